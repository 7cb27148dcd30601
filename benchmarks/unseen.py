"""Each effort on generated layouts that the search was not tuned on. No best cost is known for them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product

from ..optimizer.plan import Effort, Options
from ..optimizer.planner import optimize
from .harness import Result, duration, timed
from .layouts import KINDS, layout

SEED = 7  # 0 to 2 served for tuning


def run() -> Iterator[Result]:
    for kind, checked in product(KINDS, (False, True)):
        runs = [timed(partial(optimize, *layout(kind, SEED, checked), Options(effort=effort))) for effort in Effort]
        measured = "; ".join(f"{plan.cost:.4g} in {duration(seconds)}" for plan, seconds in runs)
        yield Result(f"{kind}{', checked' * checked}: quick, normal, thorough", measured)
