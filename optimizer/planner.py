"""The cheapest plan that meets the limits."""

from __future__ import annotations

import math
import time

import numpy as np

from ..geodesy.analysis import describe
from ..geodesy.messages import InputError, UnreachableError, tr
from ..geodesy.model import Model
from ..geodesy.network import Network, Requirements
from ..geodesy.progress import SILENT, Progress
from .plan import Options, Plan, Strategy
from .problem import Problem, list_choices, spread
from .published import PARTS, Published, fewest
from .reach import refuse_out_of_reach
from .record import Record


def pose(network: Network, requirements: Requirements, progress: Progress = SILENT) -> Problem:
    """The problem, or an error if even the fullest plan misses a limit."""
    model = Model(network, requirements, progress=progress)
    if not (np.isfinite(model.required).any() or np.isfinite(model.pair_limits).any()):
        raise InputError(tr("There is no limit to plan for. Give TARGET, a target for a point, or a limit for a pair."))
    choices, sights, rows = list_choices(model)
    fullest = model.evaluate(spread(model, sights, choices.high), progress)
    refuse_out_of_reach(model, fullest, progress)
    return Problem(model, choices, sights, rows, fullest)


def optimize(
    network: Network, requirements: Requirements, options: Options = Options(), progress: Progress = SILENT
) -> Plan:
    problem = pose(network, requirements, progress)
    record = Record(problem, progress, time.monotonic() + (options.time_limit or math.inf))
    choices = problem.choices
    count = fewest(
        choices.high.max(initial=1), lambda n: record.evaluate(np.clip(n, choices.low, choices.high)).precise
    )
    published = Published(problem, record.evaluate, progress)
    for strategy in PARTS.get(options.strategy, (options.strategy,)):
        reps = published.plan(strategy)
        if reps is not None:
            record.offer(reps)
    if record.reps is None:
        raise UnreachableError(tr("No plan was found."))
    analysis = describe(problem.model, problem.by_sight(record.reps))
    return Plan(analysis, 0.0, False, choices.cost(np.clip(count, choices.low, choices.high)), options)
