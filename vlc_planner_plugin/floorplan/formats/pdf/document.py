"""Open a PDF, pick its page, and refuse one that has nothing to read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import shapely
import shapely.affinity

from ....errors import InputError, MissingLibrary
from ....findings import Finding, Message
from ....progress import Progress
from ...linework import segments_of, shape_array
from ..detection import IsPicture
from ..scales import PDF_POINT_M, stated_scales
from ..sheet import Sheet
from ..storey_choice import SeveralStoreys
from .page_objects import PageContent, read_page_objects
from .to_sheet import sheet_of

_LARGE_PICTURE_SHARE = 0.15  # of the page: more than a logo or a key plan
_CORE_SHARE = 0.65  # of a picture's width and height: a frame and a title block lie outside that
_MIN_PLAN_LINES = 60  # over that core, for them to be a plan and not a few marks


def page_name(page: int) -> str:
    """The name of a page as a storey, counted from 1."""
    return f"Page {page}"


def page_number(storey: str) -> int | None:
    """The page that a storey's name stands for, or None."""
    return int(found[1]) if (found := re.fullmatch(r"Page (\d+)", storey)) else None


def count_pages(path: Path, _: Progress) -> int:
    """The number of pages. It loads PDFium, so it is for a child process."""
    return len(_open(path))


def read_page(path: Path, number: int | None, progress: Progress) -> tuple[Sheet, list[Finding]]:
    """A page as a sheet, and the warnings about it. It loads PDFium, so it is for a child process."""
    document = _open(path)
    count = len(document)
    if number is None and count > 1:
        raise SeveralStoreys(
            Message(
                "{file} has {pages} pages",
                "; give {option.page} with a number from 1 to {pages}, or {option.storey:all}.",
                file=path.name,
                pages=count,
            ),
            [page_name(page + 1) for page in range(count)],
        )
    if (number := number or 1) > count:
        raise InputError(
            Message(
                "{file} has no page {page}",
                "; give {option.page} with a number from 1 to {pages}.",
                file=path.name,
                page=number,
                pages=count,
            )
        )
    page = read_page_objects(document[number - 1], f"Page {number} of {path.name}", progress.span(0, 0.6))
    scales = stated_scales((label.text for label in page.labels), PDF_POINT_M, max(page.size))
    pictures = shapely.box(0, 0, *page.size).intersection(shapely.union_all(page.pictures))
    is_pictured = pictures.area > _LARGE_PICTURE_SHARE * page.size[0] * page.size[1]
    if (page.pictures and not page.paths) or (is_pictured and _lines_over(page, pictures) < _MIN_PLAN_LINES):
        raise IsPicture(path, number, page.size, round(scales[0][1] / PDF_POINT_M, 3) if scales else None)
    if not page.paths:
        raise InputError(
            Message(
                "Page {page} of {file} has no lines",
                "; give {option.page} the number of the plan's page.",
                page=number,
                file=path.name,
            )
        )
    sheet = sheet_of(page, path.name, scales, progress.span(0.6, 1))
    warning = Finding(
        "page-with-picture",
        "Much of page {page} is a picture, which was not read",
        "; check that no wall is only in the picture.",
        page=number,
    )
    return sheet, [warning] * is_pictured


def _lines_over(page: PageContent, pictures: shapely.Geometry) -> int:
    middles = segments_of(shape_array(path.shape for path in page.paths)).mean(axis=1)
    core = shapely.affinity.scale(pictures.envelope, _CORE_SHARE, _CORE_SHARE).intersection(pictures)
    return int(shapely.contains_xy(core, *middles.T).sum())


def _open(path: Path) -> Any:
    try:
        import pypdfium2
    except ImportError:
        raise MissingLibrary("pypdfium2", "A PDF") from None
    try:
        return pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise InputError(
                f"{path.name} is encrypted; open it with its password, and print it to a new PDF."
            ) from None
        raise InputError(f"{path.name} is damaged, or not a PDF; copy or export the whole file again.") from None
