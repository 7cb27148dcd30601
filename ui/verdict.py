"""Puts an analysis into a sentence and a short list of the worst points and pairs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..geodesy.messages import listed, tr
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import SLACK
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
    findings = sorted(_findings(analysis), key=lambda finding: finding.badness, reverse=True)
    if not findings:
        return Verdict(tr("Nothing is judged yet."), detail=tr("Add a new point, or a pair."))
    verdict = _of_worst(findings, analysis)
    # One point without a height turns a network in space into one in plan, which must not go unseen.
    basis = tr("In {dimension}, {confidence}.").format(
        dimension=dimension_name(analysis.dimension), confidence=confidence_name(analysis.requirements.confidence)
    )
    return replace(verdict, detail=f"{verdict.detail} {basis}".strip())


def _of_worst(findings: list[Finding], analysis: Analysis) -> Verdict:
    worst, rows = findings[0], tuple(findings[:MOST_ROWS])
    if worst.value is None:
        names = listed((finding.name for finding in findings if finding.value is None), 4)
        detail = tr("Add sights that tie it to the rest of the network.")
        return Verdict(tr("Not determined: {names}").format(names=names), False, detail, rows)
    name = (tr("Worst point {name}") if len(worst.ids) == 1 else tr("Pair {name}")).format(name=worst.name)
    figures = {"name": name, "value": millimetres(worst.value, worst.limit), "limit": plain(worst.limit)}
    if worst.limit is None:
        return Verdict(tr("{name}: {value} mm").format(**figures), None, tr("Set a target to judge it by."), rows)
    if worst.fails:
        return Verdict(tr("{name}: {value} mm, needs {limit}").format(**figures), False, "", rows)
    headline = tr("{name}: {value} mm, within {limit}").format(**figures)
    least, wanted = analysis.least_redundancy, analysis.requirements.min_redundancy
    if least is not None and least < wanted - 1e-9:
        detail = tr("But the least redundancy number is {least}, and needs {wanted}.")
        return Verdict(headline, False, detail.format(least=fixed(least, 3), wanted=plain(wanted)), rows)
    return Verdict(headline, True, "", rows)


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
