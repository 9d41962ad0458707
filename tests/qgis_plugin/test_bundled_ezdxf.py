"""The zip's ezdxf beside another plugin's, each case in a Python of its own."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from qgis_support import drawing
from shapely import box

pytestmark = pytest.mark.slow

# It runs in the child processes too.
HIDE_INSTALLED_EZDXF = """
import importlib.machinery, sys
class Finder(importlib.machinery.PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if name == "ezdxf":
            path = [folder for folder in sys.path if not folder.endswith("-packages")]
        return super().find_spec(name, path, target)
sys.meta_path[sys.meta_path.index(importlib.machinery.PathFinder)] = Finder
"""
TWO_PLUGINS = """
import json, sys

def other_plugin():
    try:
        from ezdxf.version import __version__
    except ImportError:
        return None
    return __version__

def public_modules():
    return {name: id(module) for name, module in sys.modules.items() if name.partition(".")[0] == "ezdxf"}

is_first, *sources = sys.argv[1:]
if is_first:
    other_plugin()
path, modules = list(sys.path), public_modules()

import vlc_planner.vlc_planner_plugin as vlc
from vlc_planner.vlc_planner_plugin.files.dxf_library import import_ezdxf

floors = [vlc.load_floor(source) for source in sources]
is_untouched = (sys.path, public_modules()) == (path, modules)
theirs = other_plugin()
vlc.write_dxf("plan.dxf", vlc.plan_floor(floors[0], range=9, method="hex"))
print(json.dumps({
    "areas": [floor.area for floor in floors],
    "aps": len(import_ezdxf().readfile("plan.dxf").modelspace().query("INSERT")),
    "ours": import_ezdxf().__file__,
    "theirs": theirs,
    "is_untouched": is_untouched,
}))
"""


@pytest.fixture(scope="module")
def plugins(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(folder)
    (folder / "sitecustomize.py").write_text(HIDE_INSTALLED_EZDXF)
    return folder


def run_two_plugins(plugins, folder, *sources, other_is_first=False):
    """The only ezdxf that is installed is the one in `folder`, if any."""
    done = subprocess.run(
        [sys.executable, "-c", TWO_PLUGINS, "yes" * other_is_first, *sources],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (plugins, folder)))},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("other_is_first", [False, True])
@pytest.mark.parametrize("installed", [None, "0.18.1"])
def test_our_copy_works_and_another_plugin_never_gets_it(plugins, tmp_path, installed, other_is_first):
    if installed:  # it can do nothing, so any use of it fails
        (tmp_path / "ezdxf").mkdir()
        (tmp_path / "ezdxf" / "__init__.py").write_text("")
        (tmp_path / "ezdxf" / "version.py").write_text(f'__version__ = "{installed}"')
    source = drawing(tmp_path / "room.dxf", box(0, 0, 8, 5))
    assert run_two_plugins(plugins, tmp_path, source, other_is_first=other_is_first) == {
        "areas": [pytest.approx(40)],
        "aps": 1,
        "ours": str(plugins / "vlc_planner" / "bundled" / "ezdxf" / "__init__.py"),
        "theirs": installed,
        "is_untouched": True,
    }


def test_a_child_process_converts_a_dwg_with_our_copy(plugins, tmp_path, monkeypatch):
    ezdwg = pytest.importorskip("ezdwg")
    monkeypatch.setenv("PATH", str(tmp_path))  # with no other converter
    source = ezdwg.new()
    source.header["insunits"] = 6
    source.modelspace().add_lwpolyline([(0, 0), (8, 0), (8, 5), (0, 5)], closed=True)
    ezdwg.to_dwg(source, str(tmp_path / "room.dwg"))
    found = run_two_plugins(plugins, tmp_path, tmp_path / "room.dwg")
    assert (found["areas"], found["theirs"], found["is_untouched"]) == ([pytest.approx(40)], None, True)


def test_a_recent_ezdxf_that_is_installed_is_used(plugins, tmp_path):
    shutil.copytree(Path(sysconfig.get_path("purelib"), "ezdxf"), tmp_path / "ezdxf")
    found = run_two_plugins(plugins, tmp_path, drawing(tmp_path / "room.dxf", box(0, 0, 8, 5)))
    assert (found["areas"], found["ours"]) == ([pytest.approx(40)], str(tmp_path / "ezdxf" / "__init__.py"))
