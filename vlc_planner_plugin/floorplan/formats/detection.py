"""Tell what kind of file the user has given, and say what to do about the kinds that cannot be read."""

from __future__ import annotations

import codecs
import os
from contextlib import suppress
from enum import Enum
from pathlib import Path

from ...errors import InputError

BINARY_DXF = b"AutoCAD Binary DXF"
_HEAD_BYTES = 64  # enough for any signature


class Format(Enum):
    """A kind of file, with the endings of its names."""

    DXF = (".dxf",)
    DWG = (".dwg",)
    PDF = (".pdf",)
    IFC = (".ifc", ".ifczip", ".ifcxml")
    PICTURE = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp")
    ARCHIVE = (".zip", ".kmz")
    GEOJSON = (".geojson", ".json")
    KML = (".kml",)
    TEXT = (".wkt", ".csv", ".tsv", ".txt")
    WORKBOOK = (".xlsx", ".xlsm", ".ods")
    VECTOR = (".gpkg", ".shp", ".sqlite", ".fgb", ".gml", ".tab", ".gdb")  # and whatever else GDAL reads


DRAWINGS = (Format.DXF, Format.DWG, Format.PDF)
ENDINGS = tuple(ending for kind in Format for ending in kind.value)
_BY_ENDING = {ending: kind for kind in Format for ending in kind.value}
_BY_SIGNATURE = {
    BINARY_DXF: Format.DXF,
    b"AC10": Format.DWG,
    b"%PDF": Format.PDF,
    b"ISO-10303-21": Format.IFC,
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"II*\x00", b"MM\x00*", b"GIF8"), Format.PICTURE),
}
_DATABASES = (".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_EXPORT = "export the floor plan from its program as IFC or DXF"
_FOREIGN = {
    ".svg": ("an SVG picture", "print it to PDF, or save it as DXF"),
    ".xls": ("an old Excel workbook", "save it as .xlsx or .csv"),
    ".rvt": ("a Revit model", _EXPORT),
    ".pln": ("an Archicad model", _EXPORT),
    ".skp": ("a SketchUp model", _EXPORT),
    **dict.fromkeys((".dwf", ".dwfx"), ("a DWF", "ask for the DWG, or print it to PDF")),
    **dict.fromkeys((".rar", ".7z"), ("an archive other than a zip", "unpack it first")),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class IsPicture(InputError):
    """A picture, or a PDF's page that is a scan: there are no lines to read, but the user can trace it."""

    def __init__(
        self,
        path: Path,
        page: int | None = None,
        size_pt: tuple[float, float] | None = None,
        paper_scale: float | None = None,
    ) -> None:
        subject = f"{path.name} is a picture" if page is None else f"Page {page} of {path.name} is a scan"
        super().__init__(f"{subject}, which has no lines to read; ask for the CAD file, or trace the rooms in QGIS.")
        self.path, self.page = path, page  # the page is counted from 1
        self.size_pt, self.paper_scale = size_pt, paper_scale  # of the page as it is shown; 100 for 1:100


def check_input_file(path: str | Path) -> Path:
    """Refuse a file that is missing, empty, of a kind that cannot be read, or a shapefile that lacks its index."""
    path = Path(path)
    ending, kind = path.suffix.lower(), format_of(path)
    if kind is Format.PICTURE:
        raise IsPicture(path)
    foreign = _FOREIGN.get(ending) if kind is Format.VECTOR else None
    if foreign := foreign or (("a Revit or Office file", _EXPORT) if _head(path).startswith(_COMPOUND_FILE) else None):
        raise InputError(f"{path.name} is {foreign[0]}, which cannot be read; {foreign[1]}.")
    if ending == ".shp" and not any(path.with_suffix(end).exists() for end in (".shx", ".SHX")):
        raise InputError(f"{path.name} lacks its index; put {path.stem}.shx beside it, with the .dbf and the .prj.")
    return path


def format_of(path: str | Path) -> Format:
    """The format of a file, by its first bytes or else by its name."""
    path = Path(path)
    head, named = _head(path).removeprefix(codecs.BOM_UTF8), _BY_ENDING.get(path.suffix.lower(), Format.VECTOR)
    if head.split()[:2] == [b"0", b"SECTION"]:
        return Format.DXF
    if named is Format.TEXT:  # a list may well begin with an AP called AC101
        return named
    return next((kind for mark, kind in _BY_SIGNATURE.items() if head.startswith(mark)), named)


def is_drawing(path: str | Path) -> bool:
    """Whether the file is a DXF, a DWG or a PDF."""
    path = Path(path)
    return _BY_ENDING.get(path.suffix.lower()) in DRAWINGS or format_of(path) in DRAWINGS


def is_read_by_path(path: str | Path) -> bool:
    """Whether our reader knows the file better than a layer that QGIS makes of it."""
    return _BY_ENDING.get(Path(path).suffix.lower(), Format.VECTOR) is not Format.VECTOR


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or the zeros of UTF-16."""
    if encoding := next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None):
        return encoding
    zeros = [byte == 0 for byte in data[:4]]
    return "utf-16-le" if zeros == [0, 1, 0, 1] else "utf-16-be" if zeros == [1, 0, 1, 0] else None


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text in some bytes. If it is not UTF-8, and does not say what it is, it is taken to come from Windows."""
    if not (encoding := marked_encoding(data) or encoding):
        with suppress(UnicodeError):
            return data.decode("utf-8").rstrip("\x1a\x00")
    return data.decode(encoding or "cp1252", errors="replace").rstrip("\x1a\x00")


def require_size(path: Path, megabytes: float, way_out: str = "export only the floor that you want to plan") -> None:
    """Refuse a file of more than so many megabytes. `way_out` ends the error's sentence."""
    size = path.stat().st_size / 1e6
    if size > megabytes:
        raise InputError(f"{path.name} has {size:.0f} MB, over the limit of {megabytes:g} MB; {way_out}.")


def _head(path: Path) -> bytes:
    """The first bytes, but never of a database: closing a file drops every lock that this process holds on it."""
    try:
        status, ending = path.stat(), path.suffix.lower()
        if path.is_dir() and ending == ".gdb":
            return b""
        if not (status.st_size or path.is_dir()):
            raise InputError(f"{path.name} is empty; save or copy it again.")
        may_be_locked = ending in _DATABASES or (ending not in _BY_ENDING and _is_open_here(status))
        if may_be_locked and path.is_file() and os.access(path, os.R_OK):
            return b""
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}; check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}); give a file that you may read.") from None


def _is_open_here(status: os.stat_result) -> bool:
    """Windows has no such list, and needs none: its locks belong to a handle, not to the process."""
    for descriptor in os.listdir("/dev/fd") if os.path.isdir("/dev/fd") else ():
        with suppress(OSError):
            if os.path.samestat(os.fstat(int(descriptor)), status):
                return True
    return False
