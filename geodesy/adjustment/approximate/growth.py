"""Grows a figure in plan from the points that it has: polar points, traverses, free stations and intersections.

Positions are complex numbers, north + i·east, so that the argument is the bearing.
"""

from __future__ import annotations

import cmath
import heapq
from collections import defaultdict
from dataclasses import dataclass, field

from ...progress import Progress
from .loci import Clues, fit_similarity, intersect


@dataclass(frozen=True)
class Bundle:
    """Directions with a common zero, as unit vectors by target. The zero of azimuths is `north`."""

    station: int
    directions: dict[int, complex]
    north: bool = False


@dataclass
class Ties:
    """What joins the points in plan."""

    bundles: list[Bundle] = field(default_factory=list)
    distances: dict[int, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    vectors: dict[int, dict[int, complex]] = field(default_factory=lambda: defaultdict(dict))
    standing: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # bundles by station
    aiming: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # bundles by target

    def add(self, bundle: Bundle) -> None:
        self.standing[bundle.station].append(len(self.bundles))
        for target in bundle.directions:
            self.aiming[target].append(len(self.bundles))
        self.bundles.append(bundle)

    def neighbours(self, point: int) -> set[int]:
        near = {*self.distances[point], *self.vectors[point]}
        near.update(self.bundles[number].station for number in self.aiming[point])
        for number in self.standing[point]:
            near.update(self.bundles[number].directions)
        return near


class Figure:
    """`places` by point. A local figure is not `oriented`, and without a distance not `scaled` either."""

    def __init__(self, ties: Ties, progress: Progress, oriented: bool = True, scaled: bool = True) -> None:
        self.ties, self.oriented, self.scaled = ties, oriented, scaled
        self.places: dict[int, complex] = {}
        self.may_be_mirrored = False  # then it rests on distances alone
        self._progress = progress
        self._zeros: dict[int, complex] = {}
        self._waiting: set[int] = set()  # their neighbourhood has changed
        self._hard: set[int] = set()  # they need an intersection
        if oriented:
            for number, bundle in enumerate(ties.bundles):
                if bundle.north:
                    self._orient(number, 1)

    def add(self, places: dict[int, complex]) -> None:
        """Take these points, and place whatever follows from them."""
        self._put(places)
        while self._waiting or self._hard:
            self._progress.check()
            wave, self._waiting = sorted(self._waiting - self.places.keys()), set()
            found = {point: place for point in wave for place in [self._direct(point)] if place is not None}
            self._hard = (self._hard | set(wave)) - found.keys() - self.places.keys()
            self._put(found or self._best_intersection())

    def choose_side(self) -> None:
        """Distances alone leave the third point of a figure two places. Take one."""
        self.may_be_mirrored = True
        for point in sorted(set().union(*map(self.ties.neighbours, self.places)) - self.places.keys()):
            clues = self._clues(point)
            place = intersect(clues, either_side=True) if len(clues) > 1 else None
            if place is not None:
                self.add({point: place})
                return

    def north(self) -> complex | None:
        """The turn that takes this figure to grid north, from an azimuth or a vector within it."""
        ties, places = self.ties, self.places
        total = 0j
        for point, place in places.items():
            bearings = [(end, vector) for end, vector in ties.vectors[point].items()]
            for number in ties.standing[point]:
                if ties.bundles[number].north:
                    bearings += ties.bundles[number].directions.items()
            total += sum(bearing * (places[end] - place).conjugate() for end, bearing in bearings if end in places)
        return total / abs(total) if abs(total) > 1e-4 else None

    def _put(self, places: dict[int, complex]) -> None:
        self.places.update(places)
        for point in places:
            self._waiting |= self.ties.neighbours(point)
        if self.may_be_mirrored:
            return
        touched = {number for point in places for number in (*self.ties.standing[point], *self.ties.aiming[point])}
        for number in sorted(touched):
            bundle = self.ties.bundles[number]
            if number not in self._zeros and bundle.station in self.places:
                station = self.places[bundle.station]
                seen = [
                    (self.places[end] - station, unit) for end, unit in bundle.directions.items() if end in self.places
                ]
                # Long sights orient best.
                total = sum(vector * abs(vector) / unit for vector, unit in seen)
                if abs(total) > 1e-6:
                    self._orient(number, total / abs(total))

    def _orient(self, first: int, zero: complex) -> None:
        """Carry the bearing on through reciprocal sights, as along a traverse."""
        ties, queue = self.ties, [(first, zero)]
        for number, turn in queue:
            if number in self._zeros:
                continue
            self._zeros[number] = turn
            bundle = ties.bundles[number]
            self._waiting.update([bundle.station, *bundle.directions])
            for end, unit in bundle.directions.items():
                for others, common, sign in (
                    (ties.standing[end], bundle.station, -1),
                    (ties.standing[bundle.station], end, 1),
                ):
                    for other in others:
                        if other not in self._zeros and common in ties.bundles[other].directions:
                            queue.append((other, sign * turn * unit / ties.bundles[other].directions[common]))

    def _rays(self, point: int) -> list[tuple[int, complex]]:
        """Placed points, and the bearing from each to `point`."""
        ties, rays = self.ties, []
        for number in ties.aiming[point]:
            if number in self._zeros:
                rays.append(
                    (ties.bundles[number].station, self._zeros[number] * ties.bundles[number].directions[point])
                )
        for number in ties.standing[point]:
            if number in self._zeros:
                rays += [(end, -self._zeros[number] * unit) for end, unit in ties.bundles[number].directions.items()]
        return [(origin, unit) for origin, unit in rays if origin in self.places]

    def _direct(self, point: int) -> complex | None:
        """By a vector, as a polar point, or as a free station."""
        ties, places = self.ties, self.places
        if not self.scaled or self.may_be_mirrored:
            return None
        distances = ties.distances[point]
        found = [places[origin] + unit * distances[origin] for origin, unit in self._rays(point) if origin in distances]
        for end, vector in ties.vectors[point].items():
            if end in places and (self.oriented or abs(vector) < 0.1):  # a plumb line holds in any frame
                found.append(places[end] - vector)
        if found:
            return min(found, key=lambda place: sum(abs(place - other) for other in found[:20]))
        for number in ties.standing[point]:
            seen = [
                (end, unit)
                for end, unit in ties.bundles[number].directions.items()
                if end in places and end in distances
            ]
            if len(seen) > 1:
                local, known = [unit * distances[end] for end, unit in seen], [places[end] for end, _ in seen]
                fit = fit_similarity(local, known)
                if fit:
                    return (sum(known) - fit[0] / abs(fit[0]) * sum(local)) / len(seen)
        return None

    def _clues(self, point: int) -> Clues:
        ties, places = self.ties, self.places
        clues = Clues([(places[origin], unit) for origin, unit in dict(self._rays(point)).items()])
        if self.scaled:
            clues.circles = [(places[end], length) for end, length in ties.distances[point].items() if end in places]
        for number in [] if self.may_be_mirrored else ties.standing[point]:
            if number not in self._zeros:
                seen = [(places[end], unit) for end, unit in ties.bundles[number].directions.items() if end in places]
                pairs = zip(seen, seen[1:] + seen[: len(seen) > 2])
                clues.angles += [(a, b, cmath.phase(fore / back)) for (a, back), (b, fore) in pairs if a != b]
        return clues

    def _best_intersection(self) -> dict[int, complex]:
        """The best supported points first: errors grow fastest along weak intersections."""
        clues = {point: self._clues(point) for point in self._hard}
        self._hard = {point for point in clues if len(clues[point]) > 1}
        queue = [(-len(clues[point]), point) for point in self._hard]
        heapq.heapify(queue)
        found: dict[int, complex] = {}
        most = 0
        while queue and (not found or queue[0][0] == most):
            self._progress.check()
            most, point = heapq.heappop(queue)
            self._hard.discard(point)
            place = intersect(clues[point])
            if place is not None:
                found[point] = place
        return found
