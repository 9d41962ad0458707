"""What was released keeps working.

Commit 220390f made interface.json and the files of format 1. Commit 5b5252a made interface_2.json and those of
format 2, of which the JSON is what its `verify` said of the GeoPackage. None is ever made again.
"""

import json
import shutil
from pathlib import Path

import fiona
import pytest
from released import interface
from shapely.geometry import shape

import vlc_planner_plugin as vlc

HERE = Path(__file__).parent


def test_flags():
    assert interface.broken("flags", interface.flags()) == []


def test_json_keys_layers_and_columns(tmp_path):
    assert interface.broken("outputs", interface.outputs(tmp_path)) == []


def test_python_signatures():
    assert interface.broken("python", interface.python_api()) == []


def test_a_geopackage_of_format_1_opens_whole(tmp_path):
    stored = shutil.copy(HERE / "format_1.gpkg", tmp_path)
    area = vlc.load_floor(stored)
    assert (area.names, area.frame.metres_per_unit) == (("Studio",), 0.001)
    assert area.area == pytest.approx(48)

    line = f"verify {stored} {stored} --range 2.5 -o {tmp_path / 'new.gpkg'} --json"
    facts = json.loads(interface.said(line))
    assert (facts["uncovered_m2"], facts["faults"], facts["channels"]) == (0, [], 3)
    with fiona.open(stored, layer="access_points") as old, fiona.open(tmp_path / "new.gpkg", layer=old.name) as new:
        assert new.crs == old.crs
        for before, after in zip(old, new, strict=True):
            assert after.geometry.coordinates == pytest.approx(before.geometry.coordinates, abs=1e-6)
            assert all(after.properties[key] == before.properties[key] for key in ("id", "room", "channel"))
    assert Path(stored).read_bytes() == (HERE / "format_1.gpkg").read_bytes()


def values_in(facts, path=""):
    """Each plain value of some JSON, by the way to it."""
    if not isinstance(facts, (dict, list)):
        return {path: facts}
    items = facts.items() if isinstance(facts, dict) else enumerate(facts)
    return {way: value for key, item in items for way, value in values_in(item, f"{path}/{key}").items()}


def test_a_geopackage_of_format_2_opens_whole(tmp_path):
    stored, new = shutil.copy(HERE / "format_2.gpkg", tmp_path), tmp_path / "new.gpkg"
    ground, loft = vlc.load_storeys(stored, vlc.FloorOptions(storey="all"))
    assert (ground.storey, ground.ceilings, loft.names, loft.ceilings) == ("Ground", (3.2,), ("Büro",), (2.9,))
    assert [(each.name, each.base, each.top) for each in (*ground.obstacles, *loft.obstacles)] == [("Shelf", 0, 1.8)]

    then = values_in(json.loads((HERE / "format_2.json").read_text("utf-8")))
    now = values_in(json.loads(interface.said(f"verify {stored} {stored} --storey all -o {new} --json")))
    then |= {way: True for way in then if way.endswith("/backhaul")}  # which that release judged, but did not say
    close = {way: pytest.approx(value, rel=1e-6) if isinstance(value, float) else value for way, value in then.items()}
    assert {way: now.get(way) for way in then} == close
    for name in ("service_area", "obstacles", "access_points", "keep_out", "gateways", "zones"):
        with fiona.open(stored, layer=name) as old, fiona.open(new, layer=name) as again:
            assert again.crs == old.crs and len(old) > 0
            for before, after in zip(old, again, strict=True):
                assert shape(after.geometry).equals_exact(shape(before.geometry), 1e-6)
                kept = {"id", "name", "storey", "channel", "why", "min_lux", "top_m", "ceiling_m"} & {
                    *before.properties
                }
                assert {key: after.properties[key] for key in kept} == {key: before.properties[key] for key in kept}
    assert Path(stored).read_bytes() == (HERE / "format_2.gpkg").read_bytes()


def test_the_layers_of_format_2_are_known_to_be_unedited(tmp_path):
    stored = shutil.copy(HERE / "format_2.gpkg", tmp_path)
    vlc.write_geopackage(stored, vlc.plan_floor(vlc.load_floor(HERE / "format_1.gpkg"), range=3, method="mcc"))
    assert [name for name in fiona.listlayers(stored) if name.endswith("edited") or name == "keep_out"] == []
