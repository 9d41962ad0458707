"""Which method places the APs, and how hard it tries."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Group, option
from .kinds import Choice, Choices, Number, Switch
from .site import Site

METHODS = {
    "best": "Best: the fewest APs",
    "mcc": "MCC: maximal clique clustering",
    "ctc": "CTC: connectivity tree construction",
    "hex": "HEX: a hexagonal lattice, with gaps",
    "hex+": "HEX+: a lattice dense enough to cover",
    "convex": "Convex partition (unlimited range)",
    "3-colouring": "3-colouring (unlimited range)",
}


def needs_backhaul(is_asked: bool, method: str, site: Site) -> bool:
    """Whether the APs must link to each other: it is asked for, or the method or a rule of the site implies it."""
    return bool(is_asked) or method == "ctc" or site.needs_backhaul


@dataclass(frozen=True)
class Method(Group):
    """Which method places the APs, and whether they must link."""

    TITLE = "Method"

    method: str = option(
        "best",
        Choice(METHODS),
        "Method",
        "Best gives the fewest APs and honours every site option. The others are the paper's, and its baselines.",
        usual=True,
    )
    backhaul: bool = option(
        False,
        Switch(),
        "Link the APs (backhaul)",
        "Join the APs under each connected ceiling by line-of-sight links, in one tree. This may take more APs.",
        usual=True,
    )


@dataclass(frozen=True)
class Search(Group):
    """How hard the method tries."""

    TITLE = "Search"

    max_side: float | None = option(
        None,
        Number("m", above=True),
        "Longest triangle side",
        "The paper's R: at most √3 times the range. Smaller triangles give MCC and CTC fewer APs, and take longer.",
    )
    time_limit: float | None = option(
        None,
        Number("s", above=True),
        "Time limit",
        "Let the method best search for this long. Left out, it stops by itself, and gives the same plan each time.",
    )
    seed: int = option(0, Number(whole=True), "Seed", "Another seed gives another plan of about the same size.")


@dataclass(frozen=True)
class Study(Group):
    """What a comparison of methods takes."""

    TITLE = "Comparison"

    methods: tuple[str, ...] = option(
        ("hex", "hex+", "mcc", "ctc", "best"), Choices(METHODS), "Methods", "The methods to compare.", usual=True
    )
    dented: int = option(
        0,
        Number(most=1000, whole=True),
        "Generated layouts",
        "Add this many of the paper's inward-dented layouts: 100 vertices in 30 × 30 m.",
    )
