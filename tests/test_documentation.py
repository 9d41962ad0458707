"""The examples in the docstrings run, the public API is described in full, and the manual fits the code."""

import doctest
import importlib
import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import build_reference
import pytest

import vlc_planner_plugin as vlc
from vlc_planner_plugin import placement, workflow
from vlc_planner_plugin.options.declaration import Group

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "vlc_planner_plugin").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
PUBLIC = [getattr(vlc, name) for name in vlc.__all__]
JOBS = [job for package in (workflow, placement) for _, job in inspect.getmembers(package, inspect.isfunction)]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert tried > 0 and failed == 0


@pytest.mark.parametrize("public", dict.fromkeys([*PUBLIC, *JOBS]), ids=lambda public: public.__name__)
def test_a_public_name_describes_its_arguments_and_has_an_example(public):
    assert "\nExample:\n    >>> " in inspect.getdoc(public)
    for described in (public, *build_reference.documented_methods(public).values()):
        text = inspect.getdoc(described)
        assert text, described
        assert [argument for argument in arguments_of(described) if f"\n    {argument}: " not in text] == [], described


def arguments_of(public):
    if not inspect.isclass(public):
        return [name for name in inspect.signature(public).parameters if name != "self"]
    if is_dataclass(public):  # the options of a group are described where they are declared
        return [] if issubclass(public, Group) else [field.name for field in fields(public)]
    return arguments_of(public.__init__) if "__init__" in vars(public) else []


def test_the_reference_pages_are_those_of_the_code():
    stale = [path.name for path, text in build_reference.pages().items() if path.read_text("utf-8") != text]
    assert stale == [], "run scripts/build_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_of_the_manual_leads_somewhere(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    def exists(target):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        return path.exists() and (not anchor or anchor in anchors(path))

    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8"))
    assert [link for link in links if not exists(link)] == []
