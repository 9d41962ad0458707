"""What is laid over a floor: lists of APs, obstacles, and the layers of the floor's own file."""

import json
import math
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import feature, geojson, kinds, write_layer
from shapely import LineString, Point, box
from sketches import Sketch

from vlc_planner_plugin.design.model import Design, Mark
from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.export.dxf import write_dxf
from vlc_planner_plugin.floorplan import (
    LINE,
    POINT,
    POLYGON,
    Feature,
    FloorOptions,
    Frame,
    Layer,
    ServiceArea,
    SeveralStoreys,
    load_features,
    obstacles_from,
    pyproj_reproject,
    take_service_area,
)
from vlc_planner_plugin.floorplan.frame import drawing_frame
from vlc_planner_plugin.floorplan.service_area import Doubt, Excluded, Room, Wall
from vlc_planner_plugin.geometry.heights import Obstacle
from vlc_planner_plugin.options.settings import OPTIONS
from vlc_planner_plugin.placement import verify
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.storage.floors import load_floor, load_overlay, load_storeys
from vlc_planner_plugin.workflow.handover import Handover, write_files

APS = [(2.1247, 1.5), (8, 4.25)]
FLOOR = ServiceArea((box(0, 0, 10, 6),), ("",))


def in_drawing(unit, crs=None, origin=None, rotation=0.0):
    return replace(FLOOR, frame=drawing_frame(unit, np.array([5, 3]), crs, origin, rotation, pyproj_reproject))


def points(path, area=FLOOR, text=None, encoding="utf-8"):
    if text is not None:
        path.write_bytes(text.encode(encoding))
    return shapely.get_coordinates([each.geometry for each in load_features(path, area, {POINT})])


@pytest.mark.parametrize(
    "table",
    [
        "Count,Name,Scale X,Position X,Position Y\n1,AP,1,2.1247,1.5\n1,AP,1,8,4.25",
        "xcoord\tycoord\n2.1247\t1.5\n8\t4.25",
        "X-Koordinate;Y-Koordinate\n2,1247;1,5\n8;4,25",
        "X (mm);Y (mm)\n2.124,7;1.500\n8.000;4.250",
        'x_mm,y_mm\n"2,124.7","1,500"\n"8,000","4,250"',
        "name;x;y\n;[cm];[cm]\nA;212,47;150\nB;800;425",
        "x;y\n2 124,7 mm;150 cm\n8 m;4,25 m",
        "ｘ,ｙ\n２．１２４７,１．５\n８,４．２５",
        "Name   X (m)   Y (m)\nA      2.1247  1.5\nB      8       4.25\n\n",
        "X座標，Y座標\n２．１２４７，１．５\n８，４．２５",
        "X (Millimetres),Y (Millimetres)\n2124.7,1500\n8000,4250",
        "2.1247 1.5\n8 4.25",
        "AP-1,2.1247,1.5,2.7\nAP-2,8,4.25,2.7",
        "POINT (2.1247 1.5)\nPOINT (8 4.25)",
    ],
)
def test_lists_of_aps_as_people_write_them(tmp_path, table):
    assert points(tmp_path / "aps.txt", text=table) == pytest.approx(np.array(APS))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 60_000), min_size=4, max_size=4), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]))
def test_grouped_numbers_come_back_in_any_convention(tmp_path_factory, tenths, marks):
    cells = [f"{value / 10:,.1f}".translate(str.maketrans(",.", marks)) for value in tenths]
    found = points(tmp_path_factory.getbasetemp() / "aps.csv", text="x (mm);y (mm)\n{};{}\n{};{}".format(*cells))
    assert found.ravel() == pytest.approx(np.array(tenths) / 10_000)


def test_a_number_that_may_mean_two_things_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Line 2 of aps\.csv.*1250 or 1\.250"):
        points(tmp_path / "aps.csv", text='x,y\n"1,250",2')


