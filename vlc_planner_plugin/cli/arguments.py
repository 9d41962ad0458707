"""The command's grammar. The flags of the planner's options are made from their declarations."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ..errors import InputError
from ..export.documents import DOCUMENTS
from ..options import kinds
from ..options.declaration import Group, Option, flag, options_of
from ..options.optics import Cell
from ..options.settings import BY_COMMAND, LAYER_INSTEAD, option_meant
from . import commands

_FLOOR_HELP = "A drawing, model or GIS file, a GeoPackage with a service_area layer, or a .wkt file in metres."
_OF_A_PLAN = [name for name in DOCUMENTS if name != "geopackage"]  # which is -o
_EXIT_HELP = "Exit status: 0 done, 1 verify found a gap or a broken rule, 2 bad input, 130 interrupted."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)  # an abbreviation would break when an option is added

    def error(self, message: str) -> NoReturn:
        if message.endswith("expected one argument"):
            message += " (write a value that starts with a minus sign as --option=VALUE)"
        raise InputError(f"{message[0].upper()}{message[1:]}; see {self.prog} --help.")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, with the function of their command as `run`. A mistake raises `InputError`."""
    parser = _Parser(
        prog="vlc-planner", description="Plan optical wireless (LiFi/VLC) access points on a floor.", epilog=_EXIT_HELP
    )
    parser.add_argument("--version", action="version", version=f"vlc-planner {__version__}")
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, usage, describe, run, text in (
        ("import", "DRAWING -o floor.gpkg", _import, commands.import_, "Find the floor in a drawing, model or map."),
        ("plan", "FLOOR --range R -o plan.gpkg", _plan, commands.plan, "Place access points, and give their KPIs."),
        ("verify", "FLOOR ACCESS_POINTS", _verify, commands.verify, "Find the gaps that given APs leave."),
        ("compare", "FLOOR... --range R...|--device D...", _compare, commands.compare, "Compare methods, or devices."),
    ):
        command = subcommands.add_parser(
            name, help=text, description=text, usage=f"%(prog)s {usage} [options]", epilog=_EXIT_HELP
        )
        command.set_defaults(run=run)
        describe(command)
        command.add_argument("--json", action="store_true", help="Print one JSON object on standard output.")
        for group in BY_COMMAND[name]:
            _add_group(command, group, comparing=name == "compare")
    return parser.parse_args(arguments)


def _import(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("floor", metavar="DRAWING", help="A DXF, DWG, PDF or IFC file, or a GIS file of rooms.")
    _geopackage(parser, "The GeoPackage to write.", required=True)
    _documents(parser, "preview")


def _plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("floor", metavar="FLOOR", help=_FLOOR_HELP)
    _geopackage(parser, "The GeoPackage to write.", required=True)
    _documents(parser, *_OF_A_PLAN)


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("floor", metavar="FLOOR", help=_FLOOR_HELP)
    parser.add_argument("access_points", metavar="ACCESS_POINTS", help="A plan, or any file of points.")
    parser.add_argument("--access-points-layer", metavar="NAME", help="The layer of ACCESS_POINTS to read.")
    _geopackage(parser, "Write the gaps, cells and possible links.", required=False)
    _documents(parser, *_OF_A_PLAN)


def _compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("floors", nargs="*", metavar="FLOOR", help=_FLOOR_HELP)
    parser.add_argument("--report", metavar="F.html", help="Write the table and the plots as one HTML file.")
    parser.add_argument("--csv", metavar="F.csv", help="Write one row for each floor, range and method, or device.")


def _geopackage(parser: argparse.ArgumentParser, text: str, *, required: bool) -> None:
    parser.add_argument("-o", "--output", dest="geopackage", required=required, metavar="F.gpkg", help=text)


def _documents(parser: argparse.ArgumentParser, *names: str) -> None:
    for document in (DOCUMENTS[name] for name in names):
        parser.add_argument(flag(document.name), metavar=f"F.{document.endings[0]}", help=document.meaning)


class _NumberOrLayer(argparse.Action):
    """A file in the place of a number goes to the option that is its alternative."""

    def __call__(self, parser: Any, arguments: argparse.Namespace, text: Any, _: str | None = None) -> None:
        option = option_meant(self.dest, text)
        setattr(arguments, option.name, text if isinstance(option.kind, kinds.Layer) else option.read(text))


def _add_group(parser: argparse.ArgumentParser, group: type[Group], *, comparing: bool) -> None:
    """A comparison takes several devices or sizes of cell, and both of two alternatives, such as the powers."""
    section = parser.add_argument_group(group.TITLE.lower())
    replaced = {option.replaces for option in options_of(group) if option.replaces and not comparing}
    alternatives = {name: section.add_mutually_exclusive_group() for name in replaced}
    for option in options_of(group):
        is_list = comparing and (group is Cell or option.name == "device")
        several = {"nargs": "+", "action": "extend", "dest": f"each_{option.name}"} if is_list else {}
        _add_option(alternatives.get(option.replaces or option.name, section), option, **several)
        if isinstance(option.kind, kinds.Layer):
            flags = (f"{flag(name)}-layer" for name in (option.name, option.replaces) if name)
            section.add_argument(*flags, metavar="NAME", help=f"The layer of {flag(option.name)} to read.")


def _add_option(section: Any, option: Option, **more: Any) -> None:
    kind, text = option.kind, option.help
    if isinstance(kind, kinds.Switch):
        section.add_argument(flag(option.name), action="store_true", default=None, help=text)
        return
    if getattr(kind, "unlimited", False):
        text += " inf is unlimited."
    elif option.default:
        text += f" The default is {kind.write(option.default)}."
    if isinstance(kind, kinds.Points):
        text, more = f"{text} It may be repeated.", {"action": "extend"}
    more |= {"metavar": kind.metavar, "help": text.replace("%", "%%")}
    if isinstance(kind, kinds.Layer):
        section.add_argument(flag(option.name), **more)
    elif option.name in LAYER_INSTEAD:
        section.add_argument(flag(option.name), action=_NumberOrLayer, **more | {"metavar": f"{kind.metavar}|FILE"})
    else:
        section.add_argument(flag(option.name), type=option.read, **more)
