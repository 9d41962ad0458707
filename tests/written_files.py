"""What a run wrote, read as other programs read it."""

import csv
import sqlite3
from contextlib import closing
from html.parser import HTMLParser

import fiona
from shapely.geometry import shape


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def rows_in(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read(layer, path="plan.gpkg"):
    """Each feature as its geometry and its fields."""
    with fiona.open(path, layer=layer) as source:
        return [(shape(feature.geometry), dict(feature.properties)) for feature in source]


def values(path, layer, field):
    with fiona.open(path, layer=layer) as source:
        return [feature.properties[field] for feature in source]


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run_sql(path, statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(statements)


# What other programs do to a file with our plan in it. GDAL will not remove a layer after any of them.
ODDITIES = {
    "foreign key": "CREATE TABLE serials (ap REFERENCES access_points (fid)); INSERT INTO serials VALUES (1), (99)",
    "table gone": "DROP TABLE pdas",
    "entry gone": "DELETE FROM gpkg_contents WHERE table_name = 'vlc_planner'",
}


def our_part_of(path):
    """The tables, indices and triggers but for the user's `serials`, what the catalogue lists, and the APs."""
    statements = (
        "SELECT name FROM sqlite_master WHERE name != 'serials' AND type != 'index' ORDER BY name",
        *(f"SELECT table_name FROM gpkg_{name} ORDER BY 1" for name in ("contents", "geometry_columns", "extensions")),
        "SELECT * FROM access_points",
        "SELECT * FROM rtree_pdas_geom ORDER BY id",
    )
    return [query(path, statement) for statement in statements]