def test_an_ap_with_no_place_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "aps.csv").write_text("name,x,y\nAP 1,2,1\nAP 2,,\nSurveyed on the first of May,,")
    warnings, progress = [], Progress()
    progress.warn = warnings.append
    assert len(load_features(tmp_path / "aps.csv", FLOOR, {POINT}, progress=progress)) == 1
    assert warnings == ["Left out 1 feature of 'aps' with no readable geometry."]


def test_one_point_may_be_in_the_drawings_unit(tmp_path):
    assert points(tmp_path / "gateway.csv", in_drawing(0.001), "x,y\n1000,5000").tolist() == [[1, 5]]
    with pytest.raises(InputError, match="wholly off the floor"):
        points(tmp_path / "gateway.csv", in_drawing(0.001), "x,y\n100,50")


def test_degrees_are_not_taken_for_the_metres_of_a_floor_that_is_not_on_the_map(tmp_path):
    with pytest.raises(InputError, match="in degrees, but the floor is not on the map"):
        points(tmp_path / "aps.csv", text="lat,long\n5.60371,0.18702\n5.60374,0.18709")


def test_latitude_and_longitude(tmp_path):
    area = in_drawing(1, "EPSG:32633", (500_000, 5_000_000))
    degrees = pyproj_reproject(np.add(APS, (500_000, 5_000_000)), "EPSG:32633", "EPSG:4326")
    text = "lat,long\n" + "\n".join(f"{lat:.10f},{lon:.10f}" for lon, lat in degrees)
    assert points(tmp_path / "aps.csv", area, text) == pytest.approx(np.array(APS), abs=1e-4)


@pytest.mark.parametrize("title", [[], [["Access points"], []]])
def test_a_workbook(tmp_path, title):
    def cell(value):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if isinstance(value, str) else f"<c><v>{value}</v></c>"

    rows = [*title, ["Name", "X (mm)", "Y (mm)"], ["A", 2124.7, 1500], ["B", 8000, "4250"]]
    lines = [
        f'<row r="{r}">'
        + "".join(cell(v).replace("<c", f'<c r="{c}{r}"') for c, v in zip("ABC", row, strict=False))
        + "</row>"
        for r, row in enumerate(rows, start=1)
    ]
    with zipfile.ZipFile(tmp_path / "aps.xlsx", "w") as book:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        book.writestr("[Content_Types].xml", f'<Types><Override ContentType="{kind}"/></Types>')
        book.writestr("xl/workbook.xml", '<workbook><sheets><sheet name="APs" r:id="1"/></sheets></workbook>')
        book.writestr(
            "xl/_rels/workbook.xml.rels", '<R><Relationship Id="1" Type="/worksheet" Target="sheet.xml"/></R>'
        )
        book.writestr("xl/sheet.xml", f"<worksheet><sheetData>{''.join(lines)}</sheetData></worksheet>")
    assert points(tmp_path / "aps.xlsx") == pytest.approx(np.array(APS))


@pytest.mark.parametrize("floor", ["its own", "in metres"])
@pytest.mark.parametrize(
    "place", [(0.001,), (0.3048,), (0.0254, "EPSG:32633", (5e5, 5e6), 30), (1, "EPSG:4326", (15, 45), 10)]
)
def test_our_own_schedule_reads_back_with_its_names(tmp_path, place, floor):
    frame = in_drawing(*place).frame
    rows = [
        "{0},1,access,{1},{2},9,{3},{4},AP {0},{5},{6}".format(
            n, *frame.to_drawing(np.array(xy)), *frame.to_layer(np.array(xy)), place[0], frame.crs or ""
        )
        for n, xy in enumerate(APS)
    ]
    (tmp_path / "aps.csv").write_text("\n".join(["id,part,role,x,y,served_m2,map_x,map_y,name,m_per_unit,crs", *rows]))
    area = replace(FLOOR, frame=frame if floor == "its own" else Frame())
    assert points(tmp_path / "aps.csv", area) == pytest.approx(np.array(APS), abs=1e-6)
    assert [each.attributes["name"] for each in load_features(tmp_path / "aps.csv", area, {POINT})] == ["AP 0", "AP 1"]


