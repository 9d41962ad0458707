"""The rules of docs/architecture.md that a program can check."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from vlc_planner_plugin.options.declaration import options_of
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.options.site import Site

ROOT = Path(__file__).parents[1]
PLANNER, PLUGIN = ROOT / "vlc_planner_plugin", ROOT / "processing_algorithms"

# Each may import from the lines above its own.
LAYERS = [
    "findings colours",
    "errors",
    "progress processes",
    "options geometry files",
    "floorplan",
    "light",
    "placement",
    "design",
    "storage export",
    "workflow",
    "session cli",
]
RANK = {package: rank for rank, line in enumerate(LAYERS) for package in line.split()}


def imports(path):
    """The full name of all that a module imports, wherever in it that happens."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ((*start, *module, alias.name) for alias in node.names)


@pytest.mark.slow
def test_imports_flow_one_way_and_never_from_qgis():
    wrong = []
    for path in set(PLANNER.rglob("*.py")) - {PLANNER / "__init__.py"}:
        own = path.relative_to(PLANNER).parts[0].removesuffix(".py")
        for name in imports(path):
            is_ours = name[0] == PLANNER.name and name[1] not in (own, "__version__")
            if name[0] in ("qgis", "PyQt5", "processing", PLUGIN.name) or (is_ours and RANK[name[1]] >= RANK[own]):
                wrong.append(f"{path.relative_to(ROOT)} imports {'.'.join(name)}")
    assert wrong == []


def test_the_options_load_with_no_library_installed():
    loading = "import vlc_planner_plugin.options.settings"
    done = subprocess.run([sys.executable, "-S", "-E", "-c", loading], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "front_end", [PLANNER / "cli", PLUGIN / "algorithms", PLUGIN / "shared_inputs.py"], ids=lambda p: p.name
)
def test_a_front_end_names_no_site_or_optics_option(front_end):
    names = "|".join(option.name.replace("_", "[-_]") for option in options_of(Site, Optics))
    naming = re.compile(rf'"(?:--)?(?:{names})"|arguments\.(?:{names})\b', re.IGNORECASE)
    sources = [front_end] if front_end.is_file() else front_end.glob("*.py")
    assert [found for path in sources for found in naming.findall(path.read_text("utf-8"))] == []
