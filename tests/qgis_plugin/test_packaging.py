import configparser
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import build_zip
import bundle
import ezdxf
import pytest


@pytest.fixture(scope="module")
def archive(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        yield archive


def test_the_zip_is_one_small_folder_of_text(archive):
    assert {name.split("/")[0] for name in archive.namelist()} == {"vlc_planner"}
    assert sum(entry.compress_size for entry in archive.infolist()) < 25e6
    assert [name for name in archive.namelist() if b"\0" in archive.read(name)] == []
    unusual = [name for name in archive.namelist() if re.search(r"__pycache__|/\.|/tests/", name)]
    assert unusual == ["vlc_planner/.bandit"]


def test_ezdxf_is_bundled_byte_for_byte_with_its_licence(archive):
    prefix, installed = "vlc_planner/bundled/ezdxf/", Path(ezdxf.__file__).parent
    bundled = {name.removeprefix(prefix): archive.read(name) for name in archive.namelist() if "/bundled/" in name}
    assert b"Permission is hereby granted" in bundled.pop("LICENSE")
    sources = {path.relative_to(installed).as_posix(): path for path in installed.rglob("*.py")}
    assert set(bundled) == {name for name in sources if not name.startswith(("addons/", "acis/"))}
    assert [name for name, content in bundled.items() if content != sources[name].read_bytes()] == []


def test_the_plugin_reaches_ezdxf_only_through_its_loader_and_asks_for_no_module_that_is_left_out():
    code = "\n".join(path.read_text("utf-8") for path in build_zip.own_files() if path.suffix == ".py")
    assert re.findall(r"(?m)^\s*(?:import|from) ezdxf\b.*", code) == []
    wanted = {f"ezdxf/{name.replace('.', '/')}" for name in re.findall(r'import_ezdxf\("([\w.]+)"\)', code)}
    bundled = {name.removesuffix(".py").removesuffix("/__init__") for name in bundle.ezdxf_files()}
    assert "ezdxf/recover" in wanted and wanted <= bundled


@pytest.mark.slow
def test_bandit_finds_nothing_in_the_zip_and_leaves_out_only_ezdxf(archive, tmp_path):
    """As the plugin repository runs it: on the unpacked zip, in which Bandit finds the .bandit file by itself."""
    archive.extractall(tmp_path)
    command = [sys.executable, "-m", "bandit", "-r", tmp_path, "-f", "json", "--quiet"]
    scan = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
    assert [(found["test_id"], found["filename"], found["line_number"]) for found in scan["results"]] == []
    ours = {str(tmp_path / name) for name in archive.namelist() if name.endswith(".py") and "/bundled/" not in name}
    assert scan["errors"] == [] and set(scan["metrics"]) - {"_totals"} == ours
    excused = {Path(name).name for name in ours if "# nosec" in Path(name).read_text("utf-8")}
    assert excused == {"converters.py"}


def test_the_plugin_asks_for_the_versions_that_the_package_declares():
    from vlc_planner.processing_algorithms.startup.libraries import OLDEST

    declared = (build_zip.ROOT / "pyproject.toml").read_text()
    assert [name for name, version in OLDEST.items() if f'"{name}>={version}"' not in declared] == []


def test_the_metadata_parses_and_has_the_version_of_the_package(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("vlc_planner/metadata.txt").decode())
    general = dict(metadata["general"])
    assert f"vlc_planner/{general['icon']}" in archive.namelist()
    assert f'version = "{general["version"]}"' in (build_zip.ROOT / "pyproject.toml").read_text()
