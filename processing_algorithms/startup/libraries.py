"""Which Python libraries the planner needs, which of them are lacking, and how to get them."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...vlc_planner_plugin.errors import MissingLibrary
from ...vlc_planner_plugin.files.dxf_library import OLDEST_EZDXF, import_ezdxf, uses_bundled_ezdxf
from ..resources import tr
from .geos_guard import load_shapely_apart, shapely_clashes

OLDEST_PYTHON = (3, 10)
OLDEST = {  # as in pyproject.toml
    "numpy": "1.24",
    "shapely": "2.0.1",
    "scipy": "1.9.2",
    "networkx": "2.8",
    "ezdxf": ".".join(map(str, OLDEST_EZDXF)),
    "matplotlib": "3.6",
    "ifcopenshell": "0.8.1",
    "pypdfium2": "5.0",
    "ezdwg": "0.17",
}
ALWAYS = ("numpy", "shapely", "scipy", "networkx")
_UNDER_EZDXF = ("pyparsing", "fontTools", "typing_extensions")


class _Needs(QObject):
    arose = pyqtSignal(str, list)  # a sentence, and the libraries to install


# A run in any thread tells here what it lacked, so that the desktop can offer its Install button.
needs = _Needs()


def own_folder() -> Path:
    """Where the Install button puts libraries. Each Python has its own, since a profile outlives an upgrade of QGIS."""
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "vlc_planner_libraries", version)


def use_own_folder() -> None:
    """Make the libraries that the Install button has fetched importable."""
    if (folder := own_folder()).is_dir() and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    load_shapely_apart()


def missing_libraries(names: Iterable[str] = ALWAYS, *, load: bool = False) -> dict[str, str]:
    """The libraries to install, each with the reason. Without `load` it is quick, but misses a broken one."""
    if "ezdxf" in (names := tuple(names)):
        names += tuple(name for name in _UNDER_EZDXF if importlib.util.find_spec(name) is None)
    return dict(filter(None, (_fault(name, load) for name in names)))


def shortfall(names: Iterable[str] = ALWAYS, *, load: bool = False) -> str:
    """One sentence on what is missing or too old, or ""."""
    if sys.version_info[:2] < OLDEST_PYTHON:
        return tr("VLC Planner needs Python 3.10 or later, and this QGIS has {0}.{1}; install a current QGIS.").format(
            *sys.version_info[:2]
        )
    if faults := missing_libraries(names, load=load):
        return f"{need_of(faults)[:-1]}; {_way_out(faults)}."
    return _clash_sentence() if shapely_clashes() else ""


def need_of(faults: dict[str, str]) -> str:
    """The sentence that says what `missing_libraries` has found."""
    return tr("VLC Planner needs {0}.").format(tr(", and ").join(faults.values()))


def require(*names: str) -> None:
    """Stop an algorithm, with a sentence on what to install, unless these libraries load."""
    load_shapely_apart()
    if missing := shortfall(names, load=True):
        if faults := missing_libraries(names, load=True):
            needs.arose.emit(need_of(faults), list(faults))
        raise QgsProcessingException(missing)


def explain_missing_library(error: MissingLibrary) -> str:
    """The sentence for an optional library, with QGIS's way out in place of the command's."""
    need = tr("{0} needs {1}, which is missing.").format(error.purpose, error.name)
    needs.arose.emit(need, [error.name])
    return f"{need[:-1]}; {_way_out([error.name])}."


def requirements(names: Iterable[str]) -> list[str]:
    """What to ask pip for, to get these libraries beside the numpy of QGIS.

    That numpy stays, since it is loaded already. One that is too old keeps its major version, against which
    QGIS's GDAL is compiled.
    """
    wanted = [f"{name}>={OLDEST[name]}" if name in OLDEST else name for name in names]
    numpy = _installed_version("numpy") if importlib.util.find_spec("numpy") else None
    if numpy:
        wanted.append(f"numpy=={_numbers(numpy)[0]}.*" if _is_too_old("numpy", numpy) else f"numpy=={numpy}")
    return wanted


def _fault(name: str, load: bool) -> tuple[str, str] | None:
    """(what to install, why), or None if the library will do."""
    try:
        version = _installed_version(name)
        if load and not _is_too_old(name, version):  # an old one, once loaded, would hide its successor until a restart
            version = (import_ezdxf() if name == "ezdxf" else importlib.import_module(name)).__version__
    except (ImportError, AttributeError, ValueError) as error:  # the last two: built for another numpy
        absent = (error.name or name).split(".")[0] if isinstance(error, ModuleNotFoundError) else None
        if absent:
            return absent, tr("{0}, which is missing").format(absent)
        return name, tr("{0}, which fails to load").format(name)
    if _is_too_old(name, version):
        return name, tr("{0} {1} or later, not {2}").format(name, OLDEST[name], version)
    return None


def _is_too_old(name: str, version: str | None) -> bool:
    return version is not None and _numbers(version) < _numbers(OLDEST[name])


def _installed_version(name: str) -> str | None:
    if name == "ezdxf" and uses_bundled_ezdxf():
        return None  # it has no record, and that of an older copy would be found
    if name in sys.modules:
        return importlib.import_module(name).__version__
    if importlib.util.find_spec(name) is None:
        raise ModuleNotFoundError(name=name)
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _clash_sentence() -> str:
    return tr(
        "The shapely from pip brings a newer GEOS than that of QGIS, and would crash it; use your system's shapely, "
        "or install the GEOS headers and run pip again with --force-reinstall --no-deps --no-binary shapely, "
        "then restart QGIS."
    )


def _way_out(names: Iterable[str]) -> str:
    if sys.platform == "win32":
        by_hand = tr("in the OSGeo4W Shell run: python -m pip install {0}")
    elif sys.platform == "darwin":
        by_hand = tr("with the Python inside QGIS.app run: python -m pip install --user {0}")
    else:
        by_hand = tr("run: /usr/bin/python3 -m pip install --user --break-system-packages {0}")
    wanted = " ".join(f'"{requirement}"' for requirement in requirements(names))
    return tr("press Install in QGIS's message bar, or {0}").format(by_hand.format(wanted))
