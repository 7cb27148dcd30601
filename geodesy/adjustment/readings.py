"""The values of an observation table, one by one, as arrays in metres and radians."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np

from ..measuring.kinds import Kind
from ..messages import InputError, listed, tr
from ..network import Method
from .checks import row_name
from .survey import DISTANCES, HEIGHTS, REFERENCE, SLOPING, VECTOR, Observation, Survey

RADIANS_PER_GON = math.pi / 200
EARTH_RADIUS = 6_380_000.0
_OF_THEODOLITE = (Kind.DIRECTION, Kind.ANGLE, Kind.ZENITH)
_CODES = {kind: code for code, kind in enumerate(Kind)}


def numbered(keys: Iterable[Hashable]) -> np.ndarray:
    """Equal keys get equal numbers, from 0 in order of appearance. None gets -1."""
    numbers: dict[Hashable, int] = {}
    return np.array([-1 if key is None else numbers.setdefault(key, len(numbers)) for key in keys], int)


class Readings:
    """By value: `rows` (its observation) and `row_numbers`; `kinds`; `values`; the points `start`, `end` and `back`
    (-1 for none); `lift` (target less instrument height); `setup` (-1 outside a setup), and masks named below.

    `bending` is what earth curvature and refraction add to a zenith angle, in radians per metre.
    """

    def __init__(self, survey: Survey, bending: float = 0.0) -> None:
        self.survey, self.bending = survey, bending
        self.dimension = survey.working_dimension()
        self.index = {point.id: number for number, point in enumerate(survey.points)}
        self.given = np.array([(point.x, point.y, point.z) for point in survey.points], float)
        self.warnings: list[str] = []
        entries = self._collect()
        self.row_numbers = np.array([number for number, _, _ in entries], int)
        self.rows = rows = [survey.observations[number] for number, _, _ in entries]
        self.kinds = [kind for _, kind, _ in entries]
        self._codes = np.array([_CODES[kind] for kind in self.kinds], int)
        self.angular = self.of(*(kind for kind in Kind if kind.angular))
        self.values = np.array([value for _, _, value in entries], float) * np.where(self.angular, RADIANS_PER_GON, 1)
        self.start = np.array([self.index[row.start] for row in rows], int)
        self.end = np.array([self.index[row.end] for row in rows], int)
        self.back = np.where(self.of(Kind.ANGLE), [self.index.get(row.back or "", -1) for row in rows], -1)
        self.lift = np.array([(row.ht or 0) - (row.hi or 0) for row in rows], float) * self.of(*SLOPING)
        self.held = np.array([row.held for row in rows], bool)
        self.reference = self.of(*DISTANCES) & np.array([row.method == REFERENCE for row in rows], bool)
        self._find_setups()

    def __len__(self) -> int:
        return len(self.kinds)

    def of(self, *kinds: Kind) -> np.ndarray:
        return np.isin(self._codes, [_CODES[kind] for kind in kinds])

    def name(self, number: int) -> str:
        return f"{self.rows[number].name} ({self.kinds[number].value})"

    def observed(self) -> np.ndarray:
        """points × 3: the coordinates that some value says something about."""
        touched = np.zeros((len(self.given) + 1, 3), bool)
        for axes, chosen in ((slice(0, 2), ~self.of(*HEIGHTS)), (2, self.of(*HEIGHTS, *SLOPING))):
            for points in (self.start, self.end, self.back):
                touched[points[chosen], axes] = True
        return touched[:-1]

    def _collect(self) -> list[tuple[int, Kind, float]]:
        entries: list[tuple[int, Kind, float]] = []
        undeclared, silent = [], []
        for number, row in enumerate(self.survey.observations):
            unknown = [name for name in row.ids if name not in self.index]
            undeclared += unknown
            if not unknown:
                values = self._in_dimension(number, row)
                entries += [(number, kind, value) for kind, value in values.items()]
                if not values or (self.dimension == 2 and row.slope_dist and not values.keys() & set(DISTANCES)):
                    silent.append(row.name)
        if undeclared:
            message = tr("Point {ids} is not among the points, so its observations are left out. Add it to use them.")
            self.warnings.append(message.format(ids=listed(undeclared)))
        if silent:
            message = tr("Observation {names} has a value that is missing or of no use in this dimension: left out.")
            self.warnings.append(message.format(names=listed(silent)))
        if all(self.survey.observations[number].held for number, _, _ in entries):
            message = tr("There are no observations to adjust. Check the table's field names, its ids and DIMENSION.")
            raise InputError(" ".join([message, *self.warnings]), dict.fromkeys(undeclared))
        return entries

    def _in_dimension(self, number: int, row: Observation) -> dict[Kind, float]:
        """A row's values. In plan and in heights, a slope distance is reduced with its zenith angle."""
        if row.held and row.azimuth is None and self.dimension > 1:
            return {Kind.AZIMUTH: self._drawn_bearing(number, row)}
        values = row.values()
        if self.dimension == 3:
            return values
        reduced = self._reduced(row)
        kept = {kind: value for kind, value in values.items() if kind not in SLOPING}
        kept = {kind: value for kind, value in kept.items() if (kind in HEIGHTS) == (self.dimension == 1)}
        return {**reduced, **kept}

    def _reduced(self, row: Observation) -> dict[Kind, float]:
        lift = (row.ht or 0) - (row.hi or 0)
        if row.zenith is None:
            if self.dimension == 2 and row.slope_dist:
                rise = self.given[self.index[row.end], 2] - self.given[self.index[row.start], 2] + lift
                # Approximate heights would spoil the distance; only fixed ones will do.
                ends = (self.survey.points[self.index[name]] for name in row.ids)
                if all(2 in point.role.fixed_axes for point in ends) and abs(rise) < row.slope_dist:
                    return {Kind.HORIZONTAL_DISTANCE: math.sqrt(row.slope_dist**2 - rise**2)}
            return {}
        zenith = row.zenith * RADIANS_PER_GON
        slope = row.slope_dist or (row.horiz_dist or 0) / max(math.sin(zenith), 1e-9)
        if not slope:
            return {}
        zenith -= self.bending * slope * math.sin(zenith)
        if self.dimension == 1:
            return {Kind.HEIGHT_DIFFERENCE: slope * math.cos(zenith) - lift}
        return {Kind.HORIZONTAL_DISTANCE: slope * math.sin(zenith)}

    def _drawn_bearing(self, number: int, row: Observation) -> float:
        east, north, _ = self.given[self.index[row.end]] - self.given[self.index[row.start]]
        if not math.hypot(east, north) > 0:
            message = tr("{owner}: the held bearing has no value. Fill in azimuth, or give both points a position.")
            raise InputError(message.format(owner=row_name(number, row)), row.ids)
        return math.atan2(east, north) / RADIANS_PER_GON

    def _find_setups(self) -> None:
        """As in planning: a total station's sights share its centring, and levelling has none."""
        by_total_station = np.array([_is_total_station(row) for row in self.rows], bool)
        levelled = self.of(Kind.HEIGHT_DIFFERENCE) & ~by_total_station
        self.centred = ~(levelled | self.held | self.reference)
        stands = numbered((row.start, row.setup) for row in self.rows)
        member = self.centred & ~self.of(Kind.AZIMUTH, *VECTOR) & np.isin(stands, stands[by_total_station])
        self.setup = numbered(stand if inside else None for stand, inside in zip(stands.tolist(), member.tolist()))
        self.setup_points = np.zeros(self.setup.max() + 1, int)
        self.setup_points[self.setup[member]] = self.start[member]


def _is_total_station(row: Observation) -> bool:
    return row.method == Method.TOTAL_STATION or any(getattr(row, kind.value) is not None for kind in _OF_THEODOLITE)
