"""Finds the sets of a setup from the order of its pointings, and the two faces of each target."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from .raw import Pointing

RADIANS = math.pi / 200
# Readings further apart than this are not of one target, and a mean of them would be of neither.
# Collimation and index errors stay far below it, and so does a wrong prism constant.
SAME_ANGLE = 0.5  # gon
SAME_DISTANCE = 0.3  # metres
_MOST_MISNAMED = 20  # in one setup; each takes a search through its targets
_Gon = TypeVar("_Gon", float, np.ndarray)


class Reading(NamedTuple):
    """A pointing as face 1 would have read it, on the setup's circle, and to the point itself."""

    pointing: Pointing
    direction: float | None
    zenith: float | None
    distance: float | None  # slope; horizontal if the pointing has only that


@dataclass
class FacePair:
    """One target in one set. A face has two readings where a round was closed, or a pointing taken twice."""

    set: int
    first: list[Reading]
    second: list[Reading]

    @property
    def readings(self) -> list[Reading]:
        return self.first + self.second

    @property
    def lead(self) -> Reading:
        return (self.first or self.second)[0]

    @property
    def lines(self) -> tuple[int, ...]:
        return tuple(sorted(reading.pointing.line for reading in self.readings))


def turned(gon: _Gon) -> _Gon:
    """A difference of directions, from −200 to 200."""
    return on_circle(gon + 200) - 200


def on_circle(gon: _Gon) -> _Gon:
    """From 0 to 400. NaN, for a missing value, stays; numpy 1.20 would warn of it."""
    if not isinstance(gon, (np.ndarray, np.generic)):
        return gon % 400
    with np.errstate(invalid="ignore"):
        return gon % 400


def in_face_one(pointing: Pointing) -> Reading:
    direction, zenith = pointing.direction, pointing.zenith
    distance = pointing.slope_dist or pointing.horiz_dist
    if direction is not None:
        direction = (direction + pointing.turn - 200 * (pointing.face - 1)) % 400
    if not pointing.for_height and not distance:
        zenith = None
    if zenith is not None and zenith > 200:
        zenith = 400 - zenith
    if pointing.offset and direction is not None and zenith is not None and distance:
        away, right = pointing.offset
        along, up = distance * math.sin(zenith * RADIANS) + away, distance * math.cos(zenith * RADIANS)
        direction = (direction + math.atan2(right, along) / RADIANS) % 400
        zenith, distance = math.atan2(math.hypot(along, right), up) / RADIANS, math.hypot(along, right, up)
    return Reading(pointing, direction, zenith, distance)


def agree(one: Reading, other: Reading) -> bool:
    """Whether both can be of the same target."""
    steepness = 1.0
    if one.zenith is not None and other.zenith is not None:
        if abs(one.zenith - other.zenith) > SAME_ANGLE:
            return False
        steepness = math.sin(one.zenith * RADIANS)
    if one.distance and other.distance and abs(one.distance - other.distance) > SAME_DISTANCE:
        return False
    if one.direction is None or other.direction is None:
        return True
    return abs(turned(one.direction - other.direction)) * steepness <= SAME_ANGLE


def find_aims(pointings: Sequence[Pointing]) -> list[FacePair]:
    """Of one setup, by set and then in the order of measuring. Sets count from 1."""
    readings = [in_face_one(pointing) for pointing in pointings]
    meant = _as_meant(readings)
    closing = _closing_shots(meant)
    aims: list[FacePair] = []
    open_aims: dict[tuple[int, str], FacePair] = {}
    for index, (reading, number) in enumerate(zip(readings, _set_numbers(meant, closing))):
        aim = open_aims.get((number, reading.pointing.target))
        if aim is None or not _belongs(reading, aim.lead):
            aims.append(FacePair(number, [], []))
            aim = aims[-1]
            if index not in closing and meant[index] is reading:
                open_aims[number, reading.pointing.target] = aim
        (aim.first if reading.pointing.face == 1 else aim.second).append(reading)
    aims = _with_late_partners(aims)
    if _target_by_target(aims):
        counts: Counter[str] = Counter()
        for aim in aims:
            counts[aim.lead.pointing.target] += 1
            aim.set = counts[aim.lead.pointing.target]
    numbers = {number: rank for rank, number in enumerate(sorted({aim.set for aim in aims}), 1)}
    for aim in aims:
        aim.set = numbers[aim.set]
    return sorted(aims, key=lambda aim: aim.set)


def _as_meant(readings: Sequence[Reading]) -> list[Reading]:
    """A pointing under another target's name would end its set too early, so it takes its place under the right one."""
    meant = list(readings)
    compared, (usual, odd) = readings, _odd_readings(readings)
    if 4 * len(odd) > len(readings):  # the circle was turned
        compared = [reading._replace(direction=None) for reading in readings]
        usual, odd = _odd_readings(compared)
    for index in odd if len(odd) <= _MOST_MISNAMED else ():
        alike = [name for name, reading in usual.items() if agree(compared[index], reading)]
        if len(alike) == 1:
            meant[index] = readings[index]._replace(pointing=readings[index].pointing._replace(target=alike[0]))
    return meant


