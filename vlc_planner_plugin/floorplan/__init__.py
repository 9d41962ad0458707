"""Drawings, models and layers in, storeys in metres out.

The functions that take a path read it through a `Backend`, by default fiona and pyproj. Everything
else takes its features and its `reproject` from the caller, so QGIS needs neither library.
"""

from ..options.floor_options import UNITS, FloorOptions
from ..options.kinds import LINE, POINT, POLYGON
from .exact_layers import features_in_frame, take_service_area
from .features import Feature, Layer, Reproject
from .formats.detection import ENDINGS, IsPicture, check_input_file, is_drawing, is_read_by_path
from .formats.gis.backend import Backend, pyproj_reproject
from .formats.gis.reader import read_layer
from .formats.storey_choice import SeveralStoreys
from .frame import Frame
from .indoor.builder import build_storeys
from .loading import load_sheet
from .overlays.alignment import features_on
from .overlays.obstacles import obstacles_from
from .overlays.overlay_files import load_features
from .service_area import ServiceArea, Wall

__all__ = [
    "ENDINGS",
    "LINE",
    "POINT",
    "POLYGON",
    "UNITS",
    "Backend",
    "Feature",
    "FloorOptions",
    "Frame",
    "IsPicture",
    "Layer",
    "Reproject",
    "ServiceArea",
    "SeveralStoreys",
    "Wall",
    "build_storeys",
    "check_input_file",
    "features_in_frame",
    "features_on",
    "is_drawing",
    "is_read_by_path",
    "load_features",
    "load_sheet",
    "obstacles_from",
    "pyproj_reproject",
    "read_layer",
    "take_service_area",
]
