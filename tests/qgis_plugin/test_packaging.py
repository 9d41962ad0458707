import configparser
import re
import zipfile

import build_zip
import pytest


@pytest.fixture(scope="module")
def archive(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        yield archive


def test_the_zip_is_one_small_folder_of_text(archive):
    assert {name.split("/")[0] for name in archive.namelist()} == {"vlc_planner"}
    assert sum(entry.compress_size for entry in archive.infolist()) < 25e6
    assert [name for name in archive.namelist() if b"\0" in archive.read(name)] == []
    assert [name for name in archive.namelist() if re.search(r"__pycache__|/\.|/tests/", name)] == []


def test_ezdxf_is_bundled_with_its_licence(archive):
    assert {"vlc_planner/bundled/ezdxf/__init__.py", "vlc_planner/bundled/ezdxf/LICENSE"} <= set(archive.namelist())


def test_the_metadata_parses_and_has_the_version_of_the_package(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("vlc_planner/metadata.txt").decode())
    general = dict(metadata["general"])
    assert f"vlc_planner/{general['icon']}" in archive.namelist()
    assert f'version = "{general["version"]}"' in (build_zip.ROOT / "pyproject.toml").read_text()
