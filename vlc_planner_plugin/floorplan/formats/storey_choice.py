"""Which of a file's storeys the user means."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError
from ...findings import Message
from ...options import typed

ALL = "all"
MAX_LISTED_STOREYS = 30  # in one sentence


class SeveralStoreys(InputError):
    """The file has several storeys, and none was chosen. `storeys` has their names, for the option `storey`."""

    def __init__(self, message: str, storeys: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.storeys = tuple(storeys)


def choose_storeys(names: Sequence[str], wanted: str | None, source: str, noun: str = "storey") -> list[int]:
    """The indices that a name, a number or 'all' stands for. A number counts from 1, unless the names are numbers."""
    listed = ", ".join(names[:MAX_LISTED_STOREYS]) + ", …" * (len(names) > MAX_LISTED_STOREYS)
    choice = Message("give {option.storey:{all}}, or one of: {storeys}", all=ALL, storeys=listed)
    if wanted is None and len(names) > 1:
        raise SeveralStoreys(
            Message(
                "{source} has {count} {noun}s", "; {choice}.", source=source, count=len(names), noun=noun, choice=choice
            ),
            names,
        )
    if wanted is None or storey_key(wanted) == ALL:
        return list(range(len(names)))
    keys, key = [storey_key(name) for name in names], storey_key(wanted)
    if key in keys:
        return [names.index(wanted) if wanted in names else keys.index(key)]
    if key.isdecimal() and 1 <= int(key) <= len(names) and all(level_number(name) is None for name in names):
        return [int(key) - 1]
    raise InputError(
        Message(
            "{source} has no {noun} '{wanted}'", "; {choice}.", source=source, noun=noun, wanted=wanted, choice=choice
        )
    )


def storey_key(name: object) -> str:
    """A storey's name in a form that is equal for all its spellings, such as 1, "01" and "1.0"."""
    number = level_number(str(name))
    return typed.plain(str(name)).casefold() if number is None else f"{number + 0.0:.15g}"


def level_number(name: str) -> float | None:
    """The number that a storey's name is, or None."""
    try:
        return typed.number(name) if any(character.isdigit() for character in name) and "e" not in name else None
    except ValueError:
        return None
