"""Write all the files of a run together: they are all new or all old, whatever goes wrong."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..design.bill import bill_rows
from ..design.model import Design, Designs, storeys_of
from ..errors import InputError
from ..export.documents import DOCUMENTS
from ..export.dxf import BLOCK, write_dxf
from ..export.ifc import write_ifc
from ..export.preview import write_preview
from ..export.report.plan_report import write_report
from ..export.schedule import write_csv, write_rows
from ..files.drafts import Drafts
from ..files.paths import AnyPath, check_outputs, same_file
from ..floorplan import ServiceArea
from ..floorplan.formats.ifc import require_library
from ..options.reporting import Reporting
from ..options.settings import NO_SETTINGS, Settings
from ..progress import SILENT, Progress
from ..storage.work import draft_work
from ..storage.writer import check_room

Files = Mapping[str, AnyPath]  # where each document that is wanted goes, by its name in `DOCUMENTS`


class Handover(NamedTuple):
    """What the documents of a run show."""

    floors: Sequence[ServiceArea]
    designs: Sequence[Design]  # one for each floor; none after an import
    settings: Settings
    title: str = ""  # of the report, unless the settings have one

    @classmethod
    def of_designs(cls, designs: Designs, title: str = "") -> Handover:
        """For one design, or for one on each storey."""
        storeys = storeys_of(designs)
        return cls([design.area for design in storeys], storeys, storeys[0].recorded, title)

    @classmethod
    def of_floors(cls, floors: Sequence[ServiceArea], settings: Settings = NO_SETTINGS) -> Handover:
        """For floors that have no plan yet. An earlier plan in their GeoPackage goes."""
        return cls(floors, [], settings)


def check_files(files: Files, inputs: Iterable[AnyPath | None] = ()) -> None:
    """Raise `InputError` for whatever can be found wrong with the outputs before the long work starts."""
    check_outputs(files.values(), inputs)
    check_formats(files)
    if "geopackage" in files:
        check_room(files["geopackage"])


def check_formats(files: Files) -> None:
    """Two documents take their formats from their names, and one needs a library."""
    if "ifc" in files:
        require_library()
    for name in files.keys() & {"geopackage", "preview"}:
        if Path(files[name]).suffix.lower()[1:] not in (endings := DOCUMENTS[name].endings):
            raise InputError(f"The output is '{files[name]}'; give a file name that ends in .{endings[0]}.")


def write_files(files: Files, handover: Handover, progress: Progress = SILENT) -> None:
    """Write the documents that are wanted, all or none."""
    with Drafts() as drafts:
        draft_files(drafts, files, handover, progress)


def draft_files(drafts: Drafts, files: Files, handover: Handover, progress: Progress = SILENT) -> None:
    """`write_files`, for a caller that has more files to go with these."""
    wanted = [name for name in WRITERS if name in files]
    for done, name in enumerate(wanted):
        progress.advance(done / len(wanted))
        WRITERS[name](drafts, Path(files[name]), handover, progress.span(done / len(wanted), (done + 1) / len(wanted)))
    progress.advance(1)


def write_geopackage(path: AnyPath, design: Designs) -> None:
    """Store a design with its floor, its options and its styles. Other layers in the file stay.

    Args:
        path: The GeoPackage, new or not.
        design: One design, or a list with one for each storey.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> write_geopackage("plan.gpkg", plan_floor(load_floor("examples/room.wkt"), range=3))
        >>> load_floor("plan.gpkg").area
        32.0
    """
    write_files({"geopackage": path}, Handover.of_designs(design))


def storey_file(path: AnyPath, storey: int) -> Path:
    """The file for one storey's picture: floor.png, floor-2.png."""
    return Path(path) if storey == 1 else Path(path).with_stem(f"{Path(path).stem}-{storey}")


def _draft_schedule(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    write_csv(drafts.file(path), handover.designs)


def _draft_dxf(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    """An xref is an input too, unless it is our own earlier drawing, attached as an overlay."""
    is_read = path.is_file() and any(same_file(path, source) for area in handover.floors for source in area.sources)
    if is_read and BLOCK.encode() not in path.read_bytes():
        raise InputError(f"The output {path} is part of the floor's drawing; choose another name for the output.")
    write_dxf(drafts.file(path), handover.designs, progress)


def _draft_bill(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    write_rows(drafts.file(path), bill_rows(handover.designs))


def _draft_ifc(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    write_ifc(drafts.file(path), handover.designs, progress)


def _draft_previews(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    for done, area in enumerate(handover.floors):
        progress.advance(done / len(handover.floors))
        write_preview(drafts.file(storey_file(path, done + 1)), area)


def _draft_report(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    wording = handover.settings[Reporting]
    title = wording.title or handover.title
    write_report(drafts.file(path), handover.designs, title=title, target_lux=wording.target_lux, progress=progress)


def _draft_geopackage(drafts: Drafts, path: Path, handover: Handover, progress: Progress) -> None:
    progress.status("Writing the GeoPackage")
    draft_work(drafts, path, handover.floors, handover.designs, handover.settings, progress)


# The GeoPackage comes last, so that its copy is as fresh as can be when it is written back.
WRITERS: dict[str, Callable[[Drafts, Path, Handover, Progress], None]] = {
    "csv": _draft_schedule,
    "dxf": _draft_dxf,
    "bom": _draft_bill,
    "ifc": _draft_ifc,
    "preview": _draft_previews,
    "report": _draft_report,
    "geopackage": _draft_geopackage,
}
