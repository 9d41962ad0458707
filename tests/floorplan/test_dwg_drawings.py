"""DWG: the converters in turn, and what ezdwg decodes."""

import sys
import time

import pytest
import shapely
from mishaps import is_running
from shapely import box
from sketches import Sketch, corners, said

from vlc_planner_plugin.errors import Cancelled, InputError, MissingLibrary
from vlc_planner_plugin.floorplan import load_sheet
from vlc_planner_plugin.floorplan.formats.dwg import converters
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.storage.floors import load_floor

ezdwg = pytest.importorskip("ezdwg")
needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in converters are shell scripts")


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Only the converters that a test installs are found."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def install(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return install


@pytest.fixture
def in_process(monkeypatch):
    def run(function, *arguments, progress, **_):
        return function(*arguments, progress)

    monkeypatch.setattr(converters, "run_isolated", run)


@pytest.fixture
def dwg(tmp_path, programs):
    """A room of 10 x 6 m in millimetres, two posts as a block, and a frame in paper space."""
    drawing = ezdwg.new()
    drawing.header["insunits"] = 4
    drawing.layers["WALLS"] = {"color_index": 1}
    drawing.modelspace().add_lwpolyline(corners(0, 0, 10_000, 6000), closed=True, layer="WALLS")
    drawing.blocks.new("POST", base_point=(500, 500, 0)).add_lwpolyline(corners(500, 500, 1000, 1000), closed=True)
    for x in (2000, 7000):
        drawing.modelspace().add_blockref("POST", (x, 3000), layer="WALLS")
    drawing.paperspace().add_line((0, 0), (420, 297))
    ezdwg.to_dwg(drawing, str(tmp_path / "Étage 1.dwg"))
    return tmp_path / "Étage 1.dwg"


def test_blocks_stay_blocks_and_paper_space_stays_out(dwg, in_process):
    sheet = load_sheet(dwg)
    rings = [box(0, 0, 10_000, 6000), box(2000, 3000, 2500, 3500), box(7000, 3000, 7500, 3500)]
    assert shapely.union_all(sheet.geometries).equals(shapely.union_all(shapely.boundary(rings)))
    assert sheet.declared_unit == 4 and {stroke.layer for stroke in sheet.strokes} == {"WALLS"}


@needs_a_shell
@pytest.mark.slow
def test_a_converter_that_crashes_is_followed_by_the_next(dwg, programs):
    programs("dwg2dxf", "kill -SEGV $$")
    floor = load_floor(dwg)
    assert floor.area == pytest.approx(59.5) and said(floor.guesses, "with ezdwg, after dwg2dxf failed")


@needs_a_shell
@pytest.mark.parametrize("working", ["ODA", "dwg2dxf"])
def test_an_installed_converter_comes_first(dwg, programs, in_process, tmp_path, working):
    converted = Sketch(tmp_path).box(0, 0, 8, 5).save()
    copy = f'/bin/cp "{converted}"'
    programs("ODAFileConverter", f'{copy} "$2/drawing.dxf"' if working == "ODA" else 'echo junk > "$2/drawing.dxf"')
    programs("dwg2dxf", f'{copy} "$2"')
    floor = load_floor(dwg)
    (note,) = (guess for guess in floor.guesses if guess.kind == "converted-dwg")
    after = "" if working == "ODA" else ", after the ODA File Converter failed"
    assert floor.area == 40 and working in note.figures["converter"] and note.figures["after"] == after


@needs_a_shell
@pytest.mark.slow
def test_a_converter_that_hangs_is_stopped(dwg, programs, monkeypatch):
    programs("dwg2dxf", "/bin/sleep 600")
    monkeypatch.setattr(converters, "MAX_SECONDS", 0.5)
    dwg.write_bytes(b"AC1032" + bytes(99))
    with pytest.raises(InputError, match=r"DWG that dwg2dxf and ezdwg cannot convert; save it as DXF"):
        load_floor(dwg.rename(dwg.with_name("renamed.dxf")))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_cancel_ends_the_converter(dwg, programs, tmp_path):
    file, progress = tmp_path / "pid", Progress()
    programs("dwg2dxf", f'echo $$ > "{file}"; exec /bin/sleep 600')
    progress.cancelled = lambda: file.exists() and file.read_text().endswith("\n")
    with pytest.raises(Cancelled):
        load_floor(dwg, progress=progress)
    deadline = time.monotonic() + 10
    while is_running(int(file.read_text())) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(int(file.read_text()))


def test_a_missing_library_is_named(dwg, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdwg", None)
    with pytest.raises(MissingLibrary, match="pip install ezdwg"):
        load_floor(dwg)
