"""The options of one run, whichever front end they came from."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..errors import InputError
from ..findings import Message
from .declaration import Group, Option, options_of
from .demand import Demand
from .floor_options import FloorOptions
from .kinds import Layer
from .layout import Cores, Layout
from .methods import Method, Search, Study, needs_backhaul
from .optics import Cell, Equipment, Optics, Spectrum
from .reporting import Recall, Reporting
from .site import Site
from .vertical import Section

# What each kind of run takes, in the order in which it is shown.
LIGHTING: tuple[type[Group], ...] = (Cell, Equipment, Section, Spectrum, Optics)
CHECKING: tuple[type[Group], ...] = (Cell, Equipment, Site, Section, Demand, Spectrum, Optics)
PLANNING: tuple[type[Group], ...] = (
    Cell,
    Equipment,
    Method,
    Layout,
    Site,
    Section,
    Demand,
    Spectrum,
    Search,
    Cores,
    Optics,
)
BY_COMMAND: dict[str, tuple[type[Group], ...]] = {
    "import": (FloorOptions,),
    "plan": (*PLANNING, Reporting, FloorOptions),
    "verify": (*CHECKING, Recall, Reporting, FloorOptions),
    "compare": (Study, *PLANNING, FloorOptions),
}
GROUPS = tuple(dict.fromkeys(group for groups in BY_COMMAND.values() for group in groups))
OPTIONS = {declared.name: declared for declared in options_of(*GROUPS)}
SEEING = ("fov", "height", *(option.name for option in options_of(Section)))  # what an AP sees, besides its range
LAYER_OPTIONS = {name: option.kind for name, option in OPTIONS.items() if isinstance(option.kind, Layer)}
LAYER_INSTEAD = {o.replaces: o for o in OPTIONS.values() if o.replaces and isinstance(o.kind, Layer)}

G = TypeVar("G", bound=Group)


def option_meant(name: str, text: str) -> Option:
    """The option of this name; or its alternative, where that is a layer and the text is a file's name."""
    return LAYER_INSTEAD[name] if name in LAYER_INSTEAD and re.search(r"\.[a-z]\w+", text, re.I) else OPTIONS[name]


@dataclass(frozen=True)
class Settings:
    """Only what the user has given, by name. `settings[Site]` is that group, with its defaults for the rest.

    A layer is given as features in the floor's metres.
    """

    given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "given", {name: value for name, value in self.given.items() if value is not None})
        for name, value in self.given.items():
            OPTIONS[name].check(OPTIONS[name].kind.for_group(value))

    def __getitem__(self, group: type[G]) -> G:
        return group(**self.of(group))

    def of(self, *groups: type[Group]) -> dict[str, Any]:
        return {o.name: o.kind.for_group(self.given[o.name]) for o in options_of(*groups) if o.name in self.given}

    def having(self, **values: Any) -> Settings:
        """With these options given too. None takes one back."""
        kept = Settings({name: value for name, value in self.given.items() if name not in values})
        return Settings(values).over(kept)

    def over(self, fallback: Settings) -> Settings:
        """These, and the fallback's for each option of which neither it nor its alternative is given."""
        decided = {OPTIONS[name].replaces or name for name in self.given}
        rest = {
            name: value for name, value in fallback.given.items() if (OPTIONS[name].replaces or name) not in decided
        }
        return Settings({**rest, **self.given})

    @property
    def reach(self) -> float:
        """The range r."""
        cell = self[Cell]
        if cell.fov is not None:
            return self[Optics].reach(cell.fov)
        if cell.range is None:
            raise InputError(
                Message(
                    "The size of a cell is not known", "; give {option.range} or {option.fov}, or a {option.device}."
                )
            )
        return cell.range

    @property
    def backhaul(self) -> bool:
        """Whether the APs must link to each other."""
        return needs_backhaul(self[Method].backhaul, self[Method].method, self[Site])

    def texts(self) -> dict[str, str]:
        """What a plan stores, as the command would spell it. Layers are stored as layers."""
        options = (OPTIONS[name] for name in self.given)
        return {o.name: o.kind.write(self.given[o.name]) for o in options if not isinstance(o.kind, Layer)}

    @classmethod
    def from_texts(cls, texts: Mapping[str, str]) -> Settings:
        """Options that only a later release knows are passed over."""
        return cls({name: OPTIONS[name].read(text) for name, text in texts.items() if name in OPTIONS})


NO_SETTINGS = Settings()
