"""The work that a GeoPackage holds, as a whole: a floor, the options, the rules and a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import shapely

from ..design.model import SAME_PLACE, Design
from ..files.drafts import Drafts
from ..files.paths import AnyPath
from ..floorplan import POLYGON, Feature, ServiceArea, features_on
from ..options.floor_options import FloorOptions
from ..options.settings import PLANNING, Settings
from ..progress import SILENT, Progress
from .designs import PlanLayers, design_from_layers
from .edits import find_losses, keeping_edits
from .floors import load_floor
from .layers import WORK_LAYERS, layers_of_option
from .option_layers import RULE_OPTIONS, rule_tables
from .provenance import read_made_with
from .reader import OPTIONS, GeoPackage, is_on_storey
from .tables import floor_tables, plan_tables
from .writer import GeoPackageDraft, change_geopackage


class Work(NamedTuple):
    """One storey of a GeoPackage."""

    area: ServiceArea
    settings: Settings  # with the layers, in the area's metres
    design: Design | None  # as it is drawn, and not yet checked; None while there is no AP


def read_work(file: GeoPackage, storey: str | None = None, progress: Progress = SILENT) -> Work:
    """The floor, the options and the plan of one storey, as the user may have edited them."""
    file.check_format()
    area = load_floor(file.path, FloorOptions(storey=storey), progress, backend=file.backend)
    settings = stored_settings(file).over(stored_rules(file, area))
    if not (aps := file.features("access_points", area)):
        return Work(area, settings, None)
    layers = PlanLayers(aps, file.features("pdas", area), file.features("links", area))
    design = replace(design_from_layers(area, layers, progress), settings=settings)
    if (grid := [feature.geometry for feature in file.features("ceiling_grid", area)]) and not design.moved:
        lines = shapely.multilinestrings(shapely.get_parts(grid))
        design = replace(design, plan=replace(design.plan, ceiling_grid=lines))
    return Work(area, settings, design)


def stored_settings(file: GeoPackage) -> Settings:
    """The options that a file's floor and plan were made with, but for the layers."""
    if texts := file.texts(OPTIONS):
        return Settings.from_texts(texts)
    records = {str(row["made_with"]) for row in file.rows("access_points") if row.get("made_with")}
    return read_made_with(records.pop()).settings if len(records) == 1 else Settings()


def plan_record(file: GeoPackage, storey: str) -> str:
    """The `made_with` of a storey's APs. Those that the user has added have none."""
    rows = (row for row in file.rows("access_points") if is_on_storey(row, storey))
    return next((str(row["made_with"]) for row in rows if row.get("made_with")), "")


def planned_settings(file: GeoPackage, storey: str) -> Settings:
    """What a storey's APs were planned with: as they record it or, if all have been replaced, as the file does."""
    recorded = read_made_with(plan_record(file, storey)).settings
    return recorded if recorded.of(*PLANNING) else Settings(stored_settings(file).of(*PLANNING))


def holds_aps(file: GeoPackage, design: Design) -> bool:
    """Whether the design's APs are from the file's own layer of them, and not from another in that file."""
    own = shapely.union_all([feature.geometry for feature in file.features("access_points", design.area)])
    return bool(shapely.dwithin(own, shapely.points(design.plan.points), SAME_PLACE).all())


def stored_rules(file: GeoPackage, area: ServiceArea) -> Settings:
    """The options that are layers, as the file holds them for this storey."""
    found = {
        option: tuple(feature for layer in layers_of_option(option) for feature in file.features(layer.name, area))
        for option in RULE_OPTIONS
    }
    return Settings({option: features for option, features in found.items() if features})


def stored_obstacles(file: GeoPackage, area: ServiceArea) -> tuple[Feature, ...] | None:
    """The obstacles of a stored plan, for a floor that comes from another file. None if there are none on it."""
    name = file.our_layers().get("obstacles")
    if not name or not (layer := file.read(name)).features:
        return None
    return tuple(features_on(layer, area, {POLYGON}, reproject=file.backend.reproject, may_miss=True)) or None


def draft_work(
    drafts: Drafts,
    path: AnyPath,
    floors: Sequence[ServiceArea],
    designs: Sequence[Design],
    settings: Settings,
    progress: Progress = SILENT,
) -> None:
    """Replace all our layers in a file by those of these floors and, if there are any, of their designs."""
    tables = [*floor_tables(floors), *(plan_tables(designs) if designs else ()), *rule_tables(designs)]
    warn_once = cache(progress.warn)  # the change is made again if another program writes meanwhile

    def change(file: GeoPackageDraft) -> None:
        losses = list(find_losses(file, {area.storey for area in floors}))
        with keeping_edits(file, warn_once):
            file.replace_layers(tables, floors[0].frame.crs, WORK_LAYERS)
        file.stamp(floors)
        file.put_texts(OPTIONS, settings.texts())
        for loss in losses:
            warn_once(loss)

    change_geopackage(drafts, path, change)
