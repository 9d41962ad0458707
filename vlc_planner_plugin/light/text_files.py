"""Small text files, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..errors import InputError


def read_lines(path: Path, most_bytes: int) -> list[str]:
    """The lines of a text file in UTF-8, UTF-16 or Windows-1252. One of more than `most_bytes` is refused."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}); give a file that you may read.") from None
    if len(data) > most_bytes:
        raise InputError(f"{path.name} is past the limit of {most_bytes / 1e6:g} MB for such a file; check the path.")
    # Not `splitlines`, which also breaks at control characters that old code pages use for letters.
    return re.split(r"\r*\n|\r", _decode(data).rstrip("\x1a\x00 \t\r\n"))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        return data.decode("cp1252", errors="replace")
