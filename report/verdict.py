"""The top of a plan's report: does it meet the limits, and what does it cost?"""

from __future__ import annotations

from collections.abc import Iterator

from ..geodesy.messages import listed, tr
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import SLACK
from ..optimizer.plan import Plan
from .breakthrough import components
from .charts import severity
from .markup import Markup, join
from .numbers import fixed, millimetres, percent_above, plain
from .page import tiles, verdict
from .wording import confidence_name, criterion_name


def plan_summary(analysis: Analysis, plan: Plan | None) -> Markup:
    requirements, least = analysis.requirements, analysis.least_redundancy
    unchecked = least is not None and least < requirements.min_redundancy - SLACK
    good: bool | None
    if any(point.judged and not point.determined for point in analysis.points) and not analysis.meets_target:
        good, headline = False, tr("The plan does not determine every point.")
    elif not analysis.meets_target or unchecked:
        good, headline = False, tr("The plan does not meet its limits.")
    elif any(item.meets is not None for item in analysis.points) or any(p.meets is not None for p in analysis.pairs):
        good, headline = True, tr("The plan meets all limits.")
    else:
        good, headline = None, tr("No limits were set: this is the accuracy that the plan gives.")
    details = [*_points(analysis), *_pairs(analysis)]
    if unchecked:
        text = tr("The least redundancy number is {least}, and {wanted} is asked for.")
        details.append(text.format(least=fixed(least, 3), wanted=plain(requirements.min_redundancy)))
    details.append(tr("Accuracies are a priori; {level}.").format(level=confidence_name(requirements.confidence)))
    figures = [(tr("Cost"), plain(analysis.cost))]
    if plan:
        details += [" ".join(cost_sentences(plan))]
        figures += [(tr("Measuring everything"), plain(plan.uniform_cost))] if plan.uniform_cost is not None else []
    used = sum(sight.reps > 0 for sight in analysis.sights)
    figures += [(tr("Repetitions"), str(analysis.repetitions))]
    figures += [(tr("Setups"), str(analysis.setups))] if analysis.setups else []
    figures += [(tr("Sights used"), f"{used} / {len(analysis.sights)}"), (tr("Least redundancy"), fixed(least))]
    return join(verdict(good, headline, details), tiles(figures))


def _points(analysis: Analysis) -> Iterator[str]:
    ranked = sorted(analysis.points, key=severity, reverse=True)
    if loose := [point.id for point in ranked if point.judged and not point.determined]:
        yield tr("Not determined: {ids}.").format(ids=listed(loose))
    known = [point for point in ranked if point.achieved is not None]
    if known:
        worst = known[0]
        text = tr("Worst point {id}: {criterion} {value} mm, limit {limit} mm.")
        yield (text if worst.required else tr("Worst point {id}: {criterion} {value} mm.")).format(
            id=worst.id,
            criterion=criterion_name(analysis.requirements.criterion, analysis.dimension),
            value=millimetres(worst.achieved, worst.required),
            limit=plain(worst.required),
        )
    if len(failing := [point.id for point in known if point.meets is False]) > 1:
        yield tr("{count} points miss their limit: {ids}.").format(count=len(failing), ids=listed(failing))


def _pairs(analysis: Analysis) -> Iterator[str]:
    """The few that fail or have limits; the table has all."""
    for accuracy in sorted(analysis.pairs, key=lambda pair: (pair.meets is not False, pair.meets is None))[:3]:
        errors = []
        for name, sigma, limit in components(accuracy, analysis.dimension):
            value = tr("not determined") if sigma is None else f"{millimetres(sigma * accuracy.factor, limit)} mm"
            text = tr("{component} {value} (limit {limit} mm)") if limit else "{component} {value}"
            errors.append(text.format(component=name, value=value, limit=plain(limit)))
        yield tr("Pair {name}: {errors}.").format(name=accuracy.pair.name, errors=", ".join(errors))


def cost_sentences(plan: Plan) -> Iterator[str]:
    gap = percent_above(plan.cost, plan.lower_bound)
    if plan.proven:
        yield tr("This is the cheapest possible plan.")
    elif gap:
        text = tr("Its cost is at most {gap} % above the cheapest, which costs at least {bound}.")
        yield text.format(gap=gap, bound=plain(plan.lower_bound))
    else:
        yield tr("A cheaper plan may exist: no lower bound above 0 was found.")
    if plan.uniform_cost is not None and plan.cost < plan.uniform_cost:
        text = tr("It saves {saving} % against measuring everything equally often, which costs {uniform}.")
        saving = 100 * (1 - plan.cost / plan.uniform_cost)
        yield text.format(saving=plain(saving, 2 if saving < 99 else 4), uniform=plain(plan.uniform_cost))
    elif plan.uniform_cost is not None:
        text = tr("Measuring everything equally often meets the accuracy limits at a cost of {uniform}.")
        yield text.format(uniform=plain(plan.uniform_cost))
    if plan.timed_out:
        yield tr("The time limit stopped the search; this is the best plan found by then.")
