"""Whole repetition counts for the moved points, since weights cannot be measured."""

from __future__ import annotations

from dataclasses import replace

from ...geodesy.messages import InputError, UnreachableError, tr
from ...geodesy.network import Network, Requirements
from ...geodesy.planning.analysis import Analysis
from ...geodesy.progress import Progress
from ..plan import Effort, Options, Plan
from ..planner import optimize
from .result import Constraints


def quick_plan(network: Network, requirements: Requirements, progress: Progress) -> Plan:
    """For the cheapest plan and its proof, users run the planner on the moved points themselves."""
    return optimize(network, requirements, Options(effort=Effort.QUICK), progress)


def whole_counts(
    after: Analysis, constraints: Constraints, known: list[str], progress: Progress
) -> tuple[Plan | None, list[str]]:
    """The planner's cheapest plan from all candidates, and warnings other than the `known` ones.

    The planner needs limits. Without the precision constraint, a point that misses its target under the weights is
    asked to be as good as it is under them.
    """
    network, requirements, warnings = after.network, after.requirements, []
    if not constraints.reliability:
        requirements = replace(requirements, min_redundancy=0.0)
    attempts = [network]
    if not constraints.precision and not after.meets_target:
        eased = [
            replace(point, target=accuracy.achieved) if accuracy.meets is False else point
            for point, accuracy in zip(network.points, after.points)
        ]
        attempts.append(replace(network, points=eased))
    for attempt in attempts:
        try:
            plan = quick_plan(attempt, requirements, progress)
        except (UnreachableError, InputError) as error:
            cause = str(error)
            continue
        if attempt is not network:
            warnings.append(
                tr("No whole-number plan was found that meets the target, so reps gives the accuracy of the weights.")
            )
        own = [warning for warning in plan.analysis.warnings if warning not in known]
        return plan, warnings + [tr("Whole-number plan: {warning}").format(warning=warning) for warning in own]
    message = tr("The weights are valid, but no whole-number plan was found for them, so reps is empty. {cause}")
    return None, [message.format(cause=cause)]
