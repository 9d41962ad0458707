"""The planner: floors in, access points out. It never imports qgis.

    import vlc_planner_plugin as vlc

    area = vlc.load_floor("museum.dxf")
    design = vlc.plan_floor(area, range=3, backhaul=True, clearance=0.3, channels=4)
    vlc.write_report("museum.html", design)

The names in `__all__` are the public API. Each is imported when first used, so that QGIS can load the plugin, and say
what to install, while numpy or shapely is missing.
"""

from importlib import import_module
from typing import Any

__version__ = "1.2.0"

_HOMES = {
    "InputError": ".errors",
    "Cancelled": ".errors",
    "Progress": ".progress",
    "FloorOptions": ".options.floor_options",
    "load_floor": ".storage.floors",
    "load_storeys": ".storage.floors",
    "plan_floor": ".workflow.plans",
    "Site": ".options.site",
    "plan": ".placement",
    "verify": ".placement",
    "adopt": ".placement",
    "Recheck": ".placement",
    "Heights": ".geometry.heights",
    "Obstacle": ".geometry.heights",
    "Optics": ".options.optics",
    "evaluate": ".light.evaluation",
    "Design": ".design.model",
    "write_geopackage": ".workflow.handover",
    "write_report": ".export.report.plan_report",
    "write_dxf": ".export.dxf",
    "write_ifc": ".export.ifc",
    "write_csv": ".export.schedule",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
