"""Geometry in plain text or in a workbook: WKT, and tables of points."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....errors import InputError
from ....options import typed
from ...features import MAX_QUOTED_CHARS, Feature, Layer
from ...frame import LON_LAT
from ..detection import decode_text
from .headings import Heading, decimal_mark, parse_heading, unit_length

Row = tuple[int, list[str]]  # the number of its line, and its cells

_AXES = (
    ("x", "y"),
    ("e|east|easting|rechts", "n|north|northing|hoch"),
    ("lon|long|lng|longitude", "lat|latitude"),
    ("mapx", "mapy"),
    ("wkt|geometry|geom|thegeom|wktgeom|shape",),
)
_FILLER = re.compile(
    r"position|pos|[ck]oord(?:inat(?:es?|en)?|s)?|location|loc|point|cent(?:er|re)|insert(?:ion)?|axis|wert|^ap|wgs84"
    r"|coordonn[eé]es?|coordenadas?|座標|坐标|좌표|координата"
)
_GEOMETRY_WORD = re.compile(r"(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|[()]", re.IGNORECASE)
_WKT_START = re.compile(r"""[\s"']*(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[\sZM]*\(""", re.I)
_SUMMARY = re.compile(r"(?:sub|grand )?totals?:?|sum(?:me)?:?|gesamt:?|#.*\s.*", re.IGNORECASE)
_MAX_TITLE_ROWS = 50  # above the header of a table
_MAX_NAME_WORDS = 3  # a first cell with more is a note, not the name of an AP


class _Columns(NamedTuple):
    indices: list[int]  # of x and y, or of the WKT
    is_lon_lat: bool


def read_text_file(path: Path, encoding: str | None = None) -> Layer:
    """Read WKT, or a table of points or of WKT with any usual delimiter."""
    text, ending = decode_text(path.read_bytes(), encoding).replace("\xa0", " ").replace("\0", ""), path.suffix.lower()
    if ending == ".wkt" or (ending == ".txt" and _WKT_START.match(text)):
        return _read_wkt(path, text)
    tables = {delimiter: _rows(text, delimiter) for delimiter in ",;\t| ，"}
    for find in (table_layer, _bare_table_layer):
        for delimiter, rows in tables.items():
            if layer := find(path.stem, path.name, rows, "," if delimiter == ";" else None):
                return layer
    raise no_columns_error(path)


def no_columns_error(path: Path) -> InputError:
    """The error for a table in which no coordinates are found."""
    return InputError(f"{path.name} has no columns named x and y; put those names in its first row.")


def _read_wkt(path: Path, text: str) -> Layer:
    """One geometry, or several one after the other."""
    chunks, depth, start = [], 0, 0
    for word in _GEOMETRY_WORD.finditer(text):
        depth += (word[0] == "(") - (word[0] == ")")
        if word[0] == ")" and depth == 0:
            chunks.append(text[start : word.end()].strip(" \t\r\n;,\"'"))
            start = word.end()
    chunks += filter(None, [text[start:].strip(" \t\r\n;,\"'")])
    geometries = [_from_wkt(chunk) for chunk in chunks]
    if any(geometry is None for geometry in geometries):
        raise InputError(f"{path.name} is not valid WKT; write it as POLYGON ((x y, x y, ...)), with each ring closed.")
    return Layer(path.stem, [Feature(geometry) for geometry in geometries], is_wkt=True)


def _from_wkt(text: str) -> Geometry | None:
    try:
        with np.errstate(invalid="ignore"):
            return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, NotImplementedError):  # the second is for curves
        return None


def _rows(text: str, delimiter: str) -> list[Row]:
    if delimiter not in text:
        return []
    if delimiter == " ":  # columns that are lined up with spaces; a unit belongs to the heading before it
        text = re.sub(r"(?m)^[ \t]+|[ \t]+(?=[(\[\r]|$)", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error:
        return []


def table_layer(name: str, source: str, rows: Sequence[Row], usual_decimal: str | None = None) -> Layer | None:
    """The rows under a header that names x and y, longitude and latitude, or WKT; None if there is no such header."""
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in rows if "".join(cells).strip()]
    for at, (_, header) in enumerate(rows[:_MAX_TITLE_ROWS]):
        headings = [parse_heading(cell) for cell in header]
        if columns := _columns(headings):
            body = [row for row in rows[at + 1 :] if row[1] != header and not _is_summary(row[1], columns)]
            if body and (units := _unit_row(body[0][1], columns)):
                headings = [old.in_unit(unit) for old, unit in zip(headings, units + [""] * len(header), strict=False)]
                body = body[1:]
            return _Table(source, headings, columns, body, usual_decimal).layer(name)
    return None


