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
