"""The unknowns, floors and priors of the equations, for a plan and for a survey alike.

n repetitions give a quantity the variance σ²/n + f. The floor f is the centring of the target, and of both ends
outside a setup, and what the air does to this sight alone. The instrument of a setup has one offset for all its
sights, and each systematic error has one value for the whole network: those are unknowns with a prior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..solver.frame import Frame, assemble, unit_rows
from .kinds import BEARINGS, DISTANCES, Kind, kind_codes, of_kinds
from .priors import prior_mixing
from .systematics import Cause, Systematics
from .units import EARTH_RADIUS, MGON_PER_RADIAN

# Air is not uniform: each quantity has an error of its own, this share of what the cause does to all of them.
UNEVEN_AIR = {Cause.REFRACTION: 0.5, Cause.WALL: 0.5}


@dataclass(frozen=True)
class Quantities:
    """What is measured, by row. Points, setups, circles and prisms are indexes, with -1 for none."""

    kinds: Sequence[Kind]
    start: np.ndarray
    end: np.ndarray
    back: np.ndarray  # of an angle
    setup: np.ndarray
    circle: np.ndarray  # the directions of one circle share an orientation; a setup has several if it was turned
    centred: np.ndarray
    unbiased: np.ndarray  # no systematic error applies: a held bearing, a reference distance
    polar: np.ndarray  # it comes from one slope distance and zenith angle
    prism: np.ndarray  # which additive constant a distance has

    @cached_property
    def codes(self) -> np.ndarray:
        return kind_codes(self.kinds)

    def of(self, *kinds: Kind) -> np.ndarray:
        return of_kinds(self.codes, kinds)

    def subject_to(self, cause: Cause) -> np.ndarray:
        if cause is Cause.REFRACTION:
            return self.of(Kind.ZENITH) | (self.of(Kind.HEIGHT_DIFFERENCE) & self.polar)
        kinds = {Cause.GYRO_CONSTANT: (Kind.AZIMUTH,), Cause.WALL: BEARINGS}.get(cause, DISTANCES)
        return self.of(*kinds) & ~self.unbiased


class Rows:
    """The columns are the coordinates in mm; each setup's offset and orientation; further orientations; the causes.

    `centring` is the σ over each point, along x, y and z. `free_constants` gives the additive constants no prior.
    `constraints` are what is known besides the measurements: the priors of points, then of offsets, then of causes.
    """

    def __init__(
        self,
        frame: Frame,
        quantities: Quantities,
        centring: np.ndarray,
        systematics: Systematics,
        free_constants: bool = False,
    ) -> None:
        self.quantities, self.centring, self.systematics = quantities, centring * frame.in_use, systematics
        self.is_direction = quantities.of(Kind.DIRECTION)
        first_cause = self._place_setups(frame.size)
        self._list_causes(free_constants)
        self.cause_columns = first_cause + np.arange(len(self.causes))
        self.width = first_cause + len(self.causes)
        self.frame = frame.with_common(len(self.causes))

        known = frame.priors > 0
        self.prior_mixing = prior_mixing(frame)
        self.offset_setups, self.offset_axes = np.nonzero(self.setup_columns[:, :3] >= 0)
        self.offset_points = self.setup_points[self.offset_setups]
        weighted = np.isfinite(self.cause_sigmas)
        others = np.append(self.setup_columns[self.offset_setups, self.offset_axes], self.cause_columns[weighted])
        priors = self.prior_mixing @ unit_rows(frame.columns[known], self.width)
        self.constraints = sparse.vstack([priors, unit_rows(others, self.width)], "csr")
        self.constraint_counts = int(known.sum()), len(self.offset_setups), int(weighted.sum())
        self.constraint_sigmas = np.concatenate(
            [frame.priors[known], self.centring[self.offset_points, self.offset_axes], self.cause_sigmas[weighted]]
        )

    def _place_setups(self, first: int) -> int:
        """Returns the first column after theirs."""
        setup, circle = self.quantities.setup, self.quantities.circle[self.is_direction]
        self.setup_points = np.zeros(setup.max(initial=-1) + 1, int)
        self.setup_points[setup[setup >= 0]] = self.quantities.start[setup >= 0]
        # Each setup has up to four unknowns: its offset in x, y and z, and its orientation.
        wanted = np.zeros((len(self.setup_points) + 1, 4), bool)  # the last row serves what is outside a setup
        wanted[:-1, :3] = self.centring[self.setup_points] > 0
        wanted[setup[self.is_direction], 3] = True
        self.setup_columns = np.full(wanted.shape, -1)
        self.setup_columns[wanted] = first + np.arange(wanted.sum())

        _, leaders, members = np.unique(circle, return_index=True, return_inverse=True)
        owners = setup[self.is_direction][leaders]
        turned = np.ones(len(owners), bool)
        turned[np.unique(owners, return_index=True)[1]] = False
        columns = np.where(turned, first + wanted.sum() + np.cumsum(turned) - 1, self.setup_columns[owners, 3])
        self._orientations = np.full(len(setup), -1)
        self._orientations[self.is_direction] = columns[members]
        return int(first + wanted.sum() + turned.sum())

    def _list_causes(self, free_constants: bool) -> None:
        """A column for each cause that some row is subject to; for the additive constant, one for each prism."""
        quantities, sigmas = self.quantities, []
        self.causes: list[Cause] = []
        self._slots: dict[Cause, np.ndarray] = {}  # by row, its place among the causes
        for cause in Cause:
            by_prism = cause is Cause.ADDITIVE
            sigma = np.inf if by_prism and free_constants else self.systematics.sigma(cause)
            own = np.where(quantities.subject_to(cause), quantities.prism * by_prism, -1) if sigma else np.array([-1])
            count = int(own.max(initial=-1)) + 1
            if count:
                self._slots[cause] = np.where(own >= 0, own + len(self.causes), -1)
                self.causes += [cause] * count
                sigmas += [sigma] * count
        self.cause_sigmas = np.array(sigmas, float)

    def effects(self, vectors: np.ndarray, deflections: np.ndarray) -> dict[Cause, np.ndarray]:
        """By row, what one unit of each cause adds, in mm or mgon.

        `vectors` run from instrument to target, in metres. `deflections` are those at walls, in mgon per K.
        """
        quantities, level = self.quantities, np.hypot(vectors[:, 0], vectors[:, 1])
        bent = level / (2 * EARTH_RADIUS)
        sizes = {
            Cause.SCALE: np.where(quantities.of(Kind.SLOPE_DISTANCE), np.hypot(level, vectors[:, 2]), level) / 1000,
            Cause.REFRACTION: np.where(quantities.of(Kind.ZENITH), -MGON_PER_RADIAN * bent, 1000 * level * bent),
            Cause.WALL: deflections,
        }
        return {cause: sizes.get(cause, 1.0) * (slots >= 0) for cause, slots in self._slots.items()}

    def equations(
        self, gradients: np.ndarray, back_gradients: np.ndarray, effects: dict[Cause, np.ndarray]
    ) -> sparse.csr_matrix:
        """The gradients are with respect to the target, and to the backsight of an angle."""
        columns = [self.frame.columns[self.quantities.back], self._orientations[:, None]]
        coefficients = [back_gradients, -1.0 * self.is_direction[:, None]]
        for cause, effect in effects.items():
            columns.append(np.append(self.cause_columns, -1)[self._slots[cause], None])
            coefficients.append(effect[:, None])
        near = -gradients - back_gradients
        return assemble(
            np.hstack([self.end_columns, *columns]), np.hstack([gradients, near, near, *coefficients]), self.width
        )

    @cached_property
    def end_columns(self) -> np.ndarray:
        """rows × 9: x, y and z of the target, of the start, and of the instrument's offset from that."""
        quantities, columns = self.quantities, self.frame.columns
        return np.hstack([columns[quantities.end], columns[quantities.start], self.setup_columns[quantities.setup, :3]])

    def centring_floors(
        self, gradients: np.ndarray, back_gradients: np.ndarray, centring: np.ndarray | None = None
    ) -> np.ndarray:
        """By row: Σ (c × gradient)² over the axes and the ends. `centring` stands in for that of the points."""
        quantities, centring = self.quantities, self.centring if centring is None else centring
        near = (gradients + back_gradients) * centring[quantities.start] * (quantities.setup < 0)[:, None]
        far = (gradients * centring[quantities.end]) ** 2 + (back_gradients * centring[quantities.back]) ** 2
        return (far + near**2).sum(axis=1) * quantities.centred

    def floor_slopes(self, gradients: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """How `centring_floors` follow these changes of the gradients. Of a square, a central difference is exact."""
        step, no_backsight = 1 / max(np.abs(changes).max(initial=0), 1e-9), np.zeros_like(gradients)
        more, less = (self.centring_floors(gradients + sign * step * changes, no_backsight) for sign in (1, -1))
        return (more - less) / (2 * step)

    def air_floors(self, effects: dict[Cause, np.ndarray]) -> dict[Cause, np.ndarray]:
        """By row, the variance that a cause gives this quantity alone."""
        return {
            cause: (UNEVEN_AIR[cause] * self.systematics.sigma(cause) * effect) ** 2
            for cause, effect in effects.items()
            if cause in UNEVEN_AIR
        }


def tilt_variances(systematics: Systematics, vectors: np.ndarray) -> np.ndarray:
    """What the tilt of the instrument adds to the variance of one set of a direction: (σ cot z)²."""
    level = np.hypot(vectors[:, 0], vectors[:, 1])
    return (systematics.tilt * vectors[:, 2] / np.where(level > 0, level, np.inf)) ** 2


def along_walls(
    systematics: Systematics, frame: Frame, coordinates: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For lines of sight between these points: the deflection in mgon per K, and whether they pass through rock."""
    deflections, through_rock = np.zeros(len(starts)), np.zeros(len(starts), bool)
    placed = np.isfinite(coordinates[starts, :2] + coordinates[ends, :2]).all(axis=1)
    if systematics.walls is not None and placed.any():
        lines, line = np.unique(starts[placed] * len(coordinates) + ends[placed], return_inverse=True)
        first, second = np.divmod(lines, len(coordinates))
        names = [[frame.points[number].id for number in points] for points in (first, second)]
        found = systematics.walls.along(
            coordinates[first, :2], coordinates[second, :2], names[0], names[1], systematics.wall_layer
        )
        deflections[placed], through_rock[placed] = found.deflection[line], found.through_rock[line]
    return deflections, through_rock
