"""Costs as the chosen model counts them, and what is known of the cheapest plan."""

from __future__ import annotations

from collections.abc import Iterator

from ..geodesy.measuring.methods import METHODS
from ..geodesy.messages import tr
from ..geodesy.network import CostModel, Method, Network, Requirements
from ..optimizer.plan import Plan
from .numbers import MISSING, percent_above, plain

# A bound that leaves more room than this says more about the bound than about the plan, and stays in the details.
TELLING_GAP = 0.15


def cost_label(requirements: Requirements) -> str:
    return tr("Field time") if requirements.cost_model is CostModel.TIME else tr("Cost")


def cost_text(cost: float | None, requirements: Requirements, digits: int = 6) -> str:
    if cost is None or requirements.cost_model is not CostModel.TIME:
        return MISSING if cost is None else plain(cost, digits)
    hours, minutes = divmod(round(cost), 60)
    if not hours:
        return tr("{minutes} min").format(minutes=plain(cost, 2))
    return tr("{hours} h {minutes:02d} min").format(hours=hours, minutes=minutes)


def cost_rule(requirements: Requirements, network: Network | None) -> str:
    if requirements.cost_model is not CostModel.TIME:
        text = tr("A repetition costs {repetition} and a setup {setup}, unless the sight or point has its own cost.")
        repetition = tr("its length in km") if requirements.cost_model is CostModel.LENGTH else "1"
        return text.format(repetition=repetition, setup=plain(requirements.setup_cost))
    used = set(Method) if network is None else {sight.method for sight in network.sights}
    times = [
        (tr("{method} {minutes} per km") if traits.per_km else "{method} {minutes}").format(
            method=traits.name, minutes=plain(requirements.minutes.get(method, traits.minutes))
        )
        for method, traits in METHODS.items()
        if method in used and method is not Method.HELD_BEARING
    ]
    text = tr(
        "Minutes for one repetition: {times}; for a setup: {setup}. A sight or point may have its own. "
        "Travel and breaks are not counted."
    )
    return text.format(times=", ".join(times) or MISSING, setup=plain(requirements.setup_cost))


def cost_headlines(plan: Plan) -> Iterator[str]:
    """What belongs beside the verdict."""
    if plan.proven:
        yield tr("This is the cheapest possible plan.")
    elif plan.cost <= plan.lower_bound * (1 + TELLING_GAP):
        text = tr("Its cost is at most {gap} % above the cheapest.")
        yield text.format(gap=percent_above(plan.cost, plan.lower_bound))
    if plan.timed_out:
        yield tr("The time limit stopped the search; this is the best plan found by then.")
    elif plan.stopped:
        yield tr("The search was stopped; this is the best plan found by then.")


def bound_sentence(plan: Plan) -> str:
    if plan.proven:
        return tr("It is proven that no plan from these candidates costs less.")
    if not plan.lower_bound > 0:
        return tr("This is the cheapest plan found. A cheaper one may exist.")
    text = tr(
        "This is the cheapest plan found. No plan can cost less than {bound}; that is a mathematical bound, "
        "which a real plan need not come near."
    )
    return text.format(bound=cost_text(plan.lower_bound, plan.analysis.requirements))


def uniform_sentence(plan: Plan) -> str | None:
    """That cost can fall as candidates are added, which puzzles anyone who is not told why."""
    if plan.uniform_cost is None:
        return None
    if plan.cost < plan.uniform_cost:
        text = tr("The plan saves {saving} % against measuring everything equally often, which costs {uniform}.")
    else:
        text = tr("Measuring everything equally often meets the accuracy limits at a cost of {uniform}.")
    saving = 100 * (1 - plan.cost / plan.uniform_cost) if plan.uniform_cost else 0
    meaning = tr(
        "That is every candidate once, or twice, or as few times as meets the accuracy limits. It changes in steps: "
        "one more good candidate can save a whole round of all the others."
    )
    uniform = cost_text(plan.uniform_cost, plan.analysis.requirements)
    return f"{text.format(saving=plain(saving, 2 if saving < 99 else 4), uniform=uniform)} {meaning}"
