"""What PDFium finds on a page: paths with their paint, texts and pictures, in the order in which they are drawn."""

from __future__ import annotations

import ctypes
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....errors import InputError
from ....geometry.shapes import Points
from ....progress import Progress
from ..detection import decode_text
from ..masks import trim_shape
from ..scales import PDF_POINT_M
from .outlines import Step, patches_of, subpaths
from .text import TEXT_BUFFER_SIZE, Label, labels_of, wide_text

MAX_PATHS = 1_000_000  # on one page: more would take minutes
_SAMPLE_PATHS = 20  # of a layer, which are rendered to see whether it is switched on
_OBJECTS_PER_STEP = 500  # between two looks at Cancel
_SAMPLE_SIZE_PX = 400  # along the page: enough to see whether anything is drawn
_CLIP_MARGIN_PT = 0.01  # so that a line on the edge of a clip is kept


class Paint(NamedTuple):
    """How a path is stroked or filled."""

    is_fill: bool
    colour: int  # 0xRRGGBB
    weight: float = 0.0  # millimetres on paper
    dashed: bool = False
    is_opaque: bool = True
    group: str = ""  # of optional content


class PaintedPath(NamedTuple):
    """A line or a filled patch, in points, with its paint."""

    shape: Geometry
    paint: Paint


@dataclass
class PageContent:
    """What a page shows, in points from its lower left corner."""

    size: tuple[float, float]
    paths: list[PaintedPath] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    pictures: list[Geometry] = field(default_factory=list)
    hidden: frozenset[str] = frozenset()  # the groups that are switched off


def read_page_objects(source: Any, name: str, progress: Progress) -> PageContent:
    """Collect what a PDFium page shows. `name` is how an error calls the page."""
    walk, shown = _PageWalker(source, name, progress), _display_matrix(source)
    walk.visit(source, walk.raw.FPDFPage_CountObjects, walk.raw.FPDFPage_GetObject, shown, walk.paper, "")
    walk.page.labels = [label for label in labels_of(source, shown) if walk.paper.intersects(label.box)]
    walk.page.hidden = walk.hidden_groups()
    return walk.page


def _display_matrix(source: Any) -> Points:
    """From the page's own coordinates to those of the page as it is cropped and turned."""
    left, bottom, right, top = source.get_bbox()
    rows = {
        0: [(1, 0), (0, 1), (-left, -bottom)],
        90: [(0, -1), (1, 0), (-bottom, right)],
        180: [(-1, 0), (0, -1), (right, top)],
        270: [(0, 1), (-1, 0), (top, -left)],
    }[source.get_rotation()]
    return np.column_stack([rows, (0.0, 0.0, 1.0)])


