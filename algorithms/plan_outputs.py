"""The outputs that optimizeplan and analyzeplan share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..geodesy.messages import tr
from ..geodesy.planning.analysis import Analysis
from ..layers.network import NetworkLayers
from ..layers.results import ellipse_scale, ellipses_layer, pairs_layer, plan_layer, points_layer, shown_coordinates
from ..optimizer.plan import Plan
from ..report.plan import plan_report
from .definitions import LINE, POINT, POLYGON, number_output, report, sink
from .inputs import angle_unit, heading
from .job import Job
from .parameters import shared


def ellipses_output() -> Any:
    help_text = tr("Standard error ellipses as polygons, with id and their magnification in scale.")
    return sink("OUTPUT_ELLIPSES", tr("Ellipses"), help_text, POLYGON, by_default=False)  # the points draw their own


def plan_outputs() -> list[Any]:
    return [
        *shared("ELLIPSE_SCALE"),
        sink(
            "OUTPUT_PLAN",
            tr("Plan"),
            tr(
                "Every candidate, unused ones too, with from, to, method, reps, plan_cost, redundancy, checked "
                "and blunder."
            ),
            LINE,
        ),
        sink(
            "OUTPUT_POINTS",
            tr("Points with accuracy"),
            tr(
                "The points with id, role, sd_x, sd_y, sd_z, semi_major, semi_minor, bearing, semi_max, achieved, "
                "required, meets, sets and if_ignored: what is left of achieved if the adjustment ignores the "
                "systematic errors."
            ),
            POINT,
        ),
        ellipses_output(),
        sink(
            "OUTPUT_PAIRS",
            tr("Pairs with accuracy"),
            tr("The pairs with from, to, sd_lateral, sd_along, sd_vert, meets, and if_ignored for sd_lateral."),
            LINE,
        ),
        report(tr("The verdict, a drawing, the field list, the accuracies and the assumptions, ready to print.")),
        number_output("COST", tr("Cost")),
        number_output("REPETITIONS", tr("Repetitions")),
        number_output("SETUPS", tr("Setups")),
        number_output("WORST", tr("Accuracy of the worst point (mm)")),
        number_output("WORST_RATIO", tr("Largest value over its limit")),
    ]


def deliver_plan(job: Job, layers: NetworkLayers, result: Analysis | Plan) -> dict[str, Any]:
    """Hand the layers and the report to the job, and return the numbers."""
    analysis = result.analysis if isinstance(result, Plan) else result
    job.warn(analysis.warnings)
    points = layers.points.points
    scale = ellipse_scale(job.real("ELLIPSE_SCALE"), points, analysis.points)
    job.output_layer("OUTPUT_ELLIPSES", lambda: ellipses_layer(layers.grid, points, analysis.points, scale))
    job.output_layer("OUTPUT_PLAN", lambda: plan_layer(layers, analysis))
    job.output_layer("OUTPUT_PAIRS", lambda: pairs_layer(layers, analysis))
    job.output_layer("OUTPUT_POINTS", lambda: points_layer(layers.points, analysis.points, scale))
    job.output_file("OUTPUT_REPORT", lambda: _report(job, layers, result, analysis))
    return {
        "COST": analysis.cost,
        "REPETITIONS": analysis.repetitions,
        "SETUPS": analysis.setups,
        "WORST": analysis.worst,
        "WORST_RATIO": analysis.worst_ratio,
    }


def _report(job: Job, layers: NetworkLayers, result: Analysis | Plan, analysis: Analysis) -> str:
    """What the reader warned of stands at the top with the other warnings, and the rest among the assumptions."""
    warned = replace(analysis, warnings=[*job.notes.warnings, *analysis.warnings])
    notes = [text for text in job.notes.texts if text not in job.notes.warnings]
    shown = replace(result, analysis=warned) if isinstance(result, Plan) else warned
    return plan_report(
        shown, angle_unit(job), notes, heading(job), shown_coordinates(layers.grid, layers.points.points)
    )
