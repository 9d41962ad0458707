"""Put a model's floors on the map, by its map conversion or by the user's options."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ....errors import InputError
from ....findings import Finding
from ....geometry.shapes import Points
from ....options.floor_options import FloorOptions
from ....progress import Progress
from ...features import MAX_QUOTED_CHARS, Reproject
from ...frame import Affine, Frame, drawing_frame
from ...service_area import Notes, ServiceArea
from .model_file import MapConversion, is_map_in_feet
from .reader import Floors


def georeference_floors(
    floors: Floors, options: FloorOptions, reproject: Reproject, progress: Progress
) -> list[ServiceArea]:
    """A model's floors with the one frame that all its storeys share."""
    notes, conversion = Notes(progress), floors.conversion
    centre = shapely.total_bounds([area.geometry for area in floors.areas]).reshape(2, 2).mean(axis=0)
    if conversion is None or options.origin or options.rotation:
        crs = options.crs or (conversion.crs if conversion and options.origin else None)
        frame = drawing_frame(floors.unit, centre, crs, options.origin, options.rotation, reproject)
    else:
        try:
            frame = _frame_of_conversion(conversion, options.crs or conversion.crs, floors.unit, centre, reproject)
        except InputError:
            if options.crs:
                raise
            frame = _frame_of_conversion(conversion, None, floors.unit, centre, reproject)
        frame = replace(frame, height=conversion.height)
        if frame.crs:
            notes.guess(
                Finding(
                    "map-conversion",
                    "The model's map conversion puts it in {crs}",
                    " (override with {option.crs} and {option.origin}).",
                    crs=frame.crs[:MAX_QUOTED_CHARS],
                )
            )
        else:
            notes.warn(
                Finding(
                    "map-conversion-without-crs",
                    "The model's map conversion names no CRS that is known",
                    "; give it with {option.crs}.",
                )
            )
    return [
        replace(area, frame=frame, guesses=(*area.guesses, *notes.guesses), warnings=(*area.warnings, *notes.warnings))
        for area in floors.areas
    ]


def _frame_of_conversion(
    conversion: MapConversion, crs: str | None, unit: float, centre: Points, reproject: Reproject
) -> Frame:
    def frame_in(per_metre: float) -> Frame:
        return drawing_frame(unit, centre, crs, conversion.origin_in(per_metre), conversion.rotation, reproject)

    frame = frame_in(1.0)
    if in_feet := is_map_in_feet(frame.layer.scale):
        frame = frame_in(frame.layer.scale)
    if conversion.stretch == 1 or not (in_feet or np.isclose(frame.layer.scale, 1)):
        return frame
    lonlat = frame.lonlat and _stretch(frame.lonlat, conversion.stretch)
    return replace(frame, layer=_stretch(frame.layer, conversion.stretch), lonlat=lonlat)


def _stretch(affine: Affine, factor: float) -> Affine:
    return Affine.of(affine.matrix * factor, (affine.x0, affine.y0))
