"""The GeoPackage of a session, which is read and written one storey at a time."""

from __future__ import annotations

import json
import sqlite3
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import floorplan
from ..errors import InputError
from ..files.drafts import Drafts
from ..files.paths import cannot_write
from ..files.sqlite import columns, reading, rows, sql, writing
from ..floorplan import Backend, Feature, ServiceArea
from ..options.settings import Settings
from ..storage import catalogue, geopackage
from ..storage.tables import Table

Notes = Mapping[str, Any]  # values that JSON can hold

_SHAPES = {name.upper(): name for kind in ("Point", "LineString", "Polygon") for name in (kind, f"Multi{kind}")}
_SQL_TYPES = {int: "INTEGER", float: "REAL", str: "TEXT"}
# The spatial index's triggers name these functions of GDAL's, and call them only when a geometry or a key changes.
_INDEX_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")
_NO_CELLS = Table("cells", "MultiPolygon", {}, [])  # for when layers only go: a draft must have one
_WRITING = threading.Lock()  # options are saved while a check may be writing too


@dataclass(frozen=True)
class Store:
    path: Path
    backend: Backend
    storey: str = ""

    def layers(self) -> dict[str, str]:
        """Our layers, each with the name that it has in the file."""
        return geopackage.our_layers(self.path)

    def notes(self) -> dict[str, Any]:
        """What the panel remembers, of the whole file and of this storey."""
        texts = geopackage.read_notes(self.path)
        return _parsed(texts.get("file")) | _parsed(texts.get(f"storey {self.storey}"))

    def filled(self) -> set[str]:
        """Those of our layers that have features on this storey."""
        found = set()
        with reading(self.path) as database:
            for layer, name in self.layers().items():
                storey = "storey" if "storey" in columns(database, name) else "fid"
                values = database.execute(sql("SELECT DISTINCT {} FROM {}", storey, name))
                found |= {layer for (value,) in values if storey == "fid" or self._is_here({storey: value})}
        return found

    def storeys(self, layer: str = "service_area") -> list[str]:
        """Those that have features in this layer."""
        return list(dict.fromkeys(str(row.get("storey") or "") for row in self._rows(layer)))

    def records(self, layer: str, *, elsewhere: bool = False) -> list[dict[str, Any]]:
        """The attributes, with the key `fid`, of this storey's features or else of all the others."""
        return [row for row in self._rows(layer) if self._is_here(row) != elsewhere]

    def table(self, layer: str, *, elsewhere: bool = False) -> Table | None:
        """A layer as it stands, in its own coordinates, with any fields that the user has added."""
        if not (name := self.layers().get(layer)):
            return None
        with reading(self.path) as database:
            shape = next(row for row in rows(database, "gpkg_geometry_columns") if row["table_name"] == name)
            declared = database.execute("SELECT name, type FROM pragma_table_info(?) WHERE NOT pk", (name,)).fetchall()
        fields = {column: _python_type(kind) for column, kind in declared if column != shape["column_name"]}
        features = floorplan.read_layer(self.path, name, backend=self.backend).features
        chosen = [each for each in features if each.geometry and self._is_here(each.attributes) != elsewhere]
        return Table(layer, _SHAPES.get(str(shape["geometry_type_name"]), "Unknown"), fields, chosen)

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
        others = [storey for storey in self.storeys() if storey not in ("", self.storey)]
        shares = {table.name: catalogue.stacked([(self.storey, table)]) for table in tables or [_NO_CELLS]}
        for name in {*shares, *outdated} if others else ():
            if (rest := self.table(name, elsewhere=True)) and rest.rows:
                shares[name] = _joined(shares[name], rest) if name in shares else rest
        with self._changing(), Drafts() as drafts:
            draft = geopackage.draft_tables(drafts, self.path, list(shares.values()), area.frame.crs, outdated)
            geopackage.stamp(draft, [area, *(replace(area, storey=storey) for storey in others)])
            if settings is not None:
                geopackage.write_settings(draft, settings.texts())
            geopackage.write_notes(draft, self._with(notes or {}, file_notes or {}))

    def note(self, notes: Notes | None = None, file_notes: Notes | None = None) -> None:
        with self._changing():
            geopackage.write_notes(self.path, self._with(notes or {}, file_notes or {}))

    def update(self, table: Table, fids: Sequence[int], keep: Collection[str] = ()) -> None:
        """Give the features with these keys, in order, the table's attributes, but for those to `keep`.

        Keys and geometries stay, so that QGIS may go on editing the layer.
        """
        name, old = self.layers()[table.name], self.records(table.name)
        if [row["fid"] for row in old] != list(fids):  # it has been edited since, and will be checked again
            return
        fields = {field: kind for field, kind in table.fields.items() if field not in keep or field not in old[0]}
        try:
            with self._changing(), writing(self.path) as database:
                for function in _INDEX_FUNCTIONS:
                    database.create_function(function, 1, None)
                database.execute("BEGIN IMMEDIATE")
                for field, kind in fields.items():
                    if field not in old[0]:
                        database.execute(" ".join([sql("ALTER TABLE {} ADD {}", name, field), _SQL_TYPES[kind]]))
                    values = ((row.attributes[field], was) for row, was in zip(table.rows, old, strict=False))
                    changed = [(value, was["fid"]) for value, was in values if value != was.get(field)]
                    database.executemany(sql("UPDATE {} SET {} = ? WHERE fid = ?", name, field), changed)
                database.execute("COMMIT")
        except sqlite3.Error as error:
            raise cannot_write(self.path, error) from error

    def copied(self, path: Path) -> Store:
        if path.exists():
            raise InputError(f"{path.name} exists already; choose a new name for the work.")
        with Drafts() as drafts, reading(self.path) as old, writing(drafts.file(path)) as new:
            old.backup(new)
        return replace(self, path=path)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Afterwards the file itself has the change, and not only its log, so that a copy of it is whole."""
        with _WRITING:
            yield
            with suppress(sqlite3.Error), writing(self.path) as database:
                database.execute("PRAGMA wal_checkpoint")

    def _rows(self, layer: str) -> list[dict[str, Any]]:
        if not (name := self.layers().get(layer)):
            return []
        with reading(self.path) as database:
            return [row for row in rows(database, name) if row.pop("geom", True)]

    def _is_here(self, attributes: Mapping[str, Any]) -> bool:
        return attributes.get("storey") in (None, "", self.storey)

    def _with(self, notes: Notes, file_notes: Notes) -> dict[str, str]:
        texts = geopackage.read_notes(self.path)
        for key, more in (("file", file_notes), (f"storey {self.storey}", notes)):
            texts[key] = json.dumps({**_parsed(texts.get(key)), **more})
        return texts


def _parsed(text: str | None) -> dict[str, Any]:
    try:
        return dict(json.loads(text or "{}"))
    except (ValueError, TypeError):
        return {}


def _python_type(declared: str) -> type:
    return int if "INT" in declared or declared == "BOOLEAN" else float if declared in ("REAL", "FLOAT") else str


def _joined(ours: Table, rest: Table) -> Table:
    fields = {**rest.fields, **ours.fields}
    both = (*rest.rows, *ours.rows)
    return replace(
        ours, fields=fields, rows=[Feature(row.geometry, {f: row.attributes.get(f) for f in fields}) for row in both]
    )
