"""Real QGIS for the tests. Importing this starts it, without a screen and in a scratch profile."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

HOME = Path(tempfile.mkdtemp(prefix="sightplan-qgis-"))
atexit.register(shutil.rmtree, HOME, ignore_errors=True)
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_RUNTIME_DIR"] = str(HOME)

from qgis.core import (  # noqa: E402
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSettings, QSize  # noqa: E402

from sightplan.algorithms.provider import SightplanProvider  # noqa: E402
from sightplan.layers.compat import make_field, plain  # noqa: E402

QSettings.setDefaultFormat(QSettings.Format.IniFormat)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(HOME))
APP = QgsApplication([], True, str(HOME))
APP.initQgis()
atexit.register(APP.exitQgis)
sys.path.append(str(Path(APP.pkgDataPath()) / "python" / "plugins"))  # for `import processing`
PROVIDER = SightplanProvider()
PROVIDER.register()

TEMPORARY = "TEMPORARY_OUTPUT"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings = [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatal=False):
        self.warnings.append(text)


class Results(dict):
    """The outputs, with layers opened, and the `log`."""

    log = None


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"sightplan:{name}")


def new_context():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def run(name, feedback=None, context=None, **parameters):
    """Run an algorithm as `processing.run` does. A failure raises QgsProcessingException."""
    chosen, context = algorithm(name), context or new_context()
    results = Results()
    results.log = Log() if feedback is None else feedback
    acceptable, message = chosen.checkParameterValues(parameters, context)
    if not acceptable:
        raise QgsProcessingException(message)
    results.update(chosen.run(parameters, context, results.log, {}, False)[0])
    for output in chosen.outputDefinitions():
        if output.type() == "outputVector" and results.get(output.name()):
            layer = QgsProcessingUtils.mapLayerFromString(results[output.name()], context)
            results[output.name()] = context.takeResultLayer(layer.id()) or layer
            layer.loadDefaultStyle()
    return results


def refusal(name, **parameters):
    """The message of a run that must fail, and not with a traceback."""
    try:
        run(name, **parameters)
    except QgsProcessingException as error:
        assert "Traceback" not in str(error), error
        return str(error)
    raise AssertionError(f"{name} did not fail")


def make_layer(records, crs=None, name="layer", geometry_type=None):
    """A memory layer from dicts. "wkt" is the geometry, and a field has the type of its values."""
    kinds = {}
    for record in records:
        for key, value in record.items():
            kinds.setdefault(key, set()).update([] if value is None else [type(value)])
    kinds.pop("wkt", None)
    fields = QgsFields()
    for key, seen in kinds.items():
        fields.append(
            make_field(key, next((kind for kind in (str, float, int, bool) if kind in seen), float if seen else str))
        )
    shapes = [QgsGeometry.fromWkt(record.get("wkt") or "") for record in records]
    wkb_type = next((shape.wkbType() for shape in shapes if not shape.isNull()), QgsWkbTypes.Type.NoGeometry)
    system = QgsCoordinateReferenceSystem(crs or "")
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, fields, QgsWkbTypes.parseType(geometry_type) if geometry_type else wkb_type, system
    )
    layer.setCrs(system)
    features = [QgsFeature(fields) for _ in records]
    for feature, record, shape in zip(features, records, shapes):
        cells = [record.get(key) for key in kinds]
        feature.setAttributes([float(cell) if isinstance(cell, float) else cell for cell in cells])
        feature.setGeometry(shape)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def point_layer(records, crs=None):
    """The keys x and y, where they are given, become the geometry."""
    placed = []
    for record in records:
        rest = dict(record)
        x, y = rest.pop("x", None), rest.pop("y", None)
        placed.append(rest if x is None else {**rest, "wkt": f"Point ({x} {y})"})
    return make_layer(placed, crs, "points", "Point")


def rows(layer):
    """The attributes as dicts, with None for NULL."""
    return [dict(zip(layer.fields().names(), map(plain, feature.attributes()))) for feature in layer.getFeatures()]


def save(layer, path, table=None):
    """Write a layer in the format of the suffix; `table` adds it to a GeoPackage. Returns what opens it."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    if table:
        options.layerName = table
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    assert error == QgsVectorFileWriter.WriterError.NoError, message
    return f"{path}|layername={table}" if table else str(path)


def case_inputs(name, plan=False):
    """The layers and parameters of a reference case; with `plan`, the sights carry the best plan's reps."""
    from sightplan.benchmarks.cases import load_case, reference_folder

    parameters = load_case(name).facts["parameters"]
    folder = reference_folder() / "cases" / name

    def table(file):
        return rows(QgsVectorLayer(str(folder / file), file, "ogr"))

    inputs = {
        "POINTS": point_layer(table("points.csv")),
        "SIGHTS": make_layer(table("plan.csv" if plan else "sights.csv"), name="sights"),
    }
    if (folder / "pairs.csv").exists():
        inputs["PAIRS"] = make_layer(table("pairs.csv"), name="pairs")
    return {**inputs, **parameters}


def render(layers, path=None, size=(1000, 700), extent=None, crs=None):
    """A picture of the layers, the first on top."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs) if crs else layers[0].crs())
    settings.setOutputSize(QSize(*size))
    settings.setOutputDpi(96)
    settings.setExtent(extent or settings.fullExtent().scaled(1.1))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if path:
        job.renderedImage().save(str(path))
    return job.renderedImage()
