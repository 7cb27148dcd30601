"""Timing and reporting for the benchmarks. Each benchmark module has `run() -> Iterator[Result]`."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np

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
def yardstick() -> float:
    """Seconds for 10,000 inversions of a 30 × 30 matrix. Times over this carry from one machine to another."""
    matrix = np.eye(30) + 0.01
    return timed(lambda: [np.linalg.inv(matrix)[0, 0] for _ in range(10_000)], runs=5)[1]


def duration(seconds: float) -> str:
    """A time with its ratio to the yardstick of the same run."""
    return f"{seconds:.3g} s ({seconds / yardstick():.3g} ×)"


def time_result(what: str, seconds: float, limit: float) -> Result:
    return Result(what, duration(seconds), f"under {limit:g} s", seconds < limit)