def test_our_own_drawing_reads_back_with_its_names(tmp_path):
    area = in_drawing(0.001)
    design = Design(area, verify(area.geometry, APS, 6), marks=(Mark("Lobby"), Mark("Lab")))
    write_dxf(tmp_path / "aps.dxf", design)
    assert points(tmp_path / "aps.dxf", area) == pytest.approx(np.array(APS))
    assert [each.attributes["name"] for each in load_features(tmp_path / "aps.dxf", area, {POINT})] == ["Lobby", "Lab"]


def test_a_list_in_the_drawings_unit_is_found_and_one_elsewhere_is_refused(tmp_path):
    area, path = in_drawing(0.001), tmp_path / "aps.csv"
    assert points(path, area, "x,y\n2124.7,1500\n8000,4250") == pytest.approx(np.array(APS))
    assert points(path, area, "x,y\n2,3\n30,3\n40,3").tolist() == [[2, 3], [30, 3], [40, 3]]
    with pytest.raises(InputError, match="'aps' lies wholly off the floor, 490 m away"):
        points(path, area, "x,y\n500,3\n510,3")
    assert load_features(path, area, {POINT}, may_miss=True) == []


def test_only_the_floors_own_storey_counts(tmp_path):
    text = "storey,x,y\nGround,1,1\nFirst,2,2\n,3,3"
    assert points(tmp_path / "aps.csv", replace(FLOOR, storey="first"), text).tolist() == [[2, 2], [3, 3]]


@pytest.mark.parametrize(
    ("fields", "base", "top"),
    [
        ({"base_m": 2.6, "top_m": None}, 2.6, math.inf),
        ({"BASE_M": float("nan"), "TOP_M": 1.5}, 0, 1.5),
        ({"min_height": "1,5", "height": "250 cm"}, 1.5, 2.5),
        ({"height": "5'"}, 0, 1.524),
        ({"Top (mm)": 1800, "base_m": ""}, 0, 1.8),
        ({}, 0, math.inf),
    ],
)
def test_heights_as_people_type_them(fields, base, top):
    assert obstacles_from([Feature(box(0, 0, 1, 1), fields)]) == (Obstacle(box(0, 0, 1, 1), base, top),)


def load_obstacles(path, floor):
    return obstacles_from(load_features(path, floor, (LINE, POLYGON), prefer="obstacles"), floor)


def test_polygons_and_lines_in_one_file(tmp_path):
    screen = feature(LineString([(1, 1), (5, 1)]), thickness="10 cm", height=1.5, name="Screen")
    bow_tie = feature(shapely.Polygon([(6, 2), (8, 4), (8, 2), (6, 4)]), height="2,2")
    one, other = load_obstacles(geojson(tmp_path / "things.geojson", screen, bow_tie), FLOOR)
    assert one.footprint.equals(box(1, 0.95, 5, 1.05)) and (one.top, one.name) == (1.5, "Screen")
    assert (other.footprint.area, other.top) == (2, 2.2)


def test_entities_of_a_drawing_bring_their_heights(tmp_path):
    sketch = Sketch(tmp_path, units=4)
    beam = {"layer": "BEAMS", "elevation": 2600, "thickness": 400}
    sketch.model.add_lwpolyline([(0, 0), (9000, 0), (9000, 300), (0, 300)], close=True, dxfattribs=beam)
    (found,) = load_obstacles(sketch.save(), in_drawing(0.001))
    assert (found.footprint.area, found.base, found.top) == pytest.approx((2.7, 2.6, 3))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"base_m": 2, "top_m": 1}, "top at 1 m, not above its base at 2 m"),
        ({"top_m": 1500}, "1500 for top_m, which must be millimetres"),
        ({"height": "tall"}, "'tall' for height"),
    ],
)
def test_a_bad_obstacle_is_named(tmp_path, fields, cause):
    path = geojson(
        tmp_path / "things.geojson", feature(box(1, 1, 2, 2)), feature(box(3, 1, 4, 2), name="Rack", **fields)
    )
    with pytest.raises(InputError, match=rf"^Feature 2 of 'things' \(Rack\) has .*{cause}"):
        load_obstacles(path, FLOOR)


