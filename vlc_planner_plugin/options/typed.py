"""Numbers and quantities as people type them: 2,5 or 2.5; 1 200; 150 cm; 8' 6"; 95%.

Each reader raises `ValueError` with the end of a sentence that begins with the text, such as "is not a number".
"""

from __future__ import annotations

import re
import unicodedata

FOOT, INCH = 0.3048, 0.0254

# For each unit, how else it is spelled and what else is accepted in its place.
_SPELLINGS: dict[str, dict[float, str]] = {
    "m": {
        1: "m metre metres meter meters",
        0.01: "cm",
        0.001: "mm",
        FOOT: "ft foot feet '",
        INCH: 'in inch inches "',
    },
    "m²": {1: "m2 m^2 sqm qm", FOOT**2: "ft2 sqft sf"},
    "mm²": {1: "mm2 mm^2", 100: "cm2 cm^2"},
    "%": {1: "% percent pct"},
    "°": {1: "° deg degree degrees"},
    "s": {1: "s sec seconds", 60: "min minutes"},
    "W": {1: "w watt watts", 0.001: "mw", 1000: "kw"},
    "MHz": {1: "mhz", 0.001: "khz", 1000: "ghz"},
    "Mbit/s": {1: "mbit/s mbps mbit", 1000: "gbit/s gbps gbit"},
    "lx": {1: "lx lux"},
}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "′": "'", "”": '"', "“": '"', "″": '"', "º": "°"})
_QUANTITY = re.compile(r"([-+]?(?:inf(?:inity)?|nan|[\d.,]+(?:[ '][\d.,]{3,})*(?:e[-+]?\d+)?)) ?(.*)")
_IMPERIAL = re.compile(
    r"""(?:(\d+) ?(?:'|ft)[- ]*)?(?:(\d+(?:\.\d+)?)(?![\d/])[- ]?)?(?:(\d+)/([1-9]\d*))? ?(?:"|in)"""
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\1\d{3})*")


def plain(text: str) -> str:
    """The text with full-width digits, odd spaces and typographic signs as their ASCII twins."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).split())


def number(text: str, decimal: str | None = None) -> float:
    """A plain number.

    `decimal` is the mark that is known to be in use. Without it, 1.250 is a fraction and 1,250 is refused.
    """
    digits = plain(text)
    marks = [mark for mark in digits if mark in ".,"]
    if len(set(marks)) == 2:
        decimal = marks[-1]
    elif len(marks) > 1:
        decimal = "." if marks[0] == "," else ","
    elif marks and not (decimal and _GROUPED.fullmatch(digits)):
        if marks == [","] and _GROUPED.fullmatch(digits):
            raise ValueError(f"may be {digits.replace(',', '')} or {digits.replace(',', '.')}; write one of those")
        decimal = marks[0]
    whole, point, fraction = digits.partition(decimal or ".")
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,' ]", "", whole)
    try:
        return float(whole + "." * bool(point) + fraction)
    except ValueError:
        raise ValueError("is not a number such as 2.5") from None


def quantity(text: str, unit: str, decimal: str | None = None) -> float:
    """A number in `unit`, from one in that unit, in none, or in another that is known."""
    words = plain(text).lower().replace("''", '"')
    if unit == "m" and (found := _IMPERIAL.fullmatch(words)) and any(found.groups()):
        feet, inches, numerator, denominator = (float(group or 0) for group in found.groups())
        return round(feet * FOOT + (inches + numerator / (denominator or 1)) * INCH, 12)
    if not (found := _QUANTITY.fullmatch(words)):
        raise ValueError("is not a number such as 2.5")
    value, given = number(found[1], decimal), found[2].replace(" ", "").rstrip(".")
    if given in ("", plain(unit).lower()):
        return value
    for factor, spellings in _SPELLINGS.get(unit, {}).items():
        if given in spellings.split():
            return float(f"{value * factor:.15g}")
    raise ValueError(f"is not in a known unit; give it in {unit}" if unit else "is not a plain number such as 2.5")


def length(text: str, decimal: str | None = None) -> float:
    """A length in metres, from one in any usual unit."""
    return quantity(text, "m", decimal)


def items(text: str) -> list[str]:
    """The items of a list: parted by semicolons if there are any, else by commas, else by spaces."""
    text = plain(text).strip("()[] ")
    return [
        item.strip() for item in re.split(";" if ";" in text else ", | ," if ", " in text else "[, ]", text) if item
    ]


def ratio(text: str) -> float:
    """The N of a paper scale: 1:100, or 1/4" = 1'-0"."""
    sides = re.split("[:=]" if re.search("[:=]", plain(text)) else "/", plain(text))
    if len(sides) == 1:
        return number(text)
    if len(sides) != 2 or not (on_paper := length(sides[0])) > 0:
        raise ValueError("is not a scale such as 1:100")
    return round(length(sides[1]) / on_paper, 9)
