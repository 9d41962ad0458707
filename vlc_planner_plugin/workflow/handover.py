"""Write all the files of a run together: they are all new or all old, whatever goes wrong."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..design.bill import bill_rows
from ..design.model import Design, Designs, storeys_of
from ..errors import InputError
from ..export.dxf import BLOCK, write_dxf
from ..export.ifc import write_ifc
from ..export.preview import KINDS, write_preview
from ..export.report.plan_report import write_report
from ..export.schedule import write_csv, write_rows
from ..files.drafts import Drafts
from ..files.paths import AnyPath, check_outputs, same_file
from ..floorplan import ServiceArea
from ..floorplan.formats.ifc import require_library
from ..options.reporting import Reporting
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..storage import catalogue, edits, geopackage
from ..storage.tables import Table


class Files(NamedTuple):
    """Where each output goes. None leaves it out."""

    geopackage: AnyPath | None = None
    csv: AnyPath | None = None
    dxf: AnyPath | None = None
    report: AnyPath | None = None
    bom: AnyPath | None = None
    ifc: AnyPath | None = None
    preview: AnyPath | None = None

    def check(self, inputs: Iterable[AnyPath | None] = ()) -> None:
        """Raise `InputError` for whatever can be found wrong before the long work starts."""
        check_outputs(self, inputs)
        self.check_kinds()
        if self.geopackage:
            geopackage.check_room(self.geopackage)

    def check_kinds(self) -> None:
        """Two files take their formats from their names, and one needs a library."""
        if self.ifc:
            require_library()
        for path, endings in ((self.geopackage, ("gpkg",)), (self.preview, KINDS)):
            if path and Path(path).suffix.lower()[1:] not in endings:
                raise InputError(f"The output is '{path}'; give a file name that ends in .{endings[0]}.")


def write_import(
    files: Files,
    areas: ServiceArea | Sequence[ServiceArea],
    *,
    settings: Settings | None = None,
    keep: Collection[str] = (),
    progress: Progress = SILENT,
) -> None:
    """The GeoPackage and the preview. An earlier plan in the file goes, but for the layers to `keep`."""
    with Drafts() as drafts:
        floors = [areas] if isinstance(areas, ServiceArea) else areas
        draft_import(drafts, files, floors, settings=settings, keep=keep, progress=progress)


def draft_import(
    drafts: Drafts,
    files: Files,
    floors: Sequence[ServiceArea],
    *,
    settings: Settings | None = None,
    keep: Collection[str] = (),
    progress: Progress = SILENT,
) -> None:
    """`write_import`, for a caller that has more files to go with these."""
    _draft_preview(drafts, files, floors, progress)
    if files.geopackage:
        progress.status("Writing the GeoPackage")
        _draft_work(drafts, files.geopackage, floors, [], settings or Settings(), keep, progress)
    progress.check()


def write_plan(
    files: Files, designs: Designs, *, title: str = "", keep: Collection[str] = (), progress: Progress = SILENT
) -> None:
    """`title` heads the report unless the settings have one. The layers to `keep` stay as they are."""
    with Drafts() as drafts:
        draft_plan(drafts, files, storeys_of(designs), title=title, keep=keep, progress=progress)


def draft_plan(
    drafts: Drafts,
    files: Files,
    storeys: Sequence[Design],
    *,
    title: str = "",
    keep: Collection[str] = (),
    progress: Progress = SILENT,
) -> None:
    """`write_plan`, for a caller that has more files to go with these."""
    floors, settings = [design.area for design in storeys], storeys[0].recorded
    if files.csv:
        write_csv(drafts.file(files.csv), storeys)
    if files.dxf:
        _refuse_xref(Path(files.dxf), floors)
        write_dxf(drafts.file(files.dxf), storeys, progress.span(0, 0.15))
    if files.bom:
        write_rows(drafts.file(files.bom), bill_rows(storeys))
    if files.ifc:
        write_ifc(drafts.file(files.ifc), storeys, progress.span(0.15, 0.2))
    _draft_preview(drafts, files, floors, progress.span(0.2, 0.3))
    if files.report:
        wording = settings[Reporting]
        path, step = drafts.file(files.report), progress.span(0.3, 0.9)
        write_report(path, storeys, title=wording.title or title, target_lux=wording.target_lux, progress=step)
    if files.geopackage:
        progress.status("Writing the GeoPackage")
        tables = [*catalogue.design_tables(storeys), *catalogue.rule_tables(storeys)]
        _draft_work(drafts, files.geopackage, floors, tables, settings, keep, progress)
    progress.advance(1)


def write_geopackage(path: AnyPath, design: Designs) -> None:
    write_plan(Files(path), design)


def write_floor(path: AnyPath, area: ServiceArea | Sequence[ServiceArea]) -> None:
    write_import(Files(path), area)


def numbered(path: AnyPath, storey: int) -> Path:
    """The file for one storey's picture: floor.png, floor-2.png."""
    return Path(path) if storey == 1 else Path(path).with_stem(f"{Path(path).stem}-{storey}")


def _refuse_xref(path: Path, floors: Sequence[ServiceArea]) -> None:
    """An xref is an input too, unless it is our own earlier drawing, attached as an overlay."""
    is_read = path.is_file() and any(same_file(path, source) for area in floors for source in area.sources)
    if is_read and BLOCK.encode() not in path.read_bytes():
        raise InputError(f"The output {path} is part of the floor's drawing; choose another name for the output.")


def _draft_work(
    drafts: Drafts,
    path: AnyPath,
    floors: Sequence[ServiceArea],
    plan: Sequence[Table],
    settings: Settings,
    keep: Collection[str],
    progress: Progress,
) -> None:
    tables = [table for table in (*catalogue.floor_tables(floors), *plan) if table.name not in keep]
    outdated = [name for name in catalogue.ALL_LAYERS if name not in keep]
    draft = geopackage.draft_tables(drafts, path, tables, floors[0].frame.crs, outdated)
    edits.set_aside(Path(path), draft, set(keep), progress)
    edits.warn_of_other_storeys(Path(path), {area.storey for area in floors}, progress)
    edits.warn_of_own_obstacles(Path(path), progress)
    geopackage.stamp(draft, floors)
    geopackage.write_settings(draft, settings.texts())


def _draft_preview(drafts: Drafts, files: Files, floors: Sequence[ServiceArea], progress: Progress) -> None:
    for done, area in enumerate(floors):
        if files.preview:
            progress.advance(done / len(floors))
            write_preview(drafts.file(numbered(files.preview, done + 1)), area)
