"""The cheapest plan that meets the limits."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ..geodesy.capacity import MAX_PLANNED_UNKNOWNS, refuse_above
from ..geodesy.messages import InputError, UnreachableError, listed, tr
from ..geodesy.network import Network, Requirements
from ..geodesy.planning.analysis import describe
from ..geodesy.planning.model import Model
from ..geodesy.progress import SILENT, Progress
from ..geodesy.solver.threads import one_blas_thread
from ..geodesy.validation import check_not_negative
from .best import improve
from .bisection import fewest
from .compact import fits
from .elimination import eliminate
from .plan import Effort, Options, Plan, Strategy
from .problem import Problem, list_choices, spread
from .published import PARTS, Published
from .reach import checkable_caps, failed_limits, refuse_out_of_reach, unchecked_error
from .record import CutShort, Record
from .relaxation import counting_bound, rising_bounds
from .tracker import Tracker
from .work import Work

# The share of a run's work that is spent when a neighbouring plan gives the start.
WARM_SHARE = 0.25
BOUND_WORK = 2.0  # for the lower bound beside a published strategy


@one_blas_thread()
def optimize(
    network: Network, requirements: Requirements, options: Options | None = None, progress: Progress = SILENT
) -> Plan:
    """Raises `UnreachableError` if no plan meets the limits, and another `SightplanError` for bad input."""
    options = options or Options()
    progress = progress.never_back()
    deadline = deadline_of(options)
    problem = pose(network, requirements, progress.part(0, 0.02))
    uniform = uniform_plan(problem, progress)
    record = solve(problem, options, deadline, progress.part(0.02, 0.97), uniform)
    analysis = describe(problem.model, problem.by_sight(record.plan), progress=progress.part(0.97, 1))
    analysis.warnings.extend(record.warnings)
    progress.advance(1)
    bound = analysis.cost if record.proven else round(record.bound, 10)
    return Plan(
        analysis,
        bound,
        record.proven,
        problem.model.cost(problem.by_sight(uniform)),
        options,
        record.timed_out,
        record.stopped,
    )


def deadline_of(options: Options) -> float:
    check_not_negative(tr("Parameters"), "TIME_LIMIT", options.time_limit)
    return time.monotonic() + (options.time_limit or math.inf)


def pose(network: Network, requirements: Requirements, progress: Progress = SILENT) -> Problem:
    """The problem, or an error if it is plain that no plan can meet the limits."""
    model = Model(network, requirements, progress=progress)
    if not (np.isfinite(model.required).any() or np.isfinite(model.pair_limits).any()):
        if requirements.target is not None:
            raise InputError(tr("No point has to meet TARGET: all are fixed or stations. Give a point the role new."))
        raise InputError(tr("There is no limit to plan for. Give TARGET, a target for a point, or a limit for a pair."))
    refuse_above(model.design.width, MAX_PLANNED_UNKNOWNS, tr("unknowns to plan for"))
    choices, sights, rows = list_choices(model)
    fullest = model.evaluate(spread(model, sights, choices.high), progress)
    refuse_out_of_reach(model, fullest, progress)
    own_caps = choices.high
    if requirements.min_redundancy:
        high, fullest = checkable_caps(model, choices, sights, rows, fullest, progress)
        choices = replace(choices, high=high)
    return Problem(model, choices, sights, rows, fullest, own_caps)


def uniform_plan(problem: Problem, progress: Progress) -> np.ndarray:
    """All candidates equally often within their own bounds, as few times as meets the accuracy limits."""

    def plan(count: int) -> np.ndarray:
        return np.clip(count, problem.choices.low, problem.own_caps)

    def precise(count: int) -> bool:
        return problem.model.evaluate(problem.by_sight(plan(count)), progress).precise

    most = int(problem.own_caps.max(initial=1))
    return plan(fewest(most, precise) or most)


def solve(
    problem: Problem, options: Options, deadline: float, progress: Progress, start: np.ndarray, warm: bool = False
) -> Record:
    """A record that holds a plan. `start` is a plan to fall back on or, if `warm`, a good one to go on from."""
    record = Record(problem, progress, deadline)
    choices, progress = problem.choices, record.progress
    start = choices.plan(np.minimum(start, choices.high) > 0, choices.sets(start))
    rng = np.random.default_rng(options.seed % 2**64)
    best = options.strategy is Strategy.BEST
    middle = 0.08 if best else 0.9
    record.raise_bound(counting_bound(problem))
    try:
        if best or warm:
            record.offer(start)
        else:
            record.fallback = start
        if warm and best and record.reps is not None:
            _thin_out(record, progress.part(0, middle))
        else:
            _run_published(record, _first_strategies(problem, options.strategy), progress.part(0, middle))
        if best:
            improve(record, options.effort, WARM_SHARE if warm else 1.0, rng, progress.part(middle, 1))
            if not fits(problem) and (record.reps is None or (record.reps == start).all()) and not warm:
                _run_published(record, PARTS[Strategy.BEST], progress.part(1, 1))
        elif record.reps is None:
            record.warnings.append(tr("The chosen strategy ran out of steps. This plan is from strategy best."))
            improve(record, Effort.NORMAL, 1.0, rng, progress.part(middle, 1))
        else:
            for bound in rising_bounds(problem, record.reps, Work(BOUND_WORK, progress.part(middle, 1))):
                record.raise_bound(bound)
        # Earlier measurements are checked best by this plan, which a short search may never come near.
        if record.reps is None and record.offer(choices.fullest):
            _thin_out(record, progress.part(1, 1))
    except CutShort:
        reason = tr("The search was stopped.") if record.stopped else tr("The time limit is reached.")
        progress.log(reason + " " + tr("The best plan so far is returned."))
    if record.reps is None:
        raise _no_plan(record)
    return record


def _thin_out(record: Record, progress: Progress) -> None:
    tracker = Tracker(record.problem, record.plan, progress)
    eliminate(tracker)
    record.offer(tracker.reps)


def _first_strategies(problem: Problem, strategy: Strategy) -> tuple[Strategy, ...]:
    if strategy is Strategy.BEST and not fits(problem):
        # The search gains more in the time of the others, and places checks far better than any of them.
        return () if problem.min_redundancy else (Strategy.A3,)
    return PARTS.get(strategy, (strategy,))


def _run_published(record: Record, parts: tuple[Strategy, ...], progress: Progress) -> None:
    published = Published(record.problem, record.evaluate)
    for number, part in enumerate(parts):
        reps = published.plan(part, progress.part(number / len(parts), (number + 1) / len(parts)))
        if reps is not None:
            record.offer(reps)


def _no_plan(record: Record) -> UnreachableError:
    model, choices = record.problem.model, record.problem.choices
    doubt = "" if record.proven else tr("That is not proven: the search found no plan, but thorough EFFORT may.")
    outcome = record.evaluate(choices.fullest)
    weak = np.unique(model.design.sight[outcome.redundancy < model.requirements.min_redundancy])
    if len(weak):
        return unchecked_error(model, weak, doubt or tr("No plan both meets the limits and checks all it measures."))
    failures, ids = failed_limits(model, outcome)
    capped = [
        model.network.sights[s].name for s in record.problem.sights[choices.high < choices.most_sets[choices.group]]
    ]
    message = tr(
        "The target is out of reach with equal sets in each setup: {failures}. "
        "The max_reps of {names} stands in the way. Raise it, or loosen the limit. {doubt}"
    )
    return UnreachableError(message.format(failures=failures, names=listed(capped), doubt=doubt).strip(), ids)
