"""Models as files: what is refused, the map, other models over a floor, and the APs written back."""

import codecs
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from ifc_models import Building, ifcopenshell
from maps import kinds
from shapely import Point, box

from vlc_planner_plugin import placement
from vlc_planner_plugin.design.model import Design, Mark, storeys_of
from vlc_planner_plugin.errors import InputError, MissingLibrary
from vlc_planner_plugin.export import ifc as writer
from vlc_planner_plugin.floorplan import Frame, ServiceArea, pyproj_reproject
from vlc_planner_plugin.floorplan.formats import ifc
from vlc_planner_plugin.options.floor_options import FloorOptions


@pytest.fixture
def in_process(monkeypatch):
    """A child takes a second to start."""
    for module in (ifc, writer):
        monkeypatch.setattr(module, "run_isolated", lambda call, *given, progress, **_: call(*given, progress))


def load(path, **options):
    return ifc.import_model(path, FloorOptions(**options), reproject=pyproj_reproject)


def house(**how):
    return Building(**how).storey("Ground", 0).rooms().storey("Étage 'haut' 墙", 3.2).rooms()


def on_map(building, crs, east, north, map_unit=None, scale=None):
    target = building.new("IfcProjectedCRS", crs)
    if map_unit:
        target.MapUnit = building.new("IfcSIUnit", None, "LENGTHUNIT", "MILLI" if map_unit < 1 else None, "METRE")
    building.new("IfcMapConversion", building.context, target, east, north, 12.0, 0.0, 1.0, scale)  # x points north
    return building


@pytest.fixture(scope="module")
def text():
    return Building().storey("Ground", 0).rooms().file.to_string().encode()