class _PageWalker:
    def __init__(self, source: Any, name: str, progress: Progress) -> None:
        from pypdfium2 import raw

        self.raw, self.source, self.name, self.progress = raw, source, name, progress
        self.page = PageContent(source.get_size())
        self.paper = shapely.box(0, 0, *self.page.size)
        self.objects: list[Any] = []  # all but the forms
        self.members: dict[str, list[Any]] = defaultdict(list)

    def visit(self, holder: Any, count: Any, get: Any, matrix: Points, region: Geometry, outer_group: str) -> None:
        """The objects of the page or of a form, whose coordinates `matrix` takes to the page, within `region`."""
        raw, total = self.raw, count(holder)
        clips: dict[tuple[int | None, ...], Geometry] = {}
        if total + len(self.objects) > MAX_PATHS or len(self.page.paths) > MAX_PATHS:
            raise InputError(f"{self.name} has over {MAX_PATHS:,} objects; plot it without hatches and furniture.")
        for index in range(total):
            if holder is self.source and index % _OBJECTS_PER_STEP == 0:
                self.progress.advance(index / total)
            item = get(holder, index)
            kind = raw.FPDFPageObj_GetType(item)
            if kind != raw.FPDF_PAGEOBJ_FORM:
                self.objects.append(item)
            if kind not in (raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_FORM, raw.FPDF_PAGEOBJ_IMAGE):
                continue
            placing = self._matrix(item) @ matrix
            if kind == raw.FPDF_PAGEOBJ_IMAGE:
                corners = np.array([(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]) @ placing
                self.page.pictures.append(shapely.box(*corners[:, :2].min(axis=0), *corners[:, :2].max(axis=0)))
                continue
            within, group = self._clip(item, matrix, region, clips), self._group(item) or outer_group
            if kind == raw.FPDF_PAGEOBJ_FORM:
                self.visit(item, raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, placing, within, group)
            elif drawn := list(_clip_paths(self._paths_of(item, placing, group), within)):
                self.page.paths += drawn
                self.members[group].append(item)

    def hidden_groups(self) -> frozenset[str]:
        """PDFium does not tell which groups are switched off, but it renders nothing of them."""
        if not any(self.members):
            return frozenset()
        self._activate(self.objects, False)
        hidden = set()
        for group, members in self.members.items():
            samples = members[:: len(members) // _SAMPLE_PATHS + 1]
            self._activate(samples, True)
            picture = self.source.render(
                _SAMPLE_SIZE_PX / max(self.page.size), fill_color=(0, 0, 0, 0), draw_annots=False
            )
            hidden |= set() if picture.to_numpy()[..., 3].any() else {group}
            self._activate(samples, False)
        return frozenset(hidden - {""})

    def _activate(self, items: list[Any], is_active: bool) -> None:
        for item in items:
            self.raw.FPDFPageObj_SetIsActive(item, is_active)

    def _paths_of(self, item: Any, placing: Points, group: str) -> Iterator[PaintedPath]:
        raw, mode, is_stroked, width = self.raw, ctypes.c_int(), ctypes.c_int(), ctypes.c_float()
        raw.FPDFPath_GetDrawMode(item, mode, is_stroked)
        steps = self._steps(partial(raw.FPDFPath_GetPathSegment, item), raw.FPDFPath_CountSegments(item))
        lines = subpaths(steps, placing)
        fill, fill_alpha = self._colour(raw.FPDFPageObj_GetFillColor, item) if mode.value else (0, 0)
        stroke, stroke_alpha = self._colour(raw.FPDFPageObj_GetStrokeColor, item) if is_stroked.value else (0, 0)
        raw.FPDFPageObj_GetStrokeWidth(item, width)
        stretch = math.sqrt(abs(placing[0, 0] * placing[1, 1] - placing[0, 1] * placing[1, 0]))
        pen = Paint(False, stroke, round(width.value * stretch * PDF_POINT_M * 1000, 2), group=group)
        if fill_alpha and len(patches := patches_of(lines, mode.value == raw.FPDF_FILLMODE_ALTERNATE)):
            brush = Paint(True, fill, is_opaque=not raw.FPDFPageObj_HasTransparency(item), group=group)
            yield from (PaintedPath(patch, brush) for patch in patches)
            if fill == stroke:  # the outline only smooths the fill, and often runs along the triangles that make it up
                return
        if stroke_alpha:
            pen = pen._replace(dashed=raw.FPDFPageObj_GetDashCount(item) > 0)
            yield from (PaintedPath(shapely.linestrings(line), pen) for line in lines)

    def _steps(self, segment: Callable[[int], Any], count: int) -> Iterator[Step]:
        raw, x, y = self.raw, ctypes.c_float(), ctypes.c_float()
        for step in map(segment, range(count)):
            raw.FPDFPathSegment_GetPoint(step, x, y)
            yield raw.FPDFPathSegment_GetType(step), x.value, y.value, raw.FPDFPathSegment_GetClose(step)

    def _colour(self, getter: Any, item: Any) -> tuple[int, int]:
        red, green, blue, alpha = (ctypes.c_uint(value) for value in (0, 0, 0, 255))
        getter(item, red, green, blue, alpha)
        return red.value << 16 | green.value << 8 | blue.value, alpha.value

    def _matrix(self, item: Any) -> Points:
        found = self.raw.FS_MATRIX(1, 0, 0, 1, 0, 0)
        self.raw.FPDFPageObj_GetMatrix(item, found)
        return np.array([(found.a, found.b, 0), (found.c, found.d, 0), (found.e, found.f, 1)])

    def _clip(
        self, item: Any, matrix: Points, region: Geometry, known: dict[tuple[int | None, ...], Geometry]
    ) -> Geometry:
        """Objects under one clip share its points, so it is known by their addresses."""
        raw = self.raw
        clip = raw.FPDFPageObj_GetClipPath(item)
        paths = range(raw.FPDFClipPath_CountPaths(clip) if clip else 0)
        key = tuple(ctypes.cast(raw.FPDFClipPath_GetPathSegment(clip, at, 0), ctypes.c_void_p).value for at in paths)
        if key not in known:
            for at in paths:
                segment, count = partial(raw.FPDFClipPath_GetPathSegment, clip, at), raw.FPDFClipPath_CountPathSegments
                lines = subpaths(self._steps(segment, count(clip, at)), matrix)
                inside = shapely.MultiPolygon(list(patches_of(lines, is_even_odd=True)))
                region = trim_shape(region, inside.buffer(_CLIP_MARGIN_PT, join_style="mitre"), keeps_inside=True)
            shapely.prepare(region)
            known[key] = region
        return known[key]

    def _group(self, item: Any) -> str:
        raw = self.raw
        for index in reversed(range(raw.FPDFPageObj_CountMarks(item))):
            mark = raw.FPDFPageObj_GetMark(item, index)
            if _mark_text(partial(raw.FPDFPageObjMark_GetName, mark)) in ("OC", "Layer"):
                for key in (b"Name", b"Title"):
                    if name := _mark_bytes(partial(raw.FPDFPageObjMark_GetParamBlobValue, mark, key)):
                        return name
        return ""


def _clip_paths(drawn: Iterator[PaintedPath], region: Geometry) -> Iterator[PaintedPath]:
    for shape, paint in drawn:
        if not (rest := shape if region.covers(shape) else trim_shape(shape, region, keeps_inside=True)).is_empty:
            yield PaintedPath(rest, paint)


def _mark_text(getter: Any) -> str:
    length = ctypes.c_ulong()
    return wide_text(lambda buffer, size: getter(buffer, size, length) and length.value)


def _mark_bytes(getter: Any) -> str:
    """A PDF's text is UTF-16 after a byte-order mark, and else ought to be much like Latin-1."""
    buffer, length = (ctypes.c_ubyte * TEXT_BUFFER_SIZE)(), ctypes.c_ulong()
    data = bytes(buffer[: length.value]) if getter(buffer, len(buffer), length) else b""
    return decode_text(data).strip("\0 ")
