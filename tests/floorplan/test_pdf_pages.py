"""Vector PDFs: what a page shows, its scale, its pages, and those that must be refused."""

import math
import sys

import plots
import pytest
import shapely
from shapely import LineString, box
from sketches import said, sees

from vlc_planner_plugin.errors import InputError, MissingLibrary
from vlc_planner_plugin.floorplan import FloorOptions, IsPicture, SeveralStoreys
from vlc_planner_plugin.floorplan.formats import pdf
from vlc_planner_plugin.floorplan.formats.pdf import page_objects as pdf_page
from vlc_planner_plugin.floorplan.formats.pdf.document import read_page
from vlc_planner_plugin.floorplan.formats.scales import PDF_POINT_M, stated_scales
from vlc_planner_plugin.progress import SILENT
from vlc_planner_plugin.storage.floors import load_floor, load_storeys

pytest.importorskip("pypdfium2")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.pdf"


@pytest.fixture
def in_process(monkeypatch):
    """A child process costs a second, so most tests do without."""
    monkeypatch.setattr(pdf, "run_isolated", lambda function, *arguments, progress, **_: function(*arguments, progress))


def sheet(path, content, **more):
    return read_page(plots.write(path, content, **more), None, SILENT)[0]


def shown(found):
    return shapely.union_all(found.geometries[shapely.length(found.geometries) > 0])


@pytest.mark.slow
def test_a_plan_comes_out_at_its_stated_scale(path):
    floor = load_floor(plots.write(path, plots.two_rooms()))
    assert floor.frame.metres_per_unit == pytest.approx(0.0352778, rel=1e-5)
    assert floor.area == pytest.approx(58, abs=0.3) and len(floor.parts) == 2
    assert floor.frame.to_drawing(floor.geometry).bounds[:2] == pytest.approx((100, 100), abs=0.2)
    assert sees(floor, (6, 7.1), (10, 7.1))  # through the door's leaf and swing


def test_the_scale_that_is_given_wins(path, in_process):
    floor = load_floor(plots.write(path, plots.two_rooms("1:50")), FloorOptions(scale="1:100"))
    assert floor.area == pytest.approx(58, abs=0.3)


@pytest.mark.parametrize(
    ("texts", "ratios"),
    [
        (["M 1:100"], [100]),
        (["Échelle 1/50"], [50]),
        (['SCALE: 1/4" = 1\'-0"', "1 1/2” = 1’-0”"], [48]),
        (["3/32\"=1'", "1\" = 20'"], [128, 240]),
        (["Detail 1:20", "Detail 1:20", "Plan 1 : 100", "Key plan 1:1000"], [100, 20, 1000]),
        (["1:100 @ A1"], [200]),
        (["1:100 @ A3"], [100]),
        (["printed 11:01:47", "1/12/2020", "RAMP 1:12", "sheet 1/20"], []),
    ],
)
def test_scales_in_the_text_of_an_a3_sheet(texts, ratios):
    assert [scale for _, scale in stated_scales(texts, 0.001, 420)] == pytest.approx([n / 1000 for n in ratios], 2e-3)


@pytest.mark.parametrize(
    ("turn", "line"),
    [
        (0, [(40, 10), (90, 10)]),
        (90, [(10, 450), (10, 400)]),
        (180, [(450, 270), (400, 270)]),
        (270, [(270, 40), (270, 90)]),
    ],
)
def test_a_turned_and_cropped_page_is_measured_as_it_is_shown(path, turn, line):
    found = sheet(
        path, "50 30 m 100 30 l S " + plots.text("Hall", 66, 28), page=f"/Rotate {turn} /CropBox [10 20 500 300]"
    )
    assert shown(found).equals(LineString(line))
    assert found.strokes[-1].text == "Hall" and found.geometries[-1].distance(LineString(line).centroid) < 3


def test_forms_are_placed_and_clipped(path):
    form = ("/Matrix [2 0 0 2 0 0]", "0 0 30 99 re W n 0 10 m 100 10 l S 0 80 m 100 80 l S")
    found = sheet(path, "q 0 0 600 200 re W n 1 0 0 1 100 100 cm /X Do Q 0 350 m 900 350 l S", form=form)
    assert (
        shown(found).hausdorff_distance(shapely.MultiLineString([[(100, 120), (160, 120)], [(0, 350), (600, 350)]]))
        < 0.02
    )
    assert found.strokes[0].weight == 0.71


@pytest.mark.parametrize(
    ("content", "area"),
    [
        ("0 0 100 100 re 25 25 50 50 re f*", 7500),
        ("0 0 100 100 re 25 25 50 50 re f", 10_000),
        ("0 0 100 100 re 25 25 m 25 75 l 75 75 l 75 25 l h f", 7500),
        ("0 0 m 100 0 l 100 100 l b 0 0 m 100 100 l 0 100 l b", 10_000),
        ("6 w 50 50 m 144 50 l S", 600),
        ("0 0 100 100 re f 1 g 40 0 20 100 re f", 8000),
    ],
)
def test_fills_broad_pens_and_white_masks(path, content, area):
    found = sheet(path, content)
    assert shown(found).area == pytest.approx(area, rel=2e-3) and len(found.strokes) == 1


def test_a_wall_behind_a_white_tag_is_whole(path):
    found = sheet(path, "0 50 m 200 50 l S 1 g 90 42 30 16 re f 0 g " + plots.text("101", 95, 46))
    assert shown(found).length == 200


def test_a_curve_is_followed(path):
    arc = shown(sheet(path, "150 100 m 150 127.614 127.614 150 100 150 c S"))
    assert arc.length == pytest.approx(25 * math.pi, rel=1e-3)