@pytest.mark.parametrize(
    ("spoil", "sentence"),
    [
        (lambda text: text[: len(text) // 2], "is cut short"),
        (lambda text: text.replace(b"'IFC4'", b"'IFC2X_FINAL'"), "is in IFC2X_FINAL.*export it as IFC 2x3"),
        (lambda text: text.replace(b"'IFC4'", b"'AUTOMOTIVE_DESIGN { 1 0 }'"), "not of a building"),
        (lambda text: b"<?xml version='1.0'?><ifcXML/>", "is XML"),
        (lambda text: np.random.default_rng(0).bytes(999), "is damaged, or not an IFC model"),
        (lambda text: text[: text.index(b"#1=")] + text[text.rindex(b"ENDSEC") :], "is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_gets_one_sentence(tmp_path, in_process, text, spoil, sentence):
    (tmp_path / "a.ifc").write_bytes(spoil(text))
    with pytest.raises(InputError, match=f"^a.ifc .*{sentence}"):
        load(tmp_path / "a.ifc")


def test_a_model_that_lost_some_lines_is_never_sure(tmp_path, in_process, text):
    lines = text.splitlines()
    wall = next(index for index, line in enumerate(lines) if b"IFCWALL(" in line)
    (tmp_path / "a.ifc").write_bytes(b"\n".join(lines[:wall] + lines[wall + 1 :]))
    (area,) = load(tmp_path / "a.ifc")
    assert area.verdict == "check" and "lost-records" in kinds(area.warnings)


def test_a_huge_model_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, text):
    with zipfile.ZipFile(tmp_path / "a.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.ifc", text + b" " * 2_000_000)
    monkeypatch.setattr(ifc.model_file, "MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="holds 2 MB, and the limit is 1 MB"):
        load(tmp_path / "a.ifczip")


def test_a_missing_library_is_named(tmp_path, monkeypatch, text):
    (tmp_path / "a.ifc").write_bytes(text)
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(MissingLibrary, match="pip install ifcopenshell"):
        load(tmp_path / "a.ifc")


def test_a_model_reads_alike_however_it_was_saved(tmp_path, in_process, text):
    with zipfile.ZipFile(tmp_path / "a.ifcZIP", "w") as archive:
        archive.writestr("../export/Model.IFC", text)
    (tmp_path / "Büro 墙.IFC").write_bytes(codecs.BOM_UTF8 + text.replace(b"\n", b"\r\n"))
    (tmp_path / "draft.ifc").write_bytes(text.replace(b"'IFC4'", b"'IFC4X3_RC4'"))
    assert [load(path)[0].area for path in tmp_path.iterdir()] == [pytest.approx(50)] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "conversion", "expected"),
    [
        (1.0, ("EPSG:32633", 5e5, 5e6), (5e5, 5e6 + 10)),
        (0.001, ("EPSG:32633", 5e8, 5e9, 0.001), (5e5, 5e6 + 10)),
        (0.001, ("EPSG:32633", 5e8, 5e9), (5e5, 5e6 + 10)),
        (0.001, ("EPSG:32633", 5e5, 5e6, 1.0, 0.0009996), (5e5, 5e6 + 9.996)),
        (0.3048, ("EPSG:2227", 6012601.0, 2112051.0), (6012601, 2112051 + 10 / 0.3048)),
    ],
)
def test_the_map_conversion_is_kept(tmp_path, in_process, unit, conversion, expected):
    (area,) = load(on_map(house(unit=unit), *conversion).save(tmp_path / "a.ifc"), storey="Ground")
    assert (area.frame.crs, area.frame.metres_per_unit) == (conversion[0], unit)
    assert area.frame.to_layer(np.array([10.0, 0.0])) == pytest.approx(expected, abs=1e-3, rel=0)


def test_the_map_conversion_of_an_older_model_is_a_property_set(tmp_path, in_process):
    building = house(schema="IFC2X3")
    stated = {"ePSet_MapConversion": {"Eastings": 5e5, "Northings": 5e6}, "ePSet_ProjectedCRS": {"Name": "EPSG:25832"}}
    for name, values in stated.items():
        typed = {key: building.new("IfcLabel" if key == "Name" else "IfcReal", value) for key, value in values.items()}
        properties = [building.new("IfcPropertySingleValue", key, None, value) for key, value in typed.items()]
        group = building.rooted("IfcPropertySet", Name=name, HasProperties=properties)
        building.rooted(
            "IfcRelDefinesByProperties", RelatedObjects=[building.project], RelatingPropertyDefinition=group
        )
    (area,) = load(building.save(tmp_path / "a.ifc"), storey="Ground")
    assert (area.frame.crs, area.frame.to_layer(np.ones(2)).tolist()) == ("EPSG:25832", [5e5 + 1, 5e6 + 1])


def test_a_map_conversion_with_an_unknown_crs_asks_for_one(tmp_path, in_process):
    path = on_map(house(), "Site grid", 5e5, 5e6).save(tmp_path / "a.ifc")
    (warning,) = load(path, storey="1")[0].warnings
    assert (warning.kind, warning.mentions) == ("map-conversion-without-crs", [("crs", "")])
    assert load(path, storey="1", crs="EPSG:32633")[0].frame.to_layer(np.zeros(2)).tolist() == [5e5, 5e6]


@pytest.mark.slow
def test_a_doubt_comes_back_from_the_child_process_as_data(tmp_path):
    building = Building(unit=0.001).storey("Ground", 0).rooms((), east_wall=False)
    building.add("IfcWall", (10.2, 0, 10.5, 4))
    (area,) = load(building.save(tmp_path / "a.ifc"))
    (doubt,), (warning,) = area.doubts, area.warnings
    assert (warning, warning.kind, doubt.reason.kind) == (doubt.reason, "doubtful-space", "doubtful-space")
    assert warning.place.equals(doubt.geometry) and warning.figures["area_m2"] == doubt.geometry.area
    ((option, value),) = warning.mentions
    x, y = (float(number) / 1000 for number in value.removeprefix("=").split(","))
    assert option == "exclude" and box(6.2, 0, 10.2, 5).covers(Point(x, y))


def test_another_model_gives_the_luminaires_and_ducts_of_each_storey(tmp_path, in_process):
    services = Building("IFC2X3", 0.3048).storey("E0", 0)
    services.light(2, 2)
    services.light(8, 3, base=3.2 + 2.7)  # filed under the wrong storey
    services.storey("E1", 3.2).add("IfcFlowSegment", (0, 4, 6, 4.4), 2.5, 2.9)
    path, areas = services.save(tmp_path / "services.ifc"), load(house().save(tmp_path / "a.ifc"), storey="all")
    lights = [[point.coords[0] for point in ifc.read_luminaires(path, area).geoms] for area in areas]
    assert lights == [[(2, 2)], [(8, 3)]]
    assert [[(each.base, each.top) for each in ifc.read_obstacles(path, area)] for area in areas] == [[], [(2.5, 2.9)]]
    with pytest.raises(InputError, match=r"2 light fixtures but no walls.*--candidates") as error:
        load(path)
    assert error.value.message.mentions == [("candidates", "")]
    with pytest.raises(InputError, match="has no light fixtures"):
        ifc.read_luminaires(tmp_path / "a.ifc", areas[0])


def test_another_model_with_its_own_origin_is_laid_over_by_the_map(tmp_path, in_process):
    services = on_map(Building(), "EPSG:32633", 5e5, 5e6 - 100).storey("Ground", 0)
    services.light(102, 3)
    (area,) = load(on_map(house(), "EPSG:32633", 5e5, 5e6).save(tmp_path / "a.ifc"), storey="Ground")
    (point,) = ifc.read_luminaires(services.save(tmp_path / "services.ifc"), area).geoms
    assert point.coords[0] == pytest.approx((2, 3))


def designs_for(areas):
    return storeys_of([Design(area, placement.plan(area.geometry, 5, method="mcc")) for area in areas])


def appliances(path):
    """The storey and the world coordinates in metres of each AP's top, as the library meshes it."""
    from ifcopenshell import geom, util, validate

    model, faults, settings = ifcopenshell.open(path), validate.json_logger(), geom.settings()
    validate.validate(model, faults)
    assert faults.statements == []
    settings.set("use-world-coords", True)
    found = {}
    for each in model.by_type("IfcCommunicationsAppliance"):
        shape = geom.create_shape(settings, each)
        vertices = np.reshape(shape.geometry.verts, (-1, 3))
        middle = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        found[each.Name] = (util.element.get_container(each).Name, *middle[:2], vertices[:, 2].max())
    return model, found


@pytest.mark.slow
def test_aps_go_back_into_the_models_coordinates_and_storeys(tmp_path):
    source = on_map(house(unit=0.001, angle=30, offset=(40, -7)), "EPSG:32633", 5e5, 5e6, 1.0, 0.001)
    designs = designs_for(load(source.save(tmp_path / "a.ifc"), storey="all"))
    writer.write_ifc(tmp_path / "aps.ifc", designs)
    model, found = appliances(tmp_path / "aps.ifc")
    assert len(found) == sum(len(design.names) for design in designs) >= 4
    for design, height in zip(designs, (3.0, 6.2), strict=True):
        for name, (x, y) in zip(design.names, design.plan.points, strict=True):
            assert found[name] == pytest.approx((design.area.storey, x, y, height), abs=2e-3)
    (conversion,) = model.by_type("IfcMapConversion")
    assert (conversion.TargetCRS.Name, *list(conversion)[2:]) == pytest.approx(
        ("EPSG:32633", 5e5, 5e6, 12, 0, 1, 0.001), abs=1e-6
    )


def test_a_floor_from_elsewhere_is_written_too_and_its_aps_keep_their_identity(tmp_path, in_process):
    frame = replace(Frame(), drawing=replace(Frame().drawing, a=1 / 0.0254, d=1 / 0.0254))
    (design,) = designs_for([ServiceArea((box(0, 0, 4, 4),), ("It's \\X2\\ 墙",), frame)])
    identities = []
    for _ in range(2):
        writer.write_ifc(tmp_path / "aps.ifc", replace(design, marks=[Mark("a');#1=")], rotations=[90.0]))
        model, found = appliances(tmp_path / "aps.ifc")
        identities.append(model.by_type("IfcCommunicationsAppliance")[0].GlobalId)
    assert found == {"a');#1=": pytest.approx(("Floor", *design.plan.points[0], 3.35), abs=2e-3)}
    assert identities[0] == identities[1]
    assert (
        ifcopenshell.util.element.get_pset(model.by_guid(identities[0]), "VLC_AccessPoint", "Room") == "It's \\X2\\ 墙"
    )
