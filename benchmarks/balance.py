"""Balancing precision and reliability."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ..examples.catalogue import example
from ..geodesy.network import Method, Network, Point, Requirements, Role, Sight
from ..optimizer.balance.balancer import balance
from ..optimizer.balance.result import BalanceOptions, Constraints
from .harness import Result, time_result, timed


def trilateration() -> Network:
    """The bundled example."""
    bundled = example("trilateration")
    points = [Point(r["id"], float(r["x"]), float(r["y"]), role=Role(r["role"])) for r in bundled.rows("POINTS")]
    sights = [
        Sight(r["from"], r["to"], Method(r["method"]), float(r["sigma"]) if r["sigma"] else None)
        for r in bundled.rows("SIGHTS")
    ]
    return Network(points, sights)


def scattered(count: int, sights: int, method: Method, space: bool = False, seed: int = 0) -> Network:
    """Points on a shaken grid, two of them fixed. Each has its nearest neighbours, then come the shortest sights."""
    generator = np.random.default_rng(seed)
    side = int(np.ceil(np.sqrt(count)))
    places = 100.0 * np.array(np.divmod(np.arange(count), side)).T + generator.uniform(-30, 30, (count, 2))
    heights = generator.uniform(200, 230, count)
    points = [
        Point(f"P{n}", x, y, z if space else None, Role.FIXED if n in (0, count - 1) else Role.NEW)
        for n, ((x, y), z) in enumerate(zip(places.tolist(), heights.tolist()))
    ]
    lengths = np.linalg.norm(places[:, None] - places, axis=2)
    rank = lengths.argsort(axis=1).argsort(axis=1)
    pairs = sorted(combinations(range(count), 2), key=lambda p: (min(rank[p], rank[p[::-1]]), lengths[p]))[:sights]
    return Network(points, [Sight(f"P{a}", f"P{b}", method) for a, b in (p[:: 1 - 2 * (sum(p) % 2)] for p in pairs)])


def run() -> Iterator[Result]:
    network = trilateration()
    seconds = [
        timed(partial(balance, network, Requirements(target, min_redundancy=0.4), BalanceOptions(variant)), 2)[1]
        for target in (2.0, 3.0)
        for variant in Constraints
    ]
    yield time_result("Balance, 7 points and 21 distances: the slowest of 4 variants at 2 and 3 mm", max(seconds), 2)
    for name, larger, target in (
        ("distances", scattered(30, 150, Method.DISTANCE), 1.0),
        ("total-station sights in 3D", scattered(30, 150, Method.TOTAL_STATION, space=True), 0.5),
    ):
        taken = timed(partial(balance, larger, Requirements(target, min_redundancy=0.4)))[1]
        yield time_result(f"Balance, 30 points and 150 {name}, both constraints", taken, 30)
