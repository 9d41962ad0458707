"""Floors in vector files as people save them, their levels, and their place on the map."""

import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest
import shapely
from maps import feature, geojson, write_layer
from shapely import box
from sketches import Sketch, said

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.floorplan import Feature, FloorOptions, SeveralStoreys, check_input_file, is_drawing
from vlc_planner_plugin.floorplan.formats import archives
from vlc_planner_plugin.floorplan.formats.storey_choice import choose_storeys
from vlc_planner_plugin.floorplan.indoor.levels import levels_of
from vlc_planner_plugin.storage.floors import list_storeys, load_floor, load_storeys

ROOMS = [box(0, 0, 10, 6), box(11, 0, 15, 5)]
SURVEY_FOOT = 1200 / 3937


@pytest.mark.parametrize("name", ["floor.gpkg", "floor.backup"])
def test_looking_at_a_database_keeps_its_locks(tmp_path, name):
    path = write_layer(tmp_path / "floor.gpkg", "rooms", [(ROOMS[0], {"name": "Hall"})]).rename(tmp_path / name)
    intruder = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("BEGIN IMMEDIATE")
        assert not is_drawing(check_input_file(path))
        outcome = subprocess.run([sys.executable, "-S", "-c", intruder, path], capture_output=True, text=True)
    assert "database is locked" in outcome.stderr


@pytest.mark.parametrize(
    "change",
    [
        {"type": "feature"},
        {"type": "FEATURE "},
        {"type": None},
        {"properties": None},
        {"properties": {"ref": "101a"}},
        {"properties": {"ref": {"en": "Lab"}}},
        {"geometry": {"type": " polygon", "coordinates": [[[11, 0], [15, 0], [15, 5], ["11", "5"]]]}},
    ],
)
def test_every_room_of_a_loose_geojson_in_local_metres_is_read(tmp_path, change):
    floor = load_floor(geojson(tmp_path / "map.geojson", feature(ROOMS[0], ref=101), feature(ROOMS[1]) | change))
    assert (floor.area, floor.names[0], floor.frame.crs) == (80, "101", None)
    assert said(floor.guesses, "no CRS", "metres") and not floor.warnings


def test_geojson_with_a_comment_and_a_last_comma(tmp_path):
    path = geojson(tmp_path / "map.geojson", feature(ROOMS[0], name="http://a, ]"))
    path.write_text("// Ground floor\n" + path.read_text().removesuffix("]}") + ",\n]}")
    assert load_floor(path).names == ("http://a, ]",)


def test_a_feature_that_cannot_be_read_is_told_of(tmp_path):
    broken = feature(ROOMS[1]) | {"geometry": {"type": "Polygn", "coordinates": []}}
    floor = load_floor(geojson(tmp_path / "map.geojson", feature(ROOMS[0]), broken))
    assert (floor.area, floor.warnings) == (60, ("Left out 1 feature of 'map' with no readable geometry.",))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_geojson_in_degrees_stays_in_degrees(tmp_path, encoding):
    (tmp_path / "map.json").write_text(json.dumps(feature(box(0, 0, 1e-4, 1e-4), name="Büro")), encoding)
    floor = load_floor(tmp_path / "map.json")
    assert floor.area == pytest.approx(11.132 * 11.057, rel=1e-3) and floor.names == ("Büro",)


def zipped(path, *files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
        archive.writestr("__MACOSX/._rooms.shp", "junk")
        archive.writestr("read me.txt", "Hello")
    return path


@pytest.mark.parametrize("folder", ["", "export/GIS/", "../"])
def test_a_shapefile_in_a_zip(tmp_path, folder):
    write_layer(tmp_path / "rooms.shp", None, [(room, {"name": "Hall"}) for room in ROOMS])
    write_layer(tmp_path / "lamps.shp", None, [(shapely.Point(1, 1), {"name": "A"})])
    assert load_floor(zipped(tmp_path / "floor.zip", *tmp_path.glob("*s.*"), folder=folder)).area == 80


def test_choosing_within_a_zip_and_its_limits(tmp_path, monkeypatch):
    files = [geojson(tmp_path / f"{name}.geojson", feature(room)) for name, room in zip("ab", ROOMS, strict=True)]
    path = zipped(tmp_path / "floor.zip", *files, Sketch(tmp_path).box(0, 0, 8, 5).save())
    with pytest.raises(InputError, match="--layer one of: a, b, plan"):
        load_floor(path)
    assert [load_floor(path, FloorOptions(layer=name)).area for name in ("B", "plan")] == [20, 40]
    monkeypatch.setattr(archives, "MAX_UNPACKED_MB", 0.001)
    with pytest.raises(InputError, match="holds over"):
        load_floor(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"floor\.zip is damaged"):
        load_floor(path)


@pytest.mark.parametrize("packed", [False, True])
def test_kml_with_a_hole_and_data(tmp_path, packed):
    def ring(shape):
        positions = " ".join(f"{x}, {y},0" for x, y in shape.exterior.coords)
        return f"<LinearRing><coordinates>{positions}</coordinates></LinearRing>"

    path = tmp_path / "doc.kml"
    path.write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Rooms</name><Placemark><name>Hall</name>'
        '<ExtendedData><Data name="ceiling_m"><value>3,2</value></Data></ExtendedData>'
        f"<Polygon><outerBoundaryIs>{ring(box(0, 0, 2e-4, 2e-4))}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring(box(5e-5, 5e-5, 15e-5, 15e-5))}</innerBoundaryIs></Polygon></Placemark></Folder>"
        "<Placemark><Point><coordinates>0,0</coordinates></Point></Placemark></Document></kml>"
    )
    floor = load_floor(zipped(tmp_path / "floor.kmz", path) if packed else path)
    assert floor.area == pytest.approx(3 * 11.132 * 11.057, rel=1e-3)
    assert (floor.names, floor.ceilings) == (("Hall",), (3.2,))


