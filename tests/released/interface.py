"""Describe what programs, models and scripts can depend on, as plain values.

Run as a script in a checkout of a release, it writes that release's description to the path given.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import fiona

import vlc_planner_plugin as vlc
from vlc_planner_plugin.cli import main

HERE = Path(__file__).parent
RELEASES = ("interface.json", "interface_2.json")  # of the commits 220390f and 5b5252a
FLOOR = "POLYGON ((0 0, 4 0, 4 3, 9 3, 9 7, 0 7, 0 0))"


def said(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(line.split())
    return out.getvalue()


def flags():
    listed = re.compile(r"(?:^  |, )(--?[a-z][-a-z]*)", re.MULTILINE)
    return {name: sorted(listed.findall(said(f"{name} --help"))) for name in ("import", "plan", "verify", "compare")}


def keys(value, path=""):
    if isinstance(value, list):
        return sorted({key for item in value for key in keys(item, path)})
    inner = value.items() if isinstance(value, dict) else ()
    return sorted(key for name, item in inner for key in (path + name, *keys(item, f"{path}{name}.")))


def outputs(folder):
    """The JSON keys of each command, the fields of each layer, and the schedule's columns."""
    floor, plan, schedule = folder / "floor.wkt", folder / "plan.gpkg", folder / "aps.csv"
    floor.write_text(FLOOR)
    lines = {
        "import": f"{floor} -o {folder / 'floor.gpkg'}",
        "plan": f"{floor} --range 3 --method ctc -o {plan} --csv {schedule}",
        "verify": f"{floor} {plan} --range 3",
        "compare": f"{floor} --range 3 --methods mcc",
    }
    found = {name: keys(json.loads(said(f"{name} {line} --json"))) for name, line in lines.items()}
    found |= outputs_with_every_option(folder)
    return found | fields(plan, "layer") | {"schedule": schedule.read_text("utf-8-sig").splitlines()[0].split(",")}


def outputs_with_every_option(folder):
    """What only a building, a device, rules or targets bring."""
    stored, plan, bill = shutil.copy(HERE / "format_2.gpkg", folder), folder / "whole.gpkg", folder / "bill.csv"
    rules = " ".join(f"--{name} {stored}" for name in ("keep-out", "gateways", "zones"))
    asked = "--device generic-downlight --min-rate 9999 --users 8 --channels 2 --ceiling-grid 0.6 --coverage 99"
    lines = {
        "plan a building": f"plan {stored} --storey all {rules} {asked} --time-limit 1 -o {plan} --bom {bill}",
        "verify a building": f"verify {stored} {stored} --storey all",
        "compare devices": f"compare {folder / 'floor.wkt'} --device generic-infrared --method mcc",
    }
    found = {name: keys(json.loads(said(f"{line} --json"))) for name, line in lines.items()}
    return found | fields(plan, "building's layer") | {"bill": bill.read_text("utf-8-sig").splitlines()[0].split(",")}


def fields(path, title):
    found = {}
    for name in fiona.listlayers(path):
        with fiona.open(path, layer=name) as layer:
            found[f"{title} {name}"] = [f"{field} {kind[:3]}" for field, kind in layer.schema["properties"].items()]
    return found


def signature(function):
    """Each argument with its plain default. One that may be given by position has that position."""
    arguments = []
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(argument.default, (str, int, float, tuple, type(None)))
        place = "" if argument.kind == argument.KEYWORD_ONLY else f"{position}: "
        default = "" if argument.default is argument.empty else f"={argument.default!r}" if is_plain else "=…"
        arguments.append(place + argument.name + default)
    return arguments


def python_api():
    area = vlc.load_floor(HERE / "format_1.gpkg")
    plan = vlc.plan(area.geometry, 3, method="ctc")
    results = [area, plan, plan.access_points[0], plan.links[0], vlc.evaluate(area.geometry, plan.points, 3)]
    found = {}
    for name in vlc.__all__:
        public = getattr(vlc, name)
        if inspect.isfunction(public) or dataclasses.is_dataclass(public):
            found[name] = signature(public)
        for member, method in inspect.getmembers(public, inspect.isfunction) if inspect.isclass(public) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = signature(method)
    design = vlc.plan_floor(area, device="generic-downlight", method="mcc", min_lux=100, users=4)
    results += [design, design.assessment, design.device, design.settings, design.marks[0], area.frame, plan.heights]
    results += [vlc.Recheck(area.geometry, {}, 3), vlc.Obstacle(area.geometry), vlc.Progress()]
    for result in (*results, vlc.Site(), vlc.Optics(), vlc.FloorOptions()):
        found[f"a {type(result).__name__}"] = [member for member in dir(result) if not member.startswith("_")]
    return found | {"names": list(vlc.__all__)}


def algorithms(provider):
    found = {}
    for algorithm in provider.algorithms():
        found[algorithm.name()] = [f"output {output.name()}" for output in algorithm.outputDefinitions()]
        for parameter in algorithm.parameterDefinitions():
            name, default = parameter.name(), parameter.defaultValue()
            default = float(default) if parameter.type() == "number" and default is not None else default
            found[algorithm.name()] += [
                f"{name} {parameter.type()}={default if isinstance(default, (int, float, str, list)) else None}",
                *(f"{name} {index} is {word}" for index, word in enumerate(parameter.metadata().get("words", ()))),
                *([f"{name} is optional"] if parameter.flags() & parameter.Flag.FlagOptional else []),
            ]
    return found


def broken(section, now):
    """What any release had in this section, and `now` lacks."""
    released = (json.loads((HERE / name).read_text("utf-8"))[section] for name in RELEASES)
    had = ((name, item) for release in released for name, items in release.items() for item in items)
    return [f"{name}: {item}" for name, item in had if item not in now.get(name, ())]


if __name__ == "__main__":
    import headless

    with tempfile.TemporaryDirectory() as scratch:
        whole = {"flags": flags(), "outputs": outputs(Path(scratch)), "python": python_api()}
    headless.start_qgis()
    plugin = headless.import_plugin().classFactory(None)
    plugin.initProcessing()
    Path(sys.argv[1]).write_text(json.dumps(whole | {"algorithms": algorithms(plugin.provider)}, indent=1))
