"""Moves points and weights towards precision and reliability."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..geodesy.capacity import MAX_REPETITIONS
from ..geodesy.messages import InputError, tr
from ..geodesy.network import Requirements
from ..layers.balance import common_scale, moved_points_layer, read_max_shifts, states_layer, weights_layer
from ..layers.grid import Grid
from ..layers.results import shown_coordinates
from ..layers.site import read_areas
from ..optimizer.balance.balancer import DEFAULTS, balance
from ..optimizer.balance.result import BalanceOptions, Constraints
from ..report.balance import balance_report
from ..visibility.shapes import check_shapes, open_spaces, without_seams
from . import inputs
from .base import SightplanAlgorithm
from .definitions import LINE, POINT, POLYGON, choice, number, number_output, report, sink, source
from .job import Job
from .parameters import CENTRING, COSTS, HEADING, INSTRUMENT, SIGHT_FIELDS, shared


class BalanceNetwork(SightplanAlgorithm):
    ID = "balancenetwork"

    def displayName(self) -> str:
        return tr("Balance precision and reliability")

    def shortHelpString(self) -> str:
        return tr(
            "Where should the pillars stand, and which measurements matter? Moves the points a little and weights "
            "the sights, so that every coordinate comes near the target and every measurement is checked by others "
            "(Eshagh and Alizadeh-Khameneh, 2014).\n"
            "Fixed points stay, and so do points with a prior or with earlier measurements. A point's field "
            "max_shift overrides the largest shift.\n"
            "A weight counts in repetitions, but need not be whole. The field reps gives a plan that can be "
            "measured; run Optimise plan on the moved points to search harder for the cheapest."
        )

    def define(self) -> list[Any]:
        return [
            *shared("POINTS", "SIGHTS"),
            *_goals(),
            *shared("DIMENSION", "METHOD", *INSTRUMENT, *CENTRING),
            number(
                "MAX_REPS",
                tr("Largest weight (repetitions)"),
                tr("Of any one sight, and the most whole repetitions. A sight's field max_reps overrides it."),
                Requirements().max_reps,
                high=MAX_REPETITIONS,
                advanced=True,
                decimals=0,
            ),
            *shared(*COSTS, *SIGHT_FIELDS, "ELLIPSE_SCALE", *HEADING),
            *_outputs(),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        options = BalanceOptions(
            Constraints(job.choice("CONSTRAINTS")),
            job.real("MAX_SHIFT"),
            read_max_shifts(layers.points),
            _area(job, layers.grid),
        )
        result = balance(layers.network, inputs.requirements(job), options, job.progress.part(0.02, 0.98))
        job.warn(result.warnings)
        scale = common_scale(job.real("ELLIPSE_SCALE"), result)
        job.output_layer("OUTPUT_ELLIPSES", lambda: states_layer(layers, result, scale))
        job.output_layer("OUTPUT_PLAN", lambda: weights_layer(layers, result))
        job.output_layer("OUTPUT_POINTS", lambda: moved_points_layer(layers.points, result, scale))
        reported = replace(result, warnings=[*job.notes.warnings, *result.warnings])
        notes = [text for text in job.notes.texts if text not in job.notes.warnings]
        shown = shown_coordinates(layers.grid, result.after.network.points)
        job.output_file(
            "OUTPUT_REPORT",
            lambda: balance_report(reported, inputs.angle_unit(job), notes, inputs.heading(job), shown),
        )
        return {
            "WORST": result.after.worst,
            "LEAST_REDUNDANCY": result.after.least_redundancy,
            "DROPPED": len(result.dropped),
        }


def _area(job: Job, grid: Grid) -> Any:
    """All polygons as one, whatever their level."""
    layer = job.optional_source("AREA")
    if layer is None:
        return None
    areas, warnings = read_areas(layer, grid, job.notes, job.progress), list[str]()
    if not areas:
        raise InputError(tr("AREA has no polygons. Draw where the points may stand, or leave AREA empty."))
    check_shapes(areas)
    space = open_spaces([replace(area, level=None) for area in areas], warnings)[None]
    for warning in warnings:
        job.notes.warn(warning)
    return without_seams(space, 0)


def _goals() -> list[Any]:
    return [
        number(
            "TARGET",
            tr("Target σ of each coordinate (mm)"),
            tr(
                "For every point that is neither fixed nor a station. A point's field target overrides it. "
                "It may be empty only if points have targets of their own."
            ),
        ),
        number(
            "MIN_REDUNDANCY",
            tr("Least redundancy number"),
            tr("How well every measured quantity should be checked by the others, from 0 to below 1."),
            0.4,
            high=1,
            decimals=2,
        ),
        number(
            "MAX_SHIFT",
            tr("Largest shift (m)"),
            tr("Along each horizontal axis; a point's field max_shift overrides it. With 0, only the weights change."),
            DEFAULTS.max_shift,
            decimals=2,
        ),
        choice(
            "CONSTRAINTS",
            tr("Constraints"),
            tr(
                "What must hold exactly: the target for precision, the least redundancy number for reliability. "
                "Without constraints the result is a compromise, which always exists."
            ),
            [tr("None"), tr("Precision"), tr("Reliability"), tr("Precision and reliability")],
            int(DEFAULTS.constraints),
        ),
        source(
            "AREA",
            tr("Area that points stay inside"),
            tr("Polygons, or closed lines. A point that is drawn outside them is not moved."),
            [POLYGON, LINE],
            optional=True,
        ),
    ]


def _outputs() -> list[Any]:
    return [
        sink(
            "OUTPUT_POINTS",
            tr("Moved points"),
            tr("The points where they should stand, with shift_x and shift_y in metres and the weights' accuracies."),
            POINT,
        ),
        sink(
            "OUTPUT_PLAN",
            tr("Weights and plan"),
            tr(
                "Every candidate with from, to, method, weight (0 if dropped), the redundancy under the weights, "
                "and reps: a whole-number plan, empty if none was found."
            ),
            LINE,
        ),
        sink(
            "OUTPUT_ELLIPSES",
            tr("Ellipses before and after"),
            tr("Standard ellipses as polygons, with id, their magnification in scale, and state: before or after."),
            POLYGON,
        ),
        report(tr("Both states side by side, the shifts, the weights, and the field list of the whole-number plan.")),
        number_output("WORST", tr("Largest σ of a coordinate under the weights (mm)")),
        number_output("LEAST_REDUNDANCY", tr("Least redundancy number under the weights")),
        number_output("DROPPED", tr("Sights dropped")),
    ]
