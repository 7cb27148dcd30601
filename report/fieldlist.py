"""The list to take into the field: what to measure from where, and what is done already."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ..geodesy.measuring.methods import SAME_PLACE, Span
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import Method, Point, Sight
from ..geodesy.planning.analysis import Analysis, PlannedSight
from .markup import Content, Markup, tag
from .numbers import angle, fixed
from .page import Row, Section, cards, heading, note, paragraph, table, tick_box
from .wording import method_name


@dataclass(frozen=True)
class _Task:
    """Angles in degrees, from the drawn coordinates; None where those do not give them."""

    sight: Sight
    count: int
    bearing: float | None
    zenith: float | None
    distance: float | None
    unchecked: bool

    @property
    def target(self) -> Content:
        return self.sight.end, [" ", tag("b", "!")] if self.unchecked else None


def _task(planned: PlannedSight, count: int, points: dict[str, Point], dimension: int) -> _Task:
    sight = planned.sight
    start, end = points[sight.start], points[sight.end]
    east, north, up = (
        0.0 if near is None or far is None else far - near
        for near, far in ((start.x, end.x), (start.y, end.y), (start.z, end.z))
    )
    span = Span(sight, math.hypot(east, north), up, dimension)
    level = span.horizontal >= SAME_PLACE
    if sight.method.heights_only or dimension == 1:
        distance = span.route
    else:
        distance = span.slope if sight.method is Method.PLUMB else span.distance
    bearing = math.degrees(math.atan2(east, north)) % 360 if level else None
    zenith = math.degrees(math.atan2(span.horizontal, up)) if level else None
    return _Task(sight, count, bearing, zenith, distance or None, planned.checked is False)


def field_list(analysis: Analysis, angle_unit: AngleUnit) -> Section:
    points, dimension = {point.id: point for point in analysis.network.points}, analysis.dimension
    new = [_task(p, p.reps, points, dimension) for p in analysis.sights if p.reps]
    old = [_task(p, p.sight.measured, points, dimension) for p in analysis.sights if p.sight.measured]
    setups: dict[str, list[_Task]] = defaultdict(list)
    for task in new:
        if task.sight.method.in_setup:
            setups[task.sight.start].append(task)
    others = [task for task in new if not task.sight.method.in_setup]
    content: list[Content] = [] if new else [paragraph(tr("There is nothing to measure."))]
    if new:
        distances = {
            1: tr("Distances are the lengths of the routes."),
            2: tr("Distances are horizontal."),
            3: tr("Distances are slope distances; for levelling, the length of the route."),
        }
        text = tr("Angles ({unit}) and distances (m) are approximate, from the drawing: they help to find the target.")
        content.append(note(text.format(unit=angle_unit.symbol), " ", distances[dimension]))
    if any(task.unchecked for task in new + old):
        content.append(note(tag("b", "!"), " ", tr("marks a sight that nothing checks: take special care over it.")))
    if setups:
        text = tr("A set is both faces. Bearings are from grid north; directions are from the setup's first target.")
        content += [note(text), cards(_setup(tasks, dimension, angle_unit) for tasks in setups.values())]
    if others:
        content += [heading(tr("Other measurements")) if setups else None, _single(others, angle_unit, done=False)]
    if old:
        content += [
            heading(tr("Already measured")),
            note(tr("These count towards the accuracy and cost nothing. Measure only what has a box above.")),
            _single(old, angle_unit, done=True),
        ]
    return Section(tr("Field list"), content, new_page=len(new) > 0)


def _setup(tasks: Sequence[_Task], dimension: int, angle_unit: AngleUnit) -> Markup:
    """Clockwise from the farthest target, which orients best."""
    zero = max(tasks, key=lambda task: task.distance or 0).bearing or 0
    headers = [tr("Target"), tr("Sets"), tr("Direction"), tr("Bearing"), tr("Zenith"), tr("Distance")]
    rows = []
    for task in sorted(tasks, key=lambda task: ((task.bearing or 0) - zero) % 360):
        remark = tr("direction only") if task.sight.method is Method.DIRECTION else None
        rows.append(
            [
                [tick_box(), task.target, [" ", tag("small", f"({remark})")] if remark else None],
                str(task.count),
                angle(None if task.bearing is None else task.bearing - zero, angle_unit),
                angle(task.bearing, angle_unit),
                angle(task.zenith, angle_unit),
                fixed(task.distance, 1),
            ]
        )
    kept = [column for column in range(len(headers)) if column != 4 or dimension == 3]
    caption = tr("Setup at {id}").format(id=tasks[0].sight.start)
    return table(
        [headers[column] for column in kept], [[row[column] for column in kept] for row in rows], (0,), caption
    )


def _single(tasks: Sequence[_Task], angle_unit: AngleUnit, done: bool) -> Markup:
    headers = [tr("From"), tr("To"), tr("Method"), tr("Repetitions"), tr("Bearing"), tr("Distance")]
    rows = [
        Row(
            [
                [None if done else tick_box(), task.sight.start],
                task.target,
                method_name(task.sight.method),
                str(task.count),
                angle(task.bearing, angle_unit),
                fixed(task.distance, 1),
                task.sight.setup,
            ],
            "muted" if done else None,
        )
        for task in tasks
    ]
    filled = [
        *[True] * 4,
        any(task.bearing is not None for task in tasks),
        any(task.distance for task in tasks),
        done and any(task.sight.setup for task in tasks),
    ]
    rows = [Row(list(compress(row.cells, filled)), row.style) for row in rows]
    return table(list(compress([*headers, tr("Setup")], filled)), rows, (0, 1, 2))
