"""Coordinates, and the instrument's real accuracy, from measurements."""

from __future__ import annotations

from typing import Any

from ..geodesy.adjustment import Adjustment, AdjustmentOptions, adjust
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..layers.adjusted import adjusted_points_layer, layer_coordinates, residuals_layer
from ..layers.results import ellipse_scale, ellipses_layer
from ..report.adjustment import adjustment_report, summary_lines
from . import inputs, survey_inputs
from .definitions import LINE, POINT, flag, number, number_output, report, sink
from .job import Job
from .parameters import CENTRING, POINT_FIELDS, shared
from .plan_outputs import ellipses_output


class AdjustNetwork(survey_inputs.SurveyAlgorithm):
    ID = "adjustnetwork"

    def displayName(self) -> str:
        return tr("Adjust network")

    def shortHelpString(self) -> str:
        return tr(
            "Computes coordinates and their accuracy from measurements, by least squares, in heights, plan or space.\n"
            "Every value is tested. Suspected blunders are marked on the map and ranked in the report, "
            "but never dropped: correct or delete the first one, and adjust again.\n"
            "Variance components tell how accurate the instrument really was. In a model, pass the SIGMA outputs "
            "on to “Optimise plan”."
        )

    def define(self) -> list[Any]:
        confidence = tr(
            "For the field achieved, the longest semi-axis: empty for standard (1σ) values. "
            "The global test and the estimates' intervals use it too, or else 95 %."
        )
        return [
            *survey_inputs.survey_parameters(),
            *survey_inputs.instrument_parameters(),
            *shared(*CENTRING),
            flag(
                "VARIANCE_COMPONENTS",
                tr("Estimate the instrument's accuracy (variance components)"),
                tr("Förstner's method finds a σ for each instrument's directions, zenith angles, distances and so on."),
            ),
            flag(
                "ADDITIVE_CONSTANTS",
                tr("Estimate additive constants"),
                tr("One unknown constant for the distances to each prism, by the field prism."),
                advanced=True,
            ),
            survey_inputs.sigma0_parameter(),
            survey_inputs.scale_parameter(),
            flag(
                "CURVATURE",
                tr("Correct for earth curvature and refraction"),
                tr("Applies to zenith angles. It matters from about 100 m; a warning says when."),
                advanced=True,
            ),
            number(
                *("REFRACTION", tr("Coefficient of refraction"), tr("Used with the correction for curvature.")),
                default=AdjustmentOptions.refraction,
                low=None,
                advanced=True,
            ),
            number("CONFIDENCE", tr("Confidence (%)"), confidence, high=100, advanced=True, decimals=2),
            *shared("ELLIPSE_SCALE", *POINT_FIELDS),
            survey_inputs.encoding_parameter(),
            *_outputs(),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        points, table, survey = survey_inputs.survey(job)
        options = AdjustmentOptions(
            variance_components=job.flag("VARIANCE_COMPONENTS"),
            additive_constants=job.flag("ADDITIVE_CONSTANTS"),
            scale_by_sigma0=job.flag("SCALE_BY_SIGMA0"),
            scale_factor=survey_inputs.scale_factor(job, points),
            curvature=job.flag("CURVATURE"),
            refraction=job.real("REFRACTION"),
            confidence=job.number("CONFIDENCE"),
        )
        result = adjust(survey, options, job.progress.part(0.05, 0.9))
        grid, angle_unit = points.grid, inputs.angle_unit(job)
        for line in summary_lines(result, angle_unit):
            job.progress.log(line)
        job.warn(result.warnings)
        if result.outliers:
            first = result.outliers[0]
            message = tr("Suspected blunders: {count}. The most likely is {name} ({kind}). None was dropped.")
            job.warn([message.format(count=len(result.outliers), name=first.observation.name, kind=first.kind.value)])
        scale = ellipse_scale(job.real("ELLIPSE_SCALE"), result.points, result.accuracies)
        job.output_layer("OUTPUT_ELLIPSES", lambda: ellipses_layer(grid, result.points, result.accuracies, scale))
        job.output_layer("OUTPUT_RESIDUALS", lambda: residuals_layer(grid, table, result, angle_unit))
        job.output_layer("OUTPUT_POINTS", lambda: adjusted_points_layer(points, result, scale))
        decimals = 10 if grid.on_earth and grid.crs.isGeographic() else 4
        job.output_file(
            "OUTPUT_REPORT",
            lambda: adjustment_report(
                result, angle_unit, job.notes.texts, layer_coordinates(grid, result.points), decimals
            ),
        )
        return _numbers(result, angle_unit)


def _outputs() -> list[Any]:
    return [
        sink(
            "OUTPUT_POINTS",
            tr("Adjusted points"),
            tr("With id, role, x, y, z, sd_x, sd_y, sd_z, semi_major, semi_minor, bearing, semi_max and achieved."),
            POINT,
        ),
        ellipses_output(),
        sink(
            "OUTPUT_RESIDUALS",
            tr("Residuals"),
            tr(
                "A line for each value, with from, to, kind, residual (adjusted less observed, in mm or the unit of "
                "angular σ), redundancy, normalized, outlier, an outlier's rank, and the observation's row."
            ),
            LINE,
        ),
        report(tr("The tests, suspected blunders, the instrument's accuracy, a drawing, coordinates and residuals.")),
        number_output("SIGMA0", tr("σ₀, a posteriori over a priori")),
        number_output("DOF", tr("Degrees of freedom")),
        number_output("OUTLIERS", tr("Suspected blunders")),
        number_output("SIGMA_DIRECTION", tr("σ of a direction")),
        number_output("SIGMA_ZENITH", tr("σ of a zenith angle")),
        number_output("SIGMA_DISTANCE", tr("σ of a distance (mm)")),
        number_output("SIGMA_DISTANCE_PPM", tr("σ of a distance (ppm)")),
    ]


def _numbers(result: Adjustment, angle_unit: AngleUnit) -> dict[str, Any]:
    unit, instrument = angle_unit.sigma_in_mgon, result.instrument
    return {
        "SIGMA0": result.sigma0,
        "DOF": result.dof,
        "OUTLIERS": len(result.outliers),
        "SIGMA_DIRECTION": instrument.direction / unit,
        "SIGMA_ZENITH": instrument.zenith / unit,
        "SIGMA_DISTANCE": instrument.distance,
        "SIGMA_DISTANCE_PPM": instrument.distance_ppm,
    }
