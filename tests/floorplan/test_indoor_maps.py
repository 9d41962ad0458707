"""Floors from GIS layers."""

import json

import fiona
import pyproj
import pytest
import shapely
from maps import kinds
from shapely import box
from shapely.geometry import mapping
from sketches import holds, said, sees

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.floorplan import Feature, FloorOptions, Layer, build_storeys, pyproj_reproject
from vlc_planner_plugin.storage.floors import load_floor

pytestmark = pytest.mark.filterwarnings("ignore:Valid PROJ data directory")


def layer(*items, crs=None):
    return Layer("rooms", [Feature(*item) if isinstance(item, tuple) else Feature(item) for item in items], crs)


def build(rooms, walls=None, obstacles=None, **options):
    (floor,) = build_storeys(rooms, walls, obstacles, options=FloorOptions(**options), reproject=pyproj_reproject)
    return floor


def write(path, rows, name=None, crs="EPSG:32633", **creation):
    schema = {"geometry": "Polygon", "properties": {"level": "str", "name": "str"}}
    with fiona.open(path, "w", schema=schema, crs=crs, layer=name, **creation) as sink:
        for shape, level, label in rows:
            moved = shapely.transform(shape, lambda xy: xy + (500_000, 5_000_000))  # noqa: RUF005
            sink.write({"geometry": mapping(moved), "properties": {"level": level, "name": label}})
    return path


@pytest.mark.parametrize(("mode", "parts"), [("auto", 3), ("wall", 4), ("open", 1)])
@pytest.mark.parametrize(
    ("room", "passage"),
    [
        ({"indoor": "room"}, {"indoor": "corridor"}),
        ({"category": "classroom"}, {"category": "walkway"}),
        ({"category": "B001"}, {"category": "B029"}),
        ({"name": "Lecture hall"}, {"name": "Flur 2"}),
        ({}, {}),
    ],
)
def test_rooms_are_walled_and_corridors_joined(room, passage, mode, parts):
    rooms = [(box(0, 2, 10, 8), room), (box(10, 2, 20, 8), room)]
    floor = build(layer(*rooms, (box(0, 0, 9, 2), passage), (box(9.01, 0, 20, 2), passage)), shared_edges=mode)
    assert len(floor.parts) == parts and floor.geometry.is_valid
    assert sees(floor, (1, 1), (19, 1)) == (mode != "wall")
    assert floor.area == pytest.approx(160, abs=0.7)


def test_a_joint_joins_and_narrow_rooms_side_by_side_do_not():
    assert len(build(layer(box(0, 0, 6, 6), box(6, 2, 6.25, 3.5), box(6.25, 0, 12, 6))).parts) == 1
    assert len(build(layer(box(0, 0, 2.5, 12), box(2.5, 0, 5, 12))).parts) == 2


def test_corridors_meet_in_a_crossing():
    arms = [box(-10, -1, -1, 1), box(1, -1, 10, 1), box(-1, 1, -1 + 2, 10)]
    assert len(build(layer(box(-1, -1, 1, 1), *arms)).parts) == 1


def test_a_kiosk_in_a_hall_and_a_room_drawn_twice():
    kiosk = (box(4, 4, 7, 7), {"indoor": "room", "name": '{"ru": "Киоск", "en": "Kiosk"}'})
    floor = build(layer((box(0, 0, 20, 20), {"indoor": "area", "name": "Hall"}), kiosk, kiosk))
    assert floor.names == ("Hall", "Kiosk") and floor.area == pytest.approx(400, abs=0.3)


def test_mixed_geometry_z_and_invalid_polygons():
    bow_tie = shapely.Polygon([(20, 0), (30, 10), (30, 0), (20, 10)])
    wall = (shapely.LineString([(5, 0), (5, 6)]), {"indoor": "wall"})
    column = (box(1, 1, 2, 2), {"indoor": "column"})
    route = shapely.LineString([(8, 0), (8, 6)])
    floor = build(layer(shapely.force_3d(box(0, 0, 10, 6), 4), bow_tie, shapely.Point(1, 1), None, wall, column, route))
    assert floor.geometry.is_valid and not floor.geometry.has_z and said(floor.warnings, "Repaired 1 invalid polygon")
    assert not sees(floor, (4, 3), (6, 3)) and sees(floor, (7, 3), (9, 3)) and not holds(floor, 1.5, 1.5)
    assert holds(floor, 21, 5) and holds(floor, 29, 5)


def test_rooms_walls_and_obstacles_as_layers():
    walls, obstacles = layer(shapely.LineString([(5, 0), (5, 4)])), layer(box(7, 2, 8, 3))
    assert build(layer(box(0, 0, 10, 6)), walls, obstacles).area == pytest.approx(59 - 0.08, abs=0.01)
    outer = layer(box(0, 0, 10, 6).exterior, shapely.LineString([(5, 0), (5, 6)]))
    assert [part.area for part in build(None, outer, obstacles).parts] == pytest.approx([29.94, 28.94])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2263", "EPSG:32618"])
