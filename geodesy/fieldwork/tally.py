"""Counts observations as repetitions of sights. Their values play no part: judging those is the adjustment's work."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..adjustment.survey import Observation
from ..measuring.kinds import HEIGHTS, VECTOR, Kind
from ..measuring.methods import METHODS, Method

# For observations that name no setup. A name tells them from repetitions that were typed into a plan.
FIRST_SETUP = "1"
# A vector shorter than this in plan, in metres, goes down a shaft.
_UPRIGHT = 0.1
# Fields that count as another kind of value.
_ALIKE = {
    "horiz_dist": Kind.SLOPE_DISTANCE,
    "true_azimuth": Kind.AZIMUTH,
    **dict(zip(("gx", "gy", "gz"), VECTOR)),
}
_COUNTED = {**{kind.value: kind for kind in Kind if kind is not Kind.ANGLE}, **_ALIKE}


@dataclass
class Tally:
    """The values from one setup to one target that no sight has taken yet."""

    start: str
    end: str
    setup: str
    method: Method | None  # where the rows say it, and their kind of value does not
    length: float | None = None
    counts: dict[Kind, float] = field(default_factory=lambda: defaultdict(float))
    taken: set[Kind] = field(default_factory=set)

    def repetitions(self, method: Method, dimension: int) -> int:
        """How many whole ones of this method it holds."""
        if self.method not in (None, method):
            return 0
        return math.floor(min((self.counts[kind] for kind in needs(method, dimension)), default=0))

    def take(self, method: Method, dimension: int, count: int) -> None:
        for kind in needs(method, dimension):
            self.counts[kind] -= count
            self.taken.update([kind] if count else [])


def needs(method: Method, dimension: int) -> list[Kind]:
    kinds = [] if method is Method.HELD_BEARING else METHODS[method].kinds[dimension]
    return [_ALIKE.get(kind.value, kind) for kind in kinds]


def tallies(observations: Iterable[Observation], dimension: int) -> list[Tally]:
    found: dict[tuple[str, str, str, Method | None], Tally] = {}
    for row in observations:
        for end, setup, method, kind in _values(row, dimension) if not row.held else ():
            key = row.start, end, setup, method
            tally = found.setdefault(key, Tally(*key, row.length))
            tally.counts[kind] += 0.5 if row.one_face else 1
    return list(found.values())


def _values(row: Observation, dimension: int) -> Iterator[tuple[str, str, Method | None, Kind]]:
    """Each with its target, its setup and, for heights and vectors, the method if that is known."""
    setup = row.setup or FIRST_SETUP
    stated = next((method for method in Method if method == row.method), None)
    if row.angle is not None and row.back:  # two directions with an orientation of their own
        for end in (row.back, row.end):
            yield end, f"{setup} ({row.back}–{row.end})", None, Kind.DIRECTION
    kinds = {kind for name, kind in _COUNTED.items() if getattr(row, name, None) is not None}
    if dimension == 1 and {Kind.ZENITH, Kind.SLOPE_DISTANCE} <= kinds:
        yield row.end, setup, stated if stated and stated.heights_only else Method.TOTAL_STATION, Kind.HEIGHT_DIFFERENCE
        return
    if {Kind.DIRECTION, Kind.SLOPE_DISTANCE, Kind.HEIGHT_DIFFERENCE} <= kinds:  # the total station's own
        stated = Method.TOTAL_STATION
        kinds = kinds if dimension == 1 else kinds - {Kind.HEIGHT_DIFFERENCE} | {Kind.ZENITH}
    if stated is None and row.dx is not None and row.dz is None and math.hypot(row.dx, row.dy or 0) < _UPRIGHT:
        stated = Method.PLUMB
    for kind in (kind for kind in Kind if kind in kinds):
        yield row.end, setup, stated if kind in (*HEIGHTS, *VECTOR) else None, kind
