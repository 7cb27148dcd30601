"""Puts an analysis into a sentence and a short list of the worst points and pairs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..geodesy.messages import listed, tr
from ..geodesy.network import LimitKind
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import SLACK, USUAL_TEST
from ..report.numbers import fixed, millimetres, plain
from ..report.wording import confidence_name, dimension_name

MOST_ROWS = 50


@dataclass(frozen=True)
class Finding:
    """A point, or one component of a pair, against its limit. `value` is None if it is not determined."""

    name: str
    ids: tuple[str, ...]
    value: float | None
    limit: float | None

    @property
    def badness(self) -> tuple[bool, bool, float]:
        value = math.inf if self.value is None else self.value
        return self.value is None, self.limit is not None, value / (self.limit or 1)

    @property
    def fails(self) -> bool:
        return self.value is None or (self.limit is not None and self.value > self.limit * (1 + SLACK))


@dataclass(frozen=True)
class Verdict:
    headline: str
    good: bool | None = None  # None: there is nothing to judge
    detail: str = ""
    findings: tuple[Finding, ...] = ()  # the worst first


def judge(analysis: Analysis) -> Verdict:
    """Green means that every stated limit was checked, and holds."""
    findings = sorted(_findings(analysis), key=lambda finding: finding.badness, reverse=True)
    if findings:
        verdict = _of_worst(findings, analysis)
    else:
        verdict = Verdict(tr("Nothing is judged yet."), detail=tr("Add a new point, or a pair."))
    if analysis.unchecked_limits:
        unchecked = tr("Not checked: {limits}").format(limits=listed(analysis.unchecked_limits, 2))
        advice = _how_to_check(analysis)
        if verdict.good is False:
            verdict = replace(verdict, detail=f"{verdict.detail} {unchecked}. {advice}".strip())
        else:
            verdict = Verdict(unchecked, False, advice, verdict.findings)
    sentences = [verdict.detail, _basis(analysis) if findings else ""]
    if verdict.good and analysis.missed_if_ignored:
        sentences.append(tr("It holds only if the adjustment allows for the systematic errors too."))
    return replace(verdict, detail=" ".join(filter(None, sentences)))


def _how_to_check(analysis: Analysis) -> str:
    if analysis.dimension == 3:
        return tr("Change the point's role or the criterion, or remove the limit.")
    return tr("Give every point a height and set DIMENSION to space, or remove the limit.")


def _basis(analysis: Analysis) -> str:
    """One point without a height turns a network in space into one in plan, which must not go unseen."""
    wanted, dimension = analysis.requirements, dimension_name(analysis.dimension)
    if wanted.limit_kind is LimitKind.ACCURACY:
        return tr("In {dimension}, {confidence}.").format(
            dimension=dimension, confidence=confidence_name(wanted.confidence)
        )
    text = tr("The smallest movement between two epochs that is found {power} % of the time, at {confidence}.")
    found = text.format(power=plain(wanted.power), confidence=confidence_name(wanted.confidence or USUAL_TEST))
    return f"{found} {tr('In {dimension}.').format(dimension=dimension)}"


def _of_worst(findings: list[Finding], analysis: Analysis) -> Verdict:
    worst, rows = findings[0], tuple(findings[:MOST_ROWS])
    if worst.value is None:
        names = listed((finding.name for finding in findings if finding.value is None), 4)
        detail = tr("Add sights that tie it to the rest of the network.")
        return Verdict(tr("Not determined: {names}").format(names=names), False, detail, rows)
    name = (tr("Worst point {name}") if len(worst.ids) == 1 else tr("Pair {name}")).format(name=worst.name)
    moving = analysis.requirements.limit_kind is LimitKind.DISPLACEMENT
    stated = tr("{name}: detects {value} mm") if moving else tr("{name}: {value} mm")
    figures = {"stated": stated.format(name=name, value=millimetres(worst.value, worst.limit))}
    if worst.limit is None:
        return Verdict(figures["stated"], None, tr("Set a target to judge it by."), rows)
    figures["limit"] = plain(worst.limit)
    if worst.fails:
        return Verdict(tr("{stated}, needs {limit}").format(**figures), False, "", rows)
    headline = tr("{stated}, within {limit}").format(**figures)
    least, wanted = analysis.least_redundancy, analysis.requirements.min_redundancy
    if least is not None and least < wanted - SLACK:
        weakest = min((s for s in analysis.sights if s.redundancy is not None), key=lambda s: s.redundancy or 0)
        short = tr("Redundancy of {name}: {least}, needs {wanted}")
        shown = fixed(math.floor(max(least, 0) * 1000) / 1000, 3)  # rounded down, so that it stays below
        advice = tr("Optimise may do without this sight. If not, add sights that check it, or lower MIN_REDUNDANCY.")
        detail = f"{headline}. {advice}"
        return Verdict(short.format(name=weakest.sight.name, least=shown, wanted=plain(wanted)), False, detail, rows)
    # A limit that is not checked gets a headline of its own, in `judge`.
    return Verdict(headline, analysis.meets_target or bool(analysis.unchecked_limits), "", rows)


def _findings(analysis: Analysis) -> list[Finding]:
    findings = [
        Finding(point.id, (point.id,), point.achieved, point.required)
        for point in analysis.points
        if point.judged and (point.achieved is not None or not point.determined)
    ]
    names = tr("{pair} lateral"), tr("{pair} along"), tr("{pair} vertical")
    for accuracy in analysis.pairs:
        pair, sigmas = accuracy.pair, (accuracy.sd_lateral, accuracy.sd_along, accuracy.sd_vert)
        in_dimension = (analysis.dimension > 1, analysis.dimension > 1, analysis.dimension != 2)
        for name, sigma, limit, applies in zip(names, sigmas, pair.limits, in_dimension):
            if applies and (sigma is not None or limit is not None):
                value = None if sigma is None else sigma * accuracy.factor
                findings.append(Finding(name.format(pair=pair.name), (pair.start, pair.end), value, limit))
    return findings
