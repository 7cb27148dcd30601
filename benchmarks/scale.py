"""How the analysis of a plan grows with the network."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..geodesy.network import Requirements
from ..geodesy.planning.analysis import analyze
from .harness import Result, alone, duration, peak_memory, time_result, timed
from .networks import corridor, site


def run() -> Iterator[Result]:
    yield time_result(
        "Analysis of 100 points in 3D, 600 sights", timed(partial(analyze, site(100), Requirements(1)), 5)[1], 0.1
    )
    short, long, memory = alone(_corridors)
    yield Result(
        "Analysis of a 3D corridor of 8,000 points against 800, without `blunder`",
        f"{long / short:.1f} times: {duration(long)} against {duration(short)}; {memory:.2f} GB",
        "under 20 times and 2 GB",
        long < 20 * short and memory < 2,
    )


def _corridors() -> tuple[float, float, float]:
    short, long = (timed(partial(analyze, corridor(n), Requirements(2), blunders=False), 3)[1] for n in (800, 8000))
    return short, long, peak_memory()
