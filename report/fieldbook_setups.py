"""The tables that check a total station's setups."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.reduction import BookFinding
from ..geodesy.reduction.means import DIRECTION, DISTANCE, ZENITH, SetMeans
from ..geodesy.reduction.setups import ReducedSetups, SetupCheck, is_turned
from .markup import Content
from .numbers import MISSING, angle, fixed
from .page import Section, StyledRow, note, table

Entry = TypeVar("Entry")

# Longer tables are not read, and make a browser slow.
MOST_ROWS = 1000


def capped(entries: Sequence[Entry]) -> tuple[Sequence[Entry], Content]:
    """As many as a table takes, and a note of the rest."""
    more = len(entries) - MOST_ROWS
    return entries[:MOST_ROWS], note(tr("Not listed: {count} more.").format(count=more)) if more > 0 else None


def small_angle(mgon: float | None, angle_unit: AngleUnit, signed: bool = False) -> str:
    return fixed(None if mgon is None else mgon / angle_unit.sigma_in_mgon, 1 if angle_unit.in_degrees else 2, signed)


def setups_section(reduced: ReducedSetups, findings: Sequence[BookFinding], angle_unit: AngleUnit) -> Section | None:
    if not reduced.setups:
        return None
    counts = Counter(finding.setup for finding in findings)
    setups, more = capped(reduced.setups)
    rows = []
    for setup in setups:
        direction, zenith, distance = (found.sigma if found else None for found in setup.precision)
        cells = [setup.name, setup.station, *map(str, (setup.line, setup.targets, setup.sets, setup.in_one_face))]
        cells += [small_angle(error, angle_unit, signed=True) for error in (setup.collimation, setup.index_error)]
        cells += [small_angle(direction, angle_unit), small_angle(zenith, angle_unit), fixed(distance)]
        rows.append(StyledRow([*cells, str(counts[setup.name] or MISSING)], "bad" if counts[setup.name] else None))
    headers = [tr("Setup"), tr("Station"), tr("Line"), tr("Targets"), tr("Sets"), tr("In one face")]
    headers += [tr("Collimation"), tr("Index"), tr("Direction"), tr("Zenith"), tr("Distance"), tr("Findings")]
    unit = angle_unit.sigma_symbol
    groups = [
        ("", 6),
        (tr("Errors ({unit})").format(unit=unit), 2),
        (tr("σ ({unit}, mm)").format(unit=unit), 3),
        ("", 1),
    ]
    meaning = tr(
        "σ is that of one set in both faces, from the scatter between the sets as in ISO 17123-3, without the values "
        "that are out of line. The errors are what face 1 reads too much; a pointing in one face is corrected for them."
    )
    return Section(tr("Setups"), [note(meaning), table(headers, rows, (0, 1), groups=groups), more])


def details_section(reduced: ReducedSetups, findings: Sequence[BookFinding], angle_unit: AngleUnit) -> Section | None:
    """Each target that was pointed at more than once. In a large file, setups with findings go first."""
    means = reduced.means
    if means is None:
        return None
    named = {(finding.setup, finding.end) for finding in findings}
    doubted = {setup for setup, _ in named}
    checked = [setup for setup in reduced.setups if len(setup.pointings) > setup.targets]
    chosen, room = set(), MOST_ROWS
    for setup in sorted(checked, key=lambda setup: setup.name not in doubted):
        if room > 0:
            chosen.add(setup.name)
            room -= min(setup.targets, len(setup.pointings) - setup.targets)
    tables = [_targets(setup, means, named, angle_unit) for setup in checked if setup.name in chosen]
    if not tables:
        return None
    meaning = tr(
        "Faces: the largest difference, face 1 less face 2. Spread: the largest less the smallest of the sets' means. "
        "Both are in {unit} and mm. Targets with a single pointing are not listed."
    )
    more = tr("Not listed: {count} more setups.").format(count=len(checked) - len(chosen))
    content = [note(meaning.format(unit=angle_unit.sigma_symbol)), tables, note(more) if room <= 0 else None]
    return Section(tr("Targets of each setup"), content, new_page=True)


def _targets(
    setup: SetupCheck, means: SetMeans, named: set[tuple[str | None, str | None]], angle_unit: AngleUnit
) -> Content:
    by_target: dict[str, list[int]] = defaultdict(list)
    for row in setup.rows:
        by_target[means.aims[row].lead.pointing.target].append(row)
    repeated, more = capped([item for item in by_target.items() if len(item[1]) > 1 or means.paired[item[1][0]].any()])
    rows = []
    for target, own in repeated:
        values, differences = means.oriented[own], means.differences[own]
        usual, largest, spread = [], [], []
        for kind in (DIRECTION, ZENITH, DISTANCE):
            given = values[np.isfinite(values[:, kind]), kind]
            usual.append(float(given.mean()) if len(given) else None)
            paired = differences[means.paired[own, kind], kind]
            largest.append(float(paired[np.abs(paired).argmax()]) if len(paired) else None)
            spread.append(float(given.max() - given.min()) if len(given) > 1 else None)
        cells = [target, str(len(own))]
        cells += [angle(None if gon is None else gon * 0.9, angle_unit, 4) for gon in usual[:DISTANCE]]
        cells += [fixed(usual[DISTANCE], 4), *_small(largest, angle_unit, True), *_small(spread, angle_unit, False)]
        rows.append(StyledRow(cells, "bad" if (setup.name, target) in named else None))
    caption = tr("Setup {setup} on {station}, from line {line}").format(
        setup=setup.name, station=setup.station, line=setup.line
    )
    if is_turned(means, setup):
        caption += "; " + tr("the circle was turned between the sets")
    kinds = [tr("Direction"), tr("Zenith"), tr("Distance")]
    groups = [("", 2), (tr("Mean ({unit}, m)").format(unit=angle_unit.symbol), 3), (tr("Faces"), 3), (tr("Spread"), 3)]
    return [table([tr("Target"), tr("Sets"), *kinds * 3], rows, caption=caption, groups=groups), more]


def _small(values: Sequence[float | None], angle_unit: AngleUnit, signed: bool) -> list[str]:
    *angles, distance = (None if value is None else 1000 * value for value in values)
    return [*(small_angle(mgon, angle_unit, signed) for mgon in angles), fixed(distance, 1, signed)]