@pytest.mark.parametrize("name", ["service_area", "rooms"])
def test_a_floors_own_file_brings_its_ceilings_and_obstacles(tmp_path, name):
    path = tmp_path / "floor.gpkg"
    write_layer(path, name, [(box(0, 0, 10, 6), {"ceiling_m": "2,7"}), (box(11, 0, 15, 6), {})])
    write_layer(path, "obstacles", [(box(1, 1, 2, 2), {"top_m": 1.5})])
    floor = load_floor(path)
    assert floor.ceilings == (2.7, None) and floor.obstacles == (Obstacle(box(1, 1, 2, 2), 0, 1.5),)
    assert load_obstacles(path, floor) == ()
    write_layer(path, "obstacles", [(box(1000, 1, 1002, 2), {"top_m": 1.5})])
    with pytest.raises(InputError, match="'obstacles' lies wholly off the floor"):
        load_floor(path)


@pytest.mark.parametrize(("ceiling", "cause"), [(2700, "millimetres"), (-1, "ceiling at -1 m")])
def test_a_bad_ceiling_is_named(ceiling, cause):
    with pytest.raises(InputError, match=f"Feature 1 of 'floor' .*{cause}"):
        take_service_area(
            Layer("floor", [Feature(box(0, 0, 9, 9), {"ceiling_m": ceiling})]), reproject=pyproj_reproject
        )


def test_a_column_of_floors_counts_if_it_names_them_as_the_floor_does(tmp_path):
    path, warnings, progress = tmp_path / "aps.csv", [], Progress()
    assert points(path, replace(FLOOR, storey="eg"), "Floor,x,y\nEG,1,1\n1.OG,2,2").tolist() == [[1, 1]]
    progress.warn = warnings.append
    assert len(load_features(path, replace(FLOOR, storey="Ground"), {POINT}, may_miss=True, progress=progress)) == 2
    assert kinds(warnings) == ["overlay-storey-unknown"] and "EG, 1.OG for floor, but not 'Ground'" in warnings[0]


def test_a_shelf_drawn_on_one_of_two_plans_side_by_side_stands_on_that_one(tmp_path):
    path = tmp_path / "sheet.gpkg"
    write_layer(path, "service_area", [(box(x, 0, x + 10, 6), {"storey": name}) for x, name in ((0, "A"), (150, "B"))])
    write_layer(path, "obstacles", [(box(1, 1, 2, 2), {"top_m": 1.5})])
    assert [len(area.obstacles) for area in load_storeys(path, FloorOptions(storey="all"))] == [1, 0]


def test_our_overlay_as_an_xref_gives_its_aps_and_no_walls(tmp_path):
    floor = replace(in_drawing(0.001), obstacles=(Obstacle(box(4, 1, 4.4, 3), 0, 1.8),))
    write_dxf(tmp_path / "aps.dxf", Design(floor, verify(floor.geometry, APS, 3)))
    sketch = Sketch(tmp_path, units=4).box(0, 0, 10_000, 6000).box(-200, -200, 10_200, 6200)
    sketch.document.add_xref_def("aps.dxf", "aps")
    sketch.model.add_blockref("aps", (0, 0))
    found = sketch.floor()
    assert found.area == pytest.approx(60)
    assert points(sketch.path, found) == pytest.approx(np.array(APS))


