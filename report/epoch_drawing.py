"""The plan of the last epoch's shifts."""

from __future__ import annotations

import math

import numpy as np

from ..geodesy.messages import tr
from ..geodesy.monitoring import Comparison
from ..geodesy.monitoring.result import Displacement
from . import svg, views
from .drawing import MOST_LETTERED, TALLEST
from .epoch_arrows import Arrows
from .markup import Content, tag
from .numbers import plain, round_down
from .page import figure
from .scene import Symbol
from .style import BLUE, GREY, INK, RED
from .svg import WIDTH, Pen

FOOT = 24
MOVED, STILL, UNTESTED = Pen(RED, 1.8), Pen(BLUE, 0.9), Pen(GREY, 0.9, "3 2")


def shift_drawing(result: Comparison, arrows: Arrows) -> Content:
    """None if the points have no positions."""
    change = result.changes[-1]
    drawn = [(p, s, line) for p, s in zip(result.points, change.shifts) for line in [arrows.line(p, s)] if line]
    rings = [arrows.region(point, shift) for point, shift, _ in drawn]
    corners = np.array([xy for run in [*(line for _, _, line in drawn), *filter(None, rings)] for xy in run])
    if not drawn or not np.ptp([line[0] for _, _, line in drawn], axis=0).any():
        return None
    view = views.fit(corners, TALLEST, may_turn=False)
    room = svg.Room(view.height)
    shapes: list[Content] = []
    regions, labels, symbols = [], [], {}
    order = sorted(range(len(drawn)), key=lambda number: not drawn[number][1].moved)
    pixels = [view.pixels(np.array(line)) for _, _, line in drawn]
    for start, tip in pixels:
        for x, y in np.linspace(start, tip, 8):
            room.take(x, y, 7, 7)
    for number in order:
        (point, shift, _), (start, tip), ring = drawn[number], pixels[number], rings[number]
        pen = MOVED if shift.moved else UNTESTED if shift.moved is None else STILL
        if ring:
            regions.append(svg.path([view.pixels(np.array(ring[::2]))], Pen(pen.colour, 0.6), closed=True))
        symbol = _symbol(shift)
        symbols[symbol.meaning] = symbol
        parts = [symbol.at(start[0], start[1], 2.6), svg.line(start, tip, pen)]
        if math.dist(start, tip) > 6:
            parts.append(svg.path([svg.arrow_head(tip, tip - start, 3 + 2 * pen.width)], pen, pen.colour, closed=True))
        shapes.insert(0, parts)
        if shift.moved or shift.reference or len(drawn) <= MOST_LETTERED:
            labels.append(_name(room, start, svg.shortened(point.id), RED if shift.moved else None))
    foot = _scale_bars(view, arrows)
    title = tr("Shifts from {first} to {last}").format(first=result.first.name, last=change.epoch.name)
    picture = svg.picture(
        view.height + FOOT, title, regions, shapes, tag("g", labels, class_="halo"), foot, style="map"
    )
    legend = svg.legend((symbol.at(12, 7), meaning) for meaning, symbol in symbols.items())
    return figure([picture, legend], f"{title}. {_caption(result)}")


def _caption(result: Comparison) -> str:
    text = {
        1: tr("An arrow to the top is a rise. The true shift lies within the bar at {level} % confidence."),
        2: tr("North is up. The true shift lies within the ellipse at {level} % confidence."),
        3: tr("North is up, and heights are in the table. The ellipses are the {level} % regions, seen from above."),
    }[result.dimension]
    return text.format(level=plain(result.confidence))


def _symbol(shift: Displacement) -> Symbol:
    if shift.moved:
        return Symbol("square", RED, True, tr("moved"))
    if shift.reference:
        return Symbol("triangle", INK, True, tr("reference point"))
    if shift.moved is None:
        return Symbol("circle", GREY, False, tr("not tested"))
    return Symbol("circle", BLUE, True, tr("no movement found"))


def _name(room: svg.Room, at: np.ndarray, name: str, colour: str | None) -> Content:
    width = svg.text_width(name)
    for across, down in ((1, -1), (-1, -1), (1, 1), (-1, 1), (0, -1), (0, 1), (1, 0), (-1, 0)):
        x, y = at[0] + across * (width / 2 + 5), at[1] + down * 10
        if room.claim(x, y, width + 1):
            return svg.text(x, y, name, "middle", colour)
    return None


def _scale_bars(view: views.View, arrows: Arrows) -> Content:
    x, y = 12.0, view.height + FOOT / 2
    parts = [svg.box(0, view.height, WIDTH, FOOT, "#f4f6f8")]
    for per_unit, form, pen in (
        (view.scale, "{size} m", Pen(INK, 1.2)),
        (view.scale * arrows.scale / 1000, tr("{size} mm of shift"), Pen(RED, 1.2)),
    ):
        size = round_down(100 / per_unit)
        end, words = x + size * per_unit, form.format(size=plain(size))
        parts += [svg.path([[(x, y - 3), (x, y + 3), (end, y + 3), (end, y - 3)]], pen), svg.text(end + 5, y, words)]
        x = end + svg.text_width(words) + 24
    return parts
