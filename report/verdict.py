"""The top of a plan's report: does it meet the limits, and what does it cost?"""

from __future__ import annotations

from collections.abc import Iterator

from ..geodesy.messages import listed, tr
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import SLACK
from ..optimizer.plan import Plan
from .breakthrough import components
from .charts import severity
from .costs import cost_headlines, cost_label, cost_text
from .markup import Markup, join
from .numbers import fixed, millimetres, plain
from .page import tiles, verdict
from .wording import a_priori_sentence, dimension_name, judged_name


def plan_summary(analysis: Analysis, plan: Plan | None) -> Markup:
    requirements, least = analysis.requirements, analysis.least_redundancy
    details = [*findings(analysis), a_priori_sentence(requirements), " ".join(cost_headlines(plan)) if plan else None]
    used = sum(sight.reps > 0 for sight in analysis.sights)
    figures = [(cost_label(requirements), cost_text(analysis.cost, requirements))]
    figures += [(tr("Repetitions"), str(analysis.repetitions))]
    figures += [(tr("Setups"), str(analysis.setups))] if analysis.setups else []
    figures += [(tr("Sights used"), f"{used} / {len(analysis.sights)}"), (tr("Least redundancy"), fixed(least))]
    return join(verdict(*_judgement(analysis), details), tiles(figures))


def _judgement(analysis: Analysis) -> tuple[bool | None, str]:
    """Green only if every stated limit was checked and holds."""
    if any(point.judged and not point.determined for point in analysis.points) and not analysis.meets_target:
        return False, tr("The plan does not determine every point.")
    if misses_limits(analysis) or _too_little_redundancy(analysis):
        return False, tr("The plan does not meet its limits.")
    if analysis.unchecked_limits:
        return None, tr("Not every limit could be checked.")
    if analysis.missed_if_ignored:
        return True, tr("The plan meets all limits, if the adjustment estimates the systematic errors.")
    if has_limits(analysis):
        return True, tr("The plan meets all limits.")
    return None, tr("No limits were set: this is the accuracy that the plan gives.")


def has_limits(analysis: Analysis) -> bool:
    return any(p.meets is not None for p in analysis.points) or any(p.meets is not None for p in analysis.pairs)


def misses_limits(analysis: Analysis) -> bool:
    """Of those that were checked."""
    if not analysis.unchecked_limits:
        return not analysis.meets_target
    failing = any(p.meets is False or (p.judged and not p.determined) for p in analysis.points)
    return failing or any(pair.meets is False for pair in analysis.pairs)


def _too_little_redundancy(analysis: Analysis) -> bool:
    least = analysis.least_redundancy
    return least is not None and least < analysis.requirements.min_redundancy - SLACK


def findings(analysis: Analysis) -> Iterator[str]:
    """The figures behind the verdict."""
    yield from _points(analysis)
    yield from _pairs(analysis)
    if analysis.unchecked_limits:
        text = tr("Not checked in {dimension}: {limits}.")
        yield text.format(dimension=dimension_name(analysis.dimension), limits=listed(analysis.unchecked_limits))
    if analysis.missed_if_ignored and not misses_limits(analysis):
        text = tr(
            "Adjust with the same systematic errors. An adjustment that ignores them misses the limit of {limits}."
        )
        yield text.format(limits=listed(analysis.missed_if_ignored, 1))
    if _too_little_redundancy(analysis):
        text = tr("The least redundancy number is {least}, and {wanted} is asked for.")
        yield text.format(least=fixed(analysis.least_redundancy, 3), wanted=plain(analysis.requirements.min_redundancy))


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
            criterion=judged_name(analysis.requirements, analysis.dimension),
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