def test_kml_may_have_a_prefix_that_it_does_not_declare(tmp_path):
    ring = "<LinearRing><coordinates>0,0 1e-4,0 1e-4,1e-4 0,1e-4 0,0</coordinates></LinearRing>"
    placemark = f"<Placemark><name>Hall</name><gx:drawOrder>1</gx:drawOrder><Polygon>{ring}</Polygon></Placemark>"
    (tmp_path / "doc.kml").write_text(f"<kml>{placemark}</kml>")
    assert load_floor(tmp_path / "doc.kml").names == ("Hall",)


@pytest.mark.parametrize("name", ["floor.wkt", "floor.geojson"])
def test_centimetres_read_as_metres_get_a_warning(tmp_path, name):
    (tmp_path / "floor.wkt").write_text(box(0, 0, 850, 450).wkt)
    geojson(tmp_path / "floor.geojson", feature(box(0, 0, 850, 450)))
    assert said(load_floor(tmp_path / name).warnings, "850 × 450 m", "--units cm")
    floor = load_floor(tmp_path / name, FloorOptions(units="cm"))
    assert floor.area == pytest.approx(38.25) and not floor.warnings


@pytest.mark.parametrize(
    ("level", "repeat_on", "levels"),
    [
        ("0;1", None, "0 1"),
        ("-1-1", None, "-1 0 1"),
        ("-3--2", "0; 2-3", "-3 -2 0 2 3"),
        (None, "0", "0"),
        (1.0, None, "1"),
        ("0,5", None, "0.5"),
        ("[0, 1]", None, "0 1"),
        ("EG;OG", None, "EG OG"),
    ],
)
def test_levels_as_mappers_write_them(level, repeat_on, levels):
    assert levels_of(Feature(None, {"level": level, "repeat_on": repeat_on}), "level") == levels.split()


@pytest.fixture
def station(tmp_path):
    tags = [{"level": "0"}, {"level": "0;1"}, {"level": "-1-1"}, {"level": "1", "repeat_on": "0"}]
    rooms = [feature(box(11 * n, 0, 11 * n + 10, 5), indoor="room", **each) for n, each in enumerate(tags)]
    return geojson(tmp_path / "map.geojson", *rooms, feature(box(0, 0, 10, 5), indoor="room", level="1"))


def test_a_storey_has_every_room_that_is_on_its_level(station):
    floors = load_storeys(station, FloorOptions(storey="all"))
    assert [(floor.storey, floor.area) for floor in floors] == [("-1", 50), ("0", 200), ("1", 200)]
    assert load_floor(station, FloorOptions(storey="0")) == floors[1] and list_storeys(station) == ["-1", "0", "1"]
    with pytest.raises(SeveralStoreys, match="levels -1, 0, 1; give --storey"):
        load_floor(station)
    with pytest.raises(InputError, match="no level '2'"):
        load_floor(station, FloorOptions(storey="2"))


def test_an_imdf_archive_numbers_its_levels(tmp_path):
    ids = ["c0fb6195", "fc8f18cb"]
    levels = [feature(ROOMS[0], ordinal=ordinal) | {"id": key} for ordinal, key in enumerate(ids)]
    units = [feature(room, level_id=key, ceiling="plaster") for room, key in zip(ROOMS, ids, strict=True)]
    files = geojson(tmp_path / "level.geojson", *levels), geojson(tmp_path / "unit.geojson", *units)
    assert load_floor(zipped(tmp_path / "venue.zip", *files), FloorOptions(storey="1")).area == 20


def test_a_filter_on_the_level_tells_what_it_misses(station):
    floor = load_floor(station, FloorOptions(where="level='0'"))
    (warning,) = floor.warnings
    assert (floor.area, warning.kind, warning.figures["polygons"]) == (50, "filter-misses-rooms", "3 polygons")
    assert warning.mentions == [("storey", "0")]


@pytest.mark.parametrize(("wanted", "chosen"), [("first  FLOOR", [1]), ("1", [0]), ("All", [0, 1])])
def test_a_storey_by_name_or_number(wanted, chosen):
    assert choose_storeys(["Ground", "First floor"], wanted, "plan") == chosen


@pytest.mark.parametrize("declared", [0, 2, 6, 21])
@pytest.mark.parametrize(("crs", "x", "y"), [("EPSG:2227", 6_012_601, 2_112_051), ("EPSG:2263", 985_000, 200_000)])
def test_a_drawing_in_survey_feet_stays_where_it_is(tmp_path, declared, crs, x, y):
    floor = Sketch(tmp_path, units=declared).box(x, y, x + 40, y + 30).floor(crs=crs)
    assert floor.features()[0].geometry.bounds == pytest.approx((x, y, x + 40, y + 30), abs=1e-3, rel=0)
    assert floor.frame.metres_per_unit == pytest.approx(SURVEY_FOOT, rel=1e-10)


@pytest.mark.parametrize(("units", "per_foot"), [("ft", 1), ("m", SURVEY_FOOT), ("mm", 1000 * SURVEY_FOOT)])
def test_a_drawing_in_a_given_unit_lands_in_survey_feet(tmp_path, units, per_foot):
    bounds = (985_000, 200_000, 985_040, 200_030)
    floor = Sketch(tmp_path).box(*(per_foot * value for value in bounds)).floor(crs="EPSG:2263", units=units)
    assert floor.features()[0].geometry.bounds == pytest.approx(bounds, abs=1e-3, rel=0)
