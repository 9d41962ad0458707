"""The GeoPackage of a session, which is read and written one storey at a time."""

from __future__ import annotations

import json
import sqlite3
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.drafts import Drafts
from ..files.paths import cannot_write
from ..files.sqlite import WorkingCopy
from ..floorplan import Backend, ServiceArea
from ..options.settings import Settings
from ..storage.reader import NOTES, OPTIONS, GeoPackage, is_on_storey
from ..storage.tables import Table, stack, with_fields
from ..storage.writer import GeoPackageDraft, GeoPackageRows, change_geopackage

Notes = Mapping[str, Any]  # values that JSON can hold

_WRITING = threading.Lock()  # options are saved while a check may be writing too


@dataclass(frozen=True)
class Store:
    """One storey's share of a GeoPackage. The other storeys' features stay as they are."""

    path: Path
    backend: Backend
    storey: str = ""

    @property
    def file(self) -> GeoPackage:
        """The whole file."""
        return GeoPackage(self.path, self.backend)

    def notes(self) -> dict[str, Any]:
        """What the panel remembers, of the whole file and of this storey."""
        texts = self.file.texts(NOTES)
        return _parse(texts.get("file")) | _parse(texts.get(f"storey {self.storey}"))

    def filled_layers(self) -> set[str]:
        """Those of our layers that have features on this storey."""
        return {layer for layer, storeys in self.file.storeys().items() if {"", self.storey}.intersection(storeys)}

    def storeys(self, layer: str = "service_area") -> list[str]:
        """Those that have features in this layer."""
        return self.file.storeys().get(layer, [])

    def rows(self, layer: str, *, elsewhere: bool = False) -> list[dict[str, Any]]:
        """The attributes, with the key `fid`, of this storey's features or else of all the others."""
        return [row for row in self.file.rows(layer) if is_on_storey(row, self.storey) != elsewhere]

    def table(self, layer: str, *, elsewhere: bool = False) -> Table | None:
        """Those features in the layer's own coordinates, with any fields that the user has added."""
        if layer not in self.file.our_layers():
            return None
        whole, _ = self.file.table(layer)
        drawn = (row for row in whole.rows if row.geometry)
        return replace(whole, rows=[row for row in drawn if is_on_storey(row.attributes, self.storey) != elsewhere])

    def write(
        self,
        area: ServiceArea,
        tables: Sequence[Table],
        *,
        outdated: Collection[str] = (),
        settings: Settings | None = None,
        notes: Notes | None = None,
        file_notes: Notes | None = None,
    ) -> None:
        """Replace this storey's share of these layers, and remove it from those that are `outdated`."""

        def change(draft: GeoPackageDraft) -> None:
            before = replace(self, path=draft.path)  # so that it builds on just what it replaces
            others = [storey for storey in before.storeys() if storey not in ("", self.storey)]
            shares = {table.name: stack([(self.storey, table)]) for table in tables}
            for name in dict.fromkeys((*shares, *outdated)) if others else ():
                if (rest := before.table(name, elsewhere=True)) and rest.rows:
                    shares[name] = _join(shares[name], rest) if name in shares else rest
            draft.replace_layers(list(shares.values()), area.frame.crs, outdated)
            draft.stamp([area, *(replace(area, storey=storey) for storey in others)])
            if settings is not None:
                draft.put_texts(OPTIONS, settings.texts())
            self._add_notes(draft, notes or {}, file_notes or {})

        with _WRITING, Drafts() as drafts:
            change_geopackage(drafts, self.path, change)

    def note(self, file_notes: Notes) -> None:
        """Remember something of the whole file."""
        with self._rows() as file:
            self._add_notes(file, {}, file_notes)

    def update(self, table: Table, fids: Sequence[int], keep: Collection[str] = ()) -> None:
        """Give the features with these keys, in order, the table's attributes, but for those to `keep`."""
        with self._rows() as file:
            old = self.rows(table.name)
            if [row["fid"] for row in old] == list(fids):  # or else it has been edited since, and is checked again
                fields = {name: kind for name, kind in table.fields.items() if name not in keep or name not in old[0]}
                file.set_attributes(replace(table, fields=fields), old)

    def copy_to(self, path: Path) -> Store:
        """The same storey in a new copy of the file."""
        if path.exists():
            raise InputError(f"{path.name} exists already; choose a new name for the work.")
        with Drafts() as drafts:
            WorkingCopy(self.path, drafts.file(path)).close()
        return replace(self, path=path)

    @contextmanager
    def _rows(self) -> Iterator[GeoPackageRows]:
        try:
            with _WRITING:
                yield GeoPackageRows(self.path, self.backend)
        except sqlite3.Error as error:
            raise cannot_write(self.path, error) from error

    def _add_notes(self, file: GeoPackageRows, notes: Notes, file_notes: Notes) -> None:
        texts = file.texts(NOTES)
        for key, more in (("file", file_notes), (f"storey {self.storey}", notes)):
            texts[key] = json.dumps({**_parse(texts.get(key)), **more})
        file.put_texts(NOTES, texts)


def _parse(text: str | None) -> dict[str, Any]:
    try:
        return dict(json.loads(text or "{}"))
    except (ValueError, TypeError):
        return {}


def _join(ours: Table, rest: Table) -> Table:
    fields = {**rest.fields, **ours.fields}
    return replace(ours, fields=fields, rows=with_fields((*rest.rows, *ours.rows), fields))
