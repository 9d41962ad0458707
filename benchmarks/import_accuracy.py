"""How often the importer is right with no options, and how often it knows, on generated drawings."""

from __future__ import annotations

import importlib
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.storage.floors import load_floor

from .runs import print_heading, print_row

# The importer was developed on seeds below 1,000. Whoever tunes it on these should measure on others.
SEEDS = range(5000, 5100)
OUTCOMES = ("right, sure", "right, check", "wrong, check", "wrong, sure", "refused")


def outcome(seed: int, folder: Path) -> tuple[str, str]:
    """The style of a drawing's layers, and how its import went."""
    drawing = importlib.import_module("drafting").Drawing(seed)
    try:
        floor = load_floor(drawing.save(folder))
    except InputError:
        return drawing.style.layers, "refused"
    return drawing.style.layers, f"{'wrong' if drawing.faults(floor) else 'right'}, {floor.verdict}"


def main(seeds: range = SEEDS) -> None:
    """Print how the imports went, for each style of layers."""
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "floorplan"))
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            layers, result = outcome(seed, Path(folder))
            counts[layers][result] += 1
    print_heading("layers", "drawings", *OUTCOMES)
    for layers, found in [*sorted(counts.items()), ("all", sum(counts.values(), Counter()))]:
        print_row(layers, found.total(), *(found[name] for name in OUTCOMES))


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:])) if sys.argv[1:] else SEEDS)
