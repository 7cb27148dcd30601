"""Reduces a total station's pointings to one row for each set and target, and sums up each setup."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..adjustment.survey import Observation
from ..messages import tr
from ..progress import Progress
from .faces import RADIANS, SAME_ANGLE, FacePair, find_aims, turned
from .findings import named_lines
from .means import DIRECTION, DISTANCE, ZENITH, SetMeans, SetScatter
from .raw import FieldBook, Pointing, RawSetup


class ReducedRow(NamedTuple):
    observation: Observation
    line: int


class ListedPointing(NamedTuple):
    pointing: Pointing
    station: str
    setup: int  # counts the station records that have pointings
    set: int | None  # None if it is in no observation


@dataclass
class SetupCheck:
    """Errors are in mgon."""

    name: str  # its number, with a letter from the second setting of its circle
    station: str
    raw: RawSetup
    pointings: list[Pointing]
    rows: range = range(0)  # in the face means
    sets: int = 0
    targets: int = 0
    in_one_face: int = 0
    collimation: float | None = None
    index_error: float | None = None
    precision: tuple[SetScatter | None, ...] = (None, None, None)  # of a direction, a zenith angle and a distance

    @property
    def line(self) -> int:
        return self.raw.line or self.pointings[0].line


@dataclass
class ReducedSetups:
    listed: list[ListedPointing] = field(default_factory=list)
    setups: list[SetupCheck] = field(default_factory=list)
    rows: list[ReducedRow] = field(default_factory=list)  # in the order of `means`
    means: SetMeans | None = None
    precision: tuple[SetScatter | None, ...] = (None, None, None)  # of all setups together
    unchecked: int = 0  # rows from a single pointing, which is its target's only one
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def reduce_setups(book: FieldBook, station: str | None, progress: Progress) -> ReducedSetups:
    """`station` names the pointings that precede all station records."""
    result = ReducedSetups()
    left_out: dict[str, list[int]] = defaultdict(list)
    by_setup: dict[int, list[Pointing]] = defaultdict(list)
    for pointing in book.pointings:
        by_setup[pointing.setup].append(pointing)
    aims: list[FacePair] = []
    number, part, standing = 0, 0, False
    for index, raw in enumerate(book.setups):
        progress.advance(0.6 * index / len(book.setups))
        standing = standing and raw.reoriented
        pointings, name = by_setup.get(index, []), raw.station or (None if raw.line else station)
        if not pointings:
            continue
        if not name:
            left_out[_without_station(raw)] += [pointing.line for pointing in pointings]
            continue
        number, part, standing = (number, part + 1, True) if standing else (number + 1, 0, True)
        usable = []
        for pointing in pointings:
            objection = _objection(pointing, name)
            if objection:
                left_out[objection].append(pointing.line)
            else:
                usable.append(pointing)
        found = find_aims(usable)
        sets = {id(reading.pointing): aim.set for aim in found for reading in aim.readings}
        result.listed += [
            ListedPointing(p, name, number, sets.get(id(p))) for p in pointings if p.direction is not None
        ]
        if found:
            rows = range(len(aims), len(aims) + len(found))
            result.setups.append(SetupCheck(f"{number}{_letter(part)}", name, raw, usable, rows))
            aims += found
    result.warnings = [text.format(count=len(lines), lines=named_lines(lines)) for text, lines in left_out.items()]
    _note_missing_heights(result)
    if aims:
        sizes = [len(setup.rows) for setup in result.setups]
        result.means = SetMeans(aims, np.repeat(np.arange(len(sizes)), sizes))
        progress.advance(0.8)
        result.precision = _sum_up(result.setups, result.means)
        result.rows = _rows(result.setups, result.means)
        result.unchecked = int((~result.means.paired.any(axis=1) & (result.means.repeats.max(axis=1) < 2)).sum())
    return result


def _note_missing_heights(result: ReducedSetups) -> None:
    """A file without any is from work in plan, or between pillars. One that lacks only some has lost them."""
    sloping = [p for setup in result.setups for p in setup.pointings if p.zenith is not None and p.for_height]
    texts = (
        ([p.line for p in sloping if p.hi is None], tr("The file gives no instrument height for {lines}. 0 is used.")),
        ([p.line for p in sloping if p.ht is None], tr("The file gives no target height for {lines}. 0 is used.")),
    )
    for lines, text in texts:
        if lines:
            (result.notes if len(lines) == len(sloping) else result.warnings).append(
                text.format(lines=named_lines(lines))
            )


def _letter(part: int) -> str:
    return "" if not part else chr(ord("a") + part) if part < 26 else f"z{part}"


def _without_station(raw: RawSetup) -> str:
    if raw.line:
        return tr("Pointings from a station without a readable name are left out: {count}, in {lines}. Name it there.")
    return tr("Pointings before any station record are left out: {count}, in {lines}. Give their station as STATION.")


def _objection(pointing: Pointing, station: str) -> str | None:
    """Why it cannot become an observation."""
    if not pointing.target:
        return tr("Pointings without a target's name are not among the observations: {count}, in {lines}.")
    if pointing.target == station:
        return tr(
            "Pointings whose target has the station's own name are not among the observations: {count}, in {lines}. "
            "The target seems misnamed."
        )
    if not pointing.on_point or (
        pointing.offset and None in (pointing.direction, pointing.zenith, pointing.slope_dist)
    ):
        return tr(
            "Offset shots that cannot be reduced to their point are not among the observations: {count}, in {lines}."
        )
    if pointing.direction is None and not (pointing.for_height or pointing.slope_dist or pointing.horiz_dist):
        return tr("Zenith angles to a target of unknown height are not among the observations: {count}, in {lines}.")
    if not 0 <= (pointing.zenith or 0) <= 400 or (pointing.slope_dist or pointing.horiz_dist or 0) < 0:
        return tr(
            "Pointings with an impossible zenith angle or distance are not among the observations: {count}, in {lines}."
        )
    return None


def _known(value: float) -> float | None:
    return value if value == value else None


def _sum_up(setups: Sequence[SetupCheck], means: SetMeans) -> tuple[SetScatter | None, ...]:
    by_setup, of_file = zip(*(means.precisions(kind) for kind in (DIRECTION, ZENITH, DISTANCE)))
    errors = zip((1000 * means.collimation).tolist(), (1000 * means.index_error).tolist())
    for setup, (collimation, index_error), precision in zip(setups, errors, zip(*by_setup)):
        aims = means.aims[setup.rows.start : setup.rows.stop]
        setup.sets, setup.targets = aims[-1].set, len({pointing.target for pointing in setup.pointings})
        setup.in_one_face = sum(not (aim.first and aim.second) for aim in aims)
        setup.collimation, setup.index_error, setup.precision = _known(collimation), _known(index_error), precision
    return of_file


def _rows(setups: Sequence[SetupCheck], means: SetMeans) -> list[ReducedRow]:
    rows = []
    for aim, index, values in zip(means.aims, means.setups.tolist(), means.values.tolist()):
        setup, lead = setups[index], aim.lead.pointing
        direction, zenith, distance = map(_known, values)
        flat = any(reading.pointing.horiz_dist for reading in aim.readings)
        if distance and zenith is not None and not lead.for_height:
            distance, flat, zenith = distance * (1 if flat else math.sin(zenith * RADIANS)), True, None
        observation = Observation(
            setup.station,
            lead.target,
            direction,
            zenith,
            slope_dist=None if flat else distance,
            horiz_dist=distance if flat else None,
            hi=lead.hi or 0.0,
            ht=lead.ht or 0.0,
            setup=setup.name,
            set=str(aim.set),
            one_face=not (aim.first and aim.second),
        )
        rows.append(ReducedRow(observation, aim.lines[0]))
    return rows


def plan_distance(row: Observation) -> float | None:
    if row.slope_dist and row.zenith is not None:
        return row.slope_dist * math.sin(row.zenith * RADIANS)
    return row.horiz_dist


def is_turned(means: SetMeans, setup: SetupCheck) -> bool:
    """Whether its circle was turned between the sets."""
    turns = means.orientations[setup.rows.start : setup.rows.stop]
    return bool(np.abs(turned(turns - turns[0])).max() > SAME_ANGLE)
