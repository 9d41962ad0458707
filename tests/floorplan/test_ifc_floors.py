"""What a model's elements make of its floor. The reader runs in this process, which is quicker than in a child."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from ifc_models import Building
from maps import kinds
from shapely import LineString, Point, affinity, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.floorplan.formats.ifc.reader import read_floors
from vlc_planner_plugin.floorplan.formats.storey_choice import SeveralStoreys
from vlc_planner_plugin.options.floor_options import FloorOptions
from vlc_planner_plugin.progress import SILENT

OFFICE, STORE = box(0, 0, 6, 5), box(6.2, 0, 10.2, 5)
ROOMS = OFFICE | STORE
THROUGH_THE_DOOR = LineString([(5, 2.5), (7, 2.5)])


@pytest.fixture(scope="module")
def floors(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "a.ifc"
    return lambda building, **options: read_floors(building.save(path), "a.ifc", FloorOptions(**options), SILENT).areas


@pytest.fixture(scope="module")
def floor(floors):
    def the_floor(building, **options):
        (area,) = floors(building, **options)
        return area

    return the_floor


def ground(**how):
    return Building(**how).storey("Ground", 0)


def same(area, expected):
    return area.geometry.symmetric_difference(expected).area < 0.05


def blocks(area, x, y, z):
    return any(each.footprint.covers(Point(x, y)) and each.base <= z <= each.top for each in area.obstacles)


@pytest.mark.parametrize(("schema", "unit"), [("IFC2X3", 0.3048), ("IFC4", 0.001), ("IFC4X3", 1.0)])
def test_spaces_give_rooms_names_and_ceilings(floor, schema, unit):
    building = Building(schema, unit).storey("First", 3.5).rooms()
    building.add("IfcCovering", STORE, 2.6, 2.65, PredefinedType="CEILING")
    building.add("IfcColumn", (3, 2, 3.4, 2.4))
    building.light(2, 2, base=2.9)
    building.light(8, 2)
    building.light(1, 4, base=1.6, name="Lighting Switch")
    area = floor(building)
    assert same(area, ROOMS - box(3, 2, 3.4, 2.4))
    assert (area.names, area.ceilings, area.obstacles) == (("1 Office", "2 Store"), (3.0, 2.6), ())
    assert (area.storey, area.elevation, area.verdict, area.warnings) == ("First", 3.5, "sure", ())
    assert [point.coords[0] for point in area.luminaires] == [(2, 2), (8, 2)]
    assert {wall.kind for wall in area.walls} == {"wall", "door", "window", "room"}


@pytest.mark.slow
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(0, 360), st.sampled_from([0, 5.4e6]), st.sampled_from([(), ("Office",), ("A", "B")]), st.booleans())
def test_the_floor_is_the_same_at_any_angle_and_place_with_or_without_spaces(floor, angle, far, spaces, slabs):
    area = floor(ground(angle=angle, offset=(far / 10, far)).rooms(spaces, slabs))
    assert same(area, affinity.translate(affinity.rotate(ROOMS, angle, (0, 0)), far / 10, far))
    assert (area.verdict, area.obstacles, shapely.get_num_coordinates(area.geometry)) == ("sure", (), 10)


@pytest.mark.parametrize("spaces", [(), ("A", "B")])
def test_an_open_door_joins_rooms_under_its_lintel(floor, spaces):
    area = floor(ground().rooms(spaces), doors="open")
    assert same(area, ROOMS | box(6, 2, 6.2, 3))  # and the front door adds no niche
    assert [(each.name, each.base) for each in area.obstacles] == [("lintel", 2.1)]
    assert all(blocks(area, 6.1, y, 3.0) for y in (2.0, 2.5, 3.0))


@pytest.mark.parametrize("spaces", [(), ("A", "B")])
def test_a_bare_opening_is_floor_and_a_hatch_is_wall(floor, spaces):
    building = ground().rooms(spaces)
    building.opening(building.partition, (6, 3.5, 6.2, 4.7), top=2.4)
    building.opening(building.partition, (6, 0.3, 6.2, 1.5), 1.0, 2.0)
    area = floor(building)
    assert same(area, ROOMS | box(6, 3.5, 6.2, 4.7))
    assert [(each.name, each.base) for each in area.obstacles] == [("lintel", 2.4)]


def test_a_door_with_no_shape_still_shuts_its_opening(floor):
    building = ground().rooms(())
    building.door.Representation = None
    assert same(floor(building), ROOMS)


def test_spaces_that_run_to_the_walls_axes_or_group_others_lose_the_walls(floor):
    building = ground().rooms(())
    building.add("IfcSpace", (-0.15, -0.15, 10.35, 5.15), LongName="Flat")
    building.add("IfcSpace", (-0.15, -0.15, 3, 5.15), LongName="Kitchen")
    building.add("IfcSpace", (3, -0.15, 6.1, 5.15), LongName="Living")
    area = floor(building)
    assert same(area, ROOMS)
    assert {room.name for room in area.rooms} == {"Kitchen", "Living"}
    assert len(floor(building, shared_edges="wall").parts) == 3


def test_a_space_that_is_only_an_outline_keeps_its_name(floor):
    building = ground().rooms(())
    outline = building.new("IfcGeometricCurveSet", [building.ring(OFFICE.exterior)])
    building.shaped("IfcSpace", outline, "FootPrint", "GeometricCurveSet", LongName="Office")
    area = floor(building)
    assert (area.names, area.ceilings) == (("Office", ""), (3.0, 3.0))


def test_a_wall_that_may_be_missing_between_spaces_is_doubted(floor):
    building = ground().rooms()
    building.partition.Representation = building.door.Representation = None
    building.file.remove(building.door)
    area = floor(building)
    assert (area.verdict, len(area.parts)) == ("check", 1)
    (doubt,), (warning,) = area.doubts, area.warnings
    assert doubt.geometry.intersects(THROUGH_THE_DOOR)
    assert (warning.kind, warning.mentions) == ("missing-wall", [("shared_edges", "wall")])


def test_a_curtain_wall_of_panels_encloses(floor):
    building = ground().rooms((), east_wall=False)
    whole = building.contain(building.rooted("IfcCurtainWall"))
    for y in np.arange(0, 5, 1.25).tolist():
        building.add("IfcMember", (10.15, y, 10.3, y + 0.05), whole=whole)
        for z in (0, 1, 2):
            building.add("IfcPlate", (10.2, y + 0.05, 10.225, y + 1.25), z + 0.05, z + 1, whole=whole)
            building.add("IfcMember", (10.15, y + 0.05, 10.3, y + 1.25), z, z + 0.05, whole=whole)
    area = floor(building)
    assert same(area, OFFICE | box(6.2, 0, 10.15, 5))
    assert (area.verdict, area.obstacles) == ("sure", ())


def test_a_wall_that_is_one_surface_encloses(floor):
    building = ground().rooms((), east_wall=False)
    building.mesh("IfcWall", [(10.21, 0, 0), (10.21, 5, 0), (10.21, 5, 3), (10.21, 0, 3)], [(0, 1, 2), (0, 3, 2)])
    assert same(floor(building), ROOMS)


def test_a_space_whose_faces_share_no_vertices_is_whole(floor):
    building = ground()
    corners = [(x, y, z) for z in (0, 3) for x, y in ((0, 0), (6, 0), (6, 5), (0, 5))]
    sides = [face for a in range(4) for b in [(a + 1) % 4] for face in ((a, b, b + 4), (a, a + 4, b + 4))]
    vertices = np.array(corners)[np.ravel(sides)] + np.random.default_rng(0).uniform(0, 5e-5, (24, 3))
    building.mesh("IfcSpace", vertices.tolist(), np.arange(24).reshape(8, 3).tolist())
    assert same(floor(building), OFFICE)


@pytest.mark.parametrize("built", [(0, 4), (0, 0.1)])
def test_a_missing_outer_wall_is_never_sure(floor, built):
    building = ground().rooms((), east_wall=False)
    building.add("IfcWall", (10.2, built[0], 10.5, built[1]))
    area = floor(building)
    assert area.verdict == "check"
    assert area.doubts[0].geometry.covers(Point(8, 2))
    assert floor(building, include=((8, 2),)).geometry.covers(STORE.buffer(-0.05))


def test_outdoor_spaces_are_left_out_until_asked_for(floor):
    building = ground(unit=0.001).rooms()
    building.add("IfcSpace", (0, -3, 4, -0.3), LongName="Balcony")
    building.add("IfcSpace", (5, -3, 9, -0.3), LongName="B.2", PredefinedType="EXTERNAL")
    area = floor(building)
    assert (same(area, ROOMS), len(area.excluded), area.verdict) == (True, 2, "sure")
    assert floor(building, outdoors="keep").area == pytest.approx(50 + 2 * 10.8)
    assert same(floor(building, include=((1000, -1000),), exclude=((8000, 1000),)), OFFICE | box(0, -3, 4, -0.3))
    assert same(floor(building, extent=(0, 0, 3000, 9000)), box(0, 0, 3, 5))


def test_a_point_takes_a_space_out_or_is_said_to_miss(floor):
    area = floor(ground(unit=0.001).rooms(), exclude=((8000, 1000), (50_000, 0)))
    assert [(each.reason, each.polygon.area) for each in area.excluded] == [("taken out", pytest.approx(20))]
    assert area.warnings == ("--exclude 50000,0 lies in no space of Ground.",)
    assert (kinds(area.warnings), area.warnings[0].place) == (["point-in-no-space"], Point(50, 0))


def test_courts_voids_and_shafts_are_no_floor(floor):
    building = ground()
    whole, court, void, shaft = box(0, 0, 20, 10), box(2, 2, 6, 6), box(10, 2, 14, 6), box(17, 1, 18.5, 2.5)
    building.add("IfcSlab", whole, -0.2, 0)
    building.storey("Upper", 4)
    walls = [building.add("IfcWall", each.buffer(0.2, join_style="mitre") - each) for each in (whole, court, shaft)]
    building.opening(walls[1], (3, 1.8, 4, 2), filling="IfcDoor")
    building.add("IfcSlab", whole - void, -0.2, 0)
    building.add("IfcRoof", whole - court, 3, 3.3)
    area = floor(building)
    assert same(area, whole - void - (court | shaft).buffer(0.2, join_style="mitre"))
    assert sorted(round(each.polygon.area) for each in area.excluded) == [2, 16, 16]


def test_obstacles_have_their_true_heights_and_what_blocks_nothing_is_dropped(floor):
    building = ground().rooms()
    building.add("IfcCovering", STORE, 2.6, 2.65, PredefinedType="CEILING")
    building.add("IfcBeam", (3, -0.2, 3.3, 5.2), 2.5, 3.0)
    building.add("IfcDuctSegment", (0, 4, 10, 4.4), 2.7, 2.9)  # above the ceiling of the store
    building.add("IfcWall", (1, 1, 1.1, 3), 0, 1.5)
    for x in (7, 8.02):
        building.add("IfcFurniture", (x, 0.05, x + 1, 0.5), 0, 1.9, Name="Shelf")
    building.add("IfcFurniture", (4, 1, 5.6, 1.8), 0, 0.75, Name="Desk")
    building.add("IfcFurniture", (4, 2, 4.6, 2.6), 0, 1.2, Name="Office chair")
    building.add("IfcPipeSegment", (0, 3, 6, 3.03), 2.7, 2.73)
    area = floor(building)
    heights = {each.name: (each.base, round(each.top, 2)) for each in area.obstacles}
    assert heights == {"beam": (2.5, 3), "duct": (2.7, 2.9), "wall": (0, 1.5), "Shelf": (0, 1.9)}
    assert (len(area.obstacles), same(area, ROOMS)) == (4, True)
    assert blocks(area, 8, 0.01, 1) and blocks(area, 3.1, 2, 3.0) and not blocks(area, 8, 4.2, 2.8)


prisms = st.tuples(
    st.sampled_from(["IfcBeam", "IfcDuctSegment", "IfcFurniture", "IfcBuildingElementProxy"]),
    st.tuples(st.floats(0, 10), st.floats(0, 5), st.floats(0.2, 3), st.floats(0.2, 1), st.floats(0, 180)),
    st.sampled_from([(0, 1.3), (0, 1.4), (0, 2.2), (1.4, 2.1), (2.3, 2.7), (2.35, 2.75), (2.5, 3.2)]),
)


@pytest.mark.slow
@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(prisms, min_size=1, max_size=8))
def test_obstacles_hold_every_element_however_they_are_merged(floor, elements):
    building, solids = ground().rooms(), []
    for kind, (x, y, length, width, angle), (base, top) in elements:
        plan = affinity.rotate(box(x, y, x + length + 0.2, y + width), angle)
        building.add(kind, plan, base, top)
        solids.append((plan & ROOMS.buffer(-0.12), base, min(top, 3.0)))
    obstacles = floor(building).obstacles
    for plan, base, top in solids:
        for z in (max(base, 0.85), top):
            held = shapely.union_all([each.footprint for each in obstacles if each.base <= z <= each.top])
            assert plan.difference(held.buffer(0.002)).area < 2e-3


def test_an_object_that_fills_a_room_is_doubted(floor):
    building = ground().rooms()
    building.add("IfcBuildingElementProxy", STORE, Name="Volume")
    (doubt,) = floor(building).doubts
    assert (doubt.reason.kind, doubt.reason.figures["name"]) == ("room-filled", "Volume")


def test_a_mezzanine_filed_under_the_storey_is_doubted(floor):
    building = ground().rooms().storey("First", 7).rooms()
    building.add("IfcSpace", STORE, 3.2, 6, LongName="Gallery")
    (doubt,) = floor(building, storey="First").doubts
    assert (doubt.reason.kind, doubt.reason.figures["base_m"]) == ("raised-space", 3.2) and "Gallery" in doubt.reason


def test_a_model_of_unclassed_objects_gives_a_floor_to_check(floor):
    building = ground()
    building.add("IfcBuildingElementProxy", box(-0.3, -0.3, 10.5, 5.3) - ROOMS, 0, 2.8)
    building.add("IfcBuildingElementProxy", (-0.3, -0.3, 10.5, 5.3), 2.8, 3)
    area = floor(building)
    assert (same(area, ROOMS), area.ceilings, area.obstacles, area.verdict) == (True, (2.8, 2.8), (), "check")


def test_a_bulkhead_is_an_obstacle_and_a_wide_low_ceiling_sets_the_height(floor):
    building = ground().rooms()
    building.add("IfcCovering", (0, 0, 0.8, 5), 2.3, 2.35, PredefinedType="CEILING")
    building.add("IfcCovering", (6.2, 0, 8, 5), 2.4, 2.45, PredefinedType="CEILING")
    area = floor(building)
    assert area.ceilings == (3.0, 2.4)
    assert blocks(area, 0.4, 2, 2.32) and blocks(area, 0.4, 2, 2.9) and len(area.obstacles) == 1


def test_the_steps_of_a_sloping_roof_hold_all_of_it(floor):
    building = ground().rooms(slabs=False)
    corners = [(x, y, 0.6 + 0.5 * y + rise) for rise in (0, 0.2) for x, y in ((0, 0), (11, 0), (11, 5), (0, 5))]
    sides = [face for a in range(4) for b in [(a + 1) % 4] for face in ((a, b, b + 4), (a, b + 4, a + 4))]
    building.mesh("IfcRoof", corners, [(0, 2, 1), (0, 3, 2), (4, 5, 6), (4, 6, 7), *sides])
    area = floor(building)
    assert area.geometry.bounds[1] == pytest.approx(1.2, abs=0.01)  # where there is 1.2 m of headroom
    under = [(y, z) for y in np.arange(1.25, 5, 0.1) if (z := 0.61 + 0.5 * y) < area.ceilings[0] - 0.05]
    assert len(under) > 10 and all(blocks(area, 3, y, z) for y, z in under)
    assert len(area.obstacles) <= 4 * len(area.parts)


def tower():
    building = Building().storey("Foundations", -1.2)
    building.add("IfcWall", box(-0.3, -0.3, 10.5, 5.3) - box(0, 0, 10.2, 5), 0, 1.0)
    building.storey("Top of slab", -0.2).storey("Level 1", 0).rooms().storey("Level 2", 3.2).rooms(("Loft",))
    return building.storey("Roof", 6.4)


def test_storeys_are_listed_and_chosen_by_name_number_or_all(floors):
    building = tower()
    with pytest.raises(SeveralStoreys, match="Foundations, Top of slab, Level 1, Level 2, Roof"):
        floors(building)
    for wanted, expected in {"level 2": ["Level 2"], "1": ["Level 1"], "all": ["Level 1", "Level 2"]}.items():
        assert [area.storey for area in floors(building, storey=wanted)] == expected
    with pytest.raises(InputError, match="Roof has no spaces, and its walls enclose no room"):
        floors(building, storey="Roof")


def test_a_wall_counts_on_every_storey_that_it_passes(floor):
    building = tower()
    building.level = building.file.by_type("IfcBuildingStorey")[0]
    building.add("IfcWall", (3, 0, 3.2, 5), 0, 7.6)
    assert same(floor(building, storey="Level 2"), ROOMS - box(3, 0, 3.2, 5))


@pytest.mark.parametrize("has_storey", [False, True])
def test_levels_are_found_where_the_model_states_none_or_one_for_all(floors, has_storey):
    building = Building().storey("Undefined", 0) if has_storey else Building()
    for level in (100, 103.2):
        building.level.ObjectPlacement = building.new("IfcLocalPlacement", None, building.axes(z=level))
        building.rooms(())
    building.level.ObjectPlacement = building.new("IfcLocalPlacement", None, building.axes())
    areas = floors(building, storey="all")
    assert [area.elevation for area in areas] == [100, 103.2]
    assert all(same(area, ROOMS) for area in areas)


def test_a_wall_with_a_faulty_shape_is_named(floor):
    building = ground().rooms()
    wall = building.add("IfcWall", (3, 0, 3.2, 5))
    wall.Representation.Representations[0].Items[0].Depth = 0.0
    area = floor(building)
    assert area.verdict == "check" and wall.GlobalId in area.warnings[0]


def test_a_wrong_unit_is_refused_and_can_be_overridden(floor):
    building = ground(unit=0.001).rooms()
    building.file.by_type("IfcSIUnit")[0].Prefix = None
    with pytest.raises(InputError, match="--units"):
        floor(building)
    assert math.isclose(floor(building, units="mm").area, 50, abs_tol=0.01)
