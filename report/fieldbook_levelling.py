"""The tables that check levelling."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.messages import tr
from ..geodesy.reduction.level_checks import Closure, LevelCheck, route_text
from ..geodesy.reduction.levelling import LevelSection, ReducedLevelling
from .fieldbook_setups import capped
from .markup import Content
from .numbers import MISSING, fixed
from .page import Section, StyledRow, note, table


def levelling_sections(reduced: ReducedLevelling, check: LevelCheck) -> list[Section]:
    if not reduced.sections:
        return []
    limit = tr(
        "A misclosure is named above {limit} mm per √km of the way round. That limit comes from this file's own "
        "scatter where it shows one, and is no tolerance of any class of levelling."
    ).format(limit=fixed(check.limit, 1))
    more = tr("Not checked: {count} more loops. The adjustment checks them all.").format(count=check.loops_left_out)
    loops = [note(limit), _loops(check.loops), note(more) if check.loops_left_out else None]
    return [
        Section(tr("Forward against back"), [note(limit), _repeated(check.repeated)] if check.repeated else None),
        Section(tr("Loops, and lines between fixed heights"), loops if check.loops else None),
        Section(tr("Sections"), _sections(reduced.sections)),
    ]


def _closure_cells(closure: Closure) -> list[str]:
    return [fixed(closure.misclosure * 1000, 2, signed=True), fixed(closure.length / 1000), fixed(closure.per_root_km)]


def _repeated(closures: Sequence[Closure]) -> Content:
    shown, more = capped(closures)
    rows = []
    for one in shown:
        runs = one.runs if len(one.runs) == 2 else (max(one.runs), min(one.runs))
        cells = [*one.points, str(len(one.runs)), *(fixed(run, 5, signed=True) for run in runs), *_closure_cells(one)]
        rows.append(StyledRow(cells, "bad" if one.bad else None))
    headers = [tr("From"), tr("To"), tr("Runs"), tr("Forward (m)"), tr("Back, reversed (m)"), tr("Difference (mm)")]
    extremes = tr("Of more than two runs, the largest and the smallest are shown.")
    return [
        table([*headers, tr("Both ways (km)"), tr("mm/√km")], rows, (0, 1)),
        note(extremes) if any(len(one.runs) > 2 for one in shown) else None,
        more,
    ]


def _loops(closures: Sequence[Closure]) -> Content:
    shown, more = capped(closures)
    rows = [StyledRow([route_text(one.points), *_closure_cells(one)], "bad" if one.bad else None) for one in shown]
    return [table([tr("Way"), tr("Misclosure (mm)"), tr("Length (km)"), tr("mm/√km")], rows), more]


def _sections(sections: Sequence[LevelSection]) -> Content:
    shown, more = capped(sections)
    rows = [
        [
            *(one.start, one.end, str(one.line), str(one.setups), fixed(one.dh, 5, signed=True), fixed(one.length, 1)),
            tr("intermediate sight") if one.spur else MISSING if one.balance is None else fixed(one.balance, 1, True),
        ]
        for one in shown
    ]
    headers = [tr("From"), tr("To"), tr("Line"), tr("Setups"), tr("Height difference (m)"), tr("Length (m)")]
    return [table([*headers, tr("Back less fore (m)")], rows, (0, 1)), more]
