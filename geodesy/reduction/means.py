"""Face means, the instrument's errors, and the scatter of the sets, for all setups of a file at once."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .faces import RADIANS, SAME_ANGLE, SAME_DISTANCE, FacePair, Reading, on_circle, turned

DIRECTION, ZENITH, DISTANCE = range(3)
# A value is out of line beyond so many σ. Field data have heavier tails than the normal law:
# at 4, good sets of real files are named.
OUT_OF_LINE = 6.0
# Nothing below these is worth a second look, however well the rest agrees: gon, gon, metres.
LEAST_FAULT = np.array([0.002, 0.002, 0.002])
# Nor is an angle that moves the target by less than this, in metres.
LEAST_SHIFT = 0.0003
# With fewer comparisons than this their scatter is unknown, and only what no instrument does is out of line.
ENOUGH = 6
GROSS_FAULT = np.array([0.015, 0.015, 0.015])
_MAD = 1.4826  # σ over the median of absolute values
_STEEPEST = 0.02  # sin z, below which a direction tells nothing of the collimation


def numbered(keys: Iterable[Hashable]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def medians(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each value, the median and the size of its group, both without NaN."""
    order = np.lexsort((values, groups))
    sizes = np.bincount(groups)
    counts = np.bincount(groups, np.isfinite(values)).astype(int)
    starts, ranked = np.cumsum(sizes) - sizes, np.append(values[order], np.nan)
    middle = (ranked[starts + np.maximum(counts - 1, 0) // 2] + ranked[starts + counts // 2]) / 2
    return middle[groups], counts[groups]


def _group_means(values: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """By group; NaN for one without weight."""
    weights = np.where(np.isfinite(values), weights, 0.0)
    totals = np.bincount(groups, weights)
    return np.bincount(groups, weights * np.nan_to_num(values)) / np.where(totals > 0, totals, np.nan)


def _firsts(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each value, the first of its group that is not NaN."""
    found = np.full(groups.max() + 1, np.nan)
    given = np.flatnonzero(np.isfinite(values))
    present, first = np.unique(groups[given], return_index=True)
    found[present] = values[given[first]]
    return found[groups]


def _face(readings: list[Reading]) -> tuple[float | None, ...]:
    if len(readings) < 2:
        return readings[0][1:] if readings else (None, None, None)
    one, other = readings[0][1:], readings[-1][1:]
    return tuple(
        (b if a is None else a) if a is None or b is None else a + (turned(b - a) if kind == DIRECTION else b - a) / 2
        for kind, (a, b) in enumerate(zip(one, other))
    )


@dataclass(frozen=True)
class SetScatter:
    """The experimental σ of one set in both faces, in mgon or mm."""

    sigma: float
    dof: int


class SetMeans:
    """Arrays have a row for each aim, and columns for direction, zenith angle and distance; NaN where there is none.

    `setups` gives each aim's setup, counted from 0 without gaps.
    """

    def __init__(self, aims: Sequence[FacePair], setups: np.ndarray) -> None:
        self.aims, self.setups = aims, setups
        leads = [aim.lead.pointing for aim in aims]
        self.sets = numbered(zip(setups.tolist(), (aim.set for aim in aims)))
        self.targets = numbered(zip(setups.tolist(), (lead.target for lead in leads)))
        # Zenith angles and distances compare only at the same heights.
        self.sights = numbered(zip(self.targets.tolist(), ((p.hi, p.ht, not p.horiz_dist) for p in leads)))
        self.first = np.array([_face(aim.first) for aim in aims], float)
        self.second = np.array([_face(aim.second) for aim in aims], float)
        self.differences = self.first - self.second
        self.differences[:, DIRECTION] = turned(self.differences[:, DIRECTION])
        self.paired = np.isfinite(self.differences)
        either = np.where(np.isfinite(self.first), self.first, self.second)
        self._sines = np.maximum(np.sin(np.nan_to_num(either[:, ZENITH], nan=100.0) * RADIANS), _STEEPEST)
        self._least = np.tile(LEAST_FAULT, (len(aims), 1))
        reach = np.nan_to_num(medians(either[:, DISTANCE], self.targets)[0], nan=np.inf)
        self._least[:, :DISTANCE] = np.maximum(self._least[:, :DISTANCE], (LEAST_SHIFT / reach / RADIANS)[:, None])
        self._compare_faces()
        self.values = self._means(either)
        self._weights = np.where(self.paired, 1.0, 0.5)
        self._compare_sets()

    def _compare_faces(self) -> None:
        """Half a difference is c / sin z for a direction, and the index error for a zenith angle."""
        halves = self.differences / 2
        halves[:, DIRECTION] *= np.where(self._sines > _STEEPEST, self._sines, np.nan)
        self.face_faults = np.zeros(halves.shape, bool)
        self.face_offsets = np.zeros(halves.shape)  # of the difference, from what is usual in its setup
        everywhere = np.zeros(len(halves), int)
        for kind in range(3):
            usual, count = medians(halves[:, kind], self.setups)
            usual = np.where(count > 2, usual, medians(halves[:, kind], everywhere)[0]) * (kind != DISTANCE)
            offsets = 2 * (halves[:, kind] - usual)
            limits = self._limits(offsets, kind, 2)
            # A small difference that a target has in every set comes from how it is aimed at, and cancels.
            own, count = medians(offsets, self.targets)
            offsets = offsets - np.where((count > 2) & (np.abs(own) < GROSS_FAULT[kind]), own, 0)
            self.face_offsets[:, kind] = offsets
            self.face_faults[:, kind] = np.abs(offsets) > limits
        sound = ~self.face_faults
        self.collimation = _group_means(halves[:, DIRECTION], sound[:, DIRECTION], self.setups)  # by setup, in gon
        self.index_error = _group_means(halves[:, ZENITH], sound[:, ZENITH], self.setups)

    def _means(self, either: np.ndarray) -> np.ndarray:
        errors = np.zeros(either.shape)
        errors[:, DIRECTION] = self.collimation[self.setups] / self._sines
        errors[:, ZENITH] = self.index_error[self.setups]
        alone = either - np.nan_to_num(errors) * np.where(np.isfinite(self.first), 1, -1)
        values = np.where(self.paired, self.first - self.differences / 2, alone)
        values[:, DIRECTION] = on_circle(values[:, DIRECTION])
        values[:, ZENITH] = np.clip(values[:, ZENITH], 0, 200)
        return values

    def _limits(self, offsets: np.ndarray, kind: int, width: float = 1) -> np.ndarray:
        """By the scatter of the setup or of the file, whichever is larger. `width` is 2 for a difference of faces."""
        sizes = np.abs(offsets)
        of_file, total = medians(sizes, np.zeros(len(sizes), int))
        of_setup, count = medians(sizes, self.setups)
        limits = OUT_OF_LINE * _MAD * np.fmax(of_file, np.where(count >= ENOUGH, of_setup, 0))
        limits = np.where(total >= ENOUGH, limits, GROSS_FAULT[kind])
        gross = SAME_DISTANCE if kind == DISTANCE else SAME_ANGLE
        return np.maximum(np.minimum(limits, gross), width**0.5 * self._least[:, kind])

    def _compare_sets(self) -> None:
        """Medians find what is out of line, and least squares then give the σ of the rest."""
        self.orientations = self._orientations()
        oriented = self.values.copy()
        oriented[:, DIRECTION] -= self.orientations
        start = _firsts(oriented[:, DIRECTION], self.targets)
        oriented[:, DIRECTION] = start + turned(oriented[:, DIRECTION] - start)
        self.oriented = oriented
        self.offsets = np.full(oriented.shape, np.nan)  # from the other sets
        self.faults = np.zeros(oriented.shape, bool)
        self.residuals = np.full(oriented.shape, np.nan)
        self._dof = np.zeros((self.setups.max() + 1, 3), int)
        self.repeats = np.zeros(oriented.shape, int)
        for kind in range(3):
            groups = self.targets if kind == DIRECTION else self.sights
            usual, count = medians(oriented[:, kind], groups)
            # Of two, each is as far from the other.
            offsets = np.where(count > 1, (oriented[:, kind] - usual) * np.where(count == 2, 2, 1), np.nan)
            self.offsets[:, kind], self.repeats[:, kind] = offsets, count
            scaled = offsets * np.sqrt(self._weights[:, kind]) * (self._sines if kind == DIRECTION else 1)
            # A value that is itself the median says nothing of the scatter.
            telling = np.where(np.abs(scaled) > 1e-11, scaled, np.nan)
            if np.isfinite(telling).sum() < np.isfinite(scaled).sum() / 4 >= ENOUGH:
                telling = scaled  # the values repeat to the last digit
            self.faults[:, kind] = np.abs(scaled) > self._limits(telling, kind)
            self._fit(kind, groups, np.isfinite(offsets) & ~self.faults[:, kind])

    def _orientations(self) -> np.ndarray:
        """For each aim, how far the circle of its set is turned from that of the setup's first."""
        directions = self.values[:, DIRECTION]
        known: dict[int, float] = {}
        found = np.zeros(len(directions))
        bounds = np.flatnonzero(np.diff(self.sets, prepend=-1, append=-1)).tolist()
        rows = list(zip(self.targets.tolist(), directions.tolist()))
        turn = 0.0
        for begin, end in zip(bounds, bounds[1:]):
            aims = [(target, direction) for target, direction in rows[begin:end] if direction == direction]
            if self.aims[begin].set == 1:
                turn = 0.0
            turns = [turned(direction - known[target] - turn) for target, direction in aims if target in known]
            turn += _most_usual(turns)
            found[begin:end] = turn
            for target, direction in aims:
                known.setdefault(target, direction - turn)
        # The first set may hold the fault, so compare each set with the medians of all.
        start = _firsts(directions - found, self.targets)
        left = turned(directions - found - start)
        usual, count = medians(left, self.targets)
        left = np.where((count > 1) & (np.abs(left - usual) < SAME_ANGLE / 2), left - usual, np.nan)
        return found + np.nan_to_num(medians(left, self.sets)[0])

    def _fit(self, kind: int, groups: np.ndarray, used: np.ndarray) -> None:
        """Residuals as in ISO 17123-3: from each target's mean and, for directions, each set's orientation."""
        weights = self._weights[:, kind] * used
        left = np.where(used, self.oriented[:, kind], np.nan)
        left = left - _group_means(left, weights, groups)[groups]
        unknowns = [groups]
        if kind == DIRECTION:
            unknowns.append(self.sets)
            for _ in range(50):  # complete sets need one pass
                shift = _group_means(left, weights, self.sets)[self.sets]
                left = left - shift
                left = left - _group_means(left, weights, groups)[groups]
                if not (np.abs(shift) > 1e-8).any():
                    break
        self.residuals[:, kind] = left
        setups, size = self.setups[used], len(self._dof)
        dof = np.bincount(setups, minlength=size)
        for numbers in unknowns:
            dof -= np.bincount(setups[np.unique(numbers[used], return_index=True)[1]], minlength=size)
        if kind == DIRECTION and used.any():  # sets that share targets have one orientation too many
            nodes = groups.max() + self.sets.max() + 2
            ends = groups[used], groups.max() + 1 + self.sets[used]
            parts = connected_components(sparse.coo_matrix((weights[used], ends), (nodes, nodes)), directed=False)[1]
            dof += np.bincount(setups[np.unique(parts[ends[0]], return_index=True)[1]], minlength=size)
        self._dof[:, kind] = dof

    def precisions(self, kind: int) -> tuple[list[SetScatter | None], SetScatter | None]:
        """By setup, and of the whole file."""
        squares = np.bincount(self.setups, self._weights[:, kind] * np.nan_to_num(self.residuals[:, kind]) ** 2)
        pairs = [*zip(squares.tolist(), self._dof[:, kind].tolist()), (squares.sum(), int(self._dof[:, kind].sum()))]
        found = [SetScatter(1000 * float(total / dof) ** 0.5, dof) if dof > 0 else None for total, dof in pairs]
        return found[:-1], found[-1]


def _most_usual(turns: list[float]) -> float:
    """The median, or of two middle values that disagree the smaller: a circle is more often left than turned."""
    if not turns:
        return 0.0
    if max(turns) - min(turns) > 300:  # about half a circle
        turns = [turn % 400 if abs(turn) > 150 else turn for turn in turns]
    ranked = sorted(turns)
    low, high = ranked[(len(ranked) - 1) // 2], ranked[len(ranked) // 2]
    return (low + high) / 2 if high - low < GROSS_FAULT[DIRECTION] else min(low, high, key=abs)
