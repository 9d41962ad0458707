"""Small floors, and the calls that the QGIS tests share."""

import time

import ezdxf
import numpy as np
import oracle
import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QSize

#   +-----+
#   |     |
#   |     +-----+
#   |  #        |
#   +-----------+
L_SHAPE = shapely.Polygon(
    [(0, 0), (8, 0), (8, 3), (4, 3), (4, 6), (0, 6)], [[(1.8, 1.3), (2.2, 1.3), (2.2, 1.7), (1.8, 1.7)]]
)
ROOM = shapely.box(0, 0, 4, 3)
CORRIDOR = shapely.box(0, 0, 14, 2)
UTM, UTM_CORNER = "EPSG:32633", (500_000, 5_000_000)
TEMPORARY = "TEMPORARY_OUTPUT"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings, self.errors, self.percents = [], [], [], []
        self.progressChanged.connect(self.percents.append)

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"vlcplanner:{name}")


def with_outputs(name, parameters):
    """As the dialog starts: each output that is ticked by default goes to a temporary place."""
    outputs = algorithm(name).destinationParameterDefinitions()
    return {output.name(): TEMPORARY for output in outputs if output.createByDefault()} | parameters


def run(name, log=None, context=None, **parameters):
    import processing

    parameters = {key: str(value) if hasattr(value, "suffix") else value for key, value in parameters.items()}
    return processing.run(f"vlcplanner:{name}", with_outputs(name, parameters), feedback=log or Log(), context=context)


def run_and_load(name, **parameters):
    import processing

    return processing.runAndLoadResults(f"vlcplanner:{name}", with_outputs(name, parameters), feedback=Log())


def refusal(name, **parameters):
    """The one sentence with which the algorithm refuses."""
    log = Log()
    with pytest.raises(QgsProcessingException) as raised:
        run(name, log, **parameters)
    text = str(raised.value).removeprefix("Unable to execute algorithm\n").strip()
    assert "Traceback" not in text and "\n" not in text, text
    return text


def layer(geometries, crs="", name="layer", kind=None, **columns):
    geometries = list(geometries) if isinstance(geometries, (list, tuple, np.ndarray)) else [geometries]
    types = {key: "string" if isinstance(values[0], str) else "integer" for key, values in columns.items()}
    fields = "&".join(f"field={key}:{kind}" for key, kind in types.items())
    result = QgsVectorLayer(f"{kind or geometries[0].geom_type}?{fields}", name, "memory")
    result.setCrs(QgsCoordinateReferenceSystem(crs))
    for row, geometry in enumerate(geometries):
        feature = QgsFeature(result.fields())
        feature.setGeometry(QgsGeometry.fromWkt(str(geometry)))
        feature.setAttributes([values[row] for values in columns.values()])
        assert result.dataProvider().addFeature(feature)
    result.updateExtents()
    return result


def saved(source, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), QgsCoordinateTransformContext(), options)[0]
    return path


def layers_in(path, *names):
    """Layers of a GeoPackage, as the parameters of the same names."""
    return {name.upper(): f"{path}|layername={name}" for name in names}


def opened(source):
    return source if isinstance(source, QgsVectorLayer) else QgsVectorLayer(str(source))


def shapes(source):
    return [shapely.from_wkb(bytes(feature.geometry().asWkb())) for feature in opened(source).getFeatures()]


def column(source, name):
    return [feature[name] for feature in opened(source).getFeatures()]


def reprojected(geometry, source, target):
    systems = QgsCoordinateReferenceSystem(source), QgsCoordinateReferenceSystem(target)
    transform = QgsCoordinateTransform(*systems, QgsCoordinateTransformContext())
    return shapely.transform(geometry, lambda xy: np.array([tuple(transform.transform(x, y)) for x, y in xy.tolist()]))


def on_map(geometry, crs=UTM):
    """Metres from a corner in northern Croatia, as coordinates of the CRS."""
    return reprojected(shapely.transform(geometry, lambda xy: xy + UTM_CORNER), UTM, crs)


def off_map(geometry, crs=UTM):
    return shapely.transform(reprojected(geometry, crs, UTM), lambda xy: xy - UTM_CORNER)


def covers(floor, points, reach):
    """To a square centimetre, which allows for the way through another CRS."""
    return oracle.uncovered(floor, shapely.get_coordinates(points), reach).area < 1e-4


def drawing(path, *rooms, **extras):
    """A DXF in millimetres: rooms within 0.2 m double-line walls, and outlines or points on further layers."""
    document = ezdxf.new(units=4)
    space = document.modelspace()
    walls = [
        ring for room in rooms for ring in (*shapely.get_rings(room), room.buffer(0.2, join_style="mitre").exterior)
    ]
    for name, geometries in {"A-WALL": walls, **extras}.items():
        for geometry in geometries:
            corners = shapely.get_coordinates(geometry) * 1000
            if len(corners) == 1:
                space.add_point(corners[0], dxfattribs={"layer": name})
            else:
                space.add_lwpolyline(corners[:-1].tolist(), close=True, dxfattribs={"layer": name})
    document.saveas(path)
    return path


def colour_at(layers, x, y):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(101, 101))
    settings.setExtent(QgsRectangle(x - 0.1, y - 0.1, x + 0.1, y + 0.1))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().pixelColor(50, 50).name()


def wait_until(test, seconds=120):
    """Let Qt and the background threads run. The limit only keeps a fault from hanging the tests."""
    deadline = time.monotonic() + seconds
    while not test():
        assert time.monotonic() < deadline, "it never happened"
        QCoreApplication.processEvents()
        time.sleep(0.005)
