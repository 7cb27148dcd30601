"""Bar charts, and the axes of plots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..geodesy.messages import tr
from ..geodesy.planning.criteria import PointAccuracy
from . import svg
from .markup import Content, Markup, join
from .numbers import millimetres, plain, round_down
from .page import figure
from .style import BLUE, GREEN, INK, RED
from .svg import WIDTH, Pen

GRID = Pen("#e2e6ea", 0.8)
ROW = 14
MOST_BARS, WORST_BARS = 45, 15


@dataclass(frozen=True)
class Axis:
    """From values to pixels."""

    low: float
    high: float
    first: float
    last: float

    def at(self, value: float) -> float:
        return self.first + (value - self.low) / (self.high - self.low) * (self.last - self.first)

    def ticks(self, least: int = 4) -> list[float]:
        step = round_down((self.high - self.low) / least)
        return [n * step for n in range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)]


def grid(across: Axis, up: Axis, across_title: str, up_title: str, across_ticks: bool = True) -> Markup:
    """The lines, numbers and titles behind a plot. It needs 24 pixels above it and 36 below."""
    parts = [svg.text(4, up.last - 15, up_title)]
    parts.append(svg.text((across.first + across.last) / 2, up.first + 12 + 14 * across_ticks, across_title, "middle"))
    for tick in up.ticks():
        y = up.at(tick)
        parts += [
            svg.line((across.first, y), (across.last, y), GRID),
            svg.text(across.first - 6, y, plain(tick), "end"),
        ]
    for tick in across.ticks(5) if across_ticks else []:
        x = across.at(tick)
        parts += [svg.line((x, up.first), (x, up.last), GRID), svg.text(x, up.first + 11, plain(tick), "middle")]
    return join(parts, svg.line((across.first, up.first), (across.last, up.first), Pen()))


@dataclass(frozen=True)
class Bar:
    name: str
    value: float | None  # None draws no bar
    text: str
    colour: str = BLUE
    limit: float | None = None


def bar_chart(bars: Sequence[Bar], axis_title: str) -> Markup:
    """Level bars from zero, each with its name, its text and a stroke at its limit."""
    names = [svg.shortened(bar.name, 44) for bar in bars]
    left = max(map(svg.text_width, names)) + 10
    right = WIDTH - max(svg.text_width(bar.text) for bar in bars) - 14
    axis = Axis(0, 1.03 * max(max(bar.value or 0, bar.limit or 0) for bar in bars) or 1, left, right)
    bottom = ROW * len(bars) + 4
    parts = [svg.text((left + right) / 2, bottom + 23, axis_title, "middle")]
    for tick in axis.ticks():
        x = axis.at(tick)
        parts += [svg.line((x, 0), (x, bottom), GRID), svg.text(x, bottom + 9, plain(tick), "middle")]
    for number, (name, bar) in enumerate(zip(names, bars)):
        y = 2 + ROW * (number + 0.5)
        parts.append(svg.text(left - 6, y, name, "end"))
        parts.append(svg.text(WIDTH - 2, y, bar.text, "end", RED if bar.colour == RED else None))
        if bar.value is not None:
            parts.append(svg.box(left, y - 4.5, axis.at(bar.value) - left, 9, bar.colour))
        if bar.limit is not None:
            parts.append(svg.line((axis.at(bar.limit), y - ROW / 2), (axis.at(bar.limit), y + ROW / 2), Pen(INK, 1.6)))
    return svg.picture(bottom + 31, axis_title, parts)


def severity(point: PointAccuracy) -> tuple[float, float]:
    """Sorts points from the best to the worst: by the share of their limit, then by value."""
    if point.achieved is None:
        return (math.inf, math.inf) if point.judged and not point.determined else (-1, -1)
    return point.achieved / point.required if point.required else 0, point.achieved


def limit_chart(points: Sequence[PointAccuracy], axis_title: str) -> Content:
    """Each judged point against its limit, the worst first. Many points get a profile, and bars for the worst."""
    ranked = sorted((point for point in points if severity(point)[0] >= 0), key=severity, reverse=True)
    if not ranked:
        return None
    few = len(ranked) <= MOST_BARS
    bars = [_point_bar(point) for point in (ranked if few else ranked[:WORST_BARS])]
    caption = tr("Each point, the worst first.") if few else tr("The {count} worst points.").format(count=len(bars))
    stroke = tr("The black stroke is the limit.") if any(bar.limit for bar in bars) else None
    return None if few else _profile(ranked, axis_title), figure(bar_chart(bars, axis_title), [caption, " ", stroke])


def _colour(point: PointAccuracy) -> str:
    return RED if point.meets is False or point.achieved is None else GREEN if point.meets else BLUE


def _point_bar(point: PointAccuracy) -> Bar:
    text = tr("not determined") if point.achieved is None else millimetres(point.achieved, point.required)
    if point.meets is False and point.achieved is not None:
        text += f" > {plain(point.required)}"
    return Bar(point.id, point.achieved, text, _colour(point), point.required)


def _profile(ranked: Sequence[PointAccuracy], axis_title: str) -> Content:
    known = [(point.achieved, point) for point in ranked if point.achieved is not None]
    if not known:
        return None
    across = Axis(0, len(known), 46, WIDTH - 6)
    up = Axis(0, 1.05 * max(max(value, point.required or 0) for value, point in known) or 1, 180, 26)
    columns: dict[str, list[svg.Pixel]] = {}
    limits: list[list[svg.Pixel]] = []
    for number, (value, point) in enumerate(known):
        left, right, top = across.at(number), across.at(number + 1), up.at(value)
        columns.setdefault(_colour(point), []).extend([(left, up.first), (left, top), (right, top), (right, up.first)])
        if point.required:
            limits.append([(left, up.at(point.required)), (right, up.at(point.required))])
    title = tr("All {count} determined points, the worst first").format(count=len(known))
    areas = [svg.path([corners], Pen("none"), colour, closed=True) for colour, corners in columns.items()]
    picture = svg.picture(
        200, title, grid(across, up, title, axis_title, False), areas, svg.path(limits, Pen(INK, 1.6))
    )
    return figure(picture, tr("The black line is the limit.") if limits else None)
