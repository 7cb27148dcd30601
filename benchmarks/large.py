"""Cost against time on the jobs of real size, at quick and at normal effort."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import mean

from ..optimizer.plan import Effort, Options
from ..optimizer.planner import optimize
from .cases import job_names, load_job
from .harness import Result, alone, duration, peak_memory, timed

# The most per cent above the best known cost, for a job and on average; and the most seconds.
TARGETS = {Effort.QUICK: (25, 25, 8), Effort.NORMAL: (8, 3, 60)}


def run() -> Iterator[Result]:
    yield from at_effort(Effort.QUICK, range(3))
    yield from at_effort(Effort.NORMAL, range(3))


def plan_job(name: str, options: Options) -> tuple[float, float, float, float]:
    """Cost, bound, seconds and GB."""
    job = load_job(name)
    plan, seconds = timed(partial(optimize, job.network, job.requirements, options))
    return plan.cost, plan.lower_bound, seconds, peak_memory()


def at_effort(effort: Effort, seeds: Sequence[int]) -> Iterator[Result]:
    (most, on_average, limit), excesses = TARGETS[effort], []
    for name in job_names():
        known = load_job(name).facts["best"]["cost"]
        costs, bounds, times, memory = zip(
            *(alone(partial(plan_job, name, Options(effort=effort, seed=s))) for s in seeds)
        )
        excesses.append([100 * (cost / known - 1) for cost in costs])
        yield Result(
            f"`{name}`, {effort.name.lower()}",
            f"{', '.join(f'{cost:.4g}' for cost in costs)} (best known {known:.4g}, bound {min(bounds):.4g}); "
            f"{duration(max(times))}; {max(memory):.2f} GB",
            f"+{most} %; under {limit} s and 1 GB",
            max(excesses[-1]) <= most and max(times) < limit and max(memory) < 1,
        )
    means = [mean(of_seed) for of_seed in zip(*excesses)]
    measured = ", ".join(f"{value:+.1f} %" for value in means)
    yield Result(f"Mean for each seed, {effort.name.lower()}", measured, f"+{on_average} %", max(means) <= on_average)