def test_lengths_are_metres_on_the_ground(crs):
    ground = "+proj=aeqd +lat_0=40.7 +lon_0=-74 +datum=WGS84"
    move = pyproj.Transformer.from_crs(ground, crs, always_xy=True).transform
    room = shapely.Polygon([move(x, y) for x, y in box(0, 0, 100, 60).exterior.coords])
    floor = build(layer(room, crs=crs))
    assert (floor.area, floor.parts[0].length) == pytest.approx((6000, 320), rel=1e-3)
    assert floor.features()[0].geometry.hausdorff_distance(room) < 1e-8 * room.length


def test_a_layer_with_no_crs_is_metres_unless_told():
    assert said(build(layer(box(0, 0, 10, 6))).guesses, "no CRS", "metres")
    floor = build(layer(box(0, 0, 10_000, 6000)), units="mm")
    assert floor.area == pytest.approx(60) and floor.frame.metres_per_unit == 0.001 and floor.guesses == ()


def test_an_extent_clips_the_map():
    assert build(layer(box(0, 0, 10, 6), box(50, 0, 60, 6)), extent=(-1, -1, 5, 7)).area == pytest.approx(30)


@pytest.mark.parametrize(
    ("rooms", "cause"),
    [
        (layer(), "empty"),
        (layer(None, shapely.Polygon()), "empty"),
        (layer(shapely.Point(0, 0)), "points, not polygons"),
        (layer(box(0, 0, 30_000, 20_000)), "unit cannot be right"),
        (layer(box(14, 46, 14.0002, 46.0001)), "unit cannot be right"),
        (layer(box(0, 0, 10, 6), crs="EPSG:4326"), "unit cannot be right"),
        (layer(box(0, 0, 10, 0.1)), "encloses a space"),
    ],
)
def test_bad_layers(rooms, cause):
    with pytest.raises(InputError, match=cause):
        build(rooms)


@pytest.mark.parametrize("field", ["level", "stock"])
def test_floors_on_top_of_each_other_name_their_field(field):
    rooms = [(box(x, 0, x + 5, 6), {"id": 2 * x + n, "use": "office", field: n}) for x in (0, 5, 10) for n in (0, 1)]
    with pytest.raises(InputError, match=f'--where "{field} = 0"') as error:
        build(layer(*rooms))
    assert error.value.message.mentions[-1] == ("where", f'"{field} = 0"')


def test_floors_on_top_of_each_other_with_no_field_get_a_warning():
    assert kinds(build(layer(box(0, 0, 10, 6), box(1, 0, 11, 6))).warnings) == ["stacked-polygons"]


@pytest.mark.parametrize("name", ["map.gpkg", "map.shp", "map.geojson"])
def test_files_with_a_filter(tmp_path, name):
    path = write(tmp_path / name, [(box(0, 0, 10, 6), "0", "Büro"), (box(0, 0, 8, 6), "1", "Loft")])
    floor = load_floor(path, FloorOptions(where="level = '0'"))
    assert floor.names == ("Büro",) and floor.parts[0].bounds == (500_000, 5_000_000, 500_010, 5_000_006)
    for where, cause in [("level = '7'", "No feature matches"), ("storey = 1", "fields: level, name")]:
        with pytest.raises(InputError, match=cause):
            load_floor(path, FloorOptions(where=where))


@pytest.mark.parametrize(("encoding", "option"), [("utf-8", None), ("cp932", "cp932")])
def test_a_shapefile_that_does_not_name_its_encoding(tmp_path, encoding, option):
    path = write(tmp_path / "map.shp", [(box(0, 0, 10, 6), "0", "会議室")], encoding=encoding)
    path.with_suffix(".cpg").unlink()
    assert load_floor(path, FloorOptions(encoding=option)).names == ("会議室",)


def test_a_shapefile_without_its_index(tmp_path):
    path = write(tmp_path / "map.shp", [(box(0, 0, 10, 6), "0", "")])
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"put map\.shx beside it"):
        load_floor(path)


def test_an_empty_file_layer(tmp_path):
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": []}))
    with pytest.raises(InputError, match="empty"):
        load_floor(tmp_path / "map.geojson")


def test_choosing_among_layers(tmp_path):
    for name, width in [("ground", 10), ("first", 8)]:
        path = write(tmp_path / "map.gpkg", [(box(0, 0, width, 6), "", "")], name)
    with pytest.raises(InputError, match="--layer one of: ground, first"):
        load_floor(path)
    assert load_floor(path, FloorOptions(layer="First")).area == 48
    write(path, [(box(0, 0, 10, 0.1), "", "")], "service_area")
    assert load_floor(path).area == pytest.approx(1)  # as it is, though too narrow for an import
