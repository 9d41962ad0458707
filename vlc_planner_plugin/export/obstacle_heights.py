"""How the report and the DXF tell obstacles apart by height."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

from ..geometry.heights import Heights, Obstacle


def is_overhead(obstacle: Obstacle, heights: Heights) -> bool:
    """Whether receivers can be under it."""
    return obstacle.base > heights.receiver_height


def height_text(obstacle: Obstacle) -> str:
    """An obstacle's heights, as in "up to 1.9 m"."""
    base, top = f"{obstacle.base:.3g}", f"{obstacle.top:.3g}"
    if math.isinf(obstacle.top):
        return f"from {base} m" if obstacle.base else "full height"
    return f"{base}–{top} m" if obstacle.base else f"up to {top} m"


def height_bands(heights: Iterable[float], most: int) -> list[tuple[float, float]]:
    """At most `most` spans that hold all the heights, parted at the widest steps between them."""
    levels = sorted(set(heights))
    steps = sorted(range(1, len(levels)), key=lambda index: levels[index - 1] - levels[index])
    cuts = [0, *sorted(steps[: most - 1]), len(levels)] if levels else []
    return [(levels[start], levels[end - 1]) for start, end in itertools.pairwise(cuts)]


def span_text(low: float, high: float) -> str:
    """A span of heights in metres, or one height if both are the same."""
    return "–".join(dict.fromkeys(f"{height:.3g}" for height in (low, high))) + " m"
