"""The list to take into the field: what to measure from where, with room for what is noted there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..geodesy.fieldwork.setups import Aim, PlannedSetup, planned_setups, unmarked
from ..geodesy.measuring.methods import METHODS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import Method, Sight
from ..geodesy.planning.analysis import Analysis
from .markup import Content, Markup, tag
from .numbers import angle, fixed
from .page import Section, StyledRow, blanks, cards, heading, note, paragraph, table, ticked_off
from .svg import text_width
from .wording import method_name, role_name

# A longer list of coordinates is set in two columns.
ONE_COLUMN = 8
# Rows that are sure to fit on a page.
ROWS_ON_PAGE = 48
# The widest name, in `text_width`, with which two setups fit side by side on A4.
NAME_ON_CARD, NAME_BESIDE_ZENITH = 80, 42


@dataclass(frozen=True)
class ShownCoordinates:
    """The points as their layer has them, where that differs from the working coordinates."""

    places: np.ndarray  # points × (x, y, z); NaN where there is none
    decimals: int = 3  # of x and y
    system: str = ""


@dataclass(frozen=True)
class _Sheets:
    """Writes the tables."""

    dimension: int
    angle_unit: AngleUnit
    unchecked: Collection[Sight]

    def target(self, aim: Aim) -> Content:
        return aim.sight.end, [" ", tag("b", "!")] if aim.sight in self.unchecked else None

    def setup(self, number: int, setup: PlannedSetup) -> Content:
        def name(aim: Aim) -> Content:
            remark = [" ", tag("small", f"({tr('direction only')})")] if aim.sight.method is Method.DIRECTION else None
            return ticked_off(self.target(aim), remark)

        columns: list[tuple[str, Callable[[Aim], Content]]] = [
            (tr("Target"), name),
            (tr("Sets"), lambda aim: str(aim.count)),
            (tr("Direction"), lambda aim: angle(setup.direction(aim), self.angle_unit)),
            (tr("Bearing"), lambda aim: angle(aim.bearing, self.angle_unit)),
        ]
        if self.dimension == 3:
            columns.append((tr("Zenith"), lambda aim: angle(aim.zenith, self.angle_unit)))
        columns += [(tr("Distance"), lambda aim: fixed(aim.distance, 1)), (tr("ht"), lambda _: _room())]
        caption = tr("{number}. Setup at {id}").format(number=number, id=setup.station)
        rows = [[cell(aim) for _, cell in columns] for aim in setup.aims]
        return table([header for header, _ in columns], rows, (0,), caption), blanks([tr("hi"), *_weather()])

    def gyro_station(self, aims: Sequence[Aim]) -> Content:
        headers = [tr("Target"), tr("Repetitions"), tr("Bearing"), tr("Distance"), tr("Measured")]
        rows = [[ticked_off(self.target(aim)), str(aim.count), *self._way(aim), _room(wide=True)] for aim in aims]
        return table(headers, rows, (0,), tr("Gyro at {id}").format(id=aims[0].sight.start)), blanks(_weather())

    def single(self, aims: Sequence[Aim], done: bool) -> Markup:
        headers = [tr("From"), tr("To"), tr("Method"), tr("Repetitions"), tr("Bearing"), tr("Distance")]
        headers += [tr("Setup") if done else tr("Notes")]
        filled = [
            *[True] * 4,
            any(aim.bearing is not None for aim in aims),
            any(aim.distance for aim in aims),
            not done or any(aim.sight.setup for aim in aims),
        ]
        rows = []
        for aim in aims:
            cells = [
                aim.sight.start if done else ticked_off(aim.sight.start),
                self.target(aim),
                method_name(aim.sight.method),
            ]
            cells += [str(aim.count), *self._way(aim), aim.sight.setup if done else _room(wide=True)]
            rows.append(StyledRow(list(compress(cells, filled)), "muted" if done else None))
        return table(list(compress(headers, filled)), rows, (0, 1, 2))

    def _way(self, aim: Aim) -> list[str]:
        return [angle(aim.bearing, self.angle_unit), fixed(aim.distance, 1)]


def field_list(analysis: Analysis, angle_unit: AngleUnit, shown: ShownCoordinates | None = None) -> Section:
    points, dimension = {point.id: point for point in analysis.network.points}, analysis.dimension
    new = [Aim.of(p.sight, p.reps, points, dimension) for p in analysis.sights if p.reps]
    old = [Aim.of(p.sight, p.sight.measured, points, dimension) for p in analysis.sights if p.sight.measured]
    sheets = _Sheets(dimension, angle_unit, {p.sight for p in analysis.sights if p.checked is False})
    setups = planned_setups(new)
    gyros: dict[str, list[Aim]] = defaultdict(list)
    for aim in new:
        if aim.sight.method is Method.GYRO:
            gyros[aim.sight.start].append(aim)
    others = [aim for aim in new if not aim.sight.method.in_setup and aim.sight.method is not Method.GYRO]
    content: list[Content] = [
        _explanation(sheets, bool(setups)) if new else paragraph(tr("There is nothing to measure."))
    ]
    if standing := _left_standing(analysis, new):
        text = tr(
            "Free stations that are targets too: {ids}. Unless it is a pillar or a bracket, leave each one's tripod "
            "standing until every sight to and from it is measured."
        )
        content.append(paragraph(text.format(ids=listed(standing, 40))))
    if setups:
        widest = max(text_width(aim.sight.end) for setup in setups for aim in setup.aims)
        abreast = widest <= (NAME_BESIDE_ZENITH if dimension == 3 else NAME_ON_CARD)
        content.append(cards((sheets.setup(number, setup) for number, setup in enumerate(setups, 1)), abreast))
    if gyros:
        content += [heading(tr("Gyro stations")), cards(map(sheets.gyro_station, gyros.values()))]
    if others:
        content += [heading(tr("Other measurements")) if setups or gyros else None, sheets.single(others, done=False)]
    content.append(_coordinates(analysis, {end for aim in new for end in (aim.sight.start, aim.sight.end)}, shown))
    if old:
        content += [
            heading(tr("Already measured")),
            note(tr("These count towards the accuracy and cost nothing. Measure only what has a box above.")),
            sheets.single(old, done=True),
        ]
    return Section(tr("Field list"), content, alone=bool(new))


def _left_standing(analysis: Analysis, aims: Sequence[Aim]) -> list[str]:
    """Free stations that are aimed at. They have no mark to set up over again."""
    targets = {aim.sight.end for aim in aims if METHODS[aim.sight.method].centred}
    return [p.id for p in analysis.network.points if p.id in targets and unmarked(p)]


def _explanation(sheets: _Sheets, with_setups: bool) -> Content:
    distances = {
        1: tr("Distances are the lengths of the routes."),
        2: tr("Distances are horizontal."),
        3: tr("Distances are slope distances; for levelling, the length of the route."),
    }
    text = tr("Angles ({unit}) and distances (m) are approximate, from the drawing: they help to find the target.")
    sets = tr(
        "A set is both faces. Bearings are from grid north; directions are from the setup's first target. "
        "hi and ht are the heights of instrument and target."
    )
    unchecked = [" ", tag("b", "!"), " ", tr("marks a sight that nothing checks: take special care over it.")]
    return [
        blanks([tr("Observer"), tr("Instrument"), tr("Measured on")]),
        note(
            " ".join([text.format(unit=sheets.angle_unit.symbol), distances[sheets.dimension], *[sets] * with_setups]),
            unchecked if sheets.unchecked else None,
        ),
    ]


def _weather() -> list[str]:
    return [tr("Time"), tr("Temp."), tr("Pressure")]


def _room(wide: bool = False) -> Markup:
    return tag("span", class_="room wide" if wide else "room")


def _coordinates(analysis: Analysis, used: Collection[str], shown: ShownCoordinates | None) -> Content:
    points = analysis.network.points
    shown = shown or ShownCoordinates(np.array([(p.x, p.y, p.z) for p in points], float).reshape(-1, 3))
    numbers = [number for number, point in enumerate(points) if point.id in used]
    axes = np.flatnonzero(np.isfinite(shown.places[numbers]).any(axis=0)).tolist()
    if not axes:
        return None
    headers = [tr("Point"), tr("Role"), *("xyz"[axis] for axis in axes)]
    rows = [
        [
            points[n].id,
            role_name(points[n].role),
            *(fixed(shown.places[n, a], 3 if a == 2 else shown.decimals) for a in axes),
        ]
        for n in numbers
    ]
    text = tr("As drawn, in {system}. Only those of fixed points are known; the others are approximate.")
    title = [
        heading(tr("Coordinates")),
        note(text.format(system=shown.system or tr("the points' own grid, with x to the east and y to the north"))),
    ]
    longest = max(sum(map(len, row)) for row in rows)
    if len(rows) <= ONE_COLUMN or longest > 48:  # characters that fit half a page
        return title, table(headers, rows, (0, 1))
    height = min((len(rows) + 1) // 2, ROWS_ON_PAGE // 2)
    return title, cards(table(headers, rows[first : first + height], (0, 1)) for first in range(0, len(rows), height))
