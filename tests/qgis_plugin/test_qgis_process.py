"""The zip, installed in a new profile and run by the real qgis_process, with only the libraries that a user has."""

import json
import sysconfig

import ezdxf
from headless import QgisProcess, table
from qgis_support import L_SHAPE, covers, drawing, off_map, shapes

# QGIS's Python runs this at its start, and then finds none of the hidden libraries.
HIDING = """
import importlib.machinery, site, sys
site.addsitedir({libraries!r})
sys.path.insert(0, {libraries!r})
class Finder(importlib.machinery.PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        return None if name in {hidden!r} else super().find_spec(name, path, target)
sys.meta_path[sys.meta_path.index(importlib.machinery.PathFinder)] = Finder
"""


def qgis_without(hidden, archive, folder):
    (folder / "site").mkdir()
    hiding = HIDING.format(hidden=hidden, libraries=sysconfig.get_path("purelib"))
    (folder / "site" / "sitecustomize.py").write_text(hiding)
    return QgisProcess(archive, folder / "home", folder / "site")


def results(done):
    assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return json.loads(done.stdout[done.stdout.index("{") :])["results"]


def test_a_drawing_is_planned_and_handed_over_with_only_what_qgis_has_on_windows(plugin_zip, tmp_path):
    qgis = qgis_without(("fiona", "pyproj", "ezdxf"), plugin_zip, tmp_path)
    layers, path = tmp_path / "plan.gpkg", drawing(tmp_path / "étage 1.dxf", L_SHAPE)
    placing = {"CRS": "EPSG:32633", "ORIGIN": "500000,5000000"}
    results(qgis.run("importfloorplan", INPUT=path, **placing, SERVICE_AREA=table(layers, "service_area")))
    files = {"REPORT": "report.html", "DXF": "installer.dxf", "RATE": "rate.tif"}
    planned = results(
        qgis.run(
            "plan",
            SERVICE_AREA=f"{layers}|layername=service_area",
            RANGE=3,
            METHOD="ctc",
            ACCESS_POINTS=table(layers, "access_points"),
            LINKS=table(layers, "links"),
            **{name: tmp_path / file for name, file in files.items()},
        )
    )
    points = shapes(f"{layers}|layername=access_points")
    assert covers(L_SHAPE, off_map(points), 3) and planned["AP_COUNT"] == len(points)
    assert len(shapes(f"{layers}|layername=links")) == len(points) - 1
    assert all((tmp_path / file).stat().st_size > 1000 for file in files.values())
    assert len(ezdxf.readfile(tmp_path / "installer.dxf").modelspace().query("INSERT")) == len(points)


def test_without_its_libraries_the_plugin_loads_and_says_what_to_install(plugin_zip, tmp_path):
    hidden = ("shapely", "scipy", "networkx")
    qgis = qgis_without(hidden, plugin_zip, tmp_path)
    done = qgis.run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", L_SHAPE), SERVICE_AREA=tmp_path / "a.gpkg")
    said = done.stdout + done.stderr
    assert done.returncode != 0 and "Traceback" not in said
    assert all(f"{name}, which is missing" in said for name in hidden) and "pip install" in said
