"""Coordinates, and the instrument's real accuracy, from measurements."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..formats.observation_columns import columns_help
from ..geodesy.adjustment import Adjustment, adjust
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..layers.adjusted import adjusted_points_layer, layer_coordinates, residuals_layer
from ..layers.results import ellipse_scale, ellipses_layer
from ..layers.system_name import system_name
from ..report.adjustment import adjustment_report, passed, summary_lines, suspects_line
from . import inputs, survey_inputs
from .base import SightplanAlgorithm
from .definitions import LINE, POINT, boolean_output, number_output, report, sink
from .job import Job
from .parameters import HEADING, shared
from .plan_outputs import ellipses_output


class AdjustNetwork(SightplanAlgorithm):
    ID = "adjustnetwork"

    def displayName(self) -> str:
        return tr("Adjust network")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Computes coordinates and their accuracy from measurements, by least squares, in heights, plan or space.\n"
            "Every value is tested. Suspected blunders are marked on the map and ranked in the report, "
            "but never dropped: correct or delete the first one, and adjust again.\n"
            "Variance components tell how accurate the instrument really was. In a model, pass the SIGMA and "
            "CENTRING outputs on to “Optimise plan”."
        )
        return f"{purpose}\n{columns_help()}"

    def define(self) -> list[Any]:
        return [*survey_inputs.adjustment_parameters(), *shared(*HEADING), *_outputs()]

    def compute(self, job: Job) -> dict[str, Any]:
        points, table, survey = survey_inputs.survey(job)
        result = adjust(survey, survey_inputs.options(job, points), job.progress.part(0.05, 0.9))
        survey_inputs.note_reductions(job, points, result)
        grid, angle_unit = points.grid, inputs.angle_unit(job)
        for line in summary_lines(result, angle_unit):
            job.progress.log(line)
        job.warn(result.warnings)
        job.warn(filter(None, [suspects_line(result)]))
        # What was doubtful in reading the tables counts for the verdict too.
        job.outcome = result = replace(result, warnings=[*job.notes.warnings, *result.warnings])
        scale = ellipse_scale(job.real("ELLIPSE_SCALE"), result.points, result.accuracies)
        job.output_layer("OUTPUT_ELLIPSES", lambda: ellipses_layer(grid, result.points, result.accuracies, scale))
        job.output_layer("OUTPUT_RESIDUALS", lambda: residuals_layer(grid, table, result, angle_unit))
        job.output_layer("OUTPUT_POINTS", lambda: adjusted_points_layer(points, result, scale))
        decimals = 10 if grid.on_earth and grid.crs.isGeographic() else 4
        job.output_file(
            "OUTPUT_REPORT",
            lambda: adjustment_report(
                result,
                angle_unit,
                [text for text in job.notes.texts if text not in job.notes.warnings],
                layer_coordinates(grid, result.points),
                decimals,
                inputs.heading(job),
                system=system_name(grid),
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
        number_output("CENTRING", tr("Centring error (mm)")),
        number_output("CENTRING_Z", tr("Error of instrument and target heights (mm)")),
        boolean_output("PASSED", tr("All tests passed, with nothing to warn of")),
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
        "CENTRING": instrument.centring,
        "CENTRING_Z": instrument.centring_z,
        "PASSED": passed(result),
    }
