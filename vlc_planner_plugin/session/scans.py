"""A scanned page of a PDF as pixels, to trace on."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..floorplan.formats.isolation import run_isolated
from ..progress import SILENT, Progress

_LONGEST_SIDE, _MOST_PER_POINT = 6000, 300 / 72  # pixels
_PATIENCE = 120  # seconds


def page_pixels(path: Path, page: int, progress: Progress = SILENT) -> tuple[NDArray[np.uint8], float]:
    """Greys with the top row first, and the size of a pixel in points. Pages count from 1."""
    way_out = "save the page as PNG"
    return run_isolated(_render, path, page, name=path.name, way_out=way_out, seconds=_PATIENCE, progress=progress)


def _render(path: Path, page: int, progress: Progress) -> tuple[NDArray[np.uint8], float]:
    import pypdfium2

    shown = pypdfium2.PdfDocument(path)[page - 1]
    scale = min(_LONGEST_SIDE / max(shown.get_size()), _MOST_PER_POINT)
    bitmap = shown.render(scale=scale, grayscale=True)
    return np.array(bitmap.to_numpy()).reshape(bitmap.height, bitmap.width), shown.get_width() / bitmap.width
