"""The cheapest plan that meets the limits."""

from __future__ import annotations

from typing import Any

from ..geodesy.messages import tr
from ..optimizer.planner import optimize
from . import inputs
from .base import SightplanAlgorithm
from .definitions import boolean_output, number_output
from .job import Job
from .parameters import PLANNING, shared
from .plan_outputs import deliver_plan, plan_outputs


class OptimizePlan(SightplanAlgorithm):
    ID = "optimizeplan"

    def displayName(self) -> str:
        return tr("Optimise plan")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses which sights to measure, and how often, so that every point and pair meets its limit "
            "at the least cost.\n"
            "Give the points, all the sights that could be measured, and a target accuracy. "
            "Points with the role fixed are known; with none, the network is free. "
            "Repetitions in the sights' field measured are done already, and cost nothing.\n"
            "The cheapest plan checks nothing. Set the least redundancy number to about 0.1 or more, "
            "so that a blunder shows."
        )

    def define(self) -> list[Any]:
        return [
            *shared(*PLANNING),
            *plan_outputs(),
            number_output("UNIFORM_COST", tr("Cost of measuring all candidates equally often")),
            number_output("LOWER_BOUND", tr("No plan costs less than")),
            boolean_output("PROVEN", tr("No cheaper plan exists")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        plan = optimize(layers.network, inputs.requirements(job), inputs.options(job), job.progress.part(0.02, 0.98))
        return {
            **deliver_plan(job, layers, plan),
            "UNIFORM_COST": plan.uniform_cost,
            "LOWER_BOUND": plan.lower_bound,
            "PROVEN": plan.proven,
        }
