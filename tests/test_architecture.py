"""The rules of docs/architecture.md that a program can check."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import networkx
import pytest

from vlc_planner_plugin.design import records
from vlc_planner_plugin.export.documents import DOCUMENTS
from vlc_planner_plugin.options.declaration import flag, options_of
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.options.settings import LAYER_OPTIONS, OPTIONS
from vlc_planner_plugin.options.site import Site
from vlc_planner_plugin.storage.layers import FLOOR_LAYERS, LAYERS, PLAN_LAYERS, Subject, layers_of_option
from vlc_planner_plugin.workflow.handover import WRITERS

ROOT = Path(__file__).parents[1]
PLANNER, PLUGIN = ROOT / "vlc_planner_plugin", ROOT / "processing_algorithms"
SOURCES = sorted(path for top in (PLANNER, PLUGIN) for path in top.rglob("*.py"))

# In each package, a member may import from the lines above its own.
ORDER = {
    PLANNER: [
        "findings colours",
        "errors",
        "progress processes files",
        "options geometry child",
        "floorplan",
        "light",
        "placement",
        "design",
        "storage export",
        "workflow",
        "session cli",
    ],
    PLANNER / "placement": [
        "costs problem deployment results request",
        "budget limits links room_axes",
        "job workers",
        "mounting",
        "backhaul",
        "verification paper",
        "search",
        "bounds layout",
        "best finishing",
        "planning paper_steps pda_updating",
        "demand api",
    ],
}
# Files that share a name do the same job, each for its own format or front end.
SAME_JOB = {"__init__.py", "to_sheet.py", "reader.py", "inputs.py"}


@cache
def syntax(path):
    return ast.parse(path.read_text("utf-8"))


def imports(path):
    """The full name of all that a module imports, wherever in it that happens."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(syntax(path)):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ((*start, *module, alias.name) for alias in node.names)


def imports_between_members(package):
    """Each pair of the package's modules and subpackages of which the first imports from the second."""
    prefix = package.relative_to(ROOT).parts
    members = {path.stem for path in package.iterdir()}
    for path in (path for path in SOURCES if package in path.parents and path != package / "__init__.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        others = (name[len(prefix)] for name in imports(path) if name[: len(prefix)] == prefix)
        yield from ((own, other) for other in others if other in members - {own})


@pytest.mark.parametrize("package", ORDER, ids=lambda package: package.name)
def test_imports_flow_one_way(package):
    rank = {member: rank for rank, line in enumerate(ORDER[package]) for member in line.split()}
    pairs = set(imports_between_members(package))
    assert len(pairs) > len(rank)
    assert sorted((own, other) for own, other in pairs if rank[other] >= rank[own]) == []


def test_no_two_modules_or_packages_of_the_planner_import_each_other():
    packages = [path.parent for path in PLANNER.rglob("__init__.py")]
    graphs = {package: networkx.DiGraph(list(imports_between_members(package))) for package in packages}
    cycles = {package: next(networkx.simple_cycles(graph), None) for package, graph in graphs.items()}
    assert {package: cycle for package, cycle in cycles.items() if cycle} == {}


def test_the_planner_never_imports_qgis():
    forbidden = ("qgis", "PyQt5", "processing", PLUGIN.name)
    planner = (path for path in SOURCES if PLANNER in path.parents)
    assert [(path.name, name) for path in planner for name in imports(path) if name[0] in forbidden] == []


@pytest.mark.parametrize("module", ["options.wording", "storage.layers", "export.documents"])
def test_the_declarations_load_with_no_library_installed(module):
    loading = f"import vlc_planner_plugin.{module}"
    done = subprocess.run([sys.executable, "-S", "-E", "-c", loading], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_all_that_is_declared_can_be_written():
    assert (set(records.OF_A_FLOOR), set(records.OF_A_PLAN)) == (set(FLOOR_LAYERS), set(PLAN_LAYERS))
    assert WRITERS.keys() == DOCUMENTS.keys()
    for option in LAYER_OPTIONS.keys() - {"obstacles"}:  # whose lines become polygons of the floor's own layer
        layers = layers_of_option(option)
        assert [layer.dimension for layer in layers] == list(LAYER_OPTIONS[option].dimensions)
        assert layers[0].name == option
    ours = (layer for layer in LAYERS.values() if layer.subject is not Subject.RULE)
    assert [field.name for layer in ours for field in layer.fields if len(field.name) > 10] == []


@pytest.mark.parametrize(
    "front_end", [PLANNER / "cli", PLUGIN / "algorithms", PLUGIN / "shared_inputs.py"], ids=lambda p: p.name
)
def test_a_front_end_names_no_site_or_optics_option(front_end):
    names = "|".join(option.name.replace("_", "[-_]") for option in options_of(Site, Optics))
    naming = re.compile(rf'"(?:--)?(?:{names})"|arguments\.(?:{names})\b', re.IGNORECASE)
    sources = [front_end] if front_end.is_file() else front_end.glob("*.py")
    assert [found for path in sources for found in naming.findall(path.read_text("utf-8"))] == []


def texts_in(path):
    """The strings of a module, but for its docstrings."""
    described = {id(node.value) for node in ast.walk(syntax(path)) if isinstance(node, ast.Expr)}
    constants = (node for node in ast.walk(syntax(path)) if isinstance(node, ast.Constant))
    return [node.value for node in constants if isinstance(node.value, str) and id(node) not in described]


def test_only_the_command_spells_its_flags():
    flags = re.compile(f"(?:{'|'.join(map(flag, [*OPTIONS, *DOCUMENTS]))})(?![a-z-])")
    sources = (
        path for path in SOURCES if PLANNER / "cli" not in path.parents and path.name != "pip_run.py"
    )  # pip's own
    assert [(path.name, text) for path in sources for text in texts_in(path) if flags.search(text)] == []


def test_a_message_names_only_options_that_exist():
    named = {name for path in SOURCES for text in texts_in(path) for name in re.findall(r"\{option\.(\w+)", text)}
    assert len(named) > 20
    assert named - {*OPTIONS, *DOCUMENTS, "links"} == set()


def test_the_planner_warns_with_findings_and_their_templates_are_constants():
    wrong = []
    for path in (path for path in SOURCES if PLANNER in path.parents):
        for call in (node for node in ast.walk(syntax(path)) if isinstance(node, ast.Call)):
            is_said = getattr(call.func, "attr", "") in ("warn", "guess")
            is_template = getattr(call.func, "id", "") in ("Finding", "Fault", "Message")
            plain = (ast.JoinedStr, ast.Constant) if is_said else ast.JoinedStr if is_template else ()
            wrong += [f"{path.name}:{call.lineno}" for argument in call.args if isinstance(argument, plain)]
    assert wrong == []


def test_files_share_a_name_only_if_they_do_the_same_job():
    folders = defaultdict(list)
    for path in SOURCES:
        if path.name not in SAME_JOB and path.parent != PLUGIN / "algorithms":  # those are named after their ids
            folders[path.name].append(path.parent.name)
    assert {name: found for name, found in folders.items() if len(found) > 1} == {}


def test_every_public_function_and_class_says_what_it_is_for():
    definitions = ((path, node) for path in SOURCES for node in syntax(path).body)
    public = ((path, node) for path, node in definitions if not getattr(node, "name", "_").startswith("_"))
    assert [f"{path.name}: {node.name}" for path, node in public if not ast.get_docstring(node)] == []