def _odd_readings(readings: Sequence[Reading]) -> tuple[dict[str, Reading], list[int]]:
    """A usual reading of each target, and the indexes of those that most others of their name contradict."""
    by_target: dict[str, list[int]] = defaultdict(list)
    for index, reading in enumerate(readings):
        by_target[reading.pointing.target].append(index)
    usual, odd = {}, []
    for name, own in by_target.items():
        usual[name] = readings[own[0]]
        others = [index for index in own[1:] if not agree(readings[index], usual[name])] if len(own) > 2 else []
        if 2 * len(others) > len(own):  # the first is the odd one
            usual[name] = readings[others[0]]
            others = [index for index in own if not agree(readings[index], usual[name])]
        odd += others
    return usual, odd


def _belongs(one: Reading, other: Reading) -> bool:
    first, second = one.pointing, other.pointing
    same_kind = not (first.horiz_dist and second.slope_dist) and not (first.slope_dist and second.horiz_dist)
    return same_kind and first.ht == second.ht and first.hi == second.hi and agree(one, other)


def _closing_shots(readings: Sequence[Reading]) -> set[int]:
    """The last pointings of two half-sets that both end on the target that they began with."""
    halves = [list(run) for _, run in groupby(range(len(readings)), lambda index: readings[index].pointing.face)]
    closed = []
    for half in halves:
        targets = [readings[index].pointing.target for index in half]
        closed.append(len(half) > 2 and targets[0] == targets[-1] and len(set(targets)) == len(half) - 1)
    beside = [False, *closed, False]
    return {half[-1] for n, half in enumerate(halves) if closed[n] and (beside[n] or beside[n + 2])}


def _set_numbers(readings: Sequence[Reading], closing: set[int]) -> list[int]:
    """A set ends where the file says so, where a target comes again in the same face, or after two half-sets."""
    numbers, number = [], 0
    seen: set[tuple[str, int]] = set()
    halves: list[int] = []  # how many pointings the set has had in one face, then in the other, and so on
    previous: Pointing | None = None
    twice = _taken_twice(readings)
    for index, reading in enumerate(readings):
        pointing = reading.pointing
        if index in twice and not _turns_back(readings, index, seen):
            numbers.append(number)
            continue
        changes_face = previous is not None and pointing.face != previous.face
        if (
            previous is None
            or pointing.round != previous.round
            or ((pointing.target, pointing.face) in seen and index not in closing)
            or (changes_face and len(halves) == 2 and min(halves) > 1 and _ends_half_set(readings, index, seen))
        ):
            number, seen, halves = number + 1, set(), [0]
        elif changes_face:
            halves.append(0)
        halves[-1] += 1
        seen.add((pointing.target, pointing.face))
        numbers.append(number)
        previous = pointing
    return numbers


def _taken_twice(readings: Sequence[Reading]) -> set[int]:
    """Second pointings in a row, in sets of both faces. Where they are many, they are the method."""
    keys = [(reading.pointing.target, reading.pointing.face, reading.pointing.round) for reading in readings]
    again = {index for index in range(1, len(keys)) if keys[index] == keys[index - 1]}
    if not again or 4 * len(again) >= len(keys):
        return set()
    both = {target for target, face, _ in keys if face == 1} & {target for target, face, _ in keys if face == 2}
    return {index for index in again if keys[index][0] in both and index - 1 not in again}


def _turns_back(readings: Sequence[Reading], index: int, seen: set[tuple[str, int]]) -> bool:
    """Whether a new set runs back through the targets in the same face."""
    following = [reading.pointing for reading in readings[index + 1 : index + 2]]
    return any(one.face == readings[index].pointing.face and (one.target, one.face) in seen for one in following)


def _ends_half_set(readings: Sequence[Reading], index: int, seen: set[tuple[str, int]]) -> bool:
    """A target that was missed in this face opens the next set if the pointing after it would."""
    following = readings[index + 1].pointing if index + 1 < len(readings) else None
    before = readings[index - 1].pointing
    paired_so_far = (before.target, 3 - before.face) in seen or before.target == readings[index].pointing.target
    return paired_so_far and following is not None and (following.target, following.face) in seen


def _with_late_partners(aims: list[FacePair]) -> list[FacePair]:
    """Pairs what is left over, as when all rounds in face 1 come before those in face 2."""
    waiting: dict[tuple[str, int, int], list[FacePair]] = {}
    kept = []
    for aim in aims:
        if not (aim.first and aim.second):
            pointing = aim.lead.pointing
            partners = waiting.get((pointing.target, 3 - pointing.face, pointing.round), [])
            # Looking at the last few keeps the time linear.
            found = next((n for n in range(1, min(len(partners), 12) + 1) if _belongs(aim.lead, partners[-n].lead)), 0)
            if found:
                partner = partners.pop(-found)
                partner.first += aim.first
                partner.second += aim.second
                continue
            waiting.setdefault((pointing.target, pointing.face, pointing.round), []).append(aim)
        kept.append(aim)
    return kept


def _target_by_target(aims: Sequence[FacePair]) -> bool:
    """Whether each target had all its repetitions before the next one."""
    runs = [(target, len(list(run))) for target, run in groupby(aim.lead.pointing.target for aim in aims)]
    return len(dict(runs)) == len(runs) and sum(count > 1 for _, count in runs) > 1
