"""Build dist/vlc_planner.zip: the plugin's own files, and a copy of ezdxf."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

from bundle import ezdxf_files

ROOT = Path(__file__).resolve().parents[1]
ZIP = ROOT / "dist" / "vlc_planner.zip"
FILES = ("__init__.py", "metadata.txt", ".bandit", "LICENSE", "README.md", "examples/museum.dxf")
FOLDERS = ("vlc_planner_plugin", "processing_algorithms", "icons", "i18n")
SUFFIXES = {".py", ".svg", ".model3", ".html", ".css", ".json", ".txt", ".toml", ".ies", ".ldt", ".qm"}


def own_files() -> list[Path]:
    """The files of the repository that go into the zip."""
    in_folders = (path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.suffix in SUFFIXES)
    return [path for path in (*(ROOT / name for name in FILES), *sorted(in_folders)) if path.is_file()]


def blank_metadata() -> list[str]:
    """The fields that are left for a publisher."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    return [name for name, value in metadata["general"].items() if not value]


def build(target: Path) -> None:
    """Write the zip that QGIS installs."""
    bundled = ezdxf_files()
    target.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in own_files():
            archive.write(path, f"vlc_planner/{path.relative_to(ROOT).as_posix()}")
        for name, path in sorted(bundled.items()):
            entry = zipfile.ZipInfo(f"vlc_planner/bundled/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else ZIP
    build(target)
    print(f"{target}: {target.stat().st_size / 1e6:.1f} MB")
    if blank := blank_metadata():
        print(f"To publish it, first fill in metadata.txt: {', '.join(blank)}.")
