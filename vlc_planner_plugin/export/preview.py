"""The floor over its drawing, with what was left out and what is doubted. No text from the user's files is drawn."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ..errors import InputError
from ..files.drafts import replacing
from ..floorplan import ServiceArea
from ..floorplan.linework import all_polygons_of, segments_of, shape_array
from .charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, WIDTH, data_uri, new_figure
from .documents import DOCUMENTS

_MOST_NUMBERED = 9  # doubts
_MOST_SEGMENTS = 150_000  # of the drawing; the shortest of any more would not show
_LEGEND = 0.45  # inches


def write_preview(path: str | Path, area: ServiceArea) -> None:
    """Save the picture, in the format that the ending of `path` names."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in DOCUMENTS["preview"].endings:
        raise InputError(f"The preview cannot be saved as '{Path(path).name}'; give it the ending .png, .svg or .pdf.")
    with replacing(path) as draft:
        _figure(area).savefig(draft, format=kind, dpi=260)


def preview_image(area: ServiceArea) -> str:
    """The same picture as a data URI."""
    return data_uri(_figure(area), "png")


def _figure(area: ServiceArea) -> Any:
    figure, axes = _canvas(area)
    _fill(axes, area.parts, facecolor=SKY + "55", edgecolor="none", label=f"Floor, {area.area:,.0f} m²")
    left_out = [each.polygon for each in area.excluded]
    label = f"Left out, {sum(polygon.area for polygon in left_out):,.0f} m²"
    _fill(axes, left_out, facecolor=ORANGE + "33", edgecolor=ORANGE, linewidth=0.5, hatch="////", label=label)
    _lines(axes, area.drawing.values(), color=GREY, linewidth=0.2)
    _lines(axes, (wall.line for wall in area.walls if wall.kind != "closure"), color=INK, linewidth=0.3)
    _lines(axes, area.parts, color=BLUE, linewidth=0.5)
    obstacles = (each.footprint for each in area.obstacles)
    _fill(axes, obstacles, facecolor=GREEN + "77", edgecolor=GREEN, linewidth=0.3, label="Obstacle")
    closures = (wall.line for wall in area.walls if wall.kind == "closure")
    _lines(axes, closures, color=PURPLE, linewidth=0.9, label="Closed by the importer")
    _doubts(axes, area)
    figure.legend(loc="lower center", ncol=5, fontsize=7.5, frameon=False, columnspacing=1.4, handletextpad=0.5)
    return figure


def _canvas(area: ServiceArea) -> tuple[Any, Any]:
    shown = [*area.parts, *(each.polygon for each in area.excluded), *(doubt.geometry for doubt in area.doubts)]
    west, south, east, north = shapely.total_bounds(shown)
    extent = max(east - west, north - south)
    pad = 0.06 * extent
    height = min(max(WIDTH * (north - south + 2 * pad) / (east - west + 2 * pad), 1.6), 8.0) + _LEGEND
    figure = new_figure(height)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, _LEGEND / height, 1, 1 - _LEGEND / height), aspect="equal")
    axes.set(xlim=(west - pad, east + pad), ylim=(south - pad, north + pad))
    axes.set_axis_off()
    decade = 10 ** math.floor(math.log10(extent / 4))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= extent / 4 * (1 + 1e-9))
    level = south - 0.7 * pad
    axes.plot([west, west + length], [level, level], color=INK, linewidth=2, solid_capstyle="butt", zorder=5)
    axes.text(west + length + pad / 5, level, f"{length:g} m", fontsize=7.5, va="center", zorder=5)
    return figure, axes


def _doubts(axes: Any, area: ServiceArea) -> None:
    """Ringed, and numbered by their rank."""
    west, south, east, north = area.geometry.bounds
    rings = [doubt.geometry.buffer(0.008 * max(east - west, north - south), quad_segs=3) for doubt in area.doubts]
    _fill(axes, rings, facecolor=RED + "11", edgecolor=RED, linewidth=0.8, zorder=3, label="To check")
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": RED, "edgecolor": "none"}
    for rank, ring in enumerate(rings[:_MOST_NUMBERED], start=1):
        if len(pieces := all_polygons_of(ring)):
            x, y = max(pieces[shapely.area(pieces).argmax()].exterior.coords, key=lambda xy: xy[1] - xy[0])
            axes.text(x, y, str(rank), color="white", fontsize=7, ha="center", va="center", bbox=badge, zorder=6)


def _fill(axes: Any, geometries: Iterable[Geometry], **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    # Normalised, holes run against their shells and so stay empty.
    if len(surfaces := shapely.normalize(all_polygons_of(geometries))):
        rings = [Outline(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(surfaces)]
        axes.add_artist(PathPatch(Outline.make_compound_path(*rings), joinstyle="round", **style))


def _lines(axes: Any, geometries: Iterable[Geometry], **style: Any) -> None:
    segments = segments_of(shape_array(geometries))
    segments = segments[np.argsort(-np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1))[:_MOST_SEGMENTS]]
    if len(segments):
        breaks = np.full((len(segments), 1, 2), np.nan)
        axes.plot(*np.concatenate([segments, breaks], axis=1).reshape(-1, 2).T, **style)
