"""A network together with the layers that it was read from."""

from __future__ import annotations

from dataclasses import dataclass

from ..geodesy.network import Network
from .grid import Grid
from .pairs import PairLayer
from .points import PointLayer
from .sights import SightLayer


@dataclass(frozen=True)
class NetworkLayers:
    network: Network
    points: PointLayer
    sights: SightLayer
    pairs: PairLayer | None = None

    @property
    def grid(self) -> Grid:
        return self.points.grid
