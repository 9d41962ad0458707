"""Write the pages of the manual that follow from the code: the options, the layers and the Python API."""

from __future__ import annotations

import inspect
import math
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

import vlc_planner_plugin as vlc
from vlc_planner_plugin.options import kinds
from vlc_planner_plugin.options.declaration import Group, Option, flag, options_of
from vlc_planner_plugin.options.settings import BY_COMMAND, GROUPS
from vlc_planner_plugin.storage.layers import LAYERS, WORK_LAYERS, Subject

DOCS = Path(__file__).resolve().parents[1] / "docs"
OPTIONS_OPENING = """\
<!-- Written by scripts/build_reference.py; edit the declarations in vlc_planner_plugin/options instead. -->
# Options

In QGIS an option is a parameter with its name in capitals: `--wall-layers` is `WALL_LAYERS`. Values may be typed with a
unit or a decimal comma: `2,5`, `150 cm`, `10ft`, `95%`. Write one that starts with a minus sign as `--origin=-120,45`.

A layer is any vector file in any CRS, or a drawing or model in the coordinates of the floor's own.
`--keep-out-layer NAME` and its like pick one layer of the file.
"""
LAYERS_OPENING = """\
<!-- Written by scripts/build_reference.py; edit the declarations in vlc_planner_plugin/storage/layers.py instead. -->
# Layers

Layers are in the floor's CRS. A drawing that was not put on the map comes out in metres about its own origin. Lengths
in fields are metres, and areas are m². Every layer of a floor or a plan also has a field `storey`, which is empty where
the floor has no name. In a GeoPackage it has a default style too, which QGIS shows even without the plugin. A layer
that is marked * is written to a GeoPackage only if it has features.

The layers of the rules are copies of the layers that a plan was given, with your own fields. The fields that are listed
for them are those of a layer that you draw in the panel.
"""
API_OPENING = """\
<!-- Written by scripts/build_reference.py; edit the docstrings instead. -->
# Python API

The planner runs without QGIS. [Install](install.md) it with pip, and then:

```python
import vlc_planner_plugin as vlc

area = vlc.load_floor("examples/museum.dxf", vlc.FloorOptions(doors="open"))
design = vlc.plan_floor(area, range=3, backhaul=True, clearance=0.3, channels=4)
print(design.verdict.summary, design.kpis.numbers)
vlc.write_report("museum.html", design)
```

The names on this page are the public API, and they keep working in later releases. Anything that you import from a
submodule may change. Lengths are metres, and geometries are shapely's. The tests run every example below.

`plan`, `verify`, `adopt`, `evaluate` and `Recheck` take plain geometry. They know a floor's obstacles and ceilings only
from `heights=Heights(area.obstacles, area.ceilings)`.

Each guess, warning and fault is a `str`: the sentence that the command prints. It also has a `kind`, such as `"gap"` or
`"cut-off"`; a `place`, which is a geometry or None; `aps`, the indices of the APs that it is about; `figures`, a
dictionary; and `mentions`, the options that it names. One that was read back from a file has lost its kind and figures.
"""


def pages() -> dict[Path, str]:
    """The text of each page, by its path."""
    return {
        DOCS / "options.md": "\n".join([OPTIONS_OPENING, *map(_section, GROUPS)]),
        DOCS / "layers.md": "\n".join([LAYERS_OPENING, *map(_subject, Subject)]),
        DOCS / "api.md": "\n".join([API_OPENING, *map(_entry, vlc.__all__)]),
    }


def documented_methods(public: object) -> dict[str, Callable[..., object]]:
    """The public methods of a class of ours; none for a function."""
    members = vars(public).items() if inspect.isclass(public) else ()
    return {name: member for name, member in members if inspect.isfunction(member) and not name.startswith("_")}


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


def _subject(subject: Subject) -> str:
    lines = [f"## {subject.value}", ""]
    for layer in (layer for layer in LAYERS.values() if layer.subject is subject):
        is_optional = layer.name in WORK_LAYERS and not layer.is_always_written
        lines += [
            f"### `{layer.name}`{' *' * is_optional}",
            "",
            f"*{layer.title}* ({layer.geometry}). {layer.meaning}",
            "",
        ]
        rows = [f"| `{field.name}` | {field.meaning} |" for field in layer.fields]
        lines += ["| field | meaning |", "| --- | --- |", *rows, ""] if rows else []
    return "\n".join(lines)


def _entry(name: str) -> str:
    public = getattr(vlc, name)
    methods = (_describe(f"### `{name}.{own}`", own, method) for own, method in documented_methods(public).items())
    return "\n".join([_describe(f"## `{name}`", name, public), *methods])


def _describe(heading: str, name: str, public: object) -> str:
    """A docstring's lists of arguments become bullets, and its example a block of code."""
    text, _, example = (inspect.getdoc(public) or "").partition("\n\nExample:\n")
    text = re.sub(r"(?m)^    (\*{0,2}\w+): ", r"- `\1`: ", text).replace("docs/options.md", "[Options](options.md)")
    text = re.sub(r"(?m)^(Args|Attributes|Returns|Raises):\n *", lambda found: f"{found[1]}:\n\n", text)
    blocks = [heading, *([f"`{name}({_arguments(public)})`"] if inspect.isfunction(public) else []), text]
    return "\n\n".join([*blocks, *([f"```python\n{textwrap.dedent(example)}\n```"] if example else [])]) + "\n"


def _arguments(function: Callable[..., object]) -> str:
    """With their defaults where those are plain, and without their types."""
    shown = []
    for argument in inspect.signature(function).parameters.values():
        if argument.kind is argument.KEYWORD_ONLY and "*" not in shown:
            shown.append("*")
        is_plain = isinstance(argument.default, (str, int, float, tuple, type(None)))
        default = "" if argument.default is argument.empty else f"={argument.default!r}" if is_plain else "=…"
        shown.append("**" * (argument.kind is argument.VAR_KEYWORD) + argument.name + default)
    return ", ".join(each for each in shown if each != "self")


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
