"""How walls that are warmer than the air bend a sight, and which sights pass through rock.

One kelvin turns a direction by δ = 10⁻⁶/s · ∫₀ˢ (s − t) (e^(−r/L) − e^(−l/L))/L dt. At t metres from the instrument,
r and l are the distances to the wall on the right and on the left, square to the sight. Between two vertices of the
outline both are linear in t, so the integral is a sum of closed forms.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.prepared import prep

from .units import MGON_PER_RADIAN

INDEX_PER_KELVIN = 1e-6  # the fall in the refractive index of air
# A point up to this far, in metres, behind a wall is a bracket on that wall.
BRACKET_DEPTH = 0.1
ROUNDING = 1e-3  # metres: a sight that runs this close behind a wall runs along it
REACH = 14  # in layers; a wall further off has less than a millionth of its effect
PIECE = 25.0  # metres: walls are cut to this length, and sights probed at this step, to find the walls near a sight
BATCH = 100  # sights at once, which bounds the memory beside a scanned outline
MOST_REMEMBERED = 200_000


class WallEffects(NamedTuple):
    deflection: np.ndarray  # δ in mgon per K
    through_rock: np.ndarray


class Walls:
    """The open space of each level, dissolved, and the level of each point that has one.

    It remembers the sights that it has seen, so that dragging a point costs only that point's sights.
    """

    def __init__(self, spaces: Mapping[str | None, BaseGeometry], levels: Mapping[str, str | None] | None = None):
        self.spaces, self.levels = dict(spaces), dict(levels or {})
        self._outlines: dict[frozenset[str | None], _Outline] = {}
        self._known: dict[tuple, tuple[float, bool]] = {}

    def along(
        self, starts: np.ndarray, ends: np.ndarray, start_ids: Sequence[str], end_ids: Sequence[str], layer: float
    ) -> WallEffects:
        """For sights from `starts` to `ends` (n × 2, metres). A sight between two levels has the walls of both."""
        lines = np.hstack([starts, ends]).reshape(-1, 4)
        levels = [frozenset((self.levels.get(a), self.levels.get(b))) for a, b in zip(start_ids, end_ids)]
        keys = [(level, layer, *line) for level, line in zip(levels, lines.tolist())]
        known = self._known if len(self._known) < MOST_REMEMBERED else {}
        missing: dict[frozenset[str | None], dict[tuple, int]] = {}
        for number, key in enumerate(keys):
            if key not in known:
                missing.setdefault(key[0], {})[key] = number
        for level, numbers in missing.items():
            outline, new = self._outline(level), lines[list(numbers.values())]
            parts = [outline.deflections(new[first : first + BATCH], layer) for first in range(0, len(new), BATCH)]
            rock = [outline.through_rock(line, layer) for line in new]
            known.update(zip(numbers, zip(np.concatenate(parts).tolist(), rock)))
        self._known = known
        table = np.array([known[key] for key in keys], float).reshape(-1, 2)
        return WallEffects(table[:, 0], table[:, 1] > 0)

    def _outline(self, levels: frozenset[str | None]) -> _Outline:
        if levels not in self._outlines:
            self._outlines[levels] = _Outline(unary_union([self.spaces[key] for key in levels if key in self.spaces]))
        return self._outlines[levels]


def _parts(shape: BaseGeometry) -> list[BaseGeometry]:
    return [part for part in getattr(shape, "geoms", [shape]) if not part.is_empty]


class _Outline:
    """Walls as short pieces x + iy, each with the open space on its left."""

    def __init__(self, space: BaseGeometry) -> None:
        self.space = space
        polygons = [orient(part) for part in _parts(space.simplify(ROUNDING / 4)) if isinstance(part, Polygon)]
        rings = [np.asarray(ring.coords)[:, :2] @ [1, 1j] for p in polygons for ring in (p.exterior, *p.interiors)]
        first = np.concatenate([np.zeros(0, complex), *(ring[:-1] for ring in rings)])
        last = np.concatenate([np.zeros(0, complex), *(ring[1:] for ring in rings)])
        cuts = np.ceil(np.abs(last - first) / PIECE).astype(int)
        wall, place = _ranges(cuts)
        self._first = first[wall] + (last - first)[wall] * place / cuts[wall]
        self._last = np.where(place + 1 == cuts[wall], last[wall], np.roll(self._first, -1))
        self._tree = _tree((self._first + self._last) / 2) if len(wall) else None
        self._roomy = space.buffer(ROUNDING, 1)
        self._inside, self._with_brackets = prep(self._roomy), prep(space.buffer(BRACKET_DEPTH + ROUNDING, 4))

    def through_rock(self, line: np.ndarray, layer: float) -> bool:
        ends = Point(line[:2]), Point(line[2:])
        sight = LineString(line.reshape(2, 2))
        if self._tree is None or not sight.length > ROUNDING or self._inside.contains(sight):
            return False
        if not self._inside.intersects(sight):
            return bool(self.space.distance(sight) < layer)
        crossings = 0
        for stretch in _parts(sight.difference(self._roomy)):
            own = [end for end in ends if stretch.distance(end) < ROUNDING]
            # From a bracket, a sight may graze its own wall. From anywhere else outside, it comes in by a portal.
            if own and self._with_brackets.contains(own[0]):
                crossings += 0 if self._with_brackets.contains(stretch) else 2
            else:
                crossings += 2 - len(own)
        return crossings > 1

    def deflections(self, lines: np.ndarray, layer: float) -> np.ndarray:
        start, end = lines[:, :2] @ [1, 1j], lines[:, 2:] @ [1, 1j]
        lengths = np.nan_to_num(np.abs(end - start))
        if self._tree is None or not lengths.any():
            return np.zeros(len(lines))
        sight, first, last = self._beside(start, end, lengths, REACH * layer)
        stretch_sight, t, right, left = _stretches(sight, first, last, lengths)
        to_go = lengths[stretch_sight] - t
        bend = _integral(to_go, right / layer) - _integral(to_go, left / layer)
        total = np.bincount(stretch_sight, bend, len(lines))
        return INDEX_PER_KELVIN * MGON_PER_RADIAN * total / layer / np.maximum(lengths, ROUNDING)

    def _beside(
        self, start: np.ndarray, end: np.ndarray, lengths: np.ndarray, reach: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each sight with each piece near it, whose ends are t + iu: along the sight, and to its left."""
        probes = np.ceil(lengths / PIECE).astype(int)
        owner, place = _ranges(probes)
        spots = start[owner] + (end - start)[owner] * (place + 0.5) / probes[owner]
        near = _tree(spots).sparse_distance_matrix(self._tree, reach + PIECE, output_type="ndarray")
        sight, piece = np.divmod(np.unique(owner[near["i"]] * len(self._first) + near["j"]), len(self._first))
        turn = lengths[sight] / (end - start)[sight]
        first, last = (self._first[piece] - start[sight]) * turn, (self._last[piece] - start[sight]) * turn
        alongside = (np.maximum(first.real, last.real) > 0) & (np.minimum(first.real, last.real) < lengths[sight])
        close = (np.minimum(first.imag, last.imag) < reach) & (np.maximum(first.imag, last.imag) > -reach)
        kept = alongside & close & (np.abs(last.real - first.real) > 1e-9)
        return sight[kept], first[kept], last[kept]


