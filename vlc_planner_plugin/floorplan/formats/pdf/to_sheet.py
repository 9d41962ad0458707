"""A page's paint as a sheet. Optional content groups are its layers; elsewhere each pen and each fill makes one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import shapely
from shapely import Geometry

from ....geometry.shapes import Indices, Shapes
from ....progress import Progress
from ...linework import all_polygons_of, shape_array
from ..masks import apply_masks
from ..scales import PDF_POINT_M
from ..sheet import Dimension, Sheet, Stroke
from . import broken_symbols
from .page_objects import PageContent, Paint, PaintedPath

TEXT_LAYER, DIMENSION_LAYER = "text", "dimensions"
_MIN_WHITE_LEVEL = 0xFA  # in each of red, green and blue: paint this pale hides, and does not draw
_MIN_WALL_PEN_MM = 1.4  # a pen this broad draws a wall's thickness, not its outline
_SEAM_PT = 0.02  # the crack that rounding leaves between the triangles of a fill
_LABEL_MARGIN_PT = 0.5  # by which stroked letters may stand out of their label's box
_DIMENSION_MARGIN_PT = 0.1  # within which a path lies on a dimension's line


def sheet_of(page: PageContent, name: str, scales: tuple[tuple[str, float], ...], progress: Progress) -> Sheet:
    """A page's paths and labels as a sheet in points, with letters, dashes and dimensions recognised."""
    drawn, lettering = _without_letters(page)
    progress.advance(0.3)
    measures = broken_symbols.find_dimensions(_shapes(drawn), page.labels)
    strokes: list[Stroke] = []
    shapes: list[Geometry] = []
    masks = []
    for shape, paint in _join_runs(_with_symbols(drawn, measures)):
        if not _is_white(paint):
            strokes.append(_stroke(paint))
            shapes.append(shape)
        elif paint.is_opaque and shape.area > 0 and paint.group not in page.hidden:
            masks.append((len(strokes), shape))
    progress.advance(0.6)
    texts = [
        (Stroke(TEXT_LAYER, "TEXT", text=each.text, height=each.height), each.box.centroid) for each in page.labels
    ]
    texts += lettering
    strokes, geometries = apply_masks(
        [*strokes, *(t[0] for t in texts)], shape_array([*shapes, *(t[1] for t in texts)]), masks
    )
    is_named = sum(bool(path.paint.group) for path in page.paths) > len(page.paths) / 2
    return Sheet(
        name,
        strokes,
        geometries,
        page.hidden,
        dimensions=tuple(each._replace(layer=DIMENSION_LAYER) for each in measures),
        stated_scales=scales,
        on_paper=True,
        named_layers=is_named and len({path.paint.group for path in page.paths} - {""}) > 1,
    )


def _without_letters(page: PageContent) -> tuple[list[PaintedPath], list[tuple[Stroke, Geometry]]]:
    """The paths that are not letters, and a text with no words wherever some were."""
    shapes, is_letter, texts = _shapes(page.paths), np.zeros(len(page.paths), dtype=bool), []
    spelled = shape_array(label.box.buffer(_LABEL_MARGIN_PT) for label in page.labels if label.is_stroked)
    is_letter[shapely.STRtree(shapes).query(spelled, predicate="contains")[1]] = True
    for run, (west, south, east, north) in broken_symbols.find_words(shapes, _paint_numbers(page.paths)):
        if not is_letter[run].any():
            label = Stroke(TEXT_LAYER, "TEXT", height=min(east - west, north - south))
            texts.append((label, shapely.Point((west + east) / 2, (south + north) / 2)))
        is_letter[run] = True
    return [path for path, letter in zip(page.paths, is_letter, strict=True) if not letter], texts


def _with_symbols(drawn: list[PaintedPath], measures: list[Dimension]) -> Iterator[PaintedPath]:
    """With dashes marked as such, and with the lines of dimensions in a group of their own."""
    shapes = _shapes(drawn)
    spans = shape_array(shapely.LineString(each[:2]).buffer(_DIMENSION_MARGIN_PT) for each in measures)
    measuring = set(shapely.STRtree(shapes).query(spans, predicate="contains")[1].tolist())
    for index, ((shape, paint), is_dash) in enumerate(
        zip(drawn, broken_symbols.find_dashes(shapes, _paint_numbers(drawn)), strict=True)
    ):
        if index in measuring and not paint.group:
            paint = paint._replace(group=DIMENSION_LAYER)
        yield PaintedPath(shape, paint._replace(dashed=True) if is_dash else paint)


def _join_runs(drawn: Iterator[PaintedPath]) -> Iterator[PaintedPath]:
    """Pieces that follow each other as one: the triangles of a fill, and the chords of a curve."""
    for paint, run in groupby(drawn, key=lambda path: path.paint):
        shapes = _shapes(list(run))
        if not paint.is_fill:
            shapes = shape_array(_chains(shapes))
        if not paint.is_fill and paint.weight >= _MIN_WALL_PEN_MM and not paint.dashed:
            shapes = shapely.buffer(shapes, paint.weight / 2000 / PDF_POINT_M, cap_style="square", join_style="mitre")
        elif paint.is_fill and len(shapes) > 1:
            whole = shapely.union_all(shapely.buffer(shapes, _SEAM_PT, join_style="mitre", mitre_limit=2))
            shapes = all_polygons_of(whole.buffer(-_SEAM_PT, join_style="mitre", mitre_limit=2).simplify(2 * _SEAM_PT))
        yield from (PaintedPath(shape, paint) for shape in shapes)


def _chains(lines: Shapes) -> Iterator[Geometry]:
    xy, owner = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    is_first = np.r_[True, np.diff(owner) > 0]
    is_closed = shapely.is_closed(shapely.get_parts(lines))[owner]
    carries_on = np.r_[False, (xy[1:] == xy[:-1]).all(axis=1) & ~is_closed[1:] & ~is_closed[:-1]] & is_first
    yield from shapely.linestrings(xy[~carries_on], indices=np.cumsum(is_first[~carries_on]) - 1)


def _stroke(paint: Paint) -> Stroke:
    if paint.is_fill:
        return Stroke(paint.group or f"fill #{paint.colour:06x}", "HATCH", pattern="SOLID", colour=paint.colour)
    layer = paint.group or f"pen {paint.weight:.2f} #{paint.colour:06x}" + " dashed" * paint.dashed
    linetype = "DASHED" * paint.dashed
    return Stroke(layer, "LWPOLYLINE", linetype=linetype, dashed=paint.dashed, weight=paint.weight, colour=paint.colour)


def _is_white(paint: Paint) -> bool:
    return min(paint.colour.to_bytes(3, "big")) >= _MIN_WHITE_LEVEL


def _shapes(drawn: list[PaintedPath]) -> Shapes:
    return shape_array(path.shape for path in drawn)


def _paint_numbers(drawn: list[PaintedPath]) -> Indices:
    numbers: dict[Paint, int] = {}
    return np.array([numbers.setdefault(path.paint, len(numbers)) for path in drawn], dtype=int)
