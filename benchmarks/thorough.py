"""Thorough effort on the jobs of real size."""

from __future__ import annotations

from collections.abc import Iterator

from ..optimizer.plan import Effort, Options
from .cases import job_names, load_job
from .harness import Result, duration
from .large import plan_job


def run() -> Iterator[Result]:
    reached = 0
    for name in job_names():
        known = load_job(name).facts["best"]["cost"]
        cost, _, seconds, _ = plan_job(name, Options(effort=Effort.THOROUGH))
        reached += cost <= known + 1e-4
        yield Result(f"`{name}`", f"{cost:.4g} (best known {known:.4g}); {duration(seconds)}")
    count = len(job_names())
    yield Result("At or below the best known", f"{reached} of {count}", "most", 2 * reached > count)
