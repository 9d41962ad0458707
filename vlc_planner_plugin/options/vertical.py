"""What a section through the floor would show: where the receivers lie, and what stands between them and the APs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .declaration import Group, option
from .kinds import LINE, POLYGON, Layer, Number


@dataclass(frozen=True)
class Section(Group):
    """Where the receivers lie, and what stands between them and the APs."""

    TITLE = "Heights"

    obstacles: Sequence[Any] | None = option(
        None,
        Layer((POLYGON, LINE), with_fields=True),
        "Layer of obstacles",
        "Screens, shelves and beams, with the fields base_m and top_m. Those in the floor's own GeoPackage count too.",
    )
    receiver_height: float = option(
        0.85, Number("m", 0, 100), "Receiver height", "The height of the receivers above the floor, such as a desk's."
    )
