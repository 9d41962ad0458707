"""A DWG as a DXF document, from the first converter that manages it. Each runs in a child process."""

from __future__ import annotations

import os
import shutil
import subprocess  # nosec B404
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ....errors import InputError, MissingLibrary
from ....findings import Finding
from ....progress import SILENT, Progress
from ...service_area import Notes
from ..detection import require_size
from ..dxf_document import TooLarge, model_space, open_document
from ..isolation import ReaderFailed, run_isolated
from .to_dxf import transcribe

MAX_FILE_MB = 50  # a DWG is compressed, and makes a DXF of several times its size
MAX_SECONDS = 120  # for each converter, after which it is taken to hang
_PICTURES = ("IMAGE", "OLEFRAME", "OLE2FRAME")
_WAY_OUT = "save it as DXF in a CAD program"


_SkippedCounts = list[tuple[str, int]]  # how many objects of each type
_Converter = Callable[[str, Path, Path, Progress], _SkippedCounts]  # (its program, the DWG, the DXF, progress)
_MAX_LISTED_TYPES = 10  # of skipped objects, in one sentence


def open_dwg(path: Path, encoding: str | None, notes: Notes, progress: Progress) -> Any:
    """The DWG as an ezdxf document, with a note on which converter made it and what that skipped."""
    require_size(path, MAX_FILE_MB)
    tried = []
    for name, convert, program in _converters():
        progress.status(f"Converting the DWG with {name}")
        said = Notes(SILENT)
        try:
            document, skipped = _convert(path, convert, program, encoding, said, progress)
        except ReaderFailed:
            tried.append(name)
            continue
        failed = f", after {' and '.join(tried)} failed" if tried else ""
        listed = ", ".join(f"{count} {kind}" for kind, count in skipped[:_MAX_LISTED_TYPES])
        if any(kind not in _PICTURES for kind, _ in skipped):
            notes.warn(
                Finding(
                    "converter-skipped",
                    "{converter} skipped {objects}",
                    "; if the floor is wrong there, {way_out}.",
                    converter=name,
                    objects=listed,
                    way_out=_WAY_OUT,
                )
            )
        without = f", without {listed}" if skipped else ""
        notes.guess(
            Finding(
                "converted-dwg",
                "Converted from DWG with {converter}{after}{without}.",
                converter=name,
                after=failed,
                without=without,
            )
        )
        if said.warnings:
            notes.warn(
                Finding(
                    "conversion-repaired",
                    "What {converter} made of {file} had to be repaired",
                    "; check that no wall is missing.",
                    converter=name,
                    file=path.name,
                )
            )
        return document
    if find_spec("ezdwg") is None:
        raise MissingLibrary("ezdwg", "A DWG")
    raise InputError(
        f"{path.name} is damaged, encrypted or a kind of DWG that {' and '.join(tried)} cannot convert; {_WAY_OUT}."
    )


def _converters() -> Iterator[tuple[str, _Converter, str]]:
    """Those that are installed, the most faithful first."""
    installed = [
        *sorted(Path(os.environ.get("PROGRAMFILES", "/nonexistent")).glob("ODA/*/ODAFileConverter.exe"), reverse=True),
        *Path("/Applications/ODAFileConverter.app/Contents/MacOS").glob("ODAFileConverter"),
    ]
    if program := shutil.which("ODAFileConverter") or next(map(str, installed), None):
        yield "the ODA File Converter", _convert_with_oda, program
    if program := shutil.which("dwg2dxf"):
        yield "dwg2dxf", _convert_with_libredwg, program
    if find_spec("ezdwg") is not None:
        yield "ezdwg", _convert_with_ezdwg, ""


def _convert(
    path: Path, convert: _Converter, program: str, encoding: str | None, notes: Notes, progress: Progress
) -> tuple[Any, _SkippedCounts]:
    """A converter gets a copy with a plain name, so it can neither stumble over the name nor write beside the file."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, target = Path(folder, "in", "drawing.dwg"), Path(folder, "drawing.dxf")
        source.parent.mkdir()
        shutil.copyfile(path, source)
        skipped = run_isolated(
            convert, program, source, target, name=path.name, way_out=_WAY_OUT, seconds=MAX_SECONDS, progress=progress
        )
        try:
            document = open_document(target.rename(target.with_name(path.name)), encoding, notes, progress)
        except TooLarge:
            raise
        except (InputError, OSError) as error:
            raise ReaderFailed(str(error)) from None
    if not any(model_space(document)) and not any(len(layout) for layout in document.layouts):
        raise ReaderFailed(f"Nothing came of {path.name}; {_WAY_OUT}.")
    return document, skipped


def _convert_with_oda(program: str, source: Path, target: Path, _: Progress) -> _SkippedCounts:
    """It converts folders, and opens a window even when it is told all that it needs."""
    is_headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    screen = [xvfb, "--auto-servernum"] if is_headless and (xvfb := shutil.which("xvfb-run")) else []
    return _run_program(*screen, program, source.parent, target.parent, "ACAD2018", "DXF", "0", "1")


def _convert_with_libredwg(program: str, source: Path, target: Path, _: Progress) -> _SkippedCounts:
    return _run_program(program, "-o", target, source)


def _convert_with_ezdwg(_: str, source: Path, target: Path, __: Progress) -> _SkippedCounts:
    return transcribe(source, target).most_common()


def _run_program(*command: str | Path) -> _SkippedCounts:
    """Run a converter to its end. Cancel and the time limit end the child process that waits here."""
    # This is safe: there is no shell, the program is an installed converter, and its arguments are constants and
    # paths in our own temporary folder. Neither the name of the user's file nor its content is among them.
    if code := subprocess.run(list(command), stdin=subprocess.DEVNULL, check=False).returncode:  # nosec B603
        raise ReaderFailed(f"The converter ended with the status {code}; {_WAY_OUT}.")
    return []
