"""The report's maps: the plan, and the heat maps. No text from the user's files is drawn in them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ...design.cabling import LONGEST_CABLE, cables
from ...design.model import Design
from ...design.records import polygons
from ...geometry.shapes import Values
from ...light.rasters import Rasters
from ..charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, WIDTH, data_uri, new_figure
from ..obstacle_heights import height_bands, is_overhead, span_text

_ROLES = {
    "access": ("o", BLUE, "Access point"),
    "relay": ("^", ORANGE, "Relay"),
    "fixed": ("s", INK, "Already installed"),
}
_MOST_BACKDROP_CORNERS = 15_000  # more would swell the file and hide the plan
MOST_LABELS = 1200
_FLOOR = "#f3f1ea"
_MISSES = ((RED, "////"), (PURPLE, "\\\\\\\\"), (BLUE, "---"), (GREEN, "|||"))
_STANDING = ("#dcc9a3", "#b8955a", "#86622b", "#523a14")  # darker the taller
_LEGEND_COLUMNS, _LEGEND_LINE = 4, 0.19  # inches


def plan_map(design: Design, tallest: float = 6.0) -> str:
    """The floor with its APs, PDAs, links and gaps, at most `tallest` inches high, as a data URI."""
    figure, axes = _canvas(design, tallest)
    plan, floor = design.plan, design.area.geometry
    size = _symbol_size(design)
    backdrop = [wall.line for wall in design.area.walls if wall.kind != "closure"]
    if backdrop and shapely.get_num_coordinates(backdrop).sum() <= _MOST_BACKDROP_CORNERS:
        _lines(axes, backdrop, color=GREY, linewidth=0.3, zorder=0.5)
    _fill(axes, [floor], facecolor=_FLOOR, edgecolor=INK, linewidth=size / 9)
    _obstacles(axes, design)
    _site(axes, design, size)
    pdas = np.array([ap.pda for ap in plan.access_points if ap.pda is not None], dtype=object)
    _fill(axes, pdas, facecolor=GREEN + "55", edgecolor=GREEN, linewidth=0.3, label="Where it may move (PDA)")
    if stretches := [part for part in shapely.get_parts(shapely.get_parts(pdas)) if part.geom_type == "LineString"]:
        _lines(axes, stretches, color=GREEN, linewidth=size / 2.5, label="Where it may slide (PDA)")
    _fill(axes, [plan.gaps], facecolor=RED + "bb", edgecolor=RED, linewidth=0.6, label="Not covered")
    out_of_reach = [piece.area for piece in plan.unreachable]
    _fill(axes, out_of_reach, facecolor="none", edgecolor=INK, linewidth=0, hatch="xxxx", label="Out of reach")
    if plan.backhaul and plan.links:
        ends = plan.points[[(link.start, link.end) for link in plan.links]]
        _lines(axes, shapely.linestrings(ends), color=PURPLE, linewidth=size / 5, label="Link")
    _cables(axes, design, size)
    _access_points(axes, design, size)
    return _with_legend(figure, axes)


def shortfall_map(design: Design) -> str:
    """Where the targets are missed, as a data URI."""
    figure, axes = _canvas(design, tallest=4.5)
    size, failures = _symbol_size(design), design.assessment.failures if design.assessment else []
    _fill(axes, [design.area.geometry], facecolor=_FLOOR, edgecolor=INK, linewidth=size / 9)
    for option, (colour, hatch) in zip(dict.fromkeys(each.option for each in failures), _MISSES, strict=False):
        short = [each.geometry for each in failures if each.option == option]
        _fill(axes, short, facecolor=colour + "44", edgecolor=colour, linewidth=0.4, hatch=hatch, label=option)
    _access_points(axes, design, size)
    return _with_legend(figure, axes)


def heat_map(design: Design, images: Rasters, values: Values, label: str, colours: str) -> str:
    """A raster over the floor, with its colour bar, as a data URI."""
    west, south, east, north = design.area.geometry.bounds
    is_tall = north - south > 1.5 * (east - west)  # then it gets a page to itself, and otherwise half of one
    figure, axes = _canvas(design, tallest=8 if is_tall else 3.9, width=0.86)
    top = float(np.nanmax(values, initial=0)) or 1.0
    image = axes.imshow(values, extent=images.extent, cmap=colours, vmin=0, vmax=top, interpolation="nearest")
    size = _symbol_size(design)
    _fill(axes, [design.area.geometry], facecolor="none", edgecolor=INK, linewidth=size / 12)
    footprints = [each.footprint for each in design.area.obstacles]
    _fill(axes, footprints, facecolor="none", edgecolor="#ffffffaa", linewidth=0.3)
    axes.plot(*design.plan.points.T, "o", markersize=size / 2.2, color="white", mec=INK, mew=size / 15)
    bar = figure.colorbar(image, cax=figure.add_axes((0.88, 0.1, 0.02, 0.8)))
    bar.set_label(label, fontsize=8.5)
    bar.ax.tick_params(labelsize=7.5)
    return data_uri(figure, "png")


def _canvas(design: Design, tallest: float, width: float = 1.0) -> tuple[Any, Any]:
    """Axes that fit the floor, with a scale bar."""
    west, south, east, north = design.area.geometry.bounds
    extent = max(east - west, north - south)
    pad = 0.02 * extent
    height = min(max(WIDTH * width * (north - south + 4 * pad) / (east - west + 2 * pad), 1.6), tallest)
    figure = new_figure(height)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, width, 1), aspect="equal")
    axes.set(xlim=(west - pad, east + pad), ylim=(south - 3 * pad, north + pad))
    axes.set_axis_off()
    decade = 10 ** math.floor(math.log10(extent / 4))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= extent / 4 * (1 + 1e-9))
    axes.plot(
        [west, west + length], [south - 1.8 * pad] * 2, color=INK, linewidth=2, solid_capstyle="butt", clip_on=False
    )
    axes.text(west + length + pad / 2, south - 1.8 * pad, f"{length:g} m", fontsize=7.5, va="center")
    return figure, axes


def _with_legend(figure: Any, axes: Any) -> str:
    """The figure grows downwards by what the legend needs."""
    margin = 0.12 + _LEGEND_LINE * math.ceil(len(axes.get_legend_handles_labels()[1]) / _LEGEND_COLUMNS)
    height = figure.get_figheight() + margin
    figure.set_figheight(height)
    axes.set_position((0, margin / height, 1, 1 - margin / height))
    figure.legend(loc="lower center", ncol=_LEGEND_COLUMNS, fontsize=7.5, frameon=False, handletextpad=0.5)
    return data_uri(figure)


def _obstacles(axes: Any, design: Design) -> None:
    """What stands is solid, and what hangs overhead is dashed, as on a drawing."""
    heights = design.plan.heights
    standing = [each for each in design.area.obstacles if not is_overhead(each, heights)]
    bands = height_bands([each.top for each in standing], len(_STANDING))
    for (low, high), colour in zip(bands, _STANDING[(len(bands) < 3) :], strict=False):
        footprints = [each.footprint for each in standing if low <= each.top <= high]
        label = "Obstacle, full height" if math.isinf(low) else f"Obstacle, {span_text(low, high)} high"
        _fill(axes, footprints, facecolor=colour, edgecolor=colour, linewidth=0.5, zorder=1.5, label=label)
    hanging = [each for each in design.area.obstacles if is_overhead(each, heights)]
    bands = height_bands([each.base for each in hanging], 2)
    for (low, high), colour in zip(bands, (INK, GREY), strict=False):
        footprints = [each.footprint for each in hanging if low <= each.base <= high]
        look = {"facecolor": colour + "22", "edgecolor": colour, "linewidth": 0.5, "linestyle": (0, (3, 2))}
        _fill(axes, footprints, zorder=1.6, label=f"Overhead, from {span_text(low, high)}", **look)


def _cables(axes: Any, design: Design, size: float) -> None:
    found = [cable for cable in cables(design) if cable.metres]
    for is_long, colour, label in ((False, GREY, "Cable"), (True, RED, f"Cable over {LONGEST_CABLE:g} m")):
        if routes := [cable.route for cable in found if cable.is_too_long == is_long]:
            _lines(axes, routes, color=colour, linewidth=size / 7, linestyle=":", label=label)


def _symbol_size(design: Design) -> float:
    """In points: smaller where the APs lie closer on the page."""
    west, south, east, north = design.area.geometry.bounds
    spacing = math.sqrt(design.area.area / max(len(design.plan.access_points), 1))
    return min(max(spacing / max(east - west, north - south) * 90, 1.5), 6.0)


def _site(axes: Any, design: Design, size: float) -> None:
    site, grid = design.plan.site, design.plan.ceiling_grid
    if grid is not None and 0 < shapely.get_num_coordinates(grid) <= _MOST_BACKDROP_CORNERS:
        _lines(axes, shapely.get_parts(grid), color=GREY, linewidth=size / 30, zorder=1, label="Ceiling grid")
    if (exempt := design.plan.heights.exempt) is not None:
        _fill(axes, [exempt], facecolor=GREY + "44", edgecolor="none", label="Needs no coverage")
    if site.keep_out is not None:
        _fill(axes, [site.keep_out], facecolor="none", edgecolor=GREY, linewidth=0.5, hatch="////", label="Keep-out")
    if site.candidates is not None:
        parts = shapely.get_parts(shapely.get_parts(site.candidates))
        is_track = shapely.get_dimensions(parts) == 1
        if is_track.any():
            _lines(axes, parts[is_track], color=SKY, linewidth=size / 8, label="Track")
        if not is_track.all():
            spots = shapely.get_coordinates(parts[~is_track]).T
            axes.plot(*spots, "+", color=GREY, ms=size * 0.7, mew=0.6, label="Candidate", rasterized=spots.size > 6000)
    if site.gateways is not None:
        spots = shapely.get_coordinates(site.gateways).T
        axes.plot(*spots, "D", color=INK, mfc="none", markersize=size * 1.9, mew=0.9, label="Gateway")


def _access_points(axes: Any, design: Design, size: float) -> None:
    aps, points = design.plan.access_points, design.plan.points
    for role, (marker, colour, label) in _ROLES.items():
        if chosen := [index for index, ap in enumerate(aps) if ap.role == role]:
            axes.plot(*points[chosen].T, marker, color=colour, markersize=size, mec="white", mew=size / 10, label=label)
    if roots := [index for index, ap in enumerate(aps) if ap.hops == 0 and not ap.gateway]:
        axes.plot(*points[roots].T, "o", color=INK, mfc="none", ms=size * 1.6, mew=size / 9, label="Root of a tree")
    if len(aps) <= MOST_LABELS:
        offset = (0.7 * size, 0.7 * size)
        for number, point in zip(design.ids, points, strict=True):
            axes.annotate(str(number), point, offset, textcoords="offset points", fontsize=1.15 * size + 0.5, color=INK)


def _fill(axes: Any, geometries: Iterable[Geometry], **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    # Normalised, holes run against their shells and so stay empty.
    surfaces = [shapely.normalize(polygon) for geometry in geometries for polygon in polygons(geometry)]
    if surfaces:
        rings = [Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(surfaces)]
        axes.add_artist(PathPatch(Path.make_compound_path(*rings), joinstyle="round", **style))


def _lines(axes: Any, lines: Any, **style: Any) -> None:
    corners, owner = shapely.get_coordinates(lines, return_index=True)
    axes.plot(*np.insert(corners, np.flatnonzero(np.diff(owner)) + 1, np.nan, axis=0).T, **style)
