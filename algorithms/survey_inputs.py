"""What the algorithms that take or make observations share: the table, the earth, and how to adjust."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterFile, QgsProcessingParameterString

from ..formats.observation_columns import columns_help
from ..geodesy.adjustment import Adjustment, AdjustmentOptions, Survey
from ..geodesy.adjustment.diagnosis.notation import LengthUnit
from ..geodesy.measuring.earth import USUAL_REFRACTION, Earth
from ..geodesy.messages import InputError, listed, tr
from ..layers.crs import label
from ..layers.grid import Grid
from ..layers.observations import ObservationLayer, read_observations, table_behind
from ..layers.points import PointLayer
from ..layers.text_tables import text_file
from . import inputs
from .definitions import POINT, TABLE, choice, described, flag, number, source
from .destinations import Place, output_place
from .job import Job
from .parameters import CENTRING, INSTRUMENT, POINT_FIELDS, SYSTEMATICS, shared


def adjustment_parameters() -> list[Any]:
    """The inputs of an adjustment, which `survey` and `options` read."""
    confidence = tr(
        "For the field achieved, the longest semi-axis: empty for standard (1σ) values. "
        "The global test and the estimates' intervals use it too, or else 95 %."
    )
    return [
        *survey_parameters(),
        *instrument_parameters(),
        *shared(*CENTRING),
        flag(
            "VARIANCE_COMPONENTS",
            tr("Estimate the accuracy (variance components)"),
            tr("Förstner's method finds a σ for each instrument's directions, zenith angles, distances and so on."),
        ),
        flag(
            "ESTIMATE_CENTRING",
            tr("Estimate the centring errors"),
            tr(
                "Finds how well instrument and targets were centred, and their heights measured. Use it when sets "
                "agree with each other but not with the network. Points with a centring of their own keep it."
            ),
        ),
        flag(
            "ADDITIVE_CONSTANTS",
            tr("Estimate additive constants"),
            tr("One unknown constant for the distances to each prism, by the field prism. Overrides SIGMA_ADDITIVE."),
            advanced=True,
        ),
        sigma0_parameter(),
        *earth_parameters(),
        number("CONFIDENCE", tr("Confidence (%)"), confidence, high=100, advanced=True, decimals=2),
        *shared("ELLIPSE_SCALE", *POINT_FIELDS),
        encoding_parameter(),
        *shared(*SYSTEMATICS),
    ]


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
            columns_help(),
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
    """With the units in plain view: here they decide how the table is read."""
    definitions, place = shared(*INSTRUMENT), INSTRUMENT.index("ANGLE_UNIT")
    definitions[place : place + 1] = unit_parameters()
    return definitions


def unit_parameters() -> list[Any]:
    """ANGLE_UNIT and LENGTH_UNIT of a table of observations."""
    (angles,) = shared("ANGLE_UNIT")
    angles.setFlags(angles.flags() & ~QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    angles.setOptions([*angles.options()[:2], tr("Packed degrees, DDD.MMSS (σ in arc seconds)")])
    angles.setHelp(
        tr(
            "Of the table's angles, and of all angular σ: mgon with gon, arc seconds with degrees. "
            "In packed degrees, 123.45067 is 123° 45′ 06.7″."
        )
    )
    lengths = choice(
        "LENGTH_UNIT",
        tr("Length unit"),
        tr("Of the table's distances, height differences, vectors, hi and ht. Their σ are in mm all the same."),
        [tr("Metres"), tr("Feet"), tr("US survey feet")],
    )
    return [angles, lengths]


def sigma0_parameter() -> Any:
    help_text = tr("Multiply the accuracies by σ₀, so that they are a posteriori. Otherwise they are a priori.")
    return flag("SCALE_BY_SIGMA0", tr("Scale accuracies by σ₀"), help_text, advanced=True)


def scale_parameter() -> Any:
    help_text = tr(
        "Grid over ground distance, for all distances. If empty, each is reduced by itself, from the CRS and the "
        "heights of its ends; without a CRS, not at all. Enter 1 for distances that are already reduced to the grid."
    )
    return number("SCALE_FACTOR", tr("Scale factor"), help_text, advanced=True, decimals=9)


def earth_parameters() -> list[Any]:
    return [
        scale_parameter(),
        flag(
            "CURVATURE",
            tr("Earth curvature and refraction"),
            tr(
                "Zenith angles are as an instrument reads them on a round earth. With a CRS and no scale factor, the "
                "whole geometry is then exact on its ellipsoid. It matters from about 100 m."
            ),
            advanced=True,
        ),
        number(
            *("REFRACTION", tr("Coefficient of refraction"), tr("Used with earth curvature.")),
            default=USUAL_REFRACTION,
            low=None,
            advanced=True,
        ),
        number(
            "UNDULATION",
            tr("Geoid undulation (m)"),
            tr("Added to heights to give those above the CRS's ellipsoid. 6.4 m change distances by 1 ppm."),
            default=0,
            low=None,
            advanced=True,
        ),
    ]


def file_parameter(title: str, help_text: str, file_filter: str) -> Any:
    definition = QgsProcessingParameterFile("INPUT", title, fileFilter=f"{file_filter};;{tr('All files (*)')}")
    return described(definition, help_text)


def encoding_parameter() -> Any:
    help_text = tr(
        "Of a text file, such as windows-1250. If empty, UTF-8 and UTF-16 are recognised, "
        "and any other code page is guessed with a warning."
    )
    return described(QgsProcessingParameterString("ENCODING", tr("Encoding"), optional=True), help_text, advanced=True)


def observations(job: Job, points: PointLayer, name: str = "OBSERVATIONS") -> ObservationLayer:
    origin, features = inputs.written(job, name)
    path = text_file(origin)
    for definition in job.algorithm.destinationParameterDefinitions() if path else ():
        place = output_place(job, definition.name())
        if path and place and place.overlaps(Place(path)):
            message = tr("The output {name} would overwrite the input {input}. Choose another file.")
            raise InputError(message.format(name=definition.name(), input=name))
    table = table_behind(origin, features, job.text("ENCODING"), job.notes, job.progress)
    lengths = LengthUnit(job.choice("LENGTH_UNIT") if job.has("LENGTH_UNIT") else 0)
    return read_observations(table, points, inputs.angle_unit(job), job.notes, job.progress, lengths)


def survey(job: Job) -> tuple[PointLayer, ObservationLayer, Survey]:
    instrument, points = inputs.instrument(job), inputs.points(job)
    table = observations(job, points)
    whole = Survey(
        *(points.points, table.observations, instrument, job.choice("DIMENSION")),
        systematics=inputs.systematics(job, points),
        notation=table.notation,
        projection=points.grid.on_ellipsoid(),
    )
    return points, table, whole


def earth(job: Job, points: PointLayer) -> Earth:
    """From `earth_parameters`. If one scale factor holds, the log and the report say which."""
    factor, projection = job.number("SCALE_FACTOR"), points.grid.on_ellipsoid()
    if factor is not None or projection is None:
        origin = tr("for a local grid") if factor is None else tr("as given")
        factor = 1.0 if factor is None else factor
        _state_scale(job, factor, origin)
    return Earth(factor, job.flag("CURVATURE"), job.real("REFRACTION"), job.real("UNDULATION"), projection)


def options(job: Job, points: PointLayer) -> AdjustmentOptions:
    chosen = earth(job, points)
    return AdjustmentOptions(
        variance_components=job.flag("VARIANCE_COMPONENTS"),
        additive_constants=job.flag("ADDITIVE_CONSTANTS"),
        scale_by_sigma0=job.flag("SCALE_BY_SIGMA0"),
        scale_factor=1.0 if chosen.scale_factor is None else chosen.scale_factor,
        curvature=chosen.curvature,
        refraction=chosen.refraction,
        confidence=job.number("CONFIDENCE"),
        estimate_centring=job.flag("ESTIMATE_CENTRING"),
        undulation=chosen.undulation,
        one_scale=not chosen.by_line,
    )


def note_reductions(job: Job, points: PointLayer, result: Adjustment) -> None:
    """Tell the log and the report what the adjustment made of the earth and of the sets."""
    if result.scale_factors:
        least, mean, largest = result.scale_factors
        origin = tr("on average, from {least:.8f} to {largest:.8f}: each distance is reduced by itself, for {crs} {at}")
        placed = any(point.z for point in result.points)
        at = tr("and the heights of its ends") if placed else tr("at sea level, since the points have no heights")
        _state_scale(job, mean, origin.format(least=least, largest=largest, crs=grid_name(points.grid), at=at))
    if result.turned:
        message = tr("The circle was turned between sets at {ids}, so these sets have orientations of their own.")
        job.notes.info(message.format(ids=listed(result.turned)))


def grid_name(grid: Grid) -> str:
    return tr("the local projection") if grid.projection else label(grid.crs)


def _state_scale(job: Job, factor: float, origin: str) -> None:
    message = tr("The scale factor (grid over ground distance) is {factor:.8f}, {origin}.")
    job.notes.info(message.format(factor=factor, origin=origin))
