"""How good is this plan?"""

from __future__ import annotations

from typing import Any

from ..geodesy.messages import tr
from ..geodesy.planning.analysis import analyze
from . import inputs
from .base import SightplanAlgorithm
from .definitions import boolean_output, number_output
from .job import Job
from .parameters import ANALYSIS, shared
from .plan_outputs import deliver_plan, plan_outputs


class AnalyzePlan(SightplanAlgorithm):
    ID = "analyzeplan"

    def displayName(self) -> str:
        return tr("Analyse plan")

    def shortHelpString(self) -> str:
        return tr(
            "Shows the accuracy that a plan will give, and how well its measurements check each other.\n"
            "The sights' field reps holds the repetitions; without it every sight is measured once. "
            "A target is optional. Points that the plan does not determine are named in a warning.\n"
            "All accuracies are a priori: they follow from the geometry and the standard deviations that you give."
        )

    def define(self) -> list[Any]:
        return [
            *shared(*ANALYSIS),
            *plan_outputs(),
            boolean_output("MEETS_TARGET", tr("Every limit is met")),
            number_output("LEAST_REDUNDANCY", tr("Least redundancy number")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        reps = layers.sights.reps(job.text("REPS_FIELD"))
        blunders = job.wants("OUTPUT_PLAN") or job.wants("OUTPUT_REPORT")
        analysis = analyze(layers.network, inputs.requirements(job), reps, blunders, job.progress.part(0.05, 0.95))
        return {
            **deliver_plan(job, layers, analysis),
            "MEETS_TARGET": analysis.meets_target,
            "LEAST_REDUNDANCY": analysis.least_redundancy,
        }
