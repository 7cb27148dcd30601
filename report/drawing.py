"""The figures of a network: its plan, details where that is crowded, and a side view where it is deep."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from . import svg, views
from .markup import Content, Markup, join, tag
from .numbers import angle, plain
from .page import figure, note
from .scene import Scene, symbol_of
from .sheet import BEFORE, NOW, SHIFT, WALL, Sheet
from .tunnel import straightened

TALLEST, TALLEST_DETAIL = 500, 420  # two details fill a page
# Of a plan that shares its page with a list of warnings, or that leaves the telling to sketches.
LOWER, LOWEST = 430, 230
# A printed line of warnings in the drawing's units, its letters, and how many lines leave room for LOWER.
LINE, LETTERS_IN_LINE, FREE_LINES = 17, 100, 6
MOST_LETTERED = 70
# More sketches of a tunnel than this go among the details.
MOST_IN_STRIP, STRIPS_IN_FRONT = 14, 3


def height_below(warnings: Sequence[str]) -> float:
    """The tallest plan that still fits on the first printed page, under these warnings."""
    lines = sum(math.ceil(len(warning) / LETTERS_IN_LINE) for warning in warnings)
    return float(np.clip(LOWER - LINE * (lines - FREE_LINES), LOWEST, LOWER)) if lines else TALLEST


def network_figures(
    scene: Scene, angle_unit: AngleUnit = AngleUnit.GON, tallest: float = TALLEST
) -> tuple[Markup, Markup]:
    """The main figures with their legend, and the details (often none), which belong at the end of a report."""
    places = np.array([(mark.point.x, mark.point.y) for mark in scene.marks], float).reshape(-1, 2)
    heights = scene.dimension == 1
    sketched = heights and not (np.isfinite(places).all() and np.ptp(places, axis=0).any())
    if sketched:
        if len(places) > views.MOST_SKETCHED:
            return note(tr("The points have no positions, and are too many to sketch.")), join()
        index = {mark.point.id: number for number, mark in enumerate(scene.marks)}
        ends = np.array([(index[link.start], index[link.end]) for link in scene.links], int).reshape(-1, 2)
        scene, places = replace(scene, spaces=()), views.sketch(len(places), ends[:, 0], ends[:, 1])
    elif not np.isfinite(places).all():
        scene = _placed(scene)
        places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return join(), join()

    active = places[[not mark.idle for mark in scene.marks]]
    strips, in_tunnel = ([], set()) if sketched else _tunnel_strips(scene, places)
    if not (strips or sketched) and len(active) < len(places):  # unused stations may fill the yards at the portals
        strips, in_tunnel = _tunnel_strips(replace(scene, marks=[m for m in scene.marks if not m.idle]), active)
    view = views.fit(places, min(LOWER, tallest) if strips else tallest)
    crowded = not strips and views.crowded(active, view, MOST_LETTERED)
    groups = views.details(active, TALLEST_DETAIL) if crowded else []
    closer = [views.fit(active[group], TALLEST_DETAIL) for group in groups]
    overview = Sheet(scene, places, view, heights)
    lettered = sum(not (mark.idle or mark.point.id in in_tunnel) for mark in scene.marks) <= MOST_LETTERED
    missing = overview.draw(lettered, in_tunnel)
    for number, (detail, group) in enumerate(zip(closer, groups), 1):
        overview.frame(detail.around(active[group], 5 / view.scale), str(number))
    caption = [tr("A sketch, not to scale: the points have no positions.") if sketched else tr("Plan.")]
    if strips:
        caption.append(tr("The sketches of the tunnel show its points and sights."))
    elif closer:
        caption.append(tr("The numbered frames are drawn larger under “Details of the drawing”."))
    elif not lettered:
        caption.append(tr("There are too many points for names and accuracies: see the tables, or the map layers."))
    elif missing:
        caption.append(_left_out())
    picture = overview.finish(tr("Drawing of the network"), not sketched, not sketched)
    first, details = (strips, []) if len(strips) <= STRIPS_IN_FRONT else ([], strips)
    main = join(figure([picture, _legend(scene)], " ".join(caption)), first, _side_view(scene, places, angle_unit))
    for number, detail in enumerate(closer, 1):
        sheet = Sheet(scene, places, detail, heights)
        title = tr("Detail {number} of {count}.").format(number=number, count=len(closer))
        remark = _left_out() if sheet.draw() else None
        details.append(figure(sheet.finish(title, not sketched, not sketched), [title, " ", remark]))
    return main, join(details)


def _tunnel_strips(scene: Scene, places: np.ndarray) -> tuple[list[Markup], set[str]]:
    """The sketches of a long, narrow network, and the ids of its points; none for any other network."""
    way = None if any(mark.before for mark in scene.marks) else straightened(places)
    if way is None:
        return [], set()
    marks, spots = list(compress(scene.marks, way.inside)), way.places[way.inside]
    ids = {mark.point.id for mark in marks}
    links = [link for link in scene.links if {link.start, link.end} <= ids and not link.faint]
    count = math.ceil(max(sum(not mark.idle for mark in marks), 1) / MOST_IN_STRIP)
    edges = np.linspace(spots[:, 0].min(), spots[:, 0].max(), count + 1)
    walls, strips = np.concatenate([spots[:0], *way.axis.walls(scene.spaces)]), []
    for start, end in zip(edges, edges[1:]) if count <= views.MOST_DETAILS else ():
        view = views.strip(start, end, _offsets(spots, walls, start, end))
        sheet = Sheet(
            replace(scene, marks=marks, links=links), places[way.inside], view, scene.dimension == 1, way.axis
        )
        title = tr("Sketch of the tunnel from {start:,.0f} to {end:,.0f} m, straightened, with its width × {stretch}.")
        title = title.format(start=start - edges[0], end=end - edges[0], stretch=plain(view.stretch))
        remark = [tr("In a bend, sights bow."), " ", _left_out() if sheet.draw() else None]
        strips.append(figure(sheet.finish(title, north=False), [title, " ", remark]))
    return strips, ids if strips else set()


def _offsets(spots: np.ndarray, walls: np.ndarray, start: float, end: float) -> np.ndarray:
    """What a sketch must show: its points, and the usual place of each wall, without niches and crossings."""
    own, beside = (places[(places[:, 0] >= start) & (places[:, 0] <= end), 1] for places in (spots, walls))
    shown = np.append(own, np.percentile(beside, [25, 75])) if len(beside) else own
    return shown if len(shown) and np.ptp(shown) > 0.3 * np.ptp(spots[:, 1]) else np.append(shown, spots[:, 1])


def _left_out() -> str:
    return tr("Labels that would overlap are left out; the tables have them all.")


def _placed(scene: Scene) -> Scene:
    marks = [mark for mark in scene.marks if mark.point.x is not None and mark.point.y is not None]
    ids = {mark.point.id for mark in marks}
    return replace(scene, marks=marks, links=[link for link in scene.links if {link.start, link.end} <= ids])


def _side_view(scene: Scene, places: np.ndarray, angle_unit: AngleUnit) -> Content:
    """Shafts and levels hide each other in plan."""
    heights = np.array([mark.point.z for mark in scene.marks], float)
    if scene.dimension != 3 or not np.isfinite(heights).all():
        return None
    axis = views.long_axis(places)
    section = np.column_stack([(places - places[0]) @ axis, heights])
    length, depth = np.ptp(section, axis=0)
    if depth <= 0.12 * length:
        return None
    sheet = Sheet(replace(scene, spaces=()), section, views.fit(section, TALLEST, may_turn=False), heights=True)
    missing = sheet.draw(len(places) <= MOST_LETTERED)
    caption = tr("Side view, with the σ of heights as bars. Left to right is the bearing {bearing} {unit}.")
    bearing = angle(math.degrees(math.atan2(*axis)), angle_unit, 0)
    return figure(
        sheet.finish(tr("Side view of the network"), north=False),
        [caption.format(bearing=bearing, unit=angle_unit.symbol), " ", _left_out() if missing else None],
    )


def _legend(scene: Scene) -> Markup:
    symbols = dict.fromkeys(symbol_of(mark.accuracy) for mark in scene.marks)
    entries: list[tuple[Content, str]] = [(symbol.at(12, 7), symbol.meaning) for symbol in symbols]
    pens = {link.pen.meaning: link.pen for link in reversed(scene.links) if link.pen.meaning}
    entries += [(svg.line((0, 7), (24, 7), replace(pen, width=min(pen.width, 2))), text) for text, pen in pens.items()]

    if scene.spaces:
        entries.append((svg.line((0, 7), (24, 7), WALL), tr("wall")))

    def sample(pen: svg.Pen) -> Markup:
        if scene.dimension == 1:
            return svg.path([[(12, 1), (12, 13)], [(9, 1), (15, 1)], [(9, 13), (15, 13)]], pen)
        return tag("ellipse", cx=12, cy=7, rx=10, ry=5, fill="none", stroke=pen.colour, stroke_dasharray=pen.dashes)

    if any(mark.before for mark in scene.marks):
        entries += [(sample(BEFORE), tr("1σ before")), (sample(NOW), tr("1σ after"))]
        if any(mark.before and mark.before.point != mark.point for mark in scene.marks):
            entries.append((svg.line((0, 7), (24, 7), SHIFT), tr("shift")))
    else:
        entries.append((sample(NOW), tr("height σ") if scene.dimension == 1 else tr("standard ellipse (1σ)")))
    return svg.legend(entries)
