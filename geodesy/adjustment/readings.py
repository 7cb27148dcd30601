"""The values of an observation table, one by one, as arrays in metres and radians."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np

from ..measuring.earth import GRS80, Earth
from ..measuring.kinds import DISTANCES, HEIGHTS, SLOPING, VECTOR, Kind, kind_codes, of_kinds
from ..measuring.methods import METHODS, Method
from ..measuring.rows import Quantities
from ..measuring.units import EARTH_RADIUS, RADIANS_PER_GON
from ..messages import InputError, listed, tr
from .checks import not_among_the_points, row_name
from .circles import circle_numbers
from .survey import REFERENCE, Observation, Survey

_METHODS = {method.value: method for method in Method}


def numbered(keys: Iterable[Hashable]) -> np.ndarray:
    """Equal keys get equal numbers, from 0 in order of appearance. None gets -1."""
    numbers: dict[Hashable, int] = {}
    return np.array([-1 if key is None else numbers.setdefault(key, len(numbers)) for key in keys], int)


class Readings:
    """By value: `rows` (its observation) and `row_numbers`; `kinds`; `values`; the points `start`, `end` and `back`
    (-1 for none); `raised` (instrument and target height) and `lift` (their difference); `setup` (-1 outside a setup);
    `circle` (-1 but for directions); `methods` (as its row states, if that method gives it); and masks named below.

    A true azimuth is among the azimuths, and a geocentric baseline among dx, dy and dz. Their `values` are turned to
    the grid, but only roughly: `Misclosures` is exact.
    """

    def __init__(self, survey: Survey, earth: Earth | None = None) -> None:
        self.survey, self.earth = survey, earth or Earth(projection=survey.projection)
        self.dimension = survey.working_dimension()
        self.index = {point.id: number for number, point in enumerate(survey.points)}
        self.given = np.array([(point.x, point.y, point.z) for point in survey.points], float)
        self.warnings: list[str] = []
        entries = self._collect()
        self.row_numbers = np.array([number for number, _, _ in entries], int)
        self.rows = rows = [survey.observations[number] for number, _, _ in entries]
        self.kinds = [kind for _, kind, _ in entries]
        self._codes = kind_codes(self.kinds)
        self.angular = self.of(*(kind for kind in Kind if kind.angular))
        self.values = np.array([value for _, _, value in entries], float) * np.where(self.angular, RADIANS_PER_GON, 1)
        self.start = np.array([self.index[row.start] for row in rows], int)
        self.end = np.array([self.index[row.end] for row in rows], int)
        self.back = np.where(self.of(Kind.ANGLE), [self.index.get(row.back or "", -1) for row in rows], -1)
        self.held = np.array([row.held for row in rows], bool)
        self.reference = self.of(*DISTANCES) & np.array([row.method == REFERENCE for row in rows], bool)
        self.true_north = self.of(Kind.AZIMUTH) & np.array([row.true_azimuth is not None for row in rows], bool)
        self.geocentric = self.of(*VECTOR) & np.array([row.gx is not None for row in rows], bool)
        # These are worked out from other values of their row: most, the `polar` ones, with its zenith angle.
        self.derived = self.of(Kind.HORIZONTAL_DISTANCE, Kind.HEIGHT_DIFFERENCE)
        self.derived[self.derived.copy()] = [
            getattr(rows[n], self.kinds[n].value) is None for n in np.flatnonzero(self.derived)
        ]
        self.polar = self.derived & np.array([row.zenith is not None for row in rows], bool)
        above = self.of(*SLOPING) | (self.derived & self.of(*DISTANCES))
        self.raised = np.array([(row.hi or 0, row.ht or 0) for row in rows], float) * above[:, None]
        self.lift = (self.raised[:, 1] - self.raised[:, 0]) * ~self.derived
        polar = [rows[number] for number in np.flatnonzero(self.polar)]
        self._polar = np.array(
            [(row.zenith, row.slope_dist, row.horiz_dist, (row.ht or 0) - (row.hi or 0)) for row in polar], float
        ).reshape(-1, 4)
        self.values[self.polar] = self.polar_values(self.earth)
        self._turn_to_grid()
        self._find_setups()

    def __len__(self) -> int:
        return len(self.kinds)

    def of(self, *kinds: Kind) -> np.ndarray:
        return of_kinds(self._codes, kinds)

    def name(self, number: int) -> str:
        return f"{self.rows[number].name} ({self.rows[number].field_of(self.kinds[number])})"

    def observed(self) -> np.ndarray:
        """points × 3: the coordinates that some value says something about."""
        touched = np.zeros((len(self.given) + 1, 3), bool)
        for axes, chosen in ((slice(0, 2), ~self.of(*HEIGHTS)), (2, self.of(*HEIGHTS, *SLOPING))):
            for points in (self.start, self.end, self.back):
                touched[points[chosen], axes] = True
        return touched[:-1]

    def polar_parts(
        self, earth: Earth | None = None, radius: np.ndarray | float = EARTH_RADIUS
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each `polar` value, the horizontal distance and the height difference from mark to mark."""
        zenith, slope, level, lift = self._polar.T
        level, rise = (earth or self.earth).reduce(zenith * RADIANS_PER_GON, slope, level, radius)
        return level, rise - lift

    def polar_values(self, earth: Earth, radius: np.ndarray | float = EARTH_RADIUS) -> np.ndarray:
        return self.polar_parts(earth, radius)[self.dimension == 1]

    def level_lengths(self, vectors: np.ndarray) -> np.ndarray:
        """By value, the length in plan: as it was measured, or else of these vectors, or else its row's `length`."""
        level = np.nan_to_num(np.hypot(vectors[:, 0], vectors[:, 1]))
        level = np.where(level > 0, level, [row.length or 0 for row in self.rows])
        level[self.polar] = self.polar_parts()[0]
        return level

    def baseline_axes(self, coordinates: np.ndarray) -> np.ndarray:
        """For each `geocentric` value, grid east, grid north and up at the middle of its line."""
        return self._grid_axes(coordinates, self.geocentric)

    def _grid_axes(self, coordinates: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """An end without a position counts as being at the other, or else amid the observed points."""
        projection = self.earth.projection
        ends = coordinates[np.append(self.start, self.end), :2]
        placed = np.isfinite(ends).all(axis=1)
        if projection is None or not placed.any():
            message = tr(
                "Observation {names} is a true azimuth or a geocentric baseline, which needs the network's place on "
                "the earth. Give the points a CRS and coordinates, or use azimuth, dx, dy and dz along the grid."
            )
            raise InputError(message.format(names=listed(self.rows[n].name for n in np.flatnonzero(chosen))))
        near, far = coordinates[self.start[chosen], :2], coordinates[self.end[chosen], :2]
        middle = (np.fmin(near, far) + np.fmax(near, far)) / 2
        return projection.grid_axes(np.where(np.isnan(middle), np.median(ends[placed], axis=0), middle))

    def _turn_to_grid(self) -> None:
        self.baselines = np.array([(r.gx, r.gy, r.gz) for r, own in zip(self.rows, self.geocentric) if own], float)
        if self.true_north.any():
            east, north, _ = self._grid_axes(self.given, self.true_north)[:, :, 2].T  # of the earth's axis
            self.values[self.true_north] += np.arctan2(east, north)
        if self.geocentric.any():
            turned = np.einsum("nag,ng->na", self.baseline_axes(self.given), self.baselines)
            self.values[self.geocentric] = turned[np.column_stack([self.of(kind)[self.geocentric] for kind in VECTOR])]
            if self.earth.projection and abs(self.earth.projection.semi_major - GRS80[0]) > 1:
                message = tr(
                    "The CRS has a regional datum, whose axes and scale may differ from those of GNSS by some cm per "
                    "km. gx, gy and gz are taken to be in that datum. If they are not, adjust in UTM or a similar CRS."
                )
                self.warnings.append(message)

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
            self.warnings.append(not_among_the_points(undeclared))
        if silent:
            message = tr("Observation {names} has a value that is missing or of no use in this dimension: left out.")
            self.warnings.append(message.format(names=listed(silent)))
        if all(self.survey.observations[number].held for number, _, _ in entries):
            message = tr("There are no observations to adjust. Check the table's field names, its ids and DIMENSION.")
            raise InputError(" ".join([message, *self.warnings]), dict.fromkeys(undeclared))
        return entries

    def _in_dimension(self, number: int, row: Observation) -> dict[Kind, float]:
        """A row's values. In plan and in heights, a slope distance is reduced with its zenith angle."""
        values = row.all_values()
        if row.held and not values and self.dimension > 1:
            return {Kind.AZIMUTH: self._drawn_bearing(number, row)}
        if self.dimension == 3:
            return values
        kept = {
            kind: value
            for kind, value in values.items()
            if kind not in SLOPING and (kind in HEIGHTS) == (self.dimension == 1)
        }
        return {**self._reduced(row), **kept}

    def _reduced(self, row: Observation) -> dict[Kind, float]:
        if row.zenith is not None and (row.slope_dist or row.horiz_dist):
            return {Kind.HEIGHT_DIFFERENCE if self.dimension == 1 else Kind.HORIZONTAL_DISTANCE: math.nan}  # `polar`
        if self.dimension == 2 and row.slope_dist:
            rise = self.given[self.index[row.end], 2] - self.given[self.index[row.start], 2]
            rise += (row.ht or 0) - (row.hi or 0)
            # Approximate heights would spoil the distance; only fixed ones will do.
            ends = (self.survey.points[self.index[name]] for name in row.ids)
            if all(2 in point.role.fixed_axes for point in ends) and abs(rise) < row.slope_dist:
                return {Kind.HORIZONTAL_DISTANCE: math.sqrt(row.slope_dist**2 - rise**2)}
        return {}

    def _drawn_bearing(self, number: int, row: Observation) -> float:
        east, north, _ = self.given[self.index[row.end]] - self.given[self.index[row.start]]
        if not math.hypot(east, north) > 0:
            message = tr("{owner}: the held bearing has no value. Fill in azimuth, or give both points a position.")
            raise InputError(message.format(owner=row_name(number, row)), row.ids)
        return math.atan2(east, north) / RADIANS_PER_GON

    def _find_setups(self) -> None:
        """As in planning. A value without a method is a total station's if its row or its setup has an angle."""
        rows, direction = self.rows, self.of(Kind.DIRECTION)
        self.methods = [
            None if row.method is None or derived else _method_of(row, kind)
            for row, kind, derived in zip(rows, self.kinds, self.derived.tolist())
        ]
        stated = np.array([method is not None for method in self.methods], bool)
        centred, in_setup, polar = traits = np.zeros((3, len(rows)), bool)
        for method in set(filter(None, self.methods)):
            own = METHODS[method]
            traits[:, [given is method for given in self.methods]] = [[own.centred], [own.in_setup], [own.polar]]
        by_total_station = np.where(stated, in_setup, [_is_total_station(row) for row in rows])
        levelled = self.of(Kind.HEIGHT_DIFFERENCE) & ~by_total_station
        self.centred = np.where(stated, centred, ~levelled) & ~(self.held | self.reference)
        stands = numbered((row.start, row.setup) for row in rows)
        among = self.centred & ~self.of(Kind.AZIMUTH, *VECTOR) & np.isin(stands, stands[by_total_station])
        member = np.where(stated, in_setup, among)
        self.setup = numbered(stand if inside else None for stand, inside in zip(stands.tolist(), member.tolist()))
        self.circle = np.where(direction, self.setup, -1)
        if any(row.set is not None for row in rows):
            setups, usual = self.setup[direction].tolist(), self.survey.instrument.direction
            turns = circle_numbers([rows[number] for number in np.flatnonzero(direction)], setups, usual)
            self.circle[direction] = numbered(zip(setups, turns.tolist()))
        by_prism = (self.of(*DISTANCES) & ~self.reference).tolist()
        self.quantities = Quantities(
            *(self.kinds, self.start, self.end, self.back, self.setup, self.circle, self.centred),
            unbiased=self.held | self.reference,
            polar=self.polar | polar,
            prism=numbered((row.prism or "") if chosen else None for row, chosen in zip(rows, by_prism)),
        )

    def turned(self) -> list[str]:
        """The points of the setups whose circle was turned between sets."""
        leaders = np.unique(self.circle, return_index=True)[1]
        leaders = leaders[self.circle[leaders] >= 0]
        circles = np.bincount(self.setup[leaders], minlength=1)
        return list(dict.fromkeys(self.rows[number].start for number in leaders if circles[self.setup[number]] > 1))


def _method_of(row: Observation, kind: Kind) -> Method | None:
    method = _METHODS.get(row.method or "")
    return method if method and METHODS[method].gives(kind) else None


def _is_total_station(row: Observation) -> bool:
    return row.method == Method.TOTAL_STATION or (row.direction, row.angle, row.zenith) != (None, None, None)