def _tree(places: np.ndarray) -> cKDTree:
    return cKDTree(np.column_stack([places.real, places.imag]))


def _ranges(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index `counts` times, and beside it 0, 1, 2 …"""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _stretches(
    sight: np.ndarray, first: np.ndarray, last: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Cut the sights wherever a wall bends or crosses. For each stretch in the open: its sight, and t, r and l at
    its two ends (2 × stretches). The distance to a wall that is out of reach is infinite.
    """
    slope = (last.imag - first.imag) / (last.real - first.real)
    low, high = (np.clip(pick(first.real, last.real), 0, lengths[sight]) for pick in (np.minimum, np.maximum))
    crosses = first.imag * last.imag < 0
    crossing = np.clip(first.real - first.imag / np.where(crosses, slope, np.inf), low, high)
    # Complex numbers sort by sight, then by t.
    cuts = np.unique(np.concatenate([sight + 1j * place for place in (low, high, crossing)]))
    begin, stop = np.searchsorted(cuts, sight + 1j * low), np.searchsorted(cuts, sight + 1j * high)
    piece, place = _ranges(stop - begin)
    stretch = begin[piece] + place
    offsets = first.imag[piece] + slope[piece] * (cuts.imag[np.stack([stretch, stretch + 1])] - first.real[piece])
    # A wall that runs with the sight has the open space on its left, so from the open it is seen on the right.
    faces_left = (last.real > first.real)[piece]
    middle = offsets.mean(axis=0) - np.where(faces_left, ROUNDING, -ROUNDING)
    distances, in_rock = np.full((2, 2, len(cuts)), np.inf), np.zeros(len(cuts), bool)
    for side, on_left in enumerate((False, True)):
        seen = np.flatnonzero((middle > 0) == on_left)
        seen = seen[np.lexsort((np.abs(middle[seen]), stretch[seen]))]
        nearest = seen[np.unique(stretch[seen], return_index=True)[1]]
        distances[side][:, stretch[nearest]] = np.abs(offsets[:, nearest])
        in_rock[stretch[nearest]] |= faces_left[nearest] == on_left
    kept = np.flatnonzero(~in_rock & np.isfinite(distances).any(axis=(0, 1)))
    return (
        cuts.real[kept].astype(int),
        cuts.imag[np.stack([kept, kept + 1])],
        distances[0][:, kept],
        distances[1][:, kept],
    )


def _integral(to_go: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """∫ (s − t) e^(−x) dt over stretches on which s − t (`to_go`) and x (`depth`) are linear."""
    depth = np.minimum(depth, 100)
    rise = depth[1] - depth[0]
    flat = np.abs(rise) < 1e-4
    rise = np.where(flat, 1, rise)
    near, far = np.exp(-depth)
    mean = np.where(flat, (near + far) / 2, (near - far) / rise)
    moment = np.where(flat, (near + 2 * far) / 6, (mean - far) / rise)
    width = to_go[0] - to_go[1]
    return width * (to_go[0] * mean - width * moment)
