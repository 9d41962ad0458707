"""An algorithm's outputs. They are held back until all is computed, so that a run that fails replaces nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ...vlc_planner_plugin.design.model import Designs, storeys_of
from ...vlc_planner_plugin.export import summary
from ...vlc_planner_plugin.export.documents import DOCUMENTS
from ...vlc_planner_plugin.files.drafts import Drafts
from ...vlc_planner_plugin.floorplan import Frame, ServiceArea
from ...vlc_planner_plugin.light.evaluation import Kpis
from ...vlc_planner_plugin.light.rasters import rasters
from ...vlc_planner_plugin.options.settings import NO_SETTINGS, Settings
from ...vlc_planner_plugin.options.wording import for_processing
from ...vlc_planner_plugin.progress import Progress
from ...vlc_planner_plugin.storage.layers import FLOOR_LAYERS, PLAN_LAYERS
from ...vlc_planner_plugin.storage.tables import Table, floor_table, plan_table
from ...vlc_planner_plugin.workflow import handover
from ...vlc_planner_plugin.workflow.handover import Handover
from ..resources import tr
from ..startup.libraries import require
from ..styles import canvas
from .destinations import check_destinations, check_not_loaded
from .inputs import Inputs
from .raster_files import driver_for, write_raster
from .sinks import is_drafted, place_of, write_sink

_TO_DRAW_IN = ("obstacles",)  # such a layer is loaded even when empty


class Results(Drafts):
    """What an algorithm gives. Files are drafts until the `with` block ends well, and layers wait for `commit`."""

    def __init__(self, given: Inputs) -> None:
        super().__init__()
        self.given, self.progress = given, given.progress
        self.values: dict[str, Any] = {}
        self.tables: dict[str, tuple[Table, str | None]] = {}
        self.lines: list[str] = []
        self.log = self.progress.feedback.pushInfo
        self.paths = self._paths()
        self.files = {name: self.paths[name.upper()] for name in DOCUMENTS if name.upper() in self.paths}
        handover.check_formats(self.files)
        check_destinations(given, self.paths)
        require(*filter(None, (DOCUMENTS[name].library for name in self.files)))

    def _paths(self) -> dict[str, str]:
        paths = {}
        for parameter in self.given.algorithm.destinationParameterDefinitions():
            name = parameter.name()
            if isinstance(parameter, QgsProcessingParameterFileDestination) and self.given.has(name):
                paths[name] = self.given.read(QgsProcessingAlgorithm.parameterAsFileOutput, name)
            elif isinstance(parameter, QgsProcessingParameterRasterDestination) and self.given.has(name):
                paths[name] = self.given.read(QgsProcessingAlgorithm.parameterAsOutputLayer, name)
                driver_for(Path(paths[name]))
        return paths

    def wants(self, name: str) -> bool:
        parameter = self.given.algorithm.parameterDefinition(name)
        return parameter is not None and parameter.isDestination() and self.given.has(name)

    def layer(self, name: str, table: Table, crs: str | None) -> None:
        if self.wants(name):
            self.tables[name] = table, crs

    def document(self, name: str, write: Callable[[Path], None]) -> None:
        if name in self.paths:
            self.progress.check()
            write(self.file(self.paths[name]))
            self.values[name] = self.paths[name]

    def numbers(self, values: Mapping[str, Any]) -> None:
        """Keep those that the algorithm gives."""
        algorithm = self.given.algorithm
        self.values |= {
            name.upper(): value
            for name, value in values.items()
            if algorithm.outputDefinition(name.upper()) and not algorithm.parameterDefinition(name.upper())
        }

    def say(self, lines: Iterable[str]) -> None:
        """The last words in the log."""
        self.lines += map(for_processing, lines)

    def tabulate(self, lines: Iterable[str]) -> None:
        """The last words in the log, in a font that keeps columns."""
        self.say(lines)
        self.log = self.progress.feedback.pushConsoleInfo

    def floor(self, areas: ServiceArea | Sequence[ServiceArea], settings: Settings = NO_SETTINGS) -> None:
        """Those of a floor's layers, files and numbers that the algorithm gives."""
        floors = [areas] if isinstance(areas, ServiceArea) else areas
        for name, output in self._outputs_for(FLOOR_LAYERS):
            self.layer(output, floor_table(name, floors), floors[0].frame.crs)
        self._draft_documents(Handover.of_floors(floors, settings), self.progress.aside())
        self.numbers(summary.floor_json(floors) | {"storey_count": len(floors)})
        self.say([summary.floor_line(floors)])

    def design(self, designs: Designs) -> None:
        """Those of a design's layers, heat maps and numbers that the algorithm gives, and the summary."""
        storeys = storeys_of(designs)
        for name, output in self._outputs_for(PLAN_LAYERS):
            self.layer(output, plan_table(name, storeys), storeys[0].area.frame.crs)
        for number, design in enumerate(storeys, start=1):
            if design.kpis:
                self._heat_maps(design.kpis, design.area.frame, number)
        facts = summary.design_json(storeys)
        counts = {"ap_count": facts["access_points"], "link_count": facts["links"], "fault_count": len(facts["faults"])}
        self.numbers(
            {"lower_bound": None, **facts, **counts, **(facts["kpi"] or {}), "unmet": ",".join(facts["unmet"])}
        )
        for fault in facts["faults"]:
            self.progress.warn(fault)
        self.say(summary.summary_lines(storeys))

    def documents(self, designs: Designs, progress: Progress) -> None:
        """Those of the report, the drawing, the schedule and the other files of a plan that are asked for."""
        self._draft_documents(Handover.of_designs(designs), progress)

    def kpis(self, kpis: Kpis, frame: Frame) -> None:
        self.numbers(kpis.numbers)
        self._heat_maps(kpis, frame, 1)

    def commit(self) -> dict[str, Any]:
        drafted = [name for name in self.tables if is_drafted(place_of(self.given, name))]
        for name in drafted:
            self.progress.check()
            self._write(name)
        check_not_loaded(self.given, self.paths)
        self.progress.check()  # for the last time: the other sinks have no drafts
        for name in self.tables:
            if name not in drafted:
                self._write(name)
        self.progress.show(1)
        for line in self.lines:
            self.log(line)
        return self.values | {"SUMMARY": "\n".join(self.lines)}

    def _outputs_for(self, layers: Iterable[str]) -> list[tuple[str, str]]:
        """An output is named as its layer in capitals, after OUTPUT_ where an input has that name."""
        return [(name, key) for name in layers for key in (name.upper(), f"OUTPUT_{name.upper()}") if self.wants(key)]

    def _draft_documents(self, shown: Handover, progress: Progress) -> None:
        handover.draft_files(self, self.files, shown, progress)
        self.values |= {name.upper(): path for name, path in self.files.items()}

    def _heat_maps(self, kpis: Kpis, frame: Frame, storey: int) -> None:
        if not {"RATE", "ILLUMINANCE"} & self.paths.keys():
            return
        maps = rasters(kpis, frame.to_layer, frame.to_metres)
        for name, band, unit in (("RATE", maps.rate, "Mbit/s"), ("ILLUMINANCE", maps.illuminance, "lx")):
            if name in self.paths and unit == "lx" and kpis.optics.infrared:
                if storey == 1:
                    self.progress.info(tr("An infrared device gives no light, so there is no map of it."))
                canvas.do_not_load(self.given.context, self.paths[name])
            elif name in self.paths:
                self.progress.check()
                write_raster(
                    self, handover.storey_file(self.paths[name], storey), band, maps.geotransform, frame.crs, unit
                )
                self.values[name] = self.paths[name]
                if storey == 1:
                    canvas.style_when_loaded(self.given.context, self.paths[name], name)

    def _write(self, name: str) -> None:
        table, crs = self.tables[name]
        address = self.values[name] = write_sink(self.given, self, name, table, crs)
        if table.rows or table.name in _TO_DRAW_IN:
            canvas.style_when_loaded(self.given.context, address, name.removeprefix("OUTPUT_"))
        else:
            canvas.do_not_load(self.given.context, address)
