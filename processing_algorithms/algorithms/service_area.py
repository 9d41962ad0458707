"""Rooms, walls and obstacles that are in the project already, made into a service area."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.options.floor_options import FloorOptions
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import LINES, POLYGONS, Parameter, source
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class ServiceAreaFromLayers(PlannerAlgorithm):
    """Make a floor from the project's layers."""

    NAME, GROUP = "servicearea", "floor"

    def displayName(self) -> str:
        return tr("Service area from layers")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a service area from layers that are in the project: rooms, walls and obstacles.\n"
            "Give rooms, or walls that enclose them, or both. To pick one floor of an indoor map, filter the layer, "
            "or select its rooms and tick 'Selected features only'. The layers may be in different CRSs."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        rooms = tr("Polygons of rooms and corridors, or the outline of the floor. A name field names the parts.")
        walls = tr("Lines or polygons that block light. A line is given a thickness.")
        obstacles = tr("Columns, shafts and the like, which reach from the floor to the ceiling and need no coverage.")
        return [
            source("ROOMS", tr("Rooms"), rooms, POLYGONS, optional=True),
            source("WALLS", tr("Walls"), walls, LINES, POLYGONS, optional=True),
            source("OBSTACLES", tr("Obstacles"), obstacles, POLYGONS, LINES, optional=True),
            *shared_inputs.of_options("shared_edges", usual=True),
            *shared_inputs.of_options("storey", usual=False),
            *shared_inputs.of_options("min_width", "min_area", "curve_tolerance"),
            shared_outputs.layer("service_area", optional=False),
            shared_outputs.document("geopackage"),
            *shared_outputs.numbers("AREA_M2", "PARTS"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin.floorplan import build_storeys

        rooms, walls, obstacles = map(given.layer, ("ROOMS", "WALLS", "OBSTACLES"))
        if rooms is None and walls is None:
            raise InputError(tr("There is no floor to make; choose a layer of rooms, of walls, or both."))
        chosen, progress = given.settings()[FloorOptions], given.progress.span(0, 0.95)
        results.floor(
            build_storeys(rooms, walls, obstacles, options=chosen, reproject=given.reproject, progress=progress)
        )
