"""How each front end words the options that a message names. The command's wording is the message itself."""

from __future__ import annotations

from collections.abc import Callable

from ..findings import Finding, Mention, Message, Wording, parse_finding
from . import kinds
from .settings import OPTIONS

Translate = Callable[[str], str]

_WORDS = {name: getattr(option.kind, "words", {}) for name, option in OPTIONS.items()}


def for_processing(text: str) -> str:
    """With options as an algorithm's parameters: `DOORS open`, and extents in QGIS's order."""
    return _reword(text, _as_parameter)


def for_dialogs(text: str, tr: Translate = str) -> str:
    """With options under the labels that the panel and the report give them: “Doors: Open”."""
    return _reword(text, lambda mention: _as_label(mention, tr))


def for_clients(text: str, tr: Translate = str) -> str:
    """What is the case and no more, for a reader who cannot change an option."""
    return _reword(text, lambda mention: _as_label(mention, tr), with_remedy=False)


def stored_finding(kind: str, sentence: str) -> Finding:
    """A sentence from a file as a finding again, so that it can be worded like a new one."""
    return parse_finding(kind, sentence, _WORDS)


def _reword(text: str, wording: Wording, *, with_remedy: bool = True) -> str:
    return text.reword(wording, with_remedy=with_remedy) if isinstance(text, Message) else text


def _as_parameter(mention: Mention) -> str:
    name, value = mention
    return name.upper() + (_in_qgis_order(mention) if value[:1] in ("", "=") else f" {_in_qgis_order(mention)}")


def _in_qgis_order(mention: Mention) -> str:
    """QGIS takes an extent as xmin, xmax, ymin, ymax."""
    option, corners = OPTIONS.get(mention.option), mention.value.split(",")
    if option and isinstance(option.kind, kinds.Extent) and len(corners) == 4:
        return ",".join(corners[index] for index in (0, 2, 1, 3))
    return mention.value


def _as_label(mention: Mention, tr: Translate) -> str:
    name, value = mention.option, mention.value.removeprefix("=")
    if name not in OPTIONS:
        return f"“{name.replace('_', ' ').capitalize()}”"
    kind = OPTIONS[name].kind
    if value in _WORDS[name]:
        value = tr(_WORDS[name][value])
    elif value and isinstance(kind, kinds.Number):
        value += kind.suffix
    return f"“{tr(OPTIONS[name].label)}{f': {value}' if value else ''}”"
