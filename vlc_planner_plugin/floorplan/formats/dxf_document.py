"""Open a DXF as people really save it: text or binary, in any code page, perhaps a little damaged."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...errors import Cancelled, InputError
from ...files.dxf_library import import_ezdxf
from ...findings import Finding
from ...progress import Progress
from ..service_area import Notes
from .detection import BINARY_DXF, marked_encoding

MAX_FILE_MB = 200  # ezdxf holds a drawing in many times its size of memory
MAX_ENTITIES = 1_000_000  # parsing more would take minutes
_ENTITIES = re.compile(r"^ *2 *\n *ENTITIES *$", re.MULTILINE)
_END_OF_SECTION = re.compile(r"^ *0 *\n *ENDSEC *$", re.MULTILINE)
_END_OF_FILE = re.compile(r"^ *0 *\n *EOF\b", re.MULTILINE)
_START = re.compile(r"^[ \t]*0[ \t]*\n[ \t]*SECTION", re.MULTILINE)
_HEADER_BYTES = 20_000  # within which a text DXF states its code page
_CHARS_PER_FAULT = 10  # text is not UTF-8 if over one in so many non-ASCII characters is invalid
_VERSION_BYTES = 1000  # within which a text DXF states its version
_BINARY_TAIL_BYTES = 64  # within which a whole binary DXF has its end mark
_BINARY_HEADER_BYTES = 1024  # within which it states its version and its code page
_BYTES_PER_TAG = 8  # roughly, in a binary DXF; only for the progress bar
_TAGS_PER_STEP = 20_000  # between two looks at Cancel


class TooLarge(InputError):
    """The drawing is past a limit."""


def open_document(path: Path, encoding: str | None, notes: Notes, progress: Progress) -> Any:
    """Read a text or binary DXF as an ezdxf document, and recover it if it is a little damaged."""
    megabytes = path.stat().st_size / 1e6
    if megabytes > MAX_FILE_MB:
        raise TooLarge(
            f"{path.name} has {megabytes:.0f} MB, over the limit of {MAX_FILE_MB} MB; "
            "export only the floor that you want to plan."
        )
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)  # what matters reaches the user as a warning of ours
    data = path.read_bytes()
    # Counted roughly here, because parsing that many would take minutes.
    if max(data.count(b"AcDbEntity") - data.count(b"AcDbVertex"), data.count(b"\nLINE")) > MAX_ENTITIES:
        raise TooLarge(f"{path.name} has over {MAX_ENTITIES:,} entities; export only the layers of one floor.")
    if data.startswith(BINARY_DXF):
        return _read_binary(path, data, encoding, progress)
    return _read_text(path, _whole_text(path, _decode(data, encoding, notes), notes), notes, progress)


def model_space(document: Any) -> Iterable[Any]:
    """The entities of a document's model space."""
    try:
        return document.modelspace()
    except KeyError:  # some exporters write the model's block, but no layout for it
        return document.blocks.get("*Model_Space") or ()


def unescape_text(text: str) -> str:
    """A name with the escapes of older DXF versions resolved."""
    if "\\" in text:
        text = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), text)
        text = re.sub(r"\\M\+([1-5])([0-9A-Fa-f]{4})", _asian_character, text)
    return text if text.isascii() else text.encode("utf-8", "replace").decode("utf-8")  # no lone surrogates


def _asian_character(escape: re.Match[str]) -> str:
    encoding = ("cp932", "cp950", "cp949", "johab", "gbk")[int(escape[1]) - 1]
    return bytes.fromhex(escape[2]).decode(encoding, errors="replace")


def _decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = marked_encoding(data) or encoding
    if not encoding and (encoding := _likely_encoding(data)) != "utf-8":
        notes.guess(
            Finding(
                "text-encoding", "Text encoding: {encoding}", " (override with {option.encoding}).", encoding=encoding
            )
        )
    text = data.decode(encoding or "utf-8", errors="replace")
    text = text.replace("\r", "" if "\n" in text else "\n")
    return re.sub(r"[ \t]{1,200}\n", "\n", text) if " \n" in text or "\t\n" in text else text


def _likely_encoding(data: bytes) -> str:
    """Headers are often wrong about the code page, and legacy text is seldom valid UTF-8 by chance."""
    header = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", data[:_HEADER_BYTES])
    declared = _encoding_of(header[1].decode("ascii", "replace").upper()) if header else "cp1252"
    foreign = re.sub(r"[\x00-\x7f]+", "", data.decode("utf-8", errors="replace"))
    if _CHARS_PER_FAULT * foreign.count("\ufffd") > len(foreign):
        return declared
    # Some Chinese and Korean characters do pass for UTF-8, as rare letters of other scripts.
    is_chance = declared in ("gbk", "cp949", "cp950") and foreign and all("\u0180" <= c < "\u0800" for c in foreign)
    return declared if is_chance and not re.search(rb"AC10(?:2[1-9]|3)", data[:_VERSION_BYTES]) else "utf-8"


def _encoding_of(code_page: str) -> str:
    return import_ezdxf("tools.codepage").toencoding(code_page)


