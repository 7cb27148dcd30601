"""What does accuracy cost?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..geodesy.messages import tr
from ..geodesy.planning.model import Model
from ..layers.output import OutputLayer
from ..optimizer.plan import TradeoffStep, Vary
from ..optimizer.tradeoff import tradeoff
from ..report.tradeoff import tradeoff_report
from . import inputs
from .base import SightplanAlgorithm
from .definitions import choice, described, number, report, sink
from .job import Job
from .parameters import PLANNING, shared

FIELDS: dict[str, type] = {"target": float, "cost": float, "setups": int, "worst": float, "reachable": bool}


class Tradeoff(SightplanAlgorithm):
    ID = "tradeoff"

    def displayName(self) -> str:
        return tr("Cost of accuracy")

    def shortHelpString(self) -> str:
        return tr(
            "Plans the network for a range of targets, and gives the cost of each as a table and a curve. "
            "Targets that no plan can meet are marked.\n"
            "The range replaces either the points' target or the lateral limit of the pairs, such as a breakthrough. "
            "All other limits stay as they are."
        )

    def define(self) -> list[Any]:
        low = number("TARGET_MIN", tr("Tightest limit (mm)"), tr("The first value of the range."), required=True)
        high = number("TARGET_MAX", tr("Loosest limit (mm)"), tr("The last value of the range."), required=True)
        low.setGuiDefaultValueOverride(1)
        high.setGuiDefaultValueOverride(10)
        points, sights, pairs, target, *others = shared(*PLANNING)
        return [
            *(points, sights, pairs),
            choice(
                "VARY",
                tr("Limit to vary"),
                tr("What the range replaces. Points with a target field of their own keep it."),
                [tr("Target of the points"), tr("Lateral limit of the pairs")],
            ),
            *(low, high),
            number("STEPS", tr("Steps"), tr("Evenly spaced, with both ends included."), 10, 1, 200, decimals=0),
            described(target, tr("The points' limit while the pairs' is varied. It may be empty."), advanced=True),
            *others,
            sink("OUTPUT", tr("Cost of accuracy"), tr("A row for each step: target, cost, setups, worst, reachable.")),
            report(tr("The curve of cost against the limit.")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        network, requirements = inputs.network(job).network, inputs.requirements(job)
        vary = Vary(job.choice("VARY"))
        span = job.real("TARGET_MIN"), job.real("TARGET_MAX"), job.integer("STEPS")
        steps = tradeoff(network, requirements, *span, vary, inputs.options(job), job.progress)
        doubts = Model(network, requirements).warnings  # such as a limit that this dimension does not check
        job.warn(doubts)
        warnings = [*job.notes.warnings, *doubts]
        notes = [text for text in job.notes.texts if text not in job.notes.warnings]
        job.output_layer("OUTPUT", lambda: _table(steps))
        job.output_file(
            "OUTPUT_REPORT",
            lambda: tradeoff_report(
                steps,
                vary,
                requirements,
                notes,
                network,
                inputs.angle_unit(job),
                inputs.heading(job),
                warnings,
            ),
        )
        return {}


def _table(steps: Sequence[TradeoffStep]) -> OutputLayer:
    table = OutputLayer(FIELDS)
    for step in steps:
        table.add(None, {name: getattr(step, name) for name in FIELDS})
    return table
