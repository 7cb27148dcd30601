"""The works as they are drawn. Everything is in metres, and heights share one datum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from ..geodesy.network import Method
from .terrain import Terrain


@dataclass(frozen=True)
class Mark:
    """A point, as far as seeing goes."""

    id: str
    x: float
    y: float
    z: float | None = None
    occupy: bool = True  # the instrument can stand here
    level: str | None = None
    known: bool = False  # in plan, so that a line to another such point has a known bearing
    target: bool = True  # a prism can stand here while the instrument is elsewhere


@dataclass(frozen=True)
class Area:
    """Open space: polygons, or closed lines as CAD draws them. Messages call it by `name`."""

    shape: BaseGeometry
    name: str = ""
    level: str | None = None


@dataclass(frozen=True)
class Obstacle:
    """Lines or polygons. Without a `top` nothing passes above; without a `level` it stands on all."""

    shape: BaseGeometry
    name: str = ""
    top: float | None = None
    level: str | None = None


@dataclass(frozen=True)
class Site:
    marks: Sequence[Mark]
    areas: Sequence[Area] | None = None  # None: open everywhere
    obstacles: Sequence[Obstacle] = ()
    terrain: Terrain | None = None


@dataclass(frozen=True)
class SightRules:
    """Distances are horizontal."""

    min_distance: float = 2.0
    max_distance: float = 300.0
    clearance: float = 0.0
    instrument_height: float = 1.6
    target_height: float = 1.6
    method: Method = Method.TOTAL_STATION

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", Method(self.method))
