"""Plans, bounds and proofs against brute force. A false proof is worse than none."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle
from random_networks import random_problem

from sightplan.api import Effort, Network, Options, Point, Requirements, Sight, SightplanError, optimize
from sightplan.benchmarks.cases import case_names, load_case
from sightplan.geodesy.progress import SILENT
from sightplan.optimizer.blocks import cheapest_by_blocks
from sightplan.optimizer.branching import Tree
from sightplan.optimizer.compact import whole
from sightplan.optimizer.planner import pose
from sightplan.optimizer.record import Record
from sightplan.optimizer.relaxation import counting_bound, rising_bounds
from sightplan.optimizer.work import Work

SEEDS = range(70)


def test_the_random_problems_cover_every_method_and_option():
    problems = [random_problem(seed) for seed in SEEDS]
    assert len({sight.method for network, _ in problems for sight in network.sights}) == 9
    assert len({requirements.criterion for _, requirements in problems}) == 6
    options = [(n.instrument.centring, r.setup_cost, n.pairs, r.min_redundancy) for n, r in problems]
    assert all(10 < sum(map(bool, column)) < 60 for column in zip(*options))


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.long] * (seed > 8)) for seed in SEEDS])
def test_the_plan_and_its_proof_match_brute_force(seed):
    network, requirements = random_problem(seed)
    oracle = Oracle(network, requirements)
    best = oracle.best()
    if best is None:
        with pytest.raises(SightplanError):
            optimize(network, requirements)
        return
    plan = optimize(network, requirements, Options(seed=seed))
    assert oracle.ratio(plan.reps) <= 1
    assert (plan.cost, plan.analysis.setups, plan.analysis.worst_ratio) == pytest.approx(best, abs=1e-4)
    assert plan.proven and plan.lower_bound == plan.cost

    # A good search would hide a tree that cuts too much, so the tree must also find the optimum unaided.
    problem = pose(network, requirements)
    record = Record(problem, SILENT, math.inf)
    tree = Tree(whole(problem, SILENT), record)
    while not tree.finished:
        assert tree.lower_bound <= best[0] + 1e-9
        tree.run(Work(1e-9, SILENT))
    assert record.cost == pytest.approx(best[0])
    assert max([counting_bound(problem), *rising_bounds(problem, record.reps, Work(1, SILENT))]) <= best[0] + 1e-9


def branching_levelling(seed):
    """Two loops and two spurs, with lengths, a helper, a prior, earlier work and limits of their own."""
    rng = np.random.default_rng(seed)
    points = [
        Point("F", 0, 0, 0, "fixed"),
        *(Point(name, 50.0 * n, 30.0 * n * n, 0) for n, name in enumerate("ABCDE", 1)),
    ]
    points[2] = replace(points[2], role=rng.choice(["new", "station"]), prior_z=rng.choice([None, 1.5]))
    points[4] = replace(points[4], target=rng.choice([None, 1.3]))
    ends = ["FA", "AB", "BF", "AC", "CD", "DA", "DE"] if seed % 2 else ["FA", "FA", "AB", "BC", "CD", "DB", "CE"]
    sights = [
        Sight(
            *pair, "levelling", rng.uniform(0.4, 1.2), cost=rng.choice([1, 1.37, 2]), measured=int(rng.random() < 0.15)
        )
        for pair in ends
    ]
    checked = 0.15 * (seed % 3 == 0)
    points[5] = replace(points[5], role="fixed" if checked and seed % 2 else "station" if checked else "new")
    return Network(points, sights, dimension=1), Requirements(rng.uniform(1.1, 1.5), max_reps=3, min_redundancy=checked)


@pytest.mark.parametrize("seed", range(12))
def test_the_block_programme_matches_brute_force(seed, monkeypatch):
    monkeypatch.setattr("sightplan.optimizer.blocks.LISTED_AT_ONCE", 1)  # so that the optimistic options are used
    network, requirements = branching_levelling(seed)
    oracle, problem = Oracle(network, requirements), pose(network, requirements)
    reps, bound = cheapest_by_blocks(problem, Work(5, SILENT))
    assert problem.choices.cost(reps) == pytest.approx(bound) == oracle.best()[0]
    assert oracle.ratio(problem.by_sight(reps)) <= 1


def test_a_plan_exactly_on_its_limit_is_not_cut_off():
    line = Network(
        [Point("F", role="fixed"), Point("A"), Point("B")], [Sight(*e, "levelling", 1.0) for e in ("FA", "AB")]
    )
    problem = pose(line, Requirements(1.0))
    record = Record(problem, SILENT, math.inf)
    Tree(whole(problem, SILENT), record).run(Work(1, SILENT))
    assert record.reps.tolist() == optimize(line, Requirements(1.0)).reps == [2, 2]


def test_redundancy_is_reached_where_the_fullest_plan_fails_it():
    sights = [Sight("F", "A", "levelling", sigma) for sigma in (0.5, 1.0)]
    plan = optimize(
        Network([Point("F", role="fixed"), Point("A")], sights), Requirements(1, max_reps=4, min_redundancy=0.45)
    )
    assert (plan.reps, plan.proven) == ([1, 4], True)


def test_a_crude_cheap_sight_wins_beside_one_a_million_times_better():
    sights = [Sight("F", "A", "levelling", 0.001, cost=9), Sight("F", "A", "levelling", 1000)]
    plan = optimize(Network([Point("F", role="fixed"), Point("A")], sights), Requirements(600))
    assert (plan.reps, plan.proven) == ([0, 3], True)


@pytest.mark.long
@pytest.mark.skipif(not case_names(), reason="needs the reference cases")
@pytest.mark.parametrize(
    "name", ["levelling-count", "levelling-length", "jihlava", "square", "bridge", "building", "gnss"]
)
def test_thorough_effort_proves_the_reference_cases(name):
    case = load_case(name)
    plan = optimize(case.network, case.requirements, Options(effort=Effort.THOROUGH))
    assert plan.proven and plan.cost == pytest.approx(case.facts["plan"]["cost"])
