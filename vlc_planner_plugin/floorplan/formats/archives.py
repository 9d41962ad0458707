"""The data in a zip: a shapefile, an IMDF map, a KMZ, or a drawing with its xrefs."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ...errors import InputError
from .detection import ENDINGS, Format

MAX_UNPACKED_MB = 1000  # so that a small zip cannot fill the disk
MAX_MEMBERS = 10_000  # files: far more than a drawing has xrefs
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".xsd", ".dat", ".id", ".map")
# A zip often holds a read-me, a preview or a printout as well, so its data is of the first of these ranks that it has.
_RANKS = (
    (".gpkg", ".shp", ".sqlite", ".fgb", ".gml", ".tab", ".geojson", ".kml", ".ifc", ".dxf", ".dwg"),
    (".json", ".wkt", ".csv", ".tsv", *Format.WORKBOOK.value),
    (".pdf",),
    (".txt",),
)


@contextmanager
def unpack_archive(path: Path) -> Iterator[dict[str, Path]]:
    """Unpack a zip into a folder that lasts as long as the block, and give its data files by name."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                files = _extract(archive, path.name, Path(folder))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError):
            raise InputError(f"{path.name} is damaged, or not a zip; copy it again, or unpack it first.") from None
        data = next(filter(None, ([file for file in files if file.suffix.lower() in rank] for rank in _RANKS)), None)
        if not data:
            raise InputError(f"{path.name} holds no drawing, model or vector file; unpack it, and look for the plan.")
        stems = [file.stem for file in data]
        yield {file.stem if stems.count(file.stem) == 1 else file.relative_to(folder).as_posix(): file for file in data}


def _extract(archive: zipfile.ZipFile, name: str, folder: Path) -> list[Path]:
    members = [member for member in archive.infolist() if _target_parts(member) and not member.is_dir()]
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED_MB * 1e6:
        raise InputError(
            f"{name} holds over {MAX_UNPACKED_MB:,} MB or {MAX_MEMBERS:,} files; unpack it, and give the plan's file."
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is locked with a password; unpack it first.")
    targets = [folder.joinpath(*_target_parts(member)) for member in members]
    for member, target in zip(members, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy)
    return sorted(set(targets))


def _target_parts(member: zipfile.ZipInfo) -> list[str]:
    """Where to put a member, within the folder; nowhere if it is of no use, as are the twins that macOS adds."""
    place = PurePosixPath(member.filename.replace("\\", "/").replace(":", "_"))
    if place.name.startswith("._") or place.suffix.lower() not in (*ENDINGS, *_SIDECARS):
        return []
    return [part for part in place.parts if part.strip("/. ")]
