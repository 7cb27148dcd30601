"""Where on one level a tripod can stand, and which of those places make good stations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from ..geodesy.progress import Progress
from .centrelines import centre_lines
from .levels import Level
from .shapes import SEAM, grown, parts, vertex_chains, without_seams
from .site import SightRules
from .standing import stand
from .walls import Fan, stopped

# In metres: what a tripod needs round it whatever the clearance, and how far it keeps from the points.
TRIPOD, OFF_POINTS = 0.3, 1.0
# Along a gallery the next station is this many spacings away. The leeway lets it move to a crossing.
NEAREST, FARTHEST = 0.7, 1.35
# A place a whole spacing off its due loses this share of its room. A crossing has 1.4 times the room of its galleries.
OFF_SPACING = 0.6
# From a second station, a point's measurements are checked.
VIEWS = 2
# Sights that graze a corner are not relied on: they keep this far, in metres, from the walls.
SIGHT_CLEARANCE = 0.3


class Floor:
    """Places are x + iy. `marks` are those of the level's points."""

    def __init__(self, level: Level, marks: np.ndarray, clearance: float, progress: Progress) -> None:
        self.progress, self.clearance = progress, max(clearance, TRIPOD)
        solids = unary_union([grown(obstacle.shape, SEAM) for obstacle in level.obstacles])
        space = without_seams(level.space, 0)
        self.shape = space.difference(solids) if solids and space else space
        self.marks = cKDTree(_xy(marks))
        if self.shape.is_empty:
            self.free = np.zeros(0, bool)
            return
        self.lines = centre_lines(self.shape)
        self.free = (self.lines.room >= self.clearance) & self._off_points(self.lines.places)
        if (self.free & self.lines.midway).any():  # or else a point takes up the middle of a square
            self.free &= self.lines.midway
        self.standing = stand(marks, np.full(len(marks), np.nan), level.space, level.obstacles, progress)

    def _off_points(self, places: np.ndarray) -> np.ndarray:
        return self.marks.query(_xy(places))[0] >= OFF_POINTS if len(places) else np.zeros(0, bool)

    def spread(self, spacing: float) -> np.ndarray:
        """A grid where the floor is wider than the spacing, and a row along each narrower gallery."""
        lines = self.lines
        stations = self._grid(spacing) if lines.room.max() >= spacing / 2 else []
        away = np.full(len(lines.places), np.inf)  # from the nearest station, along the centre lines
        if stations:
            wide = np.flatnonzero(lines.room >= spacing / 2)
            straight = cKDTree(_xy(np.array(stations))).query(_xy(lines.places))[0]
            reached = dijkstra(lines.paths, indices=wide, limit=FARTHEST * spacing, min_only=True)
            away = np.maximum(reached, straight)
            away[wide[straight[wide] < spacing]] = 0  # the middle of a cell of the grid needs none
        while (wanted := self.free & (away >= NEAREST * spacing)).any():
            self.progress.check()
            due = wanted & (away <= FARTHEST * spacing)
            merit = lines.room * (1 - OFF_SPACING * np.abs(np.where(due, away / spacing, 1) - 1))
            best = int(np.argmax(merit * (due if due.any() else wanted)))
            stations.append(lines.places[best])
            away = np.minimum(away, dijkstra(lines.paths, indices=best, limit=FARTHEST * spacing))
        return np.array(stations, complex)

    def _grid(self, spacing: float) -> list[complex]:
        rough = self.shape.simplify(spacing / 50)
        halls = rough.buffer(-0.49 * spacing, 4).buffer(0.5 * spacing, 4)
        floor, walls, places = prep(self.shape), self.standing.walls, []
        for hall in parts(halls):
            inside = prep(hall)
            for place in _lattice(hall, spacing, self.clearance):
                self.progress.check()
                point = Point(place.real, place.imag)
                if (
                    inside.contains(point)
                    and floor.contains(point)
                    and walls.nearest(place, self.clearance + SEAM) is None
                ):
                    places.append(place)
        return np.array(places, complex)[self._off_points(np.array(places, complex))].tolist()

    def link(self, stations: np.ndarray, reach: float) -> np.ndarray:
        """With more stations round the bends, until all that can walk to each other are joined by sights."""
        lines = self.lines
        links = [(n, m) for n, place in enumerate(stations) for m in np.flatnonzero(self._sees(place, stations, reach))]
        group = _groups(len(stations), links)
        if not group.any():
            return stations
        # Each place on the centre lines belongs to its nearest station. Where two groups meet, a path joins them.
        feet = cKDTree(_xy(lines.places)).query(_xy(stations))[1]
        away, before, foot = dijkstra(lines.paths, indices=feet, min_only=True, return_predecessors=True)
        owner = np.zeros(len(away), int)
        owner[feet] = np.arange(len(stations))
        one, other = lines.paths.nonzero()
        meets = (foot[one] >= 0) & (foot[one] < foot[other])
        one, other = one[meets], other[meets]
        added: list[complex] = []
        for meeting in np.argsort(away[one] + away[other], kind="stable"):
            first, last = owner[foot[[one[meeting], other[meeting]]]]
            if group[first] != group[last]:
                path = np.array([*_back(before, one[meeting])][::-1] + [*_back(before, other[meeting])])
                steps = self._traverse(stations[first], lines.places[path[self.free[path]]], stations[last], reach)
                if steps is not None:
                    added += steps
                    group[group == group[last]] = group[first]
        return np.append(stations, added)

    def _traverse(self, start: complex, path: np.ndarray, end: complex, reach: float) -> list[complex] | None:
        """Stations on the path that carry a line of sight from its start to its end; None if none do."""
        steps: list[complex] = []
        while not self._sees(start, np.array([end]), reach)[0]:
            seen = self._sees(start, path, reach)
            if not seen.any():
                return None
            both = np.flatnonzero(seen & self._sees(end, path, reach))
            best = both[len(both) // 2] if len(both) else np.flatnonzero(seen)[-1]
            start, path = path[best], path[best + 1 :]
            steps.append(start)
        return steps

    def cover(self, stations: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """With more stations for the points that too few see. Also says which points in the area none sees."""
        standing, places = self.standing, self.lines.places[self.free]
        room, unseen = self.lines.room[self.free], np.zeros(len(standing.places), bool)
        for number in np.flatnonzero(~standing.outside & (standing.roofs == -np.inf)):
            mark = standing.places[number]
            views = int(self._sees(mark, stations, reach).sum())
            offered = np.flatnonzero(self._sees(mark, places, reach)) if views < VIEWS else np.zeros(0, int)
            while views < VIEWS and len(offered):
                # Well apart from the other stations, and by choice on a crossing.
                apart = cKDTree(_xy(stations)).query(_xy(places[offered]))[0]
                merit = room[offered] * np.minimum(apart, 4 * np.median(room))
                best = offered[np.argmax(merit)]
                if views and apart[np.argmax(merit)] < 2 * room[best]:
                    break
                stations, views = np.append(stations, places[best]), views + 1
                offered = offered[offered != best]
            unseen[number] = not views
        return stations, unseen

    def _sees(self, start: complex, ends: np.ndarray, reach: float) -> np.ndarray:
        self.progress.check()
        lengths = np.abs(ends - start)
        seen = (lengths >= SightRules().min_distance) & (lengths <= reach)
        if seen.any():
            fan = Fan(start, ends[seen], np.nan, np.full(int(seen.sum()), np.nan))
            seen[seen] = ~stopped(fan, self.standing.walls, SIGHT_CLEARANCE)
        return seen


def _xy(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])


def _lattice(hall: BaseGeometry, spacing: float, clearance: float) -> list[complex]:
    """Square to the hall's sides and centred in it, with its outer rows clear of them."""
    corners = next(vertex_chains(hall.minimum_rotated_rectangle)) @ [1, 1j]
    centre, sides = corners[:4].mean(), np.diff(corners[:3])
    most = np.ceil((np.abs(sides) - 2 * clearance) / spacing - 0.05)  # the hall is drawn 0.02 spacings too large
    counts = np.maximum(np.minimum(np.round(np.abs(sides) / spacing), most), 1).astype(int)
    along, across = ((np.arange(n) - (n - 1) / 2) * spacing * side / abs(side) for n, side in zip(counts, sides))
    return (centre + along[:, None] + across).ravel().tolist()


def _groups(count: int, links: list[tuple[int, int]]) -> np.ndarray:
    start, end = np.array(links, int).reshape(-1, 2).T
    return connected_components(coo_matrix((np.ones(len(start)), (start, end)), (count, count)), directed=False)[1]


def _back(before: np.ndarray, place: int) -> Iterator[int]:
    """From a place on the centre lines to its station."""
    while place >= 0:
        yield place
        place = before[place]
