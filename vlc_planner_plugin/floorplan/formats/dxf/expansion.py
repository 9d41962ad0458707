"""Expand a drawing's blocks and xrefs into one flat list of strokes, within limits."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ....errors import InputError
from ....findings import Finding, count_of
from ....geometry.shapes import Flags, Shapes
from ....progress import SILENT, Progress
from ...linework import repair_polygon, shape_array
from ...service_area import Notes
from ..detection import Format, format_of
from ..dwg.converters import open_dwg
from ..dxf_document import MAX_ENTITIES, TooLarge, model_space, open_document, unescape_text
from ..masks import apply_masks
from ..sheet import Dimension, Stroke, apply_placing
from .entities import MAX_COORDINATE, TRACERS, is_curved, trace_entity
from .inserts import BlockCopy, Content, clip_of, placing_matrices, xref_file
from .properties import Pen, Tables, dimension_of, heights_of, insert_attributes, label_of, pattern_of

MAX_NESTING = 32  # blocks within blocks: deeper than drawings go, and within Python's recursion limit
MAX_XREFS = 100  # files that one drawing may bring along
MAX_VERTICES = 20_000_000  # once blocks are expanded, which bounds the memory
_TEXTS = {"TEXT", "MTEXT", "ATTRIB"}
_ANNOTATION = {
    *("ATTDEF", "ATTRIB", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"),
    *("TOLERANCE", "ACAD_TABLE", "VIEWPORT", "XLINE", "RAY", "LIGHT", "SUN", "SHAPE", "SEQEND", "RTEXT"),
    *("OLE2FRAME", "OLEFRAME", "ARCALIGNEDTEXT", "GEOPOSITIONMARKER"),
}
_NO_HOST = (Pen(), Pen())
_MAX_LISTED = 10  # names in one warning
_MIN_VERTEX_COST = 8  # however few its vertices, a shape takes the memory of about so many


@dataclass
class ExpansionState:
    """What the readers of a drawing and of its xrefs share: their limits, and what they could not read."""

    name: str
    notes: Notes
    progress: Progress
    sources: list[Path] = field(default_factory=list)
    readers: list[BlockExpander] = field(default_factory=list)
    documents: dict[Path, Any] = field(default_factory=dict)
    numbers: Iterator[int] = field(default_factory=itertools.count)
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)  # (type, layer)
    missing: set[str] = field(default_factory=set)
    copied: int = 0  # vertices, at every level of nesting

    def too_large(self, limit: str) -> InputError:
        return TooLarge(
            f"{self.name} has over {limit} once its blocks are expanded; export only the layers of one floor."
        )

    def layers_that(self, are: Any) -> frozenset[str]:
        """A drawing's own table has the last word on the layers of its xrefs."""
        flags = {
            reader.tables.full_name(layer.dxf.name): are(layer)
            for reader in reversed(self.readers)
            for layer in reader.document.layers
        }
        return frozenset(name for name, is_so in flags.items() if is_so)

    def report(self, hidden: frozenset[str]) -> None:
        if self.missing:
            self.notes.warn(
                Finding(
                    "missing-xrefs",
                    "The drawing refers to {names}, which it does not contain, so walls may be missing",
                    "; put those files beside it, or bind its xrefs in the CAD program.",
                    names=", ".join(sorted(self.missing)[:_MAX_LISTED]),
                )
            )
        if shown := [(kind, layer, count) for (kind, layer), count in self.skipped.items() if layer not in hidden]:
            listed = ", ".join(f"{count} {kind} on {layer}" for kind, layer, count in shown[:_MAX_LISTED])
            self.notes.warn(
                Finding(
                    "unread-objects",
                    "Could not read {objects} ({kinds})",
                    "; if walls are among them, explode or trace them in the CAD program.",
                    objects=count_of(sum((count for *_, count in shown)), "object"),
                    kinds=listed,
                )
            )


def open_drawing(path: Path, encoding: str | None, notes: Notes, progress: Progress) -> Any:
    """Read a DXF or a DWG as an ezdxf document."""
    return (open_dwg if format_of(path) is Format.DWG else open_document)(path, encoding, notes, progress)


def _in_drawing_order(space: Any) -> list[Any]:
    """The order of the file, unless DRAWORDER has changed it."""
    entities = list(space)
    with suppress(Exception):  # a damaged table leaves the order as it is
        if any(each.dxftype() in ("WIPEOUT", "INSERT") for each in entities) and (
            order := dict(space.get_redraw_order())
        ):
            # The handle 0 sorts last.
            return sorted(entities, key=lambda each: int(order.get(each.dxf.handle, each.dxf.handle), 16) or 1 << 64)
    return entities


