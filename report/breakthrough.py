"""Pairs: their errors against the limits, and where the lateral error comes from."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.breakthrough import ErrorSource, PairAccuracy, SourceKind, tilt_label
from ..geodesy.planning.criteria import SLACK
from .charts import Bar, bar_chart
from .markup import Content
from .numbers import MISSING, angle, fixed, millimetres, plain
from .page import Section, StyledRow, figure, heading, note, paragraph, table, yes_no
from .style import BLUE, GREY, ORANGE
from .wording import limit_level, method_name, monitoring

MOST_SOURCES = 12
MOST_CHARTS = 10


def components(accuracy: PairAccuracy, dimension: int) -> Iterator[tuple[str, float | None, float | None]]:
    """The name, standard deviation (None if not determined) and limit of each error that the dimension has."""
    pair = accuracy.pair
    if accuracy.bearing is not None:
        yield tr("lateral"), accuracy.sd_lateral, pair.lateral
        yield tr("along the axis"), accuracy.sd_along, pair.along
    if dimension != 2:
        yield tr("height"), accuracy.sd_vert, pair.vertical


def _unchecked(accuracy: PairAccuracy, dimension: int) -> list[tuple[str, float]]:
    """The limits on errors that the dimension does not have."""
    checked = {name for name, _, _ in components(accuracy, dimension)}
    stated = zip((tr("lateral"), tr("along the axis"), tr("height")), accuracy.pair.limits)
    return [(name, limit) for name, limit in stated if limit is not None and name not in checked]


def breakthrough_section(analysis: Analysis, angle_unit: AngleUnit) -> Section | None:
    if not analysis.pairs:
        return None
    rows = []
    for accuracy in analysis.pairs:
        for name, sigma, limit in components(accuracy, analysis.dimension):
            value = None if sigma is None else sigma * accuracy.factor
            meets = None if limit is None else value is not None and value <= limit * (1 + SLACK)
            error = tr("not determined") if value is None else millimetres(value, limit)
            axis = angle(accuracy.bearing, angle_unit)
            cells = [accuracy.pair.name, name, axis, millimetres(sigma), error, plain(limit), yes_no(meets)]
            rows.append(StyledRow(cells, "bad" if meets is False or value is None else None))
        for name, limit in _unchecked(accuracy, analysis.dimension):
            rows.append(StyledRow([accuracy.pair.name, name, *[MISSING] * 3, plain(limit), tr("not checked")], "bad"))
    requirements = analysis.requirements
    if monitoring(requirements):
        error = tr("Detectable movement")
    else:
        error = tr("Error at {confidence}") if requirements.confidence else tr("Error (1σ)")
        error = error.format(confidence=limit_level(requirements))
    headers = [
        tr("Pair"),
        tr("Component"),
        tr("Axis ({unit})").format(unit=angle_unit.symbol),
        "σ",
        error,
        tr("Limit"),
        tr("Meets"),
    ]
    explained = sorted((pair for pair in analysis.pairs if pair.sources), key=_urgency, reverse=True)
    if analysis.network.systematics.causes:
        text = tr("The position of each pair's end relative to its start, in mm, with the assumed systematic errors.")
    else:
        text = tr("The position of each pair's end relative to its start, in mm, from random errors alone.")
    content = [note(text), table(headers, rows, (0, 1))]
    return Section(
        tr("Breakthrough and relative accuracy"),
        [content, [_sources(pair, rank < MOST_CHARTS) for rank, pair in enumerate(explained)]],
    )


def _urgency(accuracy: PairAccuracy) -> tuple[float, float]:
    sigma = accuracy.sd_lateral or 0
    return sigma / (accuracy.pair.lateral or math.inf), sigma


def _sources(accuracy: PairAccuracy, with_chart: bool) -> Content:
    total = sum(source.variance for source in accuracy.sources)
    by_kind: dict[str, float] = defaultdict(float)
    for source in accuracy.sources:
        by_kind[_kind_name(source)] += 100 * source.variance / total
    shares = ", ".join(f"{kind} {fixed(share, 1)} %" for kind, share in sorted(by_kind.items(), key=lambda e: -e[1]))
    title = heading(tr("Where the lateral error of {pair} comes from").format(pair=accuracy.pair.name))
    summary = paragraph(tr("Shares of the variance: {shares}.").format(shares=shares), " ", _if_ignored(accuracy))
    if not with_chart:
        return title, summary

    def bar(name: str, variance: float, colour: str) -> Bar:
        share = 100 * variance / total
        return Bar(name, share, f"{fixed(share, 1)} % ({millimetres(math.sqrt(variance))} mm)", colour)

    # Every systematic error gets its bar, however small.
    random = [source for source in accuracy.sources if source.kind is not SourceKind.SYSTEMATIC]
    rest = random[MOST_SOURCES:] if len(random) > MOST_SOURCES + 1 else []
    left_out = set(rest)
    bars = [bar(_source_name(s), s.variance, _colour(s)) for s in accuracy.sources if s not in left_out]
    if rest:
        bars.append(bar(tr("{count} others").format(count=len(rest)), sum(source.variance for source in rest), GREY))
    caption = tr("Improving the largest share helps most. The mm are 1σ, and add up as squares to {sigma} mm.")
    chart = bar_chart(bars, tr("share of the lateral variance in %"))
    systematic = tr("Orange bars are systematic errors, which a better geometry reduces and repetition does not.")
    remarks = [
        caption.format(sigma=millimetres(accuracy.sd_lateral)),
        *[systematic] * any(_colour(source) == ORANGE for source in accuracy.sources),
    ]
    return title, summary, figure(chart, " ".join(remarks))


def _colour(source: ErrorSource) -> str:
    """The tilt is random, and shrinks with repetition."""
    if source.kind is SourceKind.SYSTEMATIC and source.name != tilt_label():
        return ORANGE
    return GREY if source.earlier else BLUE


def _if_ignored(accuracy: PairAccuracy) -> str | None:
    if accuracy.if_ignored is None or accuracy.sd_lateral is None:
        return None
    text = tr("If the adjustment ignores the systematic errors, the lateral {value} mm of {pair} become {ignored} mm.")
    value, ignored = (
        millimetres(s * accuracy.factor, accuracy.pair.lateral) for s in (accuracy.sd_lateral, accuracy.if_ignored)
    )
    if value == ignored:
        return tr("The lateral error stays the same if the adjustment ignores the systematic errors.")
    return text.format(pair=accuracy.pair.name, value=value, ignored=ignored)


def _kind_name(source: ErrorSource) -> str:
    if source.kind is SourceKind.SYSTEMATIC:
        return source.name
    if source.method:
        return method_name(source.method)
    names = {SourceKind.CENTRING: tr("centring"), SourceKind.PRIOR: tr("weighted points")}
    return names.get(source.kind, tr("setups"))


def _source_name(source: ErrorSource) -> str:
    if source.kind is SourceKind.SETUP:
        name = tr("setup at {id}").format(id=source.name)
    elif source.kind is SourceKind.SYSTEMATIC:
        name = source.name
    else:
        name = f"{_kind_name(source)} {source.name}".strip()
    return tr("{source} (earlier)").format(source=name) if source.earlier else name
