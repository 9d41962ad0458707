"""The beam of an AP: the paper's Lambertian LED, or a luminaire's photometric file."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from ...errors import InputError
from ...findings import Message
from ...options.optics import Optics
from ..text_files import read_lines
from .cursor import as_number
from .distribution import Lambertian, Photometry
from .eulumdat import read_eulumdat
from .ies import TILT, read_ies

__all__ = ["Beam", "Photometry", "beam_of", "load_photometry"]

Beam = Lambertian | Photometry
MAX_PHOTOMETRY_BYTES = 20_000_000  # far more than the finest table of angles takes
MIN_EULUMDAT_LINES = 40  # its header alone is longer than this


def beam_of(optics: Optics) -> Beam:
    """How an AP spreads its light: as its photometric file says, or else as a Lambertian LED."""
    return load_photometry(optics.photometry) if optics.photometry else Lambertian(optics.lambert_index)


def load_photometry(path: str | Path) -> Photometry:
    """Read an IES or EULUMDAT file, whatever its name ends in. A file that has not changed is read once."""
    path = Path(path)
    if not path.is_file():
        raise InputError(
            Message(
                "The photometric file {path} is not there", "; give its path ({option.photometry}).", path=str(path)
            )
        )
    return _load(path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=8)
def _load(path: Path, *version: int) -> Photometry:
    lines = read_lines(path, MAX_PHOTOMETRY_BYTES)
    if any(map(TILT.match, lines)):
        return read_ies(path.name, lines)
    if path.suffix.lower() == ".ldt" or (
        len(lines) > MIN_EULUMDAT_LINES and all(as_number(line) >= 0 for line in lines[1:7])
    ):
        return read_eulumdat(path.name, lines)
    raise InputError(f"{path.name} has no line TILT=, and is not EULUMDAT; give the luminaire's .ies or .ldt file.")
