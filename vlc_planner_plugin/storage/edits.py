"""What the user has drawn or changed in our layers outlives a run that replaces them, in a layer of its own."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..findings import Finding
from .layers import RULE_LAYERS
from .reader import DIGESTS, GeoPackage
from .tables import Table
from .writer import GeoPackageDraft

_DRAWN_IN = ("obstacles", *RULE_LAYERS)
_EDITED = ("service_area", "access_points")  # where it is not known what we wrote, these are taken as unchanged


@contextmanager
def keeping_edits(file: GeoPackageDraft, warn: Callable[[str], None]) -> Iterator[None]:
    """Round a block that replaces our layers: those that were not as we wrote them are kept under another name."""
    old, written, names = _edited_layers(file), file.texts(DIGESTS), file.our_layers()
    yield
    new = {layer: _digest(table) for layer, (table, _) in _edited_layers(file).items()}
    for layer, (table, crs) in old.items():
        if _digest(table) not in (written.get(layer), new.get(layer)) and (written or layer not in _EDITED):
            choices = (f"{layer}_edited{f'_{number}' * (number > 1)}" for number in itertools.count(1))
            copy = next(name for name in choices if name not in file.names())
            file.put_layer(copy, table, crs)
            text = (
                "This run replaces the layer '{layer}' of {file}, and does not use what was drawn or changed there; "
                "that layer is kept as '{copy}', to copy from."
            )
            warn(Finding("edits-set-aside", text, layer=names[layer], file=file.path.name, copy=copy))
    file.put_texts(DIGESTS, new)


def find_losses(file: GeoPackage, storeys: set[str]) -> Iterator[Finding]:
    """What else the user should know before these storeys replace all our layers in the file."""
    if lost := [storey for storey in file.storeys().get("service_area", ()) if storey and storey not in storeys]:
        yield Finding(
            "storeys-replaced",
            "This run replaces all our layers in {file}, which held other storeys too ({storeys})",
            "; give {option.storey:all} to have them in one file.",
            file=file.path.name,
            storeys=", ".join(lost),
        )
    is_theirs = "obstacles" in file.names().keys() - file.our_layers().keys()
    if is_theirs and file.has_features("obstacles"):
        text = (
            "{file} has a layer 'obstacles' of your own, which this run did not use; "
            "it will count wherever that file is given as the floor."
        )
        yield Finding("unused-obstacles", text, file=file.path.name)


def _edited_layers(file: GeoPackage) -> dict[str, tuple[Table, str | None]]:
    """Those that people edit, and that have features; each with its CRS."""
    filled = (layer for layer, storeys in sorted(file.storeys().items()) if storeys)
    return {layer: file.table(layer) for layer in filled if layer in (*_DRAWN_IN, *_EDITED)}


def _digest(table: Table) -> str:
    """Keys and order do not count. Files hold these digests, so their recipe is part of the format."""
    rows = [
        repr([row.geometry and row.geometry.wkb, *(item for item in row.attributes.items() if item[1] is not None)])
        for row in table.rows
    ]
    return hashlib.sha256("\n".join(sorted(rows)).encode()).hexdigest()
