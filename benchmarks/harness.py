"""Timing and reporting for the benchmarks. Each benchmark module has `run() -> Iterator[Result]`."""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from typing import TypeVar

import numpy as np

from ..geodesy.solver.threads import one_blas_thread

Value = TypeVar("Value")


@dataclass(frozen=True)
class Result:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None  # None without a target


def timed(work: Callable[[], Value], runs: int = 1) -> tuple[Value, float]:
    """The result of `work`, and the least seconds that it took."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - start)
    return value, min(seconds)


@cache
@one_blas_thread()
def yardstick() -> float:
    """Seconds for 10,000 inversions of a 30 × 30 matrix. Times over this carry from one machine to another."""
    matrix = np.eye(30) + 0.01
    return timed(lambda: [np.linalg.inv(matrix)[0, 0] for _ in range(10_000)], runs=5)[1]


def duration(seconds: float) -> str:
    """A time with its ratio to the yardstick of the same run."""
    return f"{seconds:.3g} s ({seconds / yardstick():.3g} ×)"


def time_result(what: str, seconds: float, limit: float) -> Result:
    return Result(what, duration(seconds), f"under {limit:g} s", seconds < limit)


def peak_memory() -> float:
    """The most that this process has held, in GB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def alone(work: Callable[[], Value]) -> Value:
    """Run `work` in a fresh process, so that `peak_memory` is its own."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(work)
