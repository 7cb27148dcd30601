"""The σ of one repetition over a span, for a planned sight and a measured one alike."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from .instrument import Instrument
from .units import MGON_PER_RADIAN

# Ends closer than this, in metres, are one place.
SAME_PLACE = 1e-3


class Stated(Protocol):
    """What a sight or an observation may say of itself."""

    @property
    def sigma_zen(self) -> float | None: ...
    @property
    def sigma_dist(self) -> float | None: ...
    @property
    def length(self) -> float | None: ...
    @property
    def drawn_length(self) -> float | None: ...


@dataclass
class Span:
    """A sight with the horizontal distance and the rise between its ends, in metres."""

    sight: Stated
    horizontal: float
    rise: float
    dimension: int

    @property
    def slope(self) -> float:
        return math.hypot(self.horizontal, self.rise)

    @property
    def distance(self) -> float:
        return self.horizontal if self.dimension == 2 else self.slope

    @property
    def way(self) -> float:
        """The way between the ends, in plan."""
        return self.sight.length or self.sight.drawn_length or self.horizontal

    @property
    def route(self) -> float:
        """The way that is levelled and paid for. Down a shaft that is its depth."""
        return max(self.way, abs(self.rise)) if self.sight.length is None else self.sight.length


def polar_sigmas(level: float, rise: float, distance_sigma: float, zenith_sigma: float) -> tuple[float, float]:
    """σ of s·sin z and of s·cos z, from those of the slope distance s and the zenith angle z."""
    slope = math.hypot(level, rise)
    if not slope:
        return distance_sigma, 0.0
    along, across = distance_sigma / slope, zenith_sigma / MGON_PER_RADIAN * 1000
    return math.hypot(along * level, across * rise), math.hypot(along * rise, across * level)


def midway_sigma(span: Span, instrument: Instrument) -> float:
    """Of a height difference from two sights of half the length."""
    level, rise = span.way / 2, span.rise / 2
    distance = span.sight.sigma_dist or instrument.distance_sigma(math.hypot(level, rise))
    return math.sqrt(2) * polar_sigmas(level, rise, distance, span.sight.sigma_zen or instrument.zenith)[1]
