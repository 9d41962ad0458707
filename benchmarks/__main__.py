"""Print the main tables of docs/benchmarks.md. Exit with 1 if any plan has a gap or is refused by the checker."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from . import counts, floors, import_accuracy, import_speed, speed

SECTIONS = ("methods", "scaling", "options", "import", "paper", "squares", "galleries")


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to make")
    add("--floors", type=Path, help="a folder of .wkt floors in metres, in place of the generated ones")
    add("--names", nargs="+", default=["*"], help="patterns that pick floors in that folder")
    add("--pair", nargs=2, type=Path, metavar="WKT", help="a floor and one ten times its size, for scaling and options")
    add("--ranges", nargs="+", type=float, default=[10, 3, 2])
    add("--time-limit", type=float, help="seconds for each run of best, in place of its own budget")
    add("--checker", type=Path, help="an independent script that judges each plan (see runs.py)")
    add("--baseline", type=Path, help="another MCC, to time against ours (see speed.py)")
    add("--reference", type=Path, help="a CSV of another MCC's counts (see counts.py)")
    add("--squares", type=Path, help="a CSV of the best known coverings of a square (see counts.py)")
    add("--galleries", type=Path, help="a folder of art gallery instances with known optima (see counts.py)")
    add("--plans", type=Path, help="a folder of real drawings, to time their import")
    return parser.parse_args()


def main() -> int:
    """Print the tables that were asked for, and return the exit status."""
    args = parse_arguments()
    chosen = floors.read_floors(args.floors, args.names) if args.floors else floors.standard_floors()
    pair = [floors.read_floors(path.parent, [path.stem])[path.stem] for path in args.pair or ()]
    small, large = pair or (floors.office(), floors.office(10))
    sound = True
    if "methods" in args.only:
        sound &= counts.compare_methods(chosen, args.ranges, args.time_limit, args.checker)
    if "scaling" in args.only:
        sound &= speed.measure_scaling(small, large, args.checker)
    if "options" in args.only:
        speed.measure_site_options(small)
    if "import" in args.only:
        import_speed.main(args.plans)
        import_accuracy.main()
    if "paper" in args.only and args.floors:
        sound &= counts.compare_with_reference(chosen, args.ranges, args.reference, args.checker)
    if "paper" in args.only and args.baseline:
        speed.time_against_baseline(args.baseline, small)
    if "squares" in args.only and args.squares:
        sound &= counts.cover_squares(args.squares, args.checker)
    if "galleries" in args.only and args.galleries:
        sound &= counts.solve_galleries(args.galleries)
    if not sound:
        print("\nA plan had a gap, the checker refused it, or a bound was above an optimum.")
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
