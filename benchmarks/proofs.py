"""Which reference cases thorough effort proves."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..optimizer.plan import Effort, Options
from ..optimizer.planner import optimize
from .cases import case_names, load_case, missing_cases
from .harness import Result, duration, timed

REQUIRED = ("levelling-count", "levelling-length", "jihlava", "square", "bridge", "building")
TRIED = ("triangle", "gnss", "plane", "square-checked", "triangle-checked")


def run() -> Iterator[Result]:
    yield from missing_cases()
    for name in REQUIRED + TRIED if case_names() else ():
        case = load_case(name)
        plan, seconds = timed(partial(optimize, case.network, case.requirements, Options(effort=Effort.THOROUGH)))
        state = "proven" if plan.proven else f"bound {plan.lower_bound:g}"
        result = Result(f"`{name}`", f"cost {plan.cost:g}, {state}; {duration(seconds)}")
        yield (
            Result(result.what, result.measured, "proven; under 60 s", plan.proven and seconds < 60)
            if name in REQUIRED
            else result
        )
