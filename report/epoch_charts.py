"""Each point's movement over time."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.messages import tr
from ..geodesy.monitoring import Comparison
from ..geodesy.monitoring.result import Displacement
from ..geodesy.network import AXES
from . import svg
from .charts import GRID, Axis
from .markup import Content, tag
from .numbers import plain
from .page import figure, note
from .style import BLUE, GREEN, INK, ORANGE, PURPLE, RED
from .svg import WIDTH, Pen

ABREAST, HEIGHT = 3, 124
# With more epochs, the strokes for the confidence regions would run together.
MOST_STROKED = 12

# A curve's pen, and by later epoch its value and the reach of its confidence region.
Curve = tuple[Pen, list[tuple["float | None", "float | None"]]]


def history_charts(result: Comparison) -> Content:
    """A small chart for each point that has shifts; those that ever moved come first."""
    histories = [
        shifts for shifts in zip(*(change.shifts for change in result.changes)) if any(s.length for s in shifts)
    ]
    if not histories:
        return None
    histories.sort(key=lambda shifts: -max((shift.length or 0) * bool(shift.moved) for shift in shifts))
    times, width = _times(result), WIDTH / ABREAST
    curves = [_curves(shifts, result.dimension) for shifts in histories]
    pens = {pen.meaning: pen for own in curves for pen, _ in own}
    samples: list[tuple[Content, str]] = [(svg.line((0, 7), (24, 7), pen), text) for text, pen in pens.items()]
    legend = svg.legend([*samples, (_flag(12, 7), tr("moved"))])
    meaning = tr("Shifts since the first epoch, in mm. Each chart has its own scale.")
    if len(times) <= MOST_STROKED:
        meaning += " " + tr("The upright strokes span the {level} % region.").format(level=plain(result.confidence))
    rows = []
    for first in range(0, len(histories), ABREAST):
        row = list(zip(histories[first : first + ABREAST], curves[first : first + ABREAST]))
        charts = [_chart(result, times, shifts, own, width * column) for column, (shifts, own) in enumerate(row)]
        rows.append(figure(svg.picture(HEIGHT, ", ".join(shifts[0].id for shifts, _ in row), charts)))
    return note(meaning), legend, rows


def _times(result: Comparison) -> list[float]:
    """In proportion to time if the epochs have dates, and else evenly."""
    dates = [epoch.date for epoch in result.epochs if epoch.date]
    if len(dates) == len(result.epochs) and dates[-1] > dates[0]:
        return [(date - dates[0]).total_seconds() for date in dates]
    return [float(number) for number in range(len(result.epochs))]


def _curves(shifts: Sequence[Displacement], dimension: int) -> list[Curve]:
    if any(shift.along is not None for shift in shifts):
        pen = Pen(PURPLE, 1.5, None, tr("along move_dir"))
        return [(pen, [(shift.along, shift.region.reach_along if shift.region else None) for shift in shifts])]
    pens = Pen(BLUE, 1.3, "5 2", tr("east")), Pen(GREEN, 1.3, "1.5 1.5", tr("north")), Pen(ORANGE, 1.3, None, tr("up"))
    return [
        (pens[axis], [(shift.parts[axis], shift.region.reach[axis] if shift.region else None) for shift in shifts])
        for axis in AXES[dimension]
    ]


def _chart(
    result: Comparison, times: list[float], shifts: Sequence[Displacement], curves: list[Curve], left: float
) -> Content:
    ends = [(value or 0) + sign * (reach or 0) for _, own in curves for value, reach in own for sign in (-1, 1)]
    low, high = min(*ends, 0), max(*ends, 0)
    margin = 0.08 * (high - low) or 1
    up = Axis(low - margin, high + margin, HEIGHT - 18, 18)
    across = Axis(0, times[-1], left + 44, left + WIDTH / ABREAST - 16)
    start, end = across.first - 4, across.last + 6
    parts = [svg.text(start, 7, svg.shortened(shifts[0].id), colour=RED if shifts[-1].moved else None)]
    for tick in up.ticks(3):
        y = up.at(tick)
        parts += [
            svg.line((start, y), (end, y), GRID if tick else Pen(INK, 0.6)),
            svg.text(start - 4, y, plain(tick), "end"),
        ]
    parts.append(svg.text(start, HEIGHT - 8, svg.shortened(result.first.name, 12)))
    parts.append(svg.text(end, HEIGHT - 8, svg.shortened(result.epochs[-1].name, 12), "end"))
    for number, (pen, own) in enumerate(curves):
        aside = 3 * (number - (len(curves) - 1) / 2)
        known = [(across.at(time) + aside, v, reach) for time, (v, reach) in zip(times[1:], own) if v is not None]
        parts.append(svg.path([[(across.first, up.at(0)), *((x, up.at(value)) for x, value, _ in known)]], pen))
        if len(times) <= MOST_STROKED:
            strokes = [[(x, up.at(value - reach)), (x, up.at(value + reach))] for x, value, reach in known if reach]
            parts.append(svg.path(strokes, Pen(pen.colour, 0.6)))
            parts += [tag("circle", cx=x, cy=up.at(value), r=1.6, fill=pen.colour) for x, value, _ in known]
    return parts, [_flag(across.at(time), 15) for time, shift in zip(times[1:], shifts) if shift.moved]


def _flag(x: float, y: float) -> Content:
    return svg.box(x - 2, y - 2, 4, 4, RED)
