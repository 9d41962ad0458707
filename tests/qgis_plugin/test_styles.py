"""The QML that the planner writes by hand, as real QGIS reads it."""

import pytest
from qgis.core import QgsEditFormConfig, QgsFeature, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils
from qgis_support import colour_at, layer
from shapely import LineString, Point, box

from vlc_planner_plugin.storage.layers import LAYERS

SHAPES = {"marker": Point(0, 0), "line": LineString([(-1, 0), (1, 0)]), "fill": box(0, 0, 1, 1)}


def styled(target, name):
    from vlc_planner.processing_algorithms.styles.styling import apply_style

    apply_style(target, name)
    return target


@pytest.mark.parametrize("name", [name for name, layer in LAYERS.items() if layer.style])
def test_a_style_is_read_by_qgis(name):
    shape = next(shape for kind, shape in SHAPES.items() if f'type="{kind}"' in LAYERS[name].qml())
    target = layer(shape)
    before = target.renderer().dump()
    assert styled(target, name).renderer().dump() != before
    assert target.labelsEnabled() == (name in ("access_points", "doubts", "rooms", "excluded", "seats_areas"))


def obstacles(*heights):
    target = QgsVectorLayer("Polygon?field=name:string&field=base_m:double&field=top_m:double", "", "memory")
    for place, (base, top) in enumerate(heights):
        feature = QgsFeature(target.fields())
        feature.setGeometry(QgsGeometry.fromWkt(box(place - 0.4, -1, place + 0.4, 1).wkt))
        feature.setAttributes([None, base, top])
        target.dataProvider().addFeature(feature)
    return styled(target, "obstacles")


def test_obstacles_show_their_height():
    target = obstacles((0, 0.8), (None, 1.5), (0, 2.2), (0, None), (2.75, None), (0, 0.9), (2.4, 2.6))
    colours = [colour_at([target], x, 0) for x in range(7)]
    assert len(set(colours[:5])) == 5 and "#ffffff" not in colours
    assert colours[5:] == [colours[0], colours[4]]


def test_the_form_of_an_obstacle_takes_heights_and_refuses_a_top_below_the_base():
    target = obstacles((0, 1.5), (2, None), (2, 1.5))
    assert [QgsVectorLayerUtils.validateAttribute(target, f, 2)[0] for f in target.getFeatures()] == [True, True, False]
    assert target.editorWidgetSetup(2).type() == "Range" and target.editorWidgetSetup(2).config()["AllowNull"] is True
    assert "metres" in target.attributeAlias(1) and QgsVectorLayerUtils.createFeature(target)["base_m"] == 0


def test_a_new_ap_gets_the_next_number_without_a_form():
    target = styled(layer([Point(0, 0), Point(1, 0)], id=[3, 7], role=["access", "relay"]), "access_points")
    assert QgsVectorLayerUtils.createFeature(target).attributes() == [8, "access"]
    assert target.editFormConfig().suppress() == QgsEditFormConfig.FeatureFormSuppress.SuppressOn
