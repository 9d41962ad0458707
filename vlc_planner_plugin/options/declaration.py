"""How an option is declared: as a field of a `Group`.

The command's flags, the Processing parameters, the panel's widgets, validation, what a plan stores and the reference
tables are all made from these fields.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

from ..errors import InputError
from ..findings import Mention, Message, as_flag
from .kinds import Kind


@dataclass(frozen=True)
class Option:
    """All that is declared of one option."""

    name: str
    default: Any
    kind: Kind
    label: str
    help: str
    usual: bool = False  # most runs need it, so dialogs show it first
    replaces: str = ""  # the option that it is an alternative to

    def read(self, text: str) -> Any:
        try:
            value = self.kind.read(text)
        except ValueError as error:
            raise InputError(
                Message("{name} '{text}' {error}.", name=Mention(self.name), text=text[:60], error=error)
            ) from None
        self.check(value)
        return value

    def check(self, value: Any) -> None:
        if value is not None and (fault := self.kind.fault(value)):
            raise InputError(
                Message("{label} is {fault} ({name}).", label=self.label, fault=fault, name=Mention(self.name))
            )


def option(default: Any, kind: Kind, label: str, text: str, *, usual: bool = False, replaces: str = "") -> Any:
    """Declare an option, as a field of a `Group`. `text` is its help."""
    return field(default=default, metadata={"option": Option("", default, kind, label, text, usual, replaces)})


@dataclass(frozen=True)
class Group:
    """The options of one subject. A value outside its limits raises `InputError`."""

    TITLE: ClassVar[str]

    def __post_init__(self) -> None:
        for declared in options_of(type(self)):
            declared.check(getattr(self, declared.name))

    @property
    def in_use(self) -> list[str]:
        """The names of the options that differ from their defaults."""
        return [
            declared.name for declared in options_of(type(self)) if getattr(self, declared.name) != declared.default
        ]


def options_of(*groups: type[Group]) -> tuple[Option, ...]:
    """The options of these groups, in order."""
    declared = (item for group in groups for item in fields(group) if "option" in item.metadata)
    return tuple(replace(item.metadata["option"], name=item.name) for item in declared)


def flag(name: str) -> str:
    """An option's name as the command spells it."""
    return as_flag(Mention(name))
