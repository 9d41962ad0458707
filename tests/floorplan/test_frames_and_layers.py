"""The way to the map and back, a service area that the user has edited, and constraint layers."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from maps import kinds
from shapely import affinity, box
from sketches import Sketch, sees

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Mention
from vlc_planner_plugin.floorplan import (
    LINE,
    POINT,
    POLYGON,
    Feature,
    Layer,
    features_on,
    load_features,
    pyproj_reproject,
    take_service_area,
)
from vlc_planner_plugin.storage.floors import load_floor

PLACES = [
    {},
    {"origin": (100, 200), "rotation": 30},
    {"crs": "EPSG:32633", "origin": (500_000, 5_000_000), "rotation": 30},
    {"crs": "EPSG:4326", "origin": (30.37, 60.0), "rotation": -100},
    {"crs": "EPSG:3857", "origin": (1_587_000, 5_879_000)},
    {"crs": "EPSG:2263", "origin": (985_000, 200_000), "rotation": 5},
]


def take(features, crs=None):
    return take_service_area(Layer("floor", features, crs), reproject=pyproj_reproject)


def parts(features):
    return shapely.GeometryCollection(list(shapely.get_parts([feature.geometry for feature in features])))


def reprojected(geometry, source, target):
    return shapely.transform(geometry, lambda xy: pyproj_reproject(xy, source, target))


@pytest.fixture
def drawing(tmp_path):
    return Sketch(tmp_path, units=4).box(0, 0, 10_000, 6000).line((4000, 0), (4000, 6000)).text("Lab", (2000, 3000))


@pytest.mark.parametrize("place", PLACES)
def test_a_written_service_area_gives_the_same_floor_and_frame(drawing, place):
    floor = drawing.floor(**place)
    again = take(floor.features(), floor.frame.crs)
    assert (again.frame, again.names, again.guesses) == (floor.frame, ("Lab", ""), floor.guesses)
    assert again.geometry.hausdorff_distance(floor.geometry) < 1e-8
    assert again.frame.to_drawing(again.geometry).bounds == pytest.approx((0, 0, 10_000, 6000), abs=1e-4)
    assert all(len(text or "") < 254 for text in floor.frame.attributes().values())


@pytest.mark.parametrize("place", PLACES[2:])
def test_a_drawing_lands_on_the_map_at_true_size(drawing, place):
    frame = drawing.floor(**place).frame
    start, end = frame.to_layer(np.array([[0.0, 0], [10, 0]]))
    assert tuple(start) == place["origin"]
    degrees = pyproj_reproject(np.array([start, end]), frame.crs, "EPSG:4326")
    azimuth, _, length = pyproj.Geod(ellps="WGS84").inv(*degrees.ravel().tolist())
    assert length == pytest.approx(10, rel=1e-3)
    assert (90 - azimuth - place.get("rotation", 0) + 180) % 360 == pytest.approx(180, abs=0.05)


def test_a_drawing_in_map_coordinates_needs_only_its_crs(tmp_path):
    sketch = Sketch(tmp_path).box(500_000, 5_000_000, 500_010, 5_000_006)
    assert sketch.floor(crs="EPSG:32633").features()[0].geometry.bounds == (500_000, 5_000_000, 500_010, 5_000_006)
    for crs in ("EPSG:4326", "nonsense"):
        with pytest.raises(InputError, match="--origin"):
            sketch.floor(crs=crs)


@pytest.mark.parametrize("target", ["EPSG:4326", "EPSG:3857", "EPSG:32632"])
def test_a_reprojected_service_area_still_finds_its_drawing(drawing, target):
    features = drawing.floor(**PLACES[2]).features()
    floor = take([replace(f, geometry=reprojected(f.geometry, "EPSG:32633", target)) for f in features], target)
    assert floor.frame.to_drawing(floor.geometry).bounds == pytest.approx((0, 0, 10_000, 6000), abs=1)


def test_a_service_area_that_was_moved_onto_the_map_by_hand_is_measured_anew(drawing):
    features = [replace(f, geometry=affinity.translate(f.geometry, 5e5, 5e6)) for f in drawing.floor().features()]
    floor = take(features, "EPSG:32633")
    assert floor.area == pytest.approx(59.88) and kinds(floor.warnings) == ["floor-moved"]


def test_the_stored_guesses_name_their_options_again(drawing):
    floor = drawing.floor()
    mentions = [guess.mentions for guess in take(floor.features()).guesses]
    assert mentions == [guess.mentions for guess in floor.guesses] and [Mention("wall_layers")] in mentions


def test_a_models_height_on_the_map_is_kept(drawing):
    floor = drawing.floor(**PLACES[2])
    floor = replace(floor, frame=replace(floor.frame, height=312.5))
    assert take(floor.features(), floor.frame.crs).frame == floor.frame


def test_deleting_a_part_and_drawing_another(drawing):
    floor = take([Feature(box(10, 2, 13, 5)), Feature(box(12, 4, 15, 8)), drawing.floor().features()[1]])
    assert len(floor.parts) == 1 and floor.area == pytest.approx(35.94 + 9 + 11, abs=1e-4)
    assert floor.frame.metres_per_unit == 0.001
    (warning,) = floor.warnings
    assert warning.kind == "joined-polygons" and warning.place.bounds == pytest.approx((10, 2, 13, 5), abs=1e-5)


def test_splitting_a_part_draws_a_wall(drawing):
    whole = drawing.floor().features()[0]
    cutter = shapely.Polygon([(-1, -1), (5, -1), (5, 2.9), (-1, 3.3)])
    floor = take([replace(whole, geometry=half) for half in (whole.geometry & cutter, whole.geometry - cutter)])
    assert len(floor.parts) == 2 and floor.geometry.is_valid and not sees(floor, (2, 1), (2, 5))
    (warning,) = floor.warnings
    assert warning.kind == "split-part" and warning.place.intersects(shapely.LineString([(2, 1), (2, 5)]))


def test_a_service_area_is_taken_exactly_and_in_order():
    shapes = [box(20, 0, 20.2, 3), shapely.Point(0, 0).buffer(5, quad_segs=64), box(20.2, 3, 25, 8)]
    floor = take([Feature(shape) for shape in shapes])
    assert list(floor.parts) == shapes and floor.warnings == ()


def test_invalid_polygons_are_repaired_aloud():
    floor = take([Feature(shapely.MultiPolygon([box(0, 0, 6, 6), box(4, 0, 10, 6)]))])
    assert floor.area == 60 and kinds(floor.warnings) == ["repaired-polygons"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_wkt_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "floor.WKT"
    path.write_bytes(
        "polygon ((0 0, 10 0,\r\n10 6, 0 6, 0 0))\r\n\r\nPOLYGON((20 0,22 0,22 2,20 0))\r\n".encode(encoding)
    )
    assert load_floor(path).area == 62


def test_points_in_another_crs_and_as_one_multipoint():
    floor = take([Feature(box(500_000, 5_000_000, 500_010, 5_000_006))], "EPSG:32633")
    points = shapely.MultiPoint([(500_008, 5_000_001), (500_002, 5_000_003)])
    layer = Layer("aps", [Feature(reprojected(points, "EPSG:32633", "EPSG:4326")), Feature(None)], "EPSG:4326")
    (found,) = features_on(layer, floor, {POINT}, reproject=pyproj_reproject)
    assert found.geometry.equals_exact(points, 1e-6)
    with pytest.raises(InputError, match="points, not polygons"):
        features_on(layer, floor, {POLYGON}, reproject=pyproj_reproject)


@pytest.mark.parametrize("table", ["x,y\n1.5,2\n3,4\n", "Lamps\n\nid;X (m);Y (m)\r\na;1,5;2\r\n;;\r\nb; 3 ;4\r\n"])
def test_points_from_a_table(tmp_path, table):
    (tmp_path / "aps.csv").write_text(table, encoding="utf-8-sig")
    found = load_features(tmp_path / "aps.csv", take([Feature(box(0, 0, 5, 5))]), {POINT})
    assert shapely.get_coordinates(parts(found)).tolist() == [[1.5, 2], [3, 4]]


def test_a_bad_cell_is_named_by_its_line(tmp_path):
    (tmp_path / "aps.csv").write_text("x,y\n1,2\n3,four\n")
    with pytest.raises(InputError, match=r"Line 3 of aps\.csv"):
        load_features(tmp_path / "aps.csv", take([Feature(box(0, 0, 5, 5))]), {POINT})


def test_layers_of_the_drawing_as_constraints(drawing):
    lamp = drawing.document.blocks.new("LAMP")
    lamp.add_circle((0, 0), 150)
    lamp.add_line((-150, 0), (150, 0))
    drawing.model.add_blockref("LAMP", (1000, 1000), dxfattribs={"layer": "LAMPS"}).grid((1, 2), (0, 2000))
    drawing.model.add_point((5000, 1000), dxfattribs={"layer": "LAMPS"})
    drawing.box(6700, 700, 7300, 1300, layer="LAMPS").line((6700, 700), (7300, 1300), layer="LAMPS")
    drawing.line((1000, 5000), (9000, 5000), layer="TRACK").box(0, 2000, 10_000, 2500, layer="DUCTS")
    floor = drawing.floor(**PLACES[2])

    def read(layer, *dimensions):
        return parts(load_features(drawing.path, floor, set(dimensions), layer=layer, option="some_layer"))

    assert shapely.get_coordinates(read("lamps", POINT)) == pytest.approx(np.array([(1, 1), (3, 1), (5, 1), (7, 1)]))
    assert [part.length for part in read("LAMPS,TRACK", POINT, LINE).geoms] == [0, 0, 0, 0, 8]
    assert read("DUCTS", POLYGON).equals(box(0, 2, 10, 2.5))
    for layer, cause in [(None, "--some-layer one of"), ("TRACK", "no polygons"), ("PIPES", "nothing on a layer")]:
        with pytest.raises(InputError, match=cause) as error:
            read(layer, POLYGON)
        assert error.value.message.mentions == [Mention("some_layer")]