def _bare_table_layer(name: str, source: str, rows: Sequence[Row], usual_decimal: str | None) -> Layer | None:
    """With no header: x and y, perhaps after a name or a running number, and perhaps before z."""
    rows = [row for row in rows if "".join(row[1]).strip() and not row[1][0].startswith("#")]
    widths, firsts = {len(cells) for _, cells in rows}, [cells[0].strip() for _, cells in rows]
    if len(widths) != 1 or not all(_is_number(cell) for _, cells in rows for cell in cells[1:]):
        return None
    is_counted = len(rows) > 1 and widths != {2} and firsts == [str(n + 1) for n in range(len(rows))]
    header = ["id"] * is_counted + ["name"] * (not any(map(_is_number, firsts))) + ["x", "y", "z"]
    if widths.pop() not in (len(header) - 1, len(header)):
        return None
    return table_layer(name, source, [(0, header), *rows], usual_decimal)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+", typed.plain(cell)))


def _columns(headings: list[Heading]) -> _Columns | None:
    plain = [re.sub(r"[\W_]", "", each.name) for each in headings]
    for axes in _AXES:
        for names in (plain, [_FILLER.sub("", name) for name in plain]):
            found = [[index for index, name in enumerate(names) if re.fullmatch(axis, name)] for axis in axes]
            if all(found):
                return _Columns([indices[0] for indices in found], axes[0].startswith("lon"))
    return None


def _is_summary(cells: list[str], columns: _Columns) -> bool:
    """A bare name in a full row is no note, but an AP that lacks its place, and the user is told of that."""
    is_note = not any(cells[1:]) and columns.indices != [0] and not _is_number(cells[0])
    is_note &= len(cells) == 1 or len(cells[0].split()) > _MAX_NAME_WORDS or cells[0].endswith((":", "."))
    return is_note or bool(_SUMMARY.fullmatch(cells[0])) or not "".join(cells).strip("-=+: ")


def _unit_row(cells: list[str], columns: _Columns) -> list[str] | None:
    units = [cell.strip("()[] ") for cell in cells]
    are_units = all(index < len(units) and unit_length(units[index]) is not None for index in columns.indices)
    return units if are_units else None


class _Table:
    def __init__(
        self, source: str, headings: list[Heading], columns: _Columns, rows: list[Row], usual_decimal: str | None
    ) -> None:
        self.source, self.headings, self.columns, self.rows = source, headings, columns, rows
        coordinates = [cell for _, cells in rows for cell in self._coordinates(cells)]
        others = (cell for _, cells in rows for cell in cells)
        self.decimal = decimal_mark(coordinates) or (decimal_mark(others) if usual_decimal else None)
        if not self.decimal and not any("." in cell for cell in coordinates):
            self.decimal = usual_decimal
        self.unit = None if columns.is_lon_lat else headings[columns.indices[0]].metres

    def layer(self, name: str) -> Layer:
        features = [self._feature(cells, f"Line {line} of {self.source}") for line, cells in self.rows]
        return Layer(name, features, LON_LAT if self.columns.is_lon_lat else None, self.unit)

    def _coordinates(self, cells: list[str]) -> Iterator[str]:
        # A spreadsheet's apostrophe keeps a cell as text.
        return (
            " ".join(cells[index].lstrip("'").split()) if index < len(cells) else "" for index in self.columns.indices
        )

    def _feature(self, cells: list[str], place: str) -> Feature:
        if "".join(cells[len(self.headings) :]):
            raise InputError(f"{place} has more cells than the header; write decimals with a point, or quote them.")
        attributes = {each.key: cell or None for each, cell in zip(self.headings, cells, strict=False)}
        values = list(self._coordinates(cells))
        if not any(values):
            return Feature(None, attributes, place)
        if len(values) == 2:
            xy = [self._number(*pair, place) for pair in zip(values, self.columns.indices, strict=True)]
            if not np.isfinite(xy).all():
                quoted = " ".join(values)[:MAX_QUOTED_CHARS]
                raise InputError(f"{place} has '{quoted}' for its place; give numbers.")
            return Feature(shapely.points(xy), attributes, place)
        if (geometry := _from_wkt(values[0])) is None:
            quoted = values[0][:MAX_QUOTED_CHARS]
            raise InputError(f"{place} has '{quoted}' for its geometry; give WKT, such as POINT (1 2).")
        return Feature(geometry, attributes, place)

    def _number(self, cell: str, column: int, place: str) -> float:
        """In the table's unit, which the first cell that names one sets if the header does not."""
        own = self.headings[column]
        try:
            if self.columns.is_lon_lat:
                return typed.quantity(cell, "°", self.decimal)
            with suppress(ValueError):
                return typed.number(cell, self.decimal) * (own.metres / self.unit if own.metres and self.unit else 1)
            metres = typed.length(cell, self.decimal)
        except ValueError as fault:
            way_out = "" if ";" in str(fault) else "; correct that cell"
            quoted = cell[:MAX_QUOTED_CHARS]
            raise InputError(f"{place} has '{quoted}' for {own.name}, which {fault}{way_out}.") from None
        self.unit = self.unit or 1.0
        return metres / self.unit
