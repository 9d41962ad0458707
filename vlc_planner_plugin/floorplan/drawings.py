"""From a DXF, a DWG or a PDF to its sheet, and from there to floors."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError, MissingLibrary
from ..findings import Finding, Message
from ..options.floor_options import UNITS, FloorOptions
from ..progress import SILENT, Progress
from .features import Reproject
from .formats.detection import Format, format_of
from .formats.dxf.to_sheet import read_sheet
from .formats.pdf import page_names, read_pdf
from .formats.pdf.document import page_name
from .formats.scales import PDF_POINT_M
from .formats.sheet import Sheet
from .formats.storey_choice import choose_storeys
from .frame import LON_LAT, TRUE_SCALE, crs_facts
from .recognition.importer import import_views
from .service_area import SURE, Notes, ServiceArea

_REGION_MARGIN_DEG = 0.5  # a CRS is also used a little beyond its stated region


class _CachedSheet(NamedTuple):
    key: tuple[object, ...]
    sheet: Sheet
    notes: Notes


class _Page(NamedTuple):
    number: int
    area: ServiceArea
    states_scale: bool

    @property
    def is_plainly_a_plan(self) -> bool:
        return self.area.verdict == SURE or any(wall.kind == "door" for wall in self.area.walls)

    def is_like(self, plan: _Page) -> bool:
        """A car park has no doors, but it is drawn as the other storeys are."""
        return self.states_scale >= plan.states_scale and self.area.area >= _MIN_STOREY_SHARE * plan.area.area


_MIN_STOREY_SHARE = 0.25  # of a plan's area, for a doubtful page to be another storey
_MAX_CACHED_STROKES = 100_000  # a larger sheet would hold too much memory
_cache: list[_CachedSheet] = []  # the panel imports one drawing again and again, with other options


def import_drawings(
    path: Path, options: FloorOptions, *, reproject: Reproject, progress: Progress = SILENT
) -> list[ServiceArea]:
    """The floors that `options.storey` picks, each in metres about the drawing's own origin."""
    if options.where or options.layer:
        raise InputError(
            Message(
                "{option.where} and {option.layer} are for GIS files",
                "; pick a drawing's floor with {option.storey}, {option.extent} and {option.wall_layers}.",
            )
        )
    is_paged = format_of(path) is Format.PDF and options.page is None and options.storey is not None
    if not is_paged or len(names := page_names(path, progress)) < 2:
        areas = _import_sheet(path, options, reproject, progress)[1]
        if options.page and len(areas) == 1 and format_of(path) is Format.PDF:  # as `--storey` would call it
            return [replace(areas[0], storey=page_name(options.page))]
        return areas
    return _import_pages(path, names, options, reproject, progress)


def _import_pages(
    path: Path, names: list[str], options: FloorOptions, reproject: Reproject, progress: Progress
) -> list[ServiceArea]:
    chosen, notes = choose_storeys(names, options.storey, path.name, "page"), Notes(progress)
    pages: list[_Page] = []
    for done, index in enumerate(chosen):
        step = progress.span(done / len(chosen), (done + 1) / len(chosen))
        progress.info(f"{names[index]}:")
        try:
            sheet, (area,) = _import_sheet(path, replace(options, page=index + 1, storey=None), reproject, step)
        except InputError as error:
            if len(chosen) == 1 or isinstance(error, MissingLibrary):
                raise
            notes.warn(Finding("page-unread", "{page} is left out: {error}", page=names[index], error=error.message))
            continue
        pages.append(_Page(index + 1, replace(area, storey=names[index]), bool(sheet.stated_scales)))
    if not pages:
        raise InputError(
            Message("No page of {file} gives a floor", "; try one page at a time, with {option.page}.", file=path.name)
        )
    plans, areas = [page for page in pages if page.is_plainly_a_plan], []
    for page in pages:
        if not plans or page.is_plainly_a_plan or any(map(page.is_like, plans)):
            areas.append(page.area)
        else:
            notes.warn(
                Finding(
                    "page-not-a-plan",
                    "{page} is left out: it has no doors and is unlike the plans, as a schedule or a sheet of "
                    "details would be",
                    "; if it is a floor, give {option.page:{number}}.",
                    page=page.area.storey,
                    number=page.number,
                )
            )
    return [replace(area, warnings=(*area.warnings, *notes.warnings)) for area in areas]


