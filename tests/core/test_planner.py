"""The planner on larger networks, over time, and in a series of limits."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle
from random_networks import random_problem

from sightplan.api import (
    Cancelled,
    Effort,
    InputError,
    Instrument,
    Network,
    Options,
    Pair,
    Point,
    Progress,
    Requirements,
    Sight,
    Strategy,
    Vary,
    analyze,
    optimize,
    tradeoff,
)
from sightplan.benchmarks.balance import trilateration
from sightplan.benchmarks.cases import case_names, load_case
from sightplan.benchmarks.networks import corridor, site
from sightplan.geodesy.network import with_reverse_sights
from sightplan.geodesy.solver.threads import openblas_controls

QUICK = Options(effort=Effort.QUICK)


def has_equal_sets(plan):
    used = {(p.sight.start, p.reps) for p in plan.analysis.sights if p.reps and p.sight.method.in_setup}
    return len(used) == plan.analysis.setups


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in case_names() if name not in ("railway", "trilateration")])
def test_normal_effort_reaches_the_best_known_cost(name):
    case = load_case(name)
    plan = optimize(case.network, case.requirements)
    assert plan.lower_bound <= plan.cost <= case.facts["plan"]["cost"] + 1e-9
    assert plan.uniform_cost == pytest.approx(case.facts["uniform_cost"])
    assert plan.analysis.meets_target and has_equal_sets(plan)
    assert plan.analysis.least_redundancy >= case.requirements.min_redundancy


@pytest.mark.long
@pytest.mark.parametrize(
    ("network", "requirements"),
    [
        (corridor(100), Requirements(1.6, max_reps=3, setup_cost=2)),
        (replace(site(35), instrument=Instrument(centring=0.1)), Requirements(1.2, max_reps=3, min_redundancy=0.05)),
        (site(30, neighbours=29), Requirements(0.6, max_reps=2, setup_cost=5)),
    ],
    ids=["corridor", "checked", "large setups"],
)
def test_even_a_quick_search_beats_the_published_strategies(network, requirements):
    plan = optimize(network, requirements, QUICK)
    assert Oracle(network, requirements).ratio(plan.reps) <= 1 and has_equal_sets(plan)
    assert 0 < plan.lower_bound < plan.cost < optimize(network, requirements, Options(Strategy.A_OPT)).cost


@pytest.mark.parametrize("vast", [False, True], ids=["whole", "by regions"])
@pytest.mark.parametrize("seed", range(25))
def test_the_search_honours_every_option(seed, vast, monkeypatch):
    for module in ("planner", "best"):
        monkeypatch.setattr(f"sightplan.optimizer.{module}.fits", lambda _: False)
    if vast:
        for name, value in (("VAST_ROWS", 0), ("REGION_ROWS", 4), ("DEMAND_ROWS", 3)):
            monkeypatch.setattr(f"sightplan.optimizer.search.regions.{name}", value)
    monkeypatch.setattr("sightplan.optimizer.best.allowance", lambda *_: 0.1)
    network, requirements = random_problem(seed, sights=8)
    requirements = replace(requirements, min_redundancy=0)
    oracle = Oracle(network, requirements)
    plan = optimize(network, requirements, QUICK)
    assert plan.reps in [reps for _, _, reps in oracle.plans()]
    assert oracle.ratio(plan.reps) <= 1


def test_counts_scale_down_where_only_redundancy_binds():
    assert optimize(trilateration(), Requirements(3, 1, min_redundancy=0.44)).cost < 80  # the caps cost 210


def test_the_same_seed_gives_the_same_plan():
    network, requirements = site(14), Requirements(0.6, max_reps=3)
    first, second = (optimize(network, requirements, replace(QUICK, seed=7)) for _ in range(2))
    assert (first.reps, first.lower_bound) == (second.reps, second.lower_bound)


def test_blas_runs_on_one_thread_and_gets_its_threads_back():
    if not openblas_controls():
        pytest.skip("numpy does not use OpenBLAS here")
    get_threads, set_threads = openblas_controls()[0]
    before, seen = get_threads(), set()
    set_threads(2)
    optimize(site(6, 3), Requirements(2), QUICK, Progress(lambda _: seen.add(get_threads())))
    after = get_threads()
    set_threads(before)
    assert (seen, after) == ({1}, 2)


def test_progress_rises_steadily_and_each_better_plan_is_logged():
    fractions, lines = [], []
    plan = optimize(site(14), Requirements(0.6, max_reps=3), QUICK, Progress(fractions.append, lines.append))
    assert fractions == sorted(fractions) and fractions[-1] == 1 and np.diff(fractions).max() < 0.15
    costs = [float(line.split("cost ")[1].split(",")[0]) for line in lines]
    assert costs == sorted(costs, reverse=True) and (costs[0], costs[-1]) == (plan.uniform_cost, plan.cost)


@pytest.mark.parametrize("looks", [1, 300, 2000])
def test_cancel_stops_at_the_next_look(looks):
    counter = itertools.count(1)
    with pytest.raises(Cancelled):
        optimize(
            site(14), Requirements(0.6, max_reps=3), progress=Progress(is_cancelled=lambda: next(counter) >= looks)
        )
    assert next(counter) == looks + 1


@pytest.mark.parametrize("strategy", [Strategy.BEST, Strategy.A_OPT])
def test_the_time_limit_returns_a_valid_plan(strategy):
    plan = optimize(site(14), Requirements(0.6, max_reps=3), Options(strategy, Effort.THOROUGH, time_limit=1e-6))
    assert plan.timed_out and plan.analysis.meets_target and not plan.proven
    assert plan.cost == plan.uniform_cost


@pytest.mark.parametrize("plans", [1, 3])
def test_a_stop_keeps_the_plan_whose_cost_was_last_heard(plans):
    costs = []
    progress = Progress(on_cost=costs.append, is_stopped=lambda: len(costs) >= plans)
    plan = optimize(site(14), Requirements(0.6, max_reps=3), Options(effort=Effort.THOROUGH), progress)
    assert plan.stopped and not plan.timed_out and plan.analysis.meets_target
    assert len(costs) == plans and plan.cost == costs[-1]


def test_a_new_point_without_a_limit_is_still_determined():
    points = [Point("F", role="fixed"), Point("A", target=0.6), Point("B"), Point("H", role="station")]
    plan = optimize(Network(points, [Sight("F", end, "levelling", 1.0) for end in "ABH"]), Requirements())
    assert plan.reps == [3, 1, 0]


@pytest.mark.parametrize("strategy", Strategy)
def test_with_nothing_left_to_choose_the_plan_is_empty(strategy):
    done = Network([Point("F", role="fixed"), Point("A")], [Sight("F", "A", "levelling", 1.0, measured=2, max_reps=0)])
    plan = optimize(done, Requirements(1), Options(strategy))
    assert (plan.reps, plan.cost, plan.proven) == ([0], 0, True)


def test_both_ways_adds_only_the_missing_reverse_sights_of_setups():
    sights = [Sight("A", "B", measured=2, min_reps=1), Sight("A", "C"), Sight("C", "A"), Sight("B", "C", "gyro")]
    network, origins = with_reverse_sights(Network([], sights))
    assert (network.sights[4:], origins) == ([Sight("B", "A")], [0])


def heading(stations):
    points = [Point("B", -150, 5, role="fixed"), Point("0", 0, 0, role="fixed")]
    points += [Point(str(n), 80.0 * n, 1.5 * (-1) ** n) for n in range(1, stations + 1)]
    names = [point.id for point in points]
    sights = [Sight(a, b) for i, a in enumerate(names) for j, b in enumerate(names) if i and 0 < abs(i - j) <= 2]
    return Network(points, sights, instrument=Instrument(centring=0.2))


@pytest.mark.long
def test_a_tunnel_planned_in_three_stages():
    done, spent = [], 0
    for stage, (stations, limit) in enumerate([(2, 2.0), (4, 4.0), (6, 6.5)]):
        fresh, requirements = heading(stations), Requirements(limit, max_reps=4, setup_cost=2)
        network = replace(fresh, sights=[*done, *fresh.sights])
        plan = optimize(network, requirements)
        assert not any(plan.reps[: len(done)])
        assert plan.cost == sum(plan.reps) + 2 * plan.analysis.setups
        assert not analyze(network, requirements, [0] * len(plan.reps)).meets_target
        flat = replace(network, points=[replace(point, z=0.0) for point in network.points], dimension=2)
        assert Oracle(flat, requirements).ratio(plan.reps) <= 1
        if stage:
            assert plan.cost < optimize(fresh, requirements).cost
        spent += plan.cost
        done += [
            replace(p.sight, measured=p.reps, setup=str(stage), max_reps=0) for p in plan.analysis.sights if p.reps
        ]
    finished = replace(fresh, sights=[*done, *fresh.sights])
    assert spent > 0 and optimize(finished, requirements).cost == 0


def test_the_trade_off_of_one_line_has_its_closed_form():
    line = Network([Point("F", role="fixed"), Point("A")], [Sight("F", "A", "levelling", 2.0)])
    steps = tradeoff(line, Requirements(max_reps=10), 0.5, 2.5, 5)
    assert [(s.target, s.reachable, s.cost) for s in steps] == [
        (0.5, False, None), (1.0, True, 4), (1.5, True, 2), (2.0, True, 1), (2.5, True, 1),
    ]  # fmt: skip
    assert steps[2].worst == pytest.approx(2**0.5) and steps[2].lower_bound == 2


@pytest.mark.parametrize("strategy", [Strategy.BEST, Strategy.A3])
@pytest.mark.long
def test_the_breakthrough_curve_never_rises(strategy):
    network = heading(5)
    points = [replace(p, role="station") if p.role == "new" else p for p in network.points]
    network = replace(network, points=points, pairs=[Pair("0", "5", lateral=99), Pair("1", "2")])
    steps = tradeoff(network, Requirements(max_reps=3, confidence=95), 2, 16, 8, Vary.LATERAL, Options(strategy, 0))
    reached = [step for step in steps if step.reachable]
    costs = [step.cost for step in reached]
    assert not steps[0].reachable and steps[-len(reached) :] == reached
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1]
    assert all(step.worst <= step.target and step.lower_bound <= step.cost for step in reached)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, 1), "Swap them"),
        ((0, 1), "TARGET_MIN is 0"),
        ((1, 2, 1), "STEPS is 1"),
        ((1, 2, 3, Vary.LATERAL), "no pairs"),
    ],
)
def test_a_bad_range_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        tradeoff(heading(2), Requirements(), *arguments)