def test_groups_are_layers_and_may_be_off(path):
    content = "".join(f"/OC /G{n} BDC 10 {10 + 50 * n} m 300 {10 + 50 * n} l S EMC " for n in range(3))
    found = sheet(path, content, groups=["Wände", "墙", "Old"], off=[2])
    assert [stroke.layer for stroke in found.strokes] == ["Wände", "墙", "Old"]
    assert found.hidden == {"Old"} and found.named_layers


def test_pens_and_fills_stand_in_for_layers(path):
    dashes = "".join(f"{x} 300 m {x + 8} 300 l S " for x in range(0, 100, 12))
    found = sheet(path, f"0 9 m 99 9 l S {dashes} 1 0 0 RG [3] 0 d .5 w 0 50 m 99 50 l S .5 g 0 99 50 50 re f")
    assert list(dict.fromkeys(stroke.layer for stroke in found.strokes)) == [
        "pen 0.35 #000000",
        "pen 0.35 #000000 dashed",
        "pen 0.18 #ff0000 dashed",
        "fill #808080",
    ]
    assert not found.named_layers


def test_letters_drawn_as_strokes_are_no_lines_but_small_columns_are(path):
    hole = "0 0 m 0 8 l S 0 4 m 5 4 l S 5 0 m 5 8 l S 7 0 5 8 re S 14 8 m 14 0 l 19 0 l S "
    hole += "26 0 m 21 0 l 21 8 l 26 8 l S 21 4 m 24 4 l S "
    columns = "".join(f"{x} 200 8 8 re S " for x in (100, 110, 120, 130))
    found = sheet(path, f"q 1 0 0 1 50 50 cm {hole} Q {columns}")
    assert shown(found).equals(shapely.union_all([box(x, 200, x + 8, 208).boundary for x in (100, 110, 120, 130)]))


def test_dimensions_are_lengths_that_agree_on_a_scale(path):
    content = "".join(
        f"100 {y} m {100 + span} {y} l S " + plots.text(words, 89 + span / 2, y + 2)
        for y, span, words in [(50, 100, "2000"), (100, 180, "3600"), (150, 300, "6000"), (200, 250, "1012")]
    )
    found = sheet(path, content)
    assert [(each.text, each.measured) for each in found.dimensions] == [("2000", 100), ("3600", 180), ("6000", 300)]


def test_a_schedule_is_no_storey(path, in_process):
    cells = (f"{100 + 130 * column} {100 + 70 * row} 126 66 re " for column in range(3) for row in range(3))
    plots.write(path, plots.two_rooms(), "96 96 394 214 re " + "".join(cells) + "S")
    assert load_floor(path, FloorOptions(page=2)).verdict == "check"
    (floor,) = load_storeys(path, FloorOptions(storey="all"))
    unread = [warning.mentions for warning in floor.warnings if warning.kind == "page-not-a-plan"]
    assert (floor.storey, unread) == ("Page 1", [[("page", "2")]])


def test_pages_are_storeys(path, in_process):
    plots.write(path, plots.text("Cover", 50, 50), plots.two_rooms(), plots.two_rooms())
    with pytest.raises(SeveralStoreys, match="3 pages; give --page") as error:
        load_floor(path)
    assert error.value.storeys == ("Page 1", "Page 2", "Page 3")
    assert [floor.storey for floor in load_storeys(path, FloorOptions(storey="all", scale="1:100"))] == [
        "Page 2",
        "Page 3",
    ]
    assert load_floor(path, FloorOptions(storey="3", scale="1:100")).storey == "Page 3"
    assert load_floor(path, FloorOptions(page=3)).storey == "Page 3"
    for options, cause in [
        ({"page": 4}, "no page 4"),
        ({"page": 1}, "no lines"),
        ({"storey": "roof"}, "no page 'roof'"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_floor(path, FloorOptions(**options))


@pytest.mark.slow
def test_a_scan_says_what_is_needed_to_trace_it(path):
    scan = f"q 600 0 0 400 0 0 cm {plots.PICTURE} Q 5 5 590 390 re S " + plots.text("1:50", 20, 20)
    scan += "".join(f"520 {y} 70 10 re S " for y in range(10, 390, 10))  # a title block
    with pytest.raises(IsPicture, match=r"is a scan.*trace") as error:
        load_floor(plots.write(path, scan, page="/Rotate 90"))
    assert (error.value.page, error.value.size_pt, error.value.paper_scale) == (1, (400, 600), 50)


def test_a_plan_beside_a_logo_is_no_scan(path, in_process):
    logo = f"q 60 0 0 40 500 10 cm {plots.PICTURE} Q "
    floor = load_floor(plots.write(path, logo + plots.two_rooms()), FloorOptions(scale=100 * PDF_POINT_M))
    assert len(floor.parts) == 2 and not said(floor.warnings, "picture")


@pytest.mark.parametrize("fault", ["encrypted", "damaged", "over 2 objects"])
def test_a_pdf_that_cannot_be_read_gets_one_sentence(path, in_process, monkeypatch, fault):
    lock = f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{'ab' * 32}> /U <{'cd' * 32}> >> /ID [<00> <00>]"
    plots.write(path, plots.two_rooms(), trailer=lock if fault == "encrypted" else "")
    if fault == "damaged":
        path.write_bytes(path.read_bytes()[:60])
    monkeypatch.setattr(pdf_page, "MAX_PATHS", 2)
    with pytest.raises(InputError, match=f"{fault}.*; "):
        load_floor(path)


def test_a_missing_library_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(MissingLibrary, match="pip install pypdfium2"):
        load_floor(plots.write(path, plots.two_rooms()))