def _whole_text(path: Path, text: str, notes: Notes) -> str:
    """The text from its first section to its end mark, provided that all the entities are there."""
    start = _START.search(text)
    if not start:
        raise InputError(f"{path.name} is not a DXF drawing; export it again from the CAD program as DXF.")
    text = text[start.start() :]
    entities = _ENTITIES.search(text)
    if _END_OF_FILE.search(text, entities.end() if entities else 0):
        return text
    end = entities and _END_OF_SECTION.search(text, entities.end())
    if not end:
        raise _cut_off_error(path)
    notes.warn(
        Finding(
            "file-cut-off",
            "{file} is cut off near its end, but all its entities are there and were read.",
            file=path.name,
        )
    )
    return text[: end.end()] + "\n0\nEOF\n"


def _cut_off_error(path: Path) -> InputError:
    return InputError(f"{path.name} is cut off before the end of its drawing; copy or export the whole file again.")


def _damaged_error(path: Path) -> InputError:
    return InputError(f"{path.name} is too damaged to read; run RECOVER on it in a CAD program, and export it again.")


def _read_text(path: Path, text: str, notes: Notes, progress: Progress) -> Any:
    tagger, recover = import_ezdxf("lldxf.tagger"), import_ezdxf("recover")
    try:
        return _load(tagger.ascii_tags_loader(io.StringIO(text)), text.count("\n") // 2, progress)
    except Cancelled:
        raise
    except Exception:  # a damaged file fails in ezdxf with errors of every kind
        progress.status("Recovering the drawing")
    try:
        # Escapes mean the same whichever encoding the recovery believes in.
        document, _ = recover.read(_CancellableBytes(_realign_tags(text).encode("ascii", "dxfreplace"), progress))
    except Cancelled:
        raise
    except Exception:
        raise _damaged_error(path) from None
    notes.warn(
        Finding(
            "file-recovered", "{file} is damaged and was recovered", "; check that no wall is missing.", file=path.name
        )
    )
    return document


def _realign_tags(text: str) -> str:
    """Drop stray lines, and tags whose number is unreadable, so that codes and values alternate again."""
    numeric_codes = import_ezdxf("lldxf.types").TYPE_TABLE
    kept: list[str] = []
    lines, at = text.split("\n"), 0
    while at + 1 < len(lines):
        code, value = lines[at].strip(), lines[at + 1]
        if not (code.isascii() and code.isdigit()) or (code == "0" and not re.match(r"\s*\w*[A-Za-z]", value)):
            at += 1
            continue
        if int(code) in numeric_codes:
            value = value.replace(",", ".")
        if int(code) not in numeric_codes or re.match(r"\s*[-+]?\.?\d", value):
            kept += (code, value)
        at += 2
    return "\n".join(kept) + "\n"


def _read_binary(path: Path, data: bytes, encoding: str | None, progress: Progress) -> Any:
    if b"EOF\x00" not in data[-_BINARY_TAIL_BYTES:]:
        raise _cut_off_error(path)
    tags = import_ezdxf("lldxf.tagger").binary_tags_loader(data)
    if encoding:
        declared, new_tag = _binary_encoding(data), import_ezdxf("lldxf.types").DXFTag
        tags = (
            new_tag(tag.code, tag.value.encode(declared, "surrogateescape").decode(encoding, "replace"))
            if isinstance(tag.value, str)
            else tag
            for tag in tags
        )
    try:
        return _load(tags, len(data) // _BYTES_PER_TAG, progress)
    except Cancelled:
        raise
    except Exception:
        raise _damaged_error(path) from None


def _binary_encoding(data: bytes) -> str:
    header = data[:_BINARY_HEADER_BYTES]
    version, page = re.search(rb"AC10\d\d", header), re.search(rb"ANSI_\d+", header)
    return "utf-8" if version and version[0] >= b"AC1021" else _encoding_of(page[0].decode()) if page else "cp1252"


def _load(tags: Iterable[Any], expected: int, progress: Progress) -> Any:
    """`Drawing.load` in its two steps, so that both can be cancelled."""
    tags, drawing_class = _report_progress(tags, expected, progress), import_ezdxf("document").Drawing
    if not hasattr(drawing_class, "_load_section_dict"):
        return drawing_class.load(tags)

    class CancellableSection(list):
        def __iter__(self) -> Iterator[Any]:
            for entity in super().__iter__():
                progress.check()
                yield entity

    sections = import_ezdxf("lldxf.loader").load_dxf_structure(import_ezdxf("lldxf.tagger").tag_compiler(tags))
    document = drawing_class()
    document._load_section_dict(
        {name: CancellableSection(s) for name, s in sections.items() if name != "THUMBNAILIMAGE"}
    )
    return document


def _report_progress(tags: Iterable[Any], expected: int, progress: Progress) -> Iterator[Any]:
    for count, tag in enumerate(tags):
        if count % _TAGS_PER_STEP == 0:
            progress.advance(count / (expected + 1))
        yield tag


class _CancellableBytes(io.BytesIO):
    def __init__(self, data: bytes, progress: Progress) -> None:
        super().__init__(data)
        self.progress, self.lines = progress, 0

    def readline(self, size: int | None = -1) -> bytes:
        self.lines += 1
        if self.lines % (2 * _TAGS_PER_STEP) == 0:
            self.progress.check()
        return super().readline(size)
