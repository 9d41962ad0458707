"""The beam of an AP: the paper's Lambertian LED, or a luminaire's photometric file."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from ...errors import InputError
from ...options.optics import Optics
from ..text_files import read_lines
from .distribution import Lambertian, Photometry
from .eulumdat import read_eulumdat
from .ies import TILT, read_ies
from .lines import as_number

__all__ = ["Beam", "Photometry", "beam_of", "load_photometry"]

Beam = Lambertian | Photometry
MOST_BYTES = 20_000_000


def beam_of(optics: Optics) -> Beam:
    return load_photometry(optics.photometry) if optics.photometry else Lambertian(optics.lambert_index)


def load_photometry(path: str | Path) -> Photometry:
    """An IES or EULUMDAT file, whatever its name ends in."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"The photometric file {path} is not there; give its path (--photometry).")
    return _load(path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=8)
def _load(path: Path, *version: int) -> Photometry:
    lines = read_lines(path, MOST_BYTES)
    if any(map(TILT.match, lines)):
        return read_ies(path.name, lines)
    if path.suffix.lower() == ".ldt" or (len(lines) > 40 and all(as_number(line) >= 0 for line in lines[1:7])):
        return read_eulumdat(path.name, lines)
    raise InputError(f"{path.name} has no line TILT=, and is not EULUMDAT; give the luminaire's .ies or .ldt file.")
