"""Cost and time of strategy best at normal effort, on the reference cases, and of a trade-off."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..geodesy.progress import Progress
from ..optimizer.plan import Options, Strategy
from ..optimizer.planner import optimize
from ..optimizer.tradeoff import tradeoff
from .cases import case_names, load_case, missing_cases
from .harness import Result, alone, duration, peak_memory, time_result, timed

SEEDS = range(5)
RAILWAY = 1260  # the most that its plan may cost


def run() -> Iterator[Result]:
    yield from missing_cases()
    for name in case_names():
        if name == "railway":
            yield from _railway()
        elif name != "trilateration":
            yield _case(name)
    if case_names():
        yield _curve("triangle", 0.9, 1.8)


def _case(name: str) -> Result:
    case = load_case(name)
    known, limit = case.facts["plan"]["cost"], 2 if len(case.network.points) <= 10 else 10
    published = optimize(case.network, case.requirements, Options(Strategy.A_OPT))
    runs = [timed(partial(optimize, case.network, case.requirements, Options(seed=seed))) for seed in SEEDS]
    cost, seconds = max(plan.cost for plan, _ in runs), max(seconds for _, seconds in runs)
    bound = min(plan.lower_bound for plan, _ in runs)
    return Result(
        f"`{name}`, worst of {len(SEEDS)} seeds",
        f"cost {cost:g} (A_OPT {published.cost:g}, bound {bound:g}); {duration(seconds)}",
        f"at most {known:g}; under {limit} s",
        cost <= known + 1e-9 and seconds < limit,
    )


def _plan_railway() -> tuple[float, float, float, float, float]:
    case, looks = load_case("railway"), [time.perf_counter()]

    def look() -> bool:
        looks.append(time.perf_counter())
        return False

    plan, seconds = timed(partial(optimize, case.network, case.requirements, progress=Progress(is_cancelled=look)))
    return plan.cost, plan.lower_bound, seconds, peak_memory(), float(np.diff(looks).max())


def _railway() -> Iterator[Result]:
    cost, bound, seconds, memory, deaf = alone(_plan_railway)
    yield Result(
        "`railway`",
        f"cost {cost:g} (bound {bound:g}); {duration(seconds)}; {memory:.2f} GB",
        f"at most {RAILWAY}; under 60 s and 1 GB",
        cost <= RAILWAY and seconds < 60 and memory < 1,
    )
    yield time_result("`railway`, longest wait for a cancel", deaf, 1)


def _curve(name: str, low: float, high: float) -> Result:
    case = load_case(name)
    steps, together = timed(partial(tradeoff, case.network, case.requirements, low, high))
    runs = [timed(partial(optimize, case.network, replace(case.requirements, target=step.target))) for step in steps]
    share = together / sum(seconds for _, seconds in runs)
    same = sum((step.cost or 0) <= plan.cost for step, (plan, _) in zip(steps, runs))
    measured = f"{share:.2f} of the time; as cheap in {same} steps"
    return Result(f"`{name}`, a trade-off of 10 steps against 10 runs", measured, "under 0.5", share < 0.5)
