"""The rates of `optimizer.work.Step`, from the time that passes between one counted step and the next."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from unittest import mock

import numpy as np
from scipy.optimize import nnls

from ..geodesy.network import Requirements
from ..optimizer.plan import Effort, Options
from ..optimizer.planner import optimize
from ..optimizer.work import Step, Work
from .cases import case_names, load_case
from .harness import Result
from .layouts import KINDS, layout
from .networks import corridor

SMALL = ("jihlava", "levelling-length", "bridge", "gnss", "triangle-checked", "plane", "metro", "tunnel")
UNITS = (1e-6, 1e-9, 1e-9)


def run() -> Iterator[Result]:
    counted: dict[Step, list[tuple[float, ...]]] = defaultdict(list)
    spend, begin, last = Work.spend, Work.__init__, [0.0]

    def timed_spend(work: Work, step: Step, elements: float = 0, products: float = 0) -> None:
        counted[step].append((time.process_time() - last[0], 1, elements, products))
        last[0] = time.process_time()
        spend(work, step, elements, products)

    def timed_begin(work: Work, *arguments: object) -> None:
        last[0] = time.process_time()
        begin(work, *arguments)  # type: ignore[arg-type]

    with mock.patch.multiple(Work, spend=timed_spend, __init__=timed_begin):
        for case in (load_case(name) for name in SMALL if name in case_names()):
            optimize(case.network, case.requirements)
        large = [layout(kind, 0, checked) for kind in KINDS for checked in (False, True)]
        for network, limits in (*large, (corridor(500), Requirements(1.6, max_reps=3))):
            optimize(network, limits, Options(effort=Effort.QUICK))
    for step in (step for step in Step if counted[step]):
        seconds, sizes = np.hsplit(np.array(counted[step]), [1])
        sizes, seconds = sizes * UNITS, seconds.ravel()
        estimates = sizes @ step.value
        weights = 1 / np.sqrt(estimates)  # long steps scatter more
        rates = nnls(sizes * weights[:, None], seconds * weights)[0]
        yield Result(
            f"`{step.name}` {step.value}",
            "({:.3g}, {:.3g}, {:.3g}); ".format(*rates)
            + f"{seconds.sum():.2g} s, {seconds.sum() / estimates.sum():.2f} of the estimate",
        )
