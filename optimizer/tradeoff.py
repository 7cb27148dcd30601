"""What accuracy costs: the cheapest plan for each of a series of limits."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ..geodesy.messages import InputError, UnreachableError, tr
from ..geodesy.network import Network, Requirements
from ..geodesy.progress import SILENT, Progress
from ..geodesy.solver.threads import one_blas_thread
from ..geodesy.validation import check_positive
from .plan import Options, TradeoffStep, Vary
from .planner import WARM_SHARE, deadline_of, pose, solve, uniform_plan
from .record import Record

MOST_STEPS = 200


@one_blas_thread()
def tradeoff(
    network: Network,
    requirements: Requirements,
    low: float,
    high: float,
    steps: int = 10,
    vary: Vary = Vary.TARGET,
    options: Options | None = None,
    progress: Progress = SILENT,
) -> list[TradeoffStep]:
    """From the tightest limit to the loosest. Each step starts from the plan before, so the cost never rises.

    The time limit of `options` is for all steps together.
    """
    options, vary, progress = options or Options(), Vary(vary), progress.never_back()
    _check_range(low, high, steps)
    deadline = deadline_of(options)
    curve: list[TradeoffStep] = []
    reps, done = None, 0.0
    for number, target in enumerate(np.round(np.linspace(low, high, steps), 12).tolist()):
        share = 1 / (steps - number) if reps is not None else 1 / (1 + WARM_SHARE * (steps - number - 1))
        part = replace(progress.part(done, done + share * (1 - done)), on_message=None, on_cost=None)
        try:
            problem = pose(*_with_limit(network, requirements, vary, target), part.part(0, 0))
            start = uniform_plan(problem, part) if reps is None else reps[problem.sights]
            now = time.monotonic()
            record = solve(problem, options, now + share * (deadline - now), part, start, reps is not None)
        except UnreachableError as error:
            progress.log(tr("Limit {target:g} mm: {reason}").format(target=target, reason=error))
            curve.append(TradeoffStep(target, False))
            continue
        reps, done = problem.by_sight(record.plan), done + share * (1 - done)
        bound = record.cost if record.proven else record.bound
        cost = problem.model.cost(reps)
        curve.append(TradeoffStep(target, True, cost, record.setups, _worst(record, vary), min(bound, cost)))
        progress.log(tr("Limit {target:g} mm: cost {cost:.6g}.").format(target=target, cost=cost))
    progress.advance(1)
    return _shared_backwards(curve)


def _check_range(low: float, high: float, steps: int) -> None:
    check_positive(tr("Parameters"), "TARGET_MIN", low)
    check_positive(tr("Parameters"), "TARGET_MAX", high)
    if low > high:
        raise InputError(
            tr("TARGET_MIN ({low:g}) is above TARGET_MAX ({high:g}). Swap them.").format(low=low, high=high)
        )
    if not (1 if low == high else 2) <= steps <= MOST_STEPS:
        raise InputError(tr("STEPS is {steps}. Give a number from 2 to {most}.").format(steps=steps, most=MOST_STEPS))


def _with_limit(network: Network, requirements: Requirements, vary: Vary, limit: float) -> tuple[Network, Requirements]:
    if vary is Vary.TARGET:
        return network, replace(requirements, target=limit)
    if not network.pairs:
        raise InputError(tr("VARY is the pairs' lateral limit, but there are no pairs. Give PAIRS, or vary TARGET."))
    # Pairs that are only reported stay so, unless no pair has a lateral limit to replace.
    every = all(pair.lateral is None for pair in network.pairs)
    pairs = [replace(pair, lateral=limit) if every or pair.lateral is not None else pair for pair in network.pairs]
    return replace(network, pairs=pairs), requirements


def _worst(record: Record, vary: Vary) -> float:
    model, outcome = record.problem.model, record.evaluate(record.plan)
    if vary is Vary.LATERAL:
        values = outcome.pair_sigmas[np.isfinite(model.pair_limits[:, 0]), 0] * model.pair_factor
    else:
        values = outcome.achieved[
            np.isfinite(model.required) & [point.target is None for point in model.network.points]
        ]
    if not len(values):
        raise InputError(
            tr(
                "The varied limit applies to nothing: TARGET needs a judged point without a target of its own, "
                "and a lateral limit needs a network in plan or space. Change VARY."
            )
        )
    return float(values.max())


def _shared_backwards(curve: list[TradeoffStep]) -> list[TradeoffStep]:
    """A looser step's bound holds for the tighter ones, and its plan may happen to meet their limits too."""
    for number in reversed(range(len(curve) - 1)):
        step, looser = curve[number], curve[number + 1]
        if looser.worst is None or looser.cost is None:
            continue
        if looser.worst <= step.target and (step.cost is None or looser.cost < step.cost):
            step = replace(looser, target=step.target, lower_bound=step.lower_bound)
        if step.reachable:
            curve[number] = replace(step, lower_bound=max(step.lower_bound or 0.0, looser.lower_bound or 0.0))
    return curve
