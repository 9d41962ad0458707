"""The files of ezdxf that go into the zip, since QGIS does not ship it. Not a byte of them is changed."""

from __future__ import annotations

import importlib.metadata
import sys
from pathlib import Path

_UNUSED_PACKAGES = ("acis", "addons")  # solid models, viewers and exporters, which ezdxf imports only on demand


def ezdxf_files() -> dict[str, Path]:
    """The installed ezdxf's Python files and its licence, each by its path in the zip's `bundled` folder."""
    installed = importlib.metadata.files("ezdxf") or ()
    files = {
        file.as_posix(): Path(file.locate())
        for file in installed
        if file.parts[0] == "ezdxf" and file.suffix == ".py" and file.parts[1] not in _UNUSED_PACKAGES
    }
    if not files:
        sys.exit("ezdxf was not installed by pip, so its files are not listed: run `make setup`.")
    return files | {"ezdxf/LICENSE": next(Path(file.locate()) for file in installed if file.name == "LICENSE")}
