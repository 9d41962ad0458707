"""A page of a vector PDF as a sheet. Its unit is the point, from the lower left corner of the page as it is shown.

PDFium is native code, so it is loaded in a child process only.
"""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ....errors import MissingLibrary
from ....progress import SILENT, Progress
from ...service_area import Notes
from ..detection import require_size
from ..isolation import run_isolated
from ..sheet import Sheet
from .document import count_pages, page_name, read_page

MAX_FILE_MB = 500  # a larger file is a whole set of sheets
MAX_SECONDS = 180  # after which PDFium is taken to hang


def read_pdf(path: Path, page: int | None, notes: Notes, progress: Progress) -> Sheet:
    """Read a page of a PDF as a sheet in points. `page` counts from 1, and is needed if there are several."""
    progress.status("Reading the PDF")
    sheet, warnings = _run_in_child(read_page, path, page, progress=progress)
    for warning in warnings:
        notes.warn(warning)
    return sheet


def page_names(path: Path, progress: Progress = SILENT) -> list[str]:
    """The names of a PDF's pages, as storeys."""
    return [page_name(page + 1) for page in range(_run_in_child(count_pages, path, progress=progress))]


def _run_in_child(function: Any, path: Path, *arguments: Any, progress: Progress) -> Any:
    if find_spec("pypdfium2") is None:
        raise MissingLibrary("pypdfium2", "A PDF")
    way_out = "print only the plan's page to a new PDF, or ask for the CAD file"
    require_size(path, MAX_FILE_MB, way_out)
    return run_isolated(
        function, path, *arguments, name=path.name, way_out=way_out, seconds=MAX_SECONDS, progress=progress
    )