def _import_sheet(
    path: Path, options: FloorOptions, reproject: Reproject, progress: Progress
) -> tuple[Sheet, list[ServiceArea]]:
    notes = Notes(progress)
    sheet = read_drawing(path, options, notes, progress.span(0, 0.4))
    if format_of(path) is not Format.PDF:
        sheet = _without_overlay(sheet, options, notes)
        options = _in_the_maps_unit(sheet, options, reproject, notes)
        if options.page:
            notes.warn(Finding("idle-option", "{option.page} had no effect, since only a PDF has pages."))
    elif options.paper_scale and not options.metres_per_unit:
        options = replace(options, scale=options.paper_scale * PDF_POINT_M, paper_scale=None)
    areas = import_views(sheet, options, notes, reproject=reproject, progress=progress.span(0.4, 1))
    return sheet, [replace(area, sources=sheet.sources) for area in areas]


def _without_overlay(sheet: Sheet, options: FloorOptions, notes: Notes) -> Sheet:
    """Our own drawing of an earlier plan may have been attached. Its outlines are no walls."""
    is_ours = np.array([bool(stroke.our_layer) for stroke in sheet.strokes], dtype=bool)
    named = (getattr(options, name) for name in options.in_use if name.endswith("_layers"))
    if not is_ours.any() or is_ours.all() or any("vlc-" in str(layers).casefold() for layers in named):
        return sheet
    notes.guess(
        Finding(
            "earlier-plan-left-out", "The VLC layers of an earlier plan are left out", " (override by naming them)."
        )
    )
    return sheet.subset(~is_ours)


def list_sheets(path: Path) -> list[str]:
    """The names of a PDF's pages; none for a drawing of another format."""
    return page_names(path) if format_of(path) is Format.PDF else []


def read_drawing(path: Path, options: FloorOptions, notes: Notes, progress: Progress) -> Sheet:
    """The sheet of a DXF, a DWG or a PDF's page. The last one is kept for as long as its files stay the same."""
    progress.check()
    key = (path.resolve(), options.encoding, options.page)
    read = next((read for read in _cache if read.key == (*key, *_file_stamps(read.sheet.sources))), None)
    if read is None:
        _cache.clear()
        said, stamp = Notes(SILENT), _file_stamps((path,))
        if format_of(path) is Format.PDF:
            sheet = read_pdf(path, options.page, said, progress)
        else:
            sheet = read_sheet(path, options.encoding, said, progress)
        sheet = replace(sheet, sources=(path, *sheet.sources))
        read = _CachedSheet((*key, *stamp, *_file_stamps(sheet.sources[1:])), sheet, said)
        _cache.extend([read] if len(sheet.strokes) <= _MAX_CACHED_STROKES else [])
    for guess in read.notes.guesses:
        notes.guess(guess)
    for warning in read.notes.warnings:
        notes.warn(warning)
    return read.sheet


def _file_stamps(paths: tuple[Path, ...]) -> list[object]:
    statuses = (path.stat() if path.exists() else None for path in paths)
    return [status and (status.st_mtime_ns, status.st_ctime_ns, status.st_size) for status in statuses]


def _in_the_maps_unit(sheet: Sheet, options: FloorOptions, reproject: Reproject, notes: Notes) -> FloorOptions:
    """A drawing in map coordinates has the unit of its CRS, if only that puts it where the CRS is used."""
    if not options.crs or options.origin or options.rotation or options.metres_per_unit or not sheet.strokes:
        return options
    if (facts := crs_facts(options.crs)) is None or facts.region is None:
        return options
    corners = shapely.bounds(sheet.geometries)
    middle = np.median((corners[:, :2] + corners[:, 2:]) / 2, axis=0)
    others = [unit for unit in UNITS.values() if not math.isclose(unit, facts.unit, rel_tol=TRUE_SCALE)]
    places = reproject(np.outer([facts.unit, *others], middle) / facts.unit, options.crs, LON_LAT)
    fits = shapely.intersects_xy(shapely.box(*facts.region).buffer(_REGION_MARGIN_DEG), *places.T)
    if not fits[0] or fits[1:].any():
        return options
    notes.guess(
        Finding(
            "unit-of-crs",
            "Unit: {unit}, as in the CRS",
            " (override with {option.units} or {option.scale}).",
            unit=facts.unit_name,
        )
    )
    return replace(options, scale=facts.unit)