class BlockExpander:
    """Expands one file. `chain` leads from the drawing through its xrefs to that file."""

    def __init__(
        self, chain: tuple[Path, ...], document: Any, tables: Tables, encoding: str | None, state: ExpansionState
    ) -> None:
        self.chain, self.document, self.tables, self.encoding, self.state = chain, document, tables, encoding, state
        self.sizes: dict[str, tuple[int, int]] = {}  # of each block: entities and depth, once expanded
        self.contents: dict[tuple[str, tuple[Pen, Pen]], Content] = {}
        self.xrefs: dict[str, BlockExpander | None] = {}
        state.readers.append(self)

    def expand_layout(self, entities: Any) -> tuple[list[Stroke], Shapes, list[Dimension]]:
        self.measure(entities, ())
        with np.errstate(all="ignore"):
            content = self.expand(entities, _NO_HOST)
            shapes = shape_array(content.shapes)
            is_unsound = ~_are_sound(shapes)  # a damaged number may overflow once its block is placed
        self.state.skipped.update(
            (content.strokes[i].kind, content.strokes[i].layer) for i in np.flatnonzero(is_unsound)
        )
        shapes[is_unsound] = shapely.Point()
        masks = [mask for mask in content.masks if _are_sound(shape_array(mask[1])).all()]
        return (*apply_masks(content.strokes, shapes, masks), content.dimensions)

    def measure(self, entities: Iterable[Any], around: tuple[tuple[BlockExpander, str], ...]) -> tuple[int, int]:
        """Count what expanding would give, without expanding, and refuse what is past a limit."""
        count = depth = 0
        for entity in entities:
            count += 1
            if entity.dxftype() != "INSERT" or (block := self._block(entity)) is None:
                continue
            if (self, block.name) in around:
                raise InputError(f"The block '{unescape_text(block.name)}' inserts itself; repair it in a CAD program.")
            if block.name not in self.sizes and len(around) < MAX_NESTING:
                reader, inner = self._entities_of(block)
                self.sizes[block.name] = reader.measure(inner, (*around, (self, block.name)))
            inner_count, inner_depth = self.sizes.get(block.name, (0, MAX_NESTING))
            count, depth = count + (inner_count + 1) * max(entity.mcount, 1) - 1, max(depth, inner_depth + 1)
        if depth > MAX_NESTING:
            raise InputError(f"{self.state.name} nests blocks more than {MAX_NESTING} deep; explode the outer ones.")
        if count > MAX_ENTITIES:
            raise self.state.too_large(f"{MAX_ENTITIES:,} entities")
        return count, depth

    def expand(self, entities: Any, host: tuple[Pen, Pen]) -> Content:
        content = Content()
        for entity in _in_drawing_order(entities):
            self.state.progress.check()
            kind = entity.dxftype()
            if kind in _ANNOTATION or (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
                continue
            if kind == "INSERT":
                self._expand_insert(entity, host, content)
            elif kind in ("DIMENSION", "WIPEOUT"):
                with suppress(Exception):  # a malformed one is no loss
                    self._add_dimension_or_mask(entity, content)
            else:
                content.add(self._strokes_of(entity, host))
        return content

    def _add_dimension_or_mask(self, entity: Any, content: Content) -> None:
        if entity.dxftype() == "DIMENSION":
            content.dimensions += filter(None, [dimension_of(entity, self.tables.layer(entity))])
        elif self.tables.is_on(entity):
            mask = repair_polygon(shapely.polygons([corner.vec2 for corner in entity.boundary_path_wcs()]))
            content.masks += [(len(content.strokes), mask)] * (mask.area > 0)

    def _block(self, insert: Any) -> Any:
        return self.document.blocks.get(insert.dxf.get("name", ""))

    def _entities_of(self, block: Any) -> tuple[BlockExpander, Any]:
        """A block's entities, which for an xref are those of its file, and who reads them."""
        if not block.block_record.is_xref or len(block):
            return self, block
        if block.name not in self.xrefs:
            is_left_behind = len(self.chain) > 1 and block.block.is_xref_overlay  # as CAD programs leave it
            self.xrefs[block.name] = None if is_left_behind else self._open_xref(block)
        reader = self.xrefs[block.name]
        return (reader, model_space(reader.document)) if reader else (self, ())

    def _open_xref(self, block: Any) -> BlockExpander | None:
        state, remembered = self.state, unescape_text(block.block.dxf.get("xref_path") or block.name)
        path = xref_file(remembered, self.chain[-1].parent) or xref_file(remembered, self.chain[0].parent)
        state.sources.append(path or self.chain[-1].parent)
        if path is None:
            state.missing.add(f"'{remembered}'")
            return None
        if (path := path.resolve()) in self.chain:
            state.notes.warn(
                Finding(
                    "circular-xref", "The xref {file} leads back to itself, so it was read only once.", file=path.name
                )
            )
            return None
        if len(state.readers) > MAX_XREFS:
            raise state.too_large(f"{MAX_XREFS} xrefs")
        try:
            if path not in state.documents:
                said = Notes(SILENT)
                state.documents[path] = open_drawing(path, self.encoding, said, state.progress.aside())
                state.notes.guess(Finding("read-xref", "Read the xref {file} with the drawing.", file=path.name))
                for warning in said.warnings:
                    state.notes.warn(warning)
        except TooLarge:
            raise
        except InputError as error:
            state.notes.warn(
                Finding("unread-xref", "An xref was not read, so walls may be missing: {error}", error=error.message)
            )
            return None
        document = state.documents[path]
        return BlockExpander((*self.chain, path), document, Tables(document, block.name), self.encoding, state)

    def _strokes_of(self, entity: Any, host: tuple[Pen, Pen]) -> list[tuple[Stroke, Geometry]]:
        kind, layer = entity.dxftype(), self.tables.layer(entity)
        try:
            if kind in _TEXTS:
                return [label_of(entity, layer)]
            if kind in TRACERS:
                geometry = trace_entity(entity, None)
                curve = partial(trace_entity, entity) if is_curved(entity) else None
                look = (pattern_of(entity), *self.tables.pen(entity, host), *heights_of(entity))
                stroke = Stroke(layer, kind, (), (), "", 0.0, *look, curve)
                return [] if geometry is None or geometry.is_empty else [(stroke, geometry)]
            found = self._proxy_graphics(entity, layer)
        except Exception:  # one malformed entity must not cost the drawing, and ezdxf raises errors of every kind
            found = []
        if not found:
            self.state.skipped[kind, layer] += 1
        return found

    def _proxy_graphics(self, entity: Any, layer: str) -> list[tuple[Stroke, Geometry]]:
        """The picture that another program's object, such as an AutoCAD Architecture wall, may carry."""
        parts = entity.virtual_entities() if hasattr(entity, "virtual_entities") else ()
        traced = (trace_entity(part, None) for part in parts if part.dxftype() in TRACERS)
        return [(Stroke(layer, "PROXY"), shape) for shape in traced if shape is not None and not shape.is_empty]

    def _expand_insert(self, entity: Any, host: tuple[Pen, Pen], content: Content) -> None:
        block, layer, state = self._block(entity), self.tables.layer(entity), self.state
        if block is None:
            state.missing.add(f"'{unescape_text(entity.dxf.get('name', ''))}'")
            return
        reader, entities = self._entities_of(block)
        pens = (self.tables.pen(entity, host), self.tables.layer_pen(entity.dxf.layer, host))
        if (block.name, pens) not in self.contents:
            self.contents[block.name, pens] = reader.expand(entities, pens)
        inner, base = self.contents[block.name, pens], np.array(block.base_point.xyz)
        state.copied += int(
            np.maximum(shapely.get_num_coordinates(shape_array(inner.shapes)), _MIN_VERTEX_COST).sum()
        ) * max(entity.mcount, 1)
        if state.copied > MAX_VERTICES:
            raise state.too_large(f"{MAX_VERTICES:,} vertices")
        origin = base if reader is self else np.array(reader.document.header.get("$INSBASE", (0, 0, 0)))
        if clip := clip_of(entity):
            inner = inner.clip(shapely.transform(clip[0], lambda xy: xy + (origin - base)[:2]), clip[1])
        if not (places := placing_matrices(entity, base - origin)):
            state.skipped["INSERT", layer] += 1
        shapes, masks = shape_array(inner.shapes), inner.masks if self.tables.is_on(entity) else []
        for placing in places:
            state.progress.check()
            copy = BlockCopy(unescape_text(block.name), layer, next(state.numbers), placing)
            content.masks += [(len(content.strokes) + before, apply_placing(mask, copy.flat)) for before, mask in masks]
            content.add(zip(map(copy.stroke, inner.strokes), apply_placing(shapes, copy.flat), strict=True))
            content.add(
                [
                    (
                        Stroke(layer, "INSERT", fields=insert_attributes(entity)),
                        apply_placing(shapely.points(origin[:2]), copy.flat),
                    )
                ]
            )
            content.dimensions += map(copy.dimension, inner.dimensions)
        for attribute in entity.attribs:
            if not attribute.is_invisible:
                content.add(self._strokes_of(attribute, host))


def _are_sound(shapes: Shapes) -> Flags:
    with np.errstate(all="ignore"):
        return (np.abs(shapely.bounds(shapes)) < MAX_COORDINATE).all(axis=1) & np.isfinite(shapely.length(shapes))
