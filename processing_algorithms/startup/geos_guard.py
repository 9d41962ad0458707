"""Keep the GEOS inside pip's shapely apart from the GEOS of QGIS.

On Linux, the libraries of the program come first when a symbol is looked up. A shapely wheel then calls QGIS's GEOS
for the functions that it has, and its own for the newer ones. Their objects differ, and QGIS crashes.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import importlib.util
import os
import sys
from pathlib import Path

_LOADED_APART = "_vlc_planner_apart"  # a mark on the shapely module, which outlives a reload of the plugin


def load_shapely_apart() -> None:
    """Import a shapely wheel so that it prefers its own libraries. This works only for the first to import it."""
    if "shapely" in sys.modules or not _has_two_geos():
        return
    flags = sys.getdlopenflags()
    with contextlib.suppress(ImportError, AttributeError, ValueError):  # `libraries` reports what fails to load
        importlib.import_module("numpy")  # in the usual way
        try:
            sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
            setattr(importlib.import_module("shapely"), _LOADED_APART, True)
        finally:
            sys.setdlopenflags(flags)


def shapely_clashes() -> bool:
    """Whether something else has imported a shapely wheel first, and it needs a newer GEOS than that of QGIS."""
    shapely = sys.modules.get("shapely")
    if shapely is None or hasattr(shapely, _LOADED_APART) or not _has_two_geos():
        return False
    version = ctypes.CDLL(None).GEOSversion
    version.restype = ctypes.c_char_p
    return tuple(map(int, version().split(b".")[:2])) < shapely.geos_version[:2]


def _has_two_geos() -> bool:
    if not hasattr(os, "RTLD_DEEPBIND") or not hasattr(ctypes.CDLL(None), "GEOSversion"):
        return False
    spec = importlib.util.find_spec("shapely")
    return bool(spec and spec.origin and any(Path(spec.origin).parents[1].glob("[Ss]hapely.libs/libgeos*")))
