"""What the algorithms that take or make observations share: the table, and the scale of the grid."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ..formats.observation_table import missing_ends
from ..geodesy.adjustment import Survey
from ..geodesy.adjustment.scale import combined_scale, mean_height
from ..geodesy.messages import InputError, tr
from ..layers.crs import label
from ..layers.observations import ObservationLayer, read_observations, table_in_file, table_in_layer
from ..layers.points import PointLayer
from ..layers.table import Table
from . import inputs
from .base import SightplanAlgorithm
from .definitions import POINT, TABLE, choice, described, flag, number, source
from .destinations import Place, output_place
from .job import Job
from .parameters import INSTRUMENT, shared

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".psv")


class SurveyAlgorithm(SightplanAlgorithm):
    """Its OBSERVATIONS may be a text file that QGIS cannot open as a layer."""

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if _named_file(parameters.get("OBSERVATIONS")):
            parameters = {**parameters, "OBSERVATIONS": QgsVectorLayer("None", "", "memory")}
        return super().checkParameterValues(parameters, context)


def survey_parameters() -> list[Any]:
    return [
        source(
            "POINTS",
            tr("Points"),
            tr(
                "The network's points with id and role. Those that are not fixed need only rough coordinates, "
                "and a feature without geometry is computed from the observations."
            ),
            [POINT, TABLE],
        ),
        source(
            "OBSERVATIONS",
            tr("Observations"),
            tr(
                "A table with one row per target and set: from, to, and any of direction, zenith, slope_dist, "
                "horiz_dist, azimuth, angle (with back), dh, dx, dy and dz. hi and ht are the heights of instrument "
                "and target. Rows with the same from and setup share an orientation."
            ),
            [TABLE],
        ),
        choice(
            "DIMENSION",
            tr("Dimension"),
            tr(
                "Automatic takes heights if there are only height differences, space if there is any zenith angle, "
                "slope distance or height difference, and otherwise plan."
            ),
            [tr("Automatic"), tr("Heights (1D)"), tr("Plan (2D)"), tr("Space (3D)")],
            advanced=True,
        ),
    ]


def instrument_parameters() -> list[Any]:
    """With the angle unit in plain view: here it decides how the table is read."""
    definitions = shared(*INSTRUMENT)
    unit = definitions[INSTRUMENT.index("ANGLE_UNIT")]
    unit.setFlags(unit.flags() & ~QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    unit.setHelp(tr("Of the table's angles, and of all angular σ: mgon with gon, arc seconds with degrees."))
    return definitions


def sigma0_parameter() -> Any:
    help_text = tr("Multiply the accuracies by σ₀, so that they are a posteriori. Otherwise they are a priori.")
    return flag("SCALE_BY_SIGMA0", tr("Scale accuracies by σ₀"), help_text, advanced=True)


def scale_parameter() -> Any:
    help_text = tr(
        "Grid over ground distance. If empty, it follows from the CRS and the points' mean height, "
        "and is 1 without a CRS. Enter 1 for distances that are already reduced to the grid."
    )
    return number("SCALE_FACTOR", tr("Scale factor"), help_text, advanced=True, decimals=9)


def file_parameter(title: str, help_text: str, file_filter: str) -> Any:
    definition = QgsProcessingParameterFile("INPUT", title, fileFilter=f"{file_filter};;{tr('All files (*.*)')}")
    return described(definition, help_text)


def encoding_parameter() -> Any:
    help_text = tr(
        "Of a text file, such as windows-1250. If empty, UTF-8 and UTF-16 are recognised, "
        "and any other code page is guessed with a warning."
    )
    return described(QgsProcessingParameterString("ENCODING", tr("Encoding"), optional=True), help_text, advanced=True)


def survey(job: Job) -> tuple[PointLayer, ObservationLayer, Survey]:
    instrument, points = inputs.instrument(job), inputs.points(job)
    table = read_observations(_table(job), points, inputs.angle_unit(job), job.notes, job.progress)
    return points, table, Survey(points.points, table.observations, instrument, job.choice("DIMENSION"))


def scale_factor(job: Job, points: PointLayer) -> float:
    """The log and the report say where it comes from."""
    factor, grid = job.number("SCALE_FACTOR"), points.grid
    if factor is not None:
        origin = tr("as given")
    elif grid.on_earth:
        height = mean_height(points.points)
        factor = combined_scale(grid.scale, height or 0)
        origin = (
            tr("from {crs} at sea level, since the points have no heights")
            if height is None
            else tr("from {crs} and a height of {height:.0f} m")
        ).format(crs=tr("the local projection") if grid.projection else label(grid.crs), height=height)
    else:
        factor, origin = 1.0, tr("for a local grid")
    message = tr("The scale factor (grid over ground distance) is {factor:.8f}, {origin}.")
    job.notes.info(message.format(factor=factor, origin=origin))
    return factor


def _table(job: Job) -> Table:
    path, encoding = _text_file(job)
    if path is not None:
        for definition in job.algorithm.destinationParameterDefinitions():
            place = output_place(job, definition.name())
            if place and place.overlaps(Place(path)):
                message = tr("The output {name} would overwrite the input OBSERVATIONS. Choose another file.")
                raise InputError(message.format(name=definition.name()))
        table = table_in_file(path, job.text("ENCODING") or encoding, job.notes, job.progress)
        if table is not None:
            return table
        if _named_file(job.value("OBSERVATIONS")):
            raise missing_ends()
    return table_in_layer(job.source("OBSERVATIONS"), job.progress)


def _named_file(value: Any) -> Path | None:
    try:
        is_text = isinstance(value, str) and value.lower().endswith(TEXT_SUFFIXES) and Path(value).is_file()
    except OSError:  # a layer's address may be too long for a file's name
        return None
    return Path(value) if is_text else None


def _text_file(job: Job) -> tuple[Path | None, str | None]:
    """The text file behind OBSERVATIONS and its encoding, unless the layer shows something else than the file."""
    value = job.value("OBSERVATIONS")
    if _named_file(value):
        return Path(value), None
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    ):
        return None, None
    layer = job.layer("OBSERVATIONS")
    if layer is None or layer.providerType() not in ("ogr", "delimitedtext"):
        return None, None
    if layer.subsetString() or layer.isModified() or layer.fields().count() != layer.dataProvider().fields().count():
        return None, None
    path = _named_file(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path"))
    return path, QUrlQuery(QUrl(layer.source())).queryItemValue("encoding") or None
