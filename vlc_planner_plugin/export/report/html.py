"""The pieces of an HTML page that needs no network. Every plain string is escaped; only `Html` passes as it is.

A message names its options by their labels here, and never by the command's flags.
"""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from pathlib import Path

from ... import __version__
from ...files.drafts import replacing
from ...files.paths import AnyPath
from ...options.wording import for_dialogs

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_CREDIT = (
    f"Made with VLC Planner {__version__}, after M. Abedi, A. A. Dowhuszko and R. Wichman, "
    "“Indoor Planning of Optical Wireless Networks for LoS Condition in Access and Backhauling”."
)


class Html(str):
    """Markup that is safe to write."""


def tag(name: str, *children: str, css: str = "") -> Html:
    """An element round its children."""
    opening = f'{name} class="{css}"' if css else name
    return Html(f"<{opening}>{_join(children)}</{name}>" + "\n" * (name in ("p", "li", "tr", "section")))


def section(title: str, *children: str, whole: bool = False) -> Html:
    """A titled section. A `whole` one is kept on one sheet of paper."""
    return tag("section", tag("h2", title), *children, css="whole" if whole else "")


def chapter(number: int, title: str, *children: str) -> Html:
    """A titled chapter, which starts a new sheet of paper."""
    return Html(f'<article id="chapter-{number:d}">{_join([tag("h1", title), *children])}</article>\n')


def link_to_chapter(number: int, text: str) -> Html:
    """A link to a `chapter` of the same page."""
    return Html(f'<a href="#chapter-{number:d}">{_join([text])}</a>')


def money(amount: float, currency: str | None) -> str:
    """An amount with its currency, and with cents only if it has any."""
    return f"{amount:,.2f}".removesuffix(".00") + (f" {currency}" if currency else "")


def bullets(lines: Iterable[str]) -> Html:
    """A list; nothing if there are no lines."""
    items = [tag("li", line) for line in lines]
    return tag("ul", *items) if items else Html()


def picture(uri: str, caption: str, css: str = "") -> Html:
    """An image from a data URI, with its caption."""
    return tag("figure", Html(f'<img src="{uri}" alt="{html.escape(caption)}">'), tag("figcaption", caption), css=css)


def table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], texts: Sequence[int] = (0,), css: str = ""
) -> Html:
    """A table. Columns are numbers, set to the right, but for those in `texts`. One with no value is left out."""
    cells = [
        ["" if value is None else value if isinstance(value, str) else str(value) for value in row] for row in rows
    ]
    shown = [column for column in range(len(headings)) if any(row[column] for row in cells)]

    def line(name: str, values: Sequence[str]) -> Html:
        return tag("tr", *(tag(name, values[column], css="" if column in texts else "number") for column in shown))

    return tag("table", tag("thead", line("th", headings)), tag("tbody", *(line("td", row) for row in cells)), css=css)


def symbol(letter: str, subscript: str, rest: str = "") -> Html:
    """A letter with a subscript, such as R_min."""
    return Html(_join([letter, tag("sub", subscript), rest]))


def write_page(path: AnyPath, title: str, subtitle: str, body: Iterable[str]) -> None:
    """Write a whole page, with its style sheet inside it."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    text = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{tag('title', title)}\n<style>\n{style}</style>\n</head>\n"
        f"{tag('body', tag('h1', title), tag('p', subtitle, css='subtitle'), *body, tag('footer', _CREDIT))}\n</html>\n"
    )
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def _join(children: Iterable[str]) -> str:
    return "".join(child if isinstance(child, Html) else html.escape(for_dialogs(child)) for child in children)
