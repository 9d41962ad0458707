"""What the planner has to say, as data that each front end puts in its own words.

A message is also a `str`: the sentence that the command prints, and that the JSON holds.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from string import Formatter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from shapely import Geometry


class Mention(NamedTuple):
    """An option that a message names, perhaps with a value for it."""

    option: str  # its name, such as wall_layers
    value: str = ""  # as the command takes it. Coordinates begin with "=", since they may be negative


Parts = tuple["str | Mention", ...]
Wording = Callable[[Mention], str]
M = TypeVar("M", bound="Message")


def as_flag(mention: Mention) -> str:
    """The command's wording of an option: `--doors open`, or `--include=-2,5`."""
    name, value = mention
    return "--" + name.replace("_", "-") + (value if value[:1] in ("", "=") else f" {value}")


class Message(str):
    """A text that may name options, made from templates as `str.format` takes them.

    In a template, `{option.doors}` names an option and `{option.doors:open}` gives it a value. Any other field is one
    of the `figures`, which may be a `Mention` or a `Message` too. A template is always a constant, never an f-string:
    what comes from the user is a figure, and so stays text.

    The `remedy` says what to do. It follows the `statement` with its own punctuation, so that a reader who can change
    nothing gets the statement alone.

    >>> message = Message("Doors are taken as {state}", " (override with {option.doors:open}).", state="shut")
    >>> print(message)
    Doors are taken as shut (override with --doors open).
    >>> message.reword(lambda mention: mention.option.upper())
    'Doors are taken as shut (override with DOORS).'
    >>> message.reword(as_flag, with_remedy=False)
    'Doors are taken as shut.'
    """

    statement: Parts
    remedy: Parts
    figures: Mapping[str, Any]

    def __new__(cls: type[M], statement: str, remedy: str = "", /, **figures: Any) -> M:
        stated = tuple(_expand(statement, figures))
        # A message that ends the statement, such as the error behind a warning, brings its remedy along.
        last = re.search(r"\{(\w+)\}$", statement)
        brought = getattr(figures.get(last[1]), "remedy", ()) if last else ()
        stated = stated[: len(stated) - len(brought)]
        return _make(cls, {"statement": stated, "remedy": (*brought, *_expand(remedy, figures)), "figures": figures})

    def __reduce__(self) -> tuple[Any, ...]:  # it may come from a child process
        return _make, (type(self), vars(self))

    @property
    def mentions(self) -> list[Mention]:
        """The options that it names, in order."""
        return [part for part in (*self.statement, *self.remedy) if isinstance(part, Mention)]

    def reword(self, wording: Wording, *, with_remedy: bool = True) -> str:
        """The text with its options in that wording."""
        if with_remedy or not self.remedy:
            return _join((*self.statement, *self.remedy), wording)
        return _join(self.statement, wording).removesuffix(".") + "."


class Finding(Message):
    """A guess, a warning, a doubt or a fault.

    Args:
        kind: What was found, in a few words that stay the same whatever the figures, such as "bare-gaps".
        statement: The template of what is the case; see `Message`.
        remedy: The template of what to do about it.
        place: Where it is, in the floor's metres.
        aps: The APs that it is about, as indices in `Plan.access_points`.
        figures: The values for both templates.
    """

    kind: str
    place: Geometry | None
    aps: tuple[int, ...]

    def __new__(
        cls: type[F],
        kind: str,
        statement: str,
        remedy: str = "",
        /,
        *,
        place: Geometry | None = None,
        aps: Iterable[int] = (),
        **figures: Any,
    ) -> F:
        about = {"kind": kind, "place": place, "aps": tuple(map(int, aps))}
        return _make(cls, vars(Message(statement, remedy, **figures)) | about)

    def at(self: F, place: Geometry | None) -> F:
        """The same finding in another place."""
        moved = copy.copy(self)
        moved.place = place
        return moved


F = TypeVar("F", bound=Finding)


class Fault(Finding):
    """A finding for which a plan fails: too large a gap, a broken rule, APs that cannot link, or a missed target."""


def with_prefix(prefix: str, text: str) -> str:
    """The text after a prefix, such as a storey's name. A message stays what it was."""
    if not isinstance(text, Message):
        return prefix + text
    return _make(type(text), vars(text) | {"statement": (prefix, *text.statement)})


def join_messages(separator: str, items: Iterable[str | Mention]) -> Message:
    """Several texts, mentions or messages as one figure."""
    parts = [part for item in items for part in (separator, *_parts_of(item))][1:]
    return _make(Message, {"statement": tuple(parts), "remedy": (), "figures": {}})


def count_of(count: int, noun: str) -> str:
    """A number with its noun: "1 part", "1,200 parts"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def list_first(names: Sequence[str], most: int) -> str:
    """As many names as a sentence can hold, and a count of the rest.

    >>> list_first(["Hall", "Store", "Office"], 2), list_first(["Hall", "Store"], 2)
    ('Hall, Store and 1 more', 'Hall, Store')
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


_FLAG = re.compile(r"(?<![\w/\\-])--([a-z]+(?:-[a-z]+)*)\b(=[-+\d.e,]*\d)?")
_REMEDY = re.compile(r"; | \((?=override)")


def parse_finding(kind: str, sentence: str, choices: Mapping[str, Collection[str]]) -> Finding:
    """The finding behind a sentence that a file has stored. `choices` has each option, with the words that it takes."""
    flags = [flag for flag in _FLAG.finditer(sentence) if flag[1].replace("-", "_") in choices]
    starts = [found.start() for found in _REMEDY.finditer(sentence, 0, flags[0].start() if flags else len(sentence))]
    cut = starts[-1] if starts else len(sentence)
    parts: list[str | Mention] = []
    done = cut if starts else 0
    for flag in flags:
        name, next_word = flag[1].replace("-", "_"), re.match(r" ([\w+]+)", sentence[flag.end() :])
        word = next_word[1] if next_word and next_word[1] in choices[name] and not flag[2] else ""
        parts += [sentence[done : flag.start()], Mention(name, flag[2] or word)]
        done = flag.end() + len(f" {word}") * bool(word)
    rest = (*parts, sentence[done:])
    statement, remedy = ((sentence[:cut],), rest) if starts else (rest, ())
    about: dict[str, Any] = {"kind": kind, "place": None, "aps": (), "figures": {}}
    return _make(Finding, {"statement": statement, "remedy": remedy, **about})


def _make(cls: type[M], attributes: Mapping[str, Any]) -> M:
    message = str.__new__(cls, _join((*attributes["statement"], *attributes["remedy"]), as_flag))
    vars(message).update(attributes)
    return message


def _join(parts: Parts, wording: Wording) -> str:
    return "".join(wording(part) if isinstance(part, Mention) else part for part in parts)


def _parts_of(value: str | Mention) -> Parts:
    return (*value.statement, *value.remedy) if isinstance(value, Message) else (value,)


def _expand(template: str, figures: Mapping[str, Any]) -> Iterator[str | Mention]:
    for literal, field, style, _ in Formatter().parse(template):
        yield literal
        if field is None:
            continue
        style = (style or "").format(**figures)
        if field.startswith("option."):
            yield Mention(field.removeprefix("option."), style)
        elif isinstance(value := figures[field], (Message, Mention)):
            yield from _parts_of(value)
        else:
            yield format(value, style)