@pytest.mark.parametrize("packed", ["tags", "other_tags"])
def test_tags_that_are_packed_into_one_field(tmp_path, packed):
    def room(x, level):
        tags = {"level": level, "name": f'"{x}"'}
        text = ",".join(f"{json.dumps(key)}=>{json.dumps(value)}" for key, value in tags.items())
        return feature(box(x, 0, x + 4, 5), **{packed: tags if packed == "tags" else text})

    path = geojson(tmp_path / "osm.geojson", room(0, "1"), room(5, "0;1"), room(10, "0"))
    assert sorted(load_floor(path, FloorOptions(storey="0")).names) == ['"10"', '"5"']


def test_our_walls_are_not_taken_for_candidates(tmp_path):
    walled = replace(FLOOR, walls=(Wall(LineString([(0, 0), (10, 0)]), "wall"),))
    write_files({"geopackage": tmp_path / "floor.gpkg"}, Handover.of_floors([walled]))
    with pytest.raises(InputError, match="has no layer 'luminaires'"):
        load_overlay(tmp_path / "floor.gpkg", FLOOR, "candidates", OPTIONS["candidates"].kind)


def test_stored_storeys_come_back_whole(tmp_path):
    def storey(name, x):
        return replace(
            in_drawing(0.001, "EPSG:32633", (5e5, 5e6)),
            storey=name,
            elevation=x - 1.0,
            verdict="check",
            warnings=(f"Look at {name}.",),
            ceilings=(2.0 + x,),
            obstacles=(Obstacle(box(x, 1, x + 1, 2), 0, 1.5, "Rack"),),
            luminaires=(Point(x, 3),),
            rooms=(Room("Lab", box(0, 0, x, 6)),),
            excluded=(Excluded(box(10, 0, 10 + x, 6), "a terrace"),),
            doubts=(Doubt(box(x, 4, x + 1, 5), "a gap"),),
            walls=(Wall(LineString([(x, 0), (x, 6)]), "wall", "A-WALL"),),
        )

    def contents(area):
        shapes = [area.obstacles[0].footprint, area.rooms[0].polygon, area.excluded[0].polygon, area.doubts[0].geometry]
        counts = [len(getattr(area, name)) for name in ("obstacles", "rooms", "excluded", "doubts")]
        facts = (area.storey, area.elevation, area.verdict, area.warnings, area.ceilings, area.luminaires, area.walls)
        return facts, counts, shapely.bounds(shapes).tolist(), area.obstacles[0].top, area.doubts[0].reason

    path, storeys = tmp_path / "building.gpkg", [storey("Ground", 1), storey("First", 4)]
    write_files({"geopackage": path}, Handover.of_floors(storeys))
    assert [contents(area) for area in load_storeys(path, FloorOptions(storey="all"))] == list(map(contents, storeys))
    assert load_floor(path, FloorOptions(storey="2")).storey == "First"
    with pytest.raises(SeveralStoreys, match="Ground, First"):
        load_floor(path)


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(("word", "encoding"), [("wall", "utf-8"), ("Wände", "ISO-8859-1"), ("墙", "utf-8")])
def test_notes_that_a_shapefile_has_cut_are_not_passed_on_in_halves(tmp_path, word, encoding, declared):
    notes = tuple(f"Note {number} is about the {word * 9}, and goes on for a while." for number in range(9))
    (written,) = replace(FLOOR, guesses=notes).features()
    row = dict(written.attributes)
    if encoding != "utf-8":  # GDAL would cut it with a warning in that encoding, on which some fionas choke
        row["guesses"] = row["guesses"][:254]
    path = write_layer(tmp_path / "floor.shp", None, [(written.geometry, row)], encoding=encoding)
    if not declared:
        path.with_suffix(".cpg").unlink(missing_ok=True)
    floor = load_floor(path)
    assert 0 < len(floor.guesses) < len(notes) and floor.guesses == notes[: len(floor.guesses)]
    assert kinds(floor.warnings) == ["notes-cut-short"]
