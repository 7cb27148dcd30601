"""A network after its points have moved, for simulating a later epoch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..network import Network, Point


def displaced(network: Network, moves: Mapping[str, Sequence[float]]) -> Network:
    """`moves` are in mm east, north and up, by id. A levelled point without a height is at 0, as in a simulation."""
    levelled = network.working_dimension() == 1

    def moved(point: Point) -> Point:
        before = (point.x, point.y, (point.z or 0.0) if levelled else point.z)
        x, y, z = (None if value is None else value + move / 1000 for value, move in zip(before, moves[point.id]))
        return replace(point, x=x, y=y, z=z)

    return replace(network, points=[moved(point) if point.id in moves else point for point in network.points])
