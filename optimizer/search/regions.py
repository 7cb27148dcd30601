"""The course of the search for a plan too vast to be scored whole, such as a railway's.

So many limits are never all met by chance. So each stint takes one region through a leap, rounded corners and closing
in, and leaves it valid: better, or as it was.
"""

from __future__ import annotations

import math

import numpy as np

from ..choices import Choices
from ..problem import Problem
from ..record import Record
from ..work import Work
from .leaps import Leaps
from .pool import Moves
from .position import Position
from .prices import HASTE
from .sweeps import Sweeper, Trail

VAST_ROWS, VAST_DEMAND_ROWS = 1000, 450
REGION_ROWS, GUEST_ROWS, DEMAND_ROWS = 56, 30, 120
PRICE, HEAT, REARRANGEMENTS = 14.0, 0.11, 30
ROUNDINGS = (0.2, 0.1, 0, 0, 0)  # in each sweep of a stint
LEAP_MARGINS = (24, 12, 6, 3, 0)  # a leap is given up if, after each sweep, it is still worse by more
LEAP_SHARE, LEAPS_FROM = 0.8, 0.3  # of the stints, reached at this share of the work; the easy gains come first
FEWER_SETS = 0.5  # of the leaps only take a set off a setup
LEAP_MIX = (4, 7, 2, 5)  # of the others, as in `Rearranger`


def is_vast(problem: Problem, plan: np.ndarray) -> bool:
    rows = np.count_nonzero(plan) * problem.choices.variance.shape[1]
    return bool(rows > VAST_ROWS or problem.demand_count * problem.axes > VAST_DEMAND_ROWS)


def search_regions(
    record: Record, sweeper: Sweeper, plan: np.ndarray, rng: np.random.Generator, work: Work
) -> np.ndarray:
    """Until the work is spent, or the plan is vast no more."""
    starts, last_valid = record.problem.choices.ends[:, 0], None
    unchecked, leaps = np.zeros(len(plan), bool), Leaps(record.problem, sweeper, rng, LEAP_MIX)
    while work.left and not record.proven and plan.any() and is_vast(record.problem, plan):
        plan = sweeper.sound(plan)
        leaping = last_valid is not None and rng.random() < LEAP_SHARE * min(work.share / LEAPS_FROM, 1)
        leap = _leap(record.problem.choices, leaps, plan, rng, work) if leaping else plan
        changed = leap != plan
        region = sweeper.region(plan, REGION_ROWS, work, changed | unchecked)
        position = sweeper.position(plan.copy(), region, GUEST_ROWS, work, changed, DEMAND_ROWS)
        if position.met and position.checked and position.began_valid_far:
            last_valid = plan
        elif last_valid is not None:  # rounding errors have passed a plan that fails
            plan, last_valid = last_valid, None
            sweeper.start_afresh()
            continue
        plan = _stint(sweeper, position, leap, rng.exponential() * (1 - work.share), work)
        # While checks are missing, the next region is where one is.
        points = position.checks.all_unchecked_points if position.checks and last_valid is None else starts[:0]
        unchecked = (starts == rng.choice(points)) & (plan > 0) if len(points) else unchecked & False
    return plan


def _leap(choices: Choices, leaps: Leaps, plan: np.ndarray, rng: np.random.Generator, work: Work) -> np.ndarray:
    repeated = np.flatnonzero(plan > 1)
    if len(repeated) and rng.random() < FEWER_SETS:
        sets = choices.sets(plan)
        sets[choices.group[rng.choice(repeated)]] -= 1
        return choices.plan(plan > 0, sets)
    return next(iter(leaps.rearranged(plan, 1, work)), plan)


def _stint(sweeper: Sweeper, position: Position, leap: np.ndarray, leeway: float, work: Work) -> np.ndarray:
    """The cheapest valid plan on the way or, without one, the last. After a leap it may be dearer by `leeway`."""
    pool, prices = position.pool, sweeper.prices
    prices.demands[:] = PRICE * prices.unit
    prices.round_off(ROUNDINGS[0])
    position.reprice()
    trail, level = Trail(-math.inf, pool.plan), position.energy
    sweeper.note(position, trail)
    changed = np.flatnonzero((leap != pool.plan)[pool.sights])
    forced = Moves(changed[None], leap[pool.sights[changed]][None])
    leapt = bool(len(changed) and list(position.walk(forced, np.full(1, 1e9 * prices.unit), False)))
    trail.valid_cost += leapt * leeway * prices.unit
    for rounding, margin in zip(ROUNDINGS, LEAP_MARGINS):
        prices.round_off(rounding)
        position.reprice()
        sweeper.sweep(position, trail, HEAT, REARRANGEMENTS, work, best_first=True)
        prices.press(position.demands, position.loads, trail.met)
        position.follow_prices(trail.checked, HASTE)
        if leapt and position.energy > level + margin * prices.unit:
            break
    return pool.plan if trail.valid_plan is None else trail.valid_plan
