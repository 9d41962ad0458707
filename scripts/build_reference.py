"""Write docs/options.md from the declarations of the options."""

from __future__ import annotations

import math
from pathlib import Path

from vlc_planner_plugin.options import kinds
from vlc_planner_plugin.options.declaration import Group, Option, flag, options_of
from vlc_planner_plugin.options.settings import BY_COMMAND, GROUPS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "options.md"
OPENING = """\
<!-- Written by scripts/build_reference.py; edit the declarations in vlc_planner_plugin/options instead. -->
# Options

In QGIS an option is a parameter with its name in capitals: `--wall-layers` is `WALL_LAYERS`. Values may be typed with a
unit or a decimal comma: `2,5`, `150 cm`, `10ft`, `95%`. Write one that starts with a minus sign as `--origin=-120,45`.

A layer is any vector file in any CRS, or a drawing or model in the coordinates of the floor's own.
`--keep-out-layer NAME` and its like pick one layer of the file.
"""


def page() -> str:
    return "\n".join([OPENING, *map(_section, GROUPS)])


def _section(group: type[Group]) -> str:
    commands = ", ".join(f"`{name}`" for name, groups in BY_COMMAND.items() if group in groups)
    head = [
        f"## {group.TITLE}",
        "",
        f"For {commands}.",
        "",
        "| option | default | limits | meaning |",
        "| --- " * 4 + "|",
    ]
    return "\n".join([*head, *map(_row, options_of(group)), ""])


def _row(option: Option) -> str:
    kind = option.kind
    usage = flag(option.name) if isinstance(kind, kinds.Switch) else f"{flag(option.name)} {kind.metavar}"
    cells = (f"`{usage}`", _default(option), _limits(kind), option.help)
    return "| " + " | ".join(cell.replace("|", r"\|").replace("*", r"\*") for cell in cells) + " |"


def _default(option: Option) -> str:
    if isinstance(option.kind, kinds.Number) and option.default is not None:
        return "unlimited" if option.default == math.inf else option.kind.with_unit(option.default)
    return f"`{option.kind.write(option.default)}`" if option.default else ""


def _limits(kind: kinds.Kind) -> str:
    if isinstance(kind, kinds.Layer):
        return " or ".join(kinds.SHAPES[dimension] for dimension in kind.dimensions)
    if not isinstance(kind, kinds.Number) or kind.least == -math.inf:
        return ""
    return kind.limits.removeprefix("of ").removeprefix("from ") + (", or `inf`" if kind.unlimited else "")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
