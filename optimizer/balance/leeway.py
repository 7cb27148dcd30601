"""Which points may move, and how far."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy.measuring.methods import SAME_PLACE
from ...geodesy.messages import InputError, listed, tr
from ...geodesy.network import Method, Network, Role
from ...geodesy.planning.design import Origin
from ...geodesy.planning.model import Model
from ...geodesy.validation import check_not_negative
from .outline import INSET, Outline
from .result import BalanceOptions, Shift
from .slopes import stretched

# Angles grow ever more telling as a sight shrinks, so a sight keeps at least this share of its length.
SHORTEST = 0.5


class Leeway:
    """A vector of shifts has east and north, in metres, for each of the points `movable`."""

    def __init__(self, model: Model, options: BalanceOptions) -> None:
        self.model = model
        design = model.design
        self.warnings: list[str] = []
        self._places = model.frame.coordinates[:, :2]
        self._outline = None if options.area is None else Outline(options.area)
        self._level = np.hypot(*design.vectors[:, :2].T)
        held = np.zeros(len(self._level), bool)
        held[design.sight[design.origin == Origin.HELD]] = True
        self._in_play = model.candidates | held
        self.limits = self._limits(options)  # by point
        self.movable = np.flatnonzero(self.limits > 0)
        self.bounds = np.repeat(self.limits[self.movable], 2)
        # sights × 2 × shifts: how each sight's vector follows the shifts.
        moves = (design.ends[:, None] == self.movable) * 1.0 - (design.starts[:, None] == self.movable)
        self.incidence = np.einsum("sp,ab->sapb", moves, np.eye(2)).reshape(len(moves), 2, len(self.bounds))
        self.ties = self._ties(held)
        reach = np.sqrt(2) * (self.limits[design.starts] + self.limits[design.ends])
        short = self._in_play & (self._level >= SAME_PLACE) & (reach > (1 - SHORTEST) * self._level)
        ahead = design.vectors[short, :2] / self._level[short, None]
        self._shortening = -np.einsum("sa,sat->st", ahead, self.incidence[short])
        self._slack = (1 - SHORTEST) * self._level[short]

    def _limits(self, options: BalanceOptions) -> np.ndarray:
        design, frame = self.model.design, self.model.frame
        check_not_negative(tr("Parameters"), "MAX_SHIFT", options.max_shift)
        if unknown := [name for name in options.max_shifts if name not in frame.index]:
            message = tr("max_shift is given for {ids}, which is no point of the network. Correct the id.")
            raise InputError(message.format(ids=listed(unknown)), unknown)
        for name, limit in options.max_shifts.items():
            check_not_negative(tr("Point {id}").format(id=name), "max_shift", limit)
        limits = np.array([options.max_shifts.get(point.id, options.max_shift) for point in frame.points], float)

        def ends_of(sights: np.ndarray) -> np.ndarray:
            return np.isin(np.arange(len(limits)), [design.starts[sights], design.ends[sights]])

        limits[frame.having(Role.FIXED) | frame.having(Role.FIXED_XY) | ~ends_of(self._in_play)] = 0
        if frame.dimension == 1:
            return 0 * limits
        known = frame.fixed.any(axis=1) | frame.priors.any(axis=1) | ends_of(design.measured > 0)
        text = tr("Point {ids} stays where it is: it has a fixed height, a prior or earlier measurements.")
        self._keep(limits, known, text)
        if self._outline:
            inside = np.array([self._outline.holds(place) for place in self._places])
            text = tr("Point {ids} lies outside AREA and stays where it is. To let it move, draw it inside.")
            self._keep(limits, ~inside, text)
        return limits

    def _keep(self, limits: np.ndarray, chosen: np.ndarray, text: str) -> None:
        if (chosen & (limits > 0)).any():
            self.warnings.append(text.format(ids=listed(self.model.frame.names(chosen & (limits > 0)))))
        limits[chosen] = 0

    def _ties(self, held: np.ndarray) -> np.ndarray:
        """Rows that are zero for allowed shifts: the datum and held bearings stay, and so does each shaft's lean."""
        design, datum = self.model.design, self.model.datum
        plumb = np.array([sight.method is Method.PLUMB for sight in design.network.sights], bool)
        shafts = self.incidence[self._in_play & (plumb | (self._level < SAME_PLACE))]
        across = design.vectors[held][:, [1, 0]] * [1, -1]
        gauge = (datum.motions * datum.points[:, None, None])[self.movable, :2].reshape(len(self.bounds), datum.defect)
        gauge = np.where(np.abs(gauge) > 1e-10, gauge, 0)
        return np.vstack([*shafts, np.einsum("sa,sat->st", across, self.incidence[held]), gauge.T])

    def room(self, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Besides the bounds, a further step must keep rows · step ≤ distances."""
        rows, distances = [self._shortening], [np.maximum(self._slack - self._shortening @ shifts, 0)]
        for number, point in enumerate(self.movable if self._outline else ()):
            own = slice(2 * number, 2 * number + 2)
            normals, gaps = self._edges(point, shifts[own], 3 * self.limits[point])
            rows.append(np.zeros((len(gaps), len(shifts))))
            rows[-1][:, own] = normals
            distances.append(gaps)
        return np.vstack(rows), np.concatenate(distances)

    def _edges(self, point: int, shift: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        if self._outline is None:
            return np.empty((0, 2)), np.empty(0)
        return self._outline.half_planes(self._places[point] + shift, reach)

    def by_point(self, shifts: np.ndarray) -> np.ndarray:
        moves = np.zeros((len(self.limits), 2))
        moves[self.movable] = shifts.reshape(-1, 2)
        return moves

    def moved(self, shifts: np.ndarray) -> Network:
        network = self.model.network
        if not shifts.any():
            return network
        points, places = list(network.points), (self._places + self.by_point(shifts)).tolist()
        for point in self.movable:
            points[point] = replace(points[point], x=places[point][0], y=places[point][1])
        level = np.hypot(*(self.model.design.vectors[:, :2] + self.incidence @ shifts).T)
        sights = [
            replace(sight, drawn_length=stretched(sight, before, after)) if sight.drawn_length else sight
            for sight, before, after in zip(network.sights, self._level.tolist(), level.tolist())
        ]
        return replace(network, points=points, sights=sights)

    def without_idle(self, shifts: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A helper whose sights were all dropped goes back to where it was drawn."""
        needed = self.incidence[weights > 0].any(axis=(0, 1)) | self.ties.any(axis=0)
        return shifts * np.repeat(needed.reshape(-1, 2).any(axis=1), 2)

    def describe(self, shifts: np.ndarray) -> list[Shift]:
        described = []
        for point, (move, limit) in enumerate(zip(self.by_point(shifts), self.limits.tolist())):
            on_bound = limit > 0 and bool(np.abs(move).max() >= 0.999 * limit)
            on_edge = limit > 0 and len(self._edges(point, move, INSET)[1]) > 0
            described.append(Shift(float(move[0]), float(move[1]), limit, on_bound, on_edge))
        return described
