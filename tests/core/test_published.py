"""The published strategies, against the papers' own figures and against their printed form."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Oracle
from random_networks import random_problem

from sightplan.api import Network, Options, Point, Requirements, Sight, SightplanError, Strategy, analyze, optimize
from sightplan.benchmarks.cases import case_names, load_case
from sightplan.benchmarks.layouts import layout
from sightplan.benchmarks.networks import site
from sightplan.benchmarks.printed import Printed
from sightplan.geodesy.planning.design import Design
from sightplan.geodesy.progress import SILENT
from sightplan.optimizer.elimination import eliminate
from sightplan.optimizer.increment import Steps, increase
from sightplan.optimizer.planner import pose
from sightplan.optimizer.tracker import Tracker

# Network 1 of Štroner, Michal and Urban (2017). F stands for its fixed points.
NETWORK_1 = Network(
    [Point("F", role="fixed"), *map(Point, "ABCDE")],
    [Sight(*ends, "levelling", sigma=1.0) for ends in ("FA", "FA", "FC", "BA", "DA", "CA", "CB", "DB", "ED", "EC")],
)


@pytest.mark.long
def test_brute_force_counts_of_the_2017_paper():
    design = Design(NETWORK_1)
    rows = design.equations.toarray() / np.sqrt(design.variance)[:, None]
    outer = np.einsum("mi,mj->mij", rows, rows)
    plans = np.array(list(itertools.product(range(4), repeat=10)))
    worst = [
        np.einsum("nii->ni", np.linalg.inv(np.tensordot(part + 1e-12, outer, 1))).max(axis=1)
        for part in np.array_split(plans, 16)
    ]
    valid = plans[np.concatenate(worst) <= 0.95**2]
    assert len(valid) == 434_091
    assert np.bincount(valid.sum(axis=1))[:12].tolist() == [0] * 9 + [2, 116, 1086]

    requirements, cheapest = Requirements(0.95, max_reps=3), valid[valid.sum(axis=1) == 9].tolist()
    assert all(analyze(NETWORK_1, requirements, reps).meets_target for reps in cheapest)
    plan = optimize(NETWORK_1, requirements)
    assert plan.reps in cheapest and plan.proven and plan.uniform_cost == 20


@pytest.mark.parametrize(
    ("name", "strategy"),
    [(name, Strategy.A_OPT) for name in ("square", "bridge", "triangle", "building")]
    + [(name, Strategy.INCREMENT) for name in ("levelling-count", "levelling-length", "jihlava", "gnss")],
)
@pytest.mark.skipif(not case_names(), reason="needs the reference cases")
@pytest.mark.long
def test_costs_are_close_to_the_published_methods(name, strategy):
    case = load_case(name)
    plan = optimize(case.network, case.requirements, Options(strategy))
    assert plan.analysis.meets_target
    assert plan.cost <= 1.12 * case.facts["published_method_cost"]
    assert plan.uniform_cost == pytest.approx(case.facts["uniform_cost"])


@pytest.mark.parametrize("seed", range(3))
def test_low_rank_scoring_takes_the_steps_of_the_printed_form(seed):
    printed = Printed(site(9, neighbours=4, seed=seed), Requirements(0.33, max_reps=5))
    choices = printed.choices
    everything = choices.high > 0
    start = choices.plan(everything, 1) * (np.arange(len(choices)) % 7 > 0)
    expected = printed.increased(start, lambda reps: printed.by_setup(everything, reps))
    tracker = Tracker(printed.problem, start, SILENT)
    assert increase(tracker, everything, Steps.WHOLE_SETUPS)
    assert tracker.reps.tolist() == expected.tolist() != start.tolist()
    tracker = Tracker(printed.problem, choices.high, SILENT)
    eliminate(tracker)
    assert tracker.reps.tolist() == printed.eliminated(choices.high).tolist()


def test_updates_do_not_drift_from_a_fresh_factor():
    problem = pose(site(30), Requirements(1.0, max_reps=3))
    tracker, rng = Tracker(problem, problem.choices.high, SILENT), np.random.default_rng(0)
    for _ in range(300):
        tracker.apply(rng.choice(len(tracker.reps), 2, replace=False), rng.integers(0, 4, 2))
    fresh = Tracker(problem, tracker.reps, SILENT)
    assert tracker.loads == pytest.approx(fresh.loads, rel=1e-7)
    assert tracker.row_variances == pytest.approx(fresh.row_variances, rel=1e-6)


@pytest.mark.long
@settings(max_examples=12)
@given(st.integers(0, 10**5))
def test_each_strategy_gives_an_allowed_valid_plan_and_none_beats_the_best(seed):
    network, requirements = random_problem(seed)
    oracle = Oracle(network, requirements)
    if oracle.best() is None:
        with pytest.raises(SightplanError):
            optimize(network, requirements, Options(Strategy.A_OPT))
        return
    allowed = {tuple(reps): cost for cost, _, reps in oracle.plans()}
    plans = [optimize(network, requirements, Options(strategy, effort=0)) for strategy in Strategy]
    for plan in plans:
        assert plan.cost == pytest.approx(allowed[tuple(plan.reps)])
        assert oracle.ratio(plan.reps) <= 1
        assert plan.lower_bound <= plans[Strategy.BEST].cost + 1e-9 <= plan.cost + 2e-9


@pytest.mark.parametrize("strategy", Strategy)
def test_a_very_loose_limit_still_gets_a_plan_from_the_strategy_itself(strategy):
    plan = optimize(replace(NETWORK_1, dimension=1), Requirements(1e6), Options(strategy))
    assert (plan.cost, plan.analysis.meets_target) == (5, True)
    assert not any("ran out of steps" in warning for warning in plan.analysis.warnings)


@pytest.mark.long
@pytest.mark.parametrize(("kind", "seed"), [("mine", 2), ("tunnel", 0)])
def test_elimination_among_many_loose_stations_keeps_every_limit(kind, seed):
    """In the mine, the updates lose their digits. In the tunnel, faint weights hold a weak joint."""
    network, limits = layout(kind, seed)
    problem = pose(network, limits)
    start = problem.choices.plan(problem.choices.high > 0, 2) if kind == "tunnel" else problem.choices.low
    tracker = Tracker(problem, start, SILENT)
    assert increase(tracker, problem.choices.high > 0, Steps.WHOLE_SETUPS)
    before = problem.choices.cost(tracker.reps)
    eliminate(tracker)
    assert problem.choices.cost(tracker.reps) < 0.6 * before
    flat = replace(network, points=[replace(point, z=0.0) for point in network.points])
    assert Oracle(flat, limits).ratio(problem.by_sight(tracker.reps).tolist()) <= 1
