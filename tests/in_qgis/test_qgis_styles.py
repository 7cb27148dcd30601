"""What the map shows, read from the renderers, the labels and the pixels."""

import pytest
import sample_network as site
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis_support import TEMPORARY, Log, algorithm, make_layer, new_context, render

from sightplan.report.style import BLUE, GREY


def loaded(destinations=None, **parameters):
    """The outputs of analyzeplan as the dialog loads them into the project."""
    context, log = new_context(), Log()
    targets = {**dict.fromkeys(site.OUTPUTS, TEMPORARY), **(destinations or {})}
    outputs = {name: QgsProcessingOutputLayerDefinition(to, QgsProject.instance()) for name, to in targets.items()}
    results = algorithm("analyzeplan").run({**parameters, **outputs}, context, log, {}, False)[0]
    layers = {}
    for source, details in context.layersToLoadOnCompletion().items():
        layer = context.takeResultLayer(source) or QgsVectorLayer(source)
        details.postProcessor().postProcessLayer(layer, context, log)
        assert results[details.outputName] == source
        layers[details.outputName] = layer
    return layers


def legend_entries(layer):
    """For each feature, the rules that draw it."""
    scope, entries = QgsExpressionContext(), []
    scope.appendScope(QgsExpressionContextUtils.layerScope(layer))
    for feature in layer.getFeatures():
        scope.setFeature(feature)
        rules = layer.renderer().rootRule().children()
        entries.append([rule.label() for rule in rules if QgsExpression(rule.filterExpression()).evaluate(scope)])
    return entries


def labels(layer):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(1500, 1500))
    settings.setExtent(layer.extent().scaled(1.5))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    return sorted(label.labelText for label in results.labelsWithinRect(settings.visibleExtent()))


def staged():
    counts = [(0, 2), (3, 0), (1, 2), (1, 0), (0, 0), (6, 0), (0, 0)]
    return [{**sight, "reps": n, "Measured": str(old)} for sight, (n, old) in zip(site.sight_records(), counts)]


@pytest.mark.parametrize("suffix", [None, "shp", "gpkg"])
def test_the_map_tells_old_from_new_and_unused(tmp_path, suffix):
    files = suffix and {"OUTPUT_PLAN": str(tmp_path / f"plan.{suffix}")}
    plan = loaded(files, **site.layers(sights=staged()))["OUTPUT_PLAN"]
    old, new, unused = "Measured earlier", "To measure (width by count)", "Not used"
    assert legend_entries(plan) == [[old], [new], [old, new], [new], [unused], [new], [unused]]
    assert labels(plan) == ["1×", "1× + 2 done", "3×", "6×"]


def test_labels_name_the_method_where_there_are_several():
    sights = [*site.sight_records()[:2], {"from": "B", "to": "C", "method": "gyro"}]
    first, second, gyro = labels(loaded(**site.layers(sights=sights))["OUTPUT_PLAN"])
    assert (first, second) == ("1×", "1×") and "gyro" in gyro.lower()


def test_a_sight_down_a_shaft_is_drawn_although_it_has_no_length():
    points = [{"wkt": "Point (5 5)", "id": "top", "role": "fixed"}, {"wkt": "Point (5 5)", "id": "foot"}]
    plan = loaded(**site.layers(points, [{"from": "top", "to": "foot", "method": "plumb"}]))["OUTPUT_PLAN"]
    plan.setLabelsEnabled(False)
    image = render([plan], size=(60, 60), extent=QgsRectangle(0, 0, 10, 10))
    assert sum(image.pixelColor(i, j).name() == BLUE for i in range(60) for j in range(60)) > 50


def test_lines_are_wider_for_more_repetitions_and_grey_when_old():
    plan = loaded(**site.layers(sights=staged()))["OUTPUT_PLAN"]

    def pixels(start, end, colour):
        x, y, _ = (a + 0.45 * (b - a) for a, b in zip(site.PLACES[start], site.PLACES[end]))
        image = render([plan], size=(60, 60), extent=QgsRectangle(x - 1, y - 1, x + 1, y + 1))
        return sum(image.pixelColor(i, j).name() == colour for i in range(60) for j in range(60))

    assert pixels("C", "E", BLUE) > pixels("B", "C", BLUE) > pixels("D", "A", BLUE)
    assert pixels("A", "B", GREY) > pixels("A", "B", BLUE) == 0


@pytest.mark.parametrize("suffix", [None, "shp"])
def test_points_show_their_role_and_verdict(tmp_path, suffix):
    more = [
        {"wkt": "Point (500 0)", "id": "F", "z": 1.0},
        {"wkt": "Point (600 0)", "id": "G", "z": 1.0, "role": "station"},
    ]
    points = [{**p, "target": {"C": 9.0, "E": 0.1}.get(p["id"])} for p in (*site.point_records(), *more)]
    files = suffix and {"OUTPUT_POINTS": str(tmp_path / f"points.{suffix}")}
    layer = loaded(files, **site.layers(points), ELLIPSE_SCALE=5000)["OUTPUT_POINTS"]
    ellipse = "Standard ellipse, magnified 5,000 times"
    assert legend_entries(layer) == [
        ["Setup", "Fixed"],
        ["Setup", "Fixed"],
        [ellipse, "Setup", "Meets its target"],
        [ellipse, "Setup", "No target"],
        [ellipse, "Misses its target"],
        ["Not determined"],
        ["Helper station"],
    ]


def test_heights_are_labelled_with_their_accuracy_and_load_no_empty_layers():
    layers = loaded(**site.layers(), METHOD=1)
    assert set(layers) == {"OUTPUT_PLAN", "OUTPUT_POINTS"}
    assert [text.endswith(" mm") for text in labels(layers["OUTPUT_POINTS"])] == [False, False, True, True, True]


def test_names_are_labelled_as_they_are():
    names = ["<b>x</b>", "=1+1", "a'b", "[% 1 + 1 %]", '"id"']
    points = [{**record, "id": name} for record, name in zip(site.point_records(), names)]
    layer = loaded(**site.layers(points, site.drawn_sights()))["OUTPUT_POINTS"]
    assert labels(layer) == sorted(names)
    assert not layer.labeling().settings().format().allowHtmlFormatting()


def test_pairs_show_their_verdict():
    pairs = make_layer([{"from": "D", "to": "E", "lateral": limit} for limit in (99.0, 0.1, None)])
    layer = loaded(**site.layers(), PAIRS=pairs)["OUTPUT_PAIRS"]
    assert legend_entries(layer) == [["Meets its limits"], ["Misses a limit"], ["No limit"]]


def test_a_geopackage_written_by_a_script_opens_styled(tmp_path):
    path = str(tmp_path / "points.gpkg")
    site.analysed(**site.layers(), OUTPUT_POINTS=path, ELLIPSE_SCALE=2000)
    layer = QgsVectorLayer(path)
    assert legend_entries(layer)[-1] == ["Standard ellipse, magnified 2,000 times", "No target"]
    assert float(QgsExpressionContextUtils.layerScope(layer).variable("sightplan_ellipse_scale")) == 2000
