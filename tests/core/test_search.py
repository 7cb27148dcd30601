"""The search's scores against fresh computations, and its plans on layouts of real kinds."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle

from sightplan.api import Effort, Network, Options, Point, Requirements, Sight, Strategy, optimize
from sightplan.benchmarks.cases import load_job
from sightplan.benchmarks.layouts import KINDS, layout
from sightplan.benchmarks.networks import site
from sightplan.geodesy.progress import SILENT
from sightplan.optimizer.planner import pose
from sightplan.optimizer.record import Record
from sightplan.optimizer.search.sweeps import Sweeper, Trail
from sightplan.optimizer.work import Work


@pytest.mark.parametrize("dense", [700, 0], ids=["fresh", "updated"])
@pytest.mark.parametrize("seed", range(6))
def test_a_position_follows_its_moves_as_a_fresh_computation_would(seed, dense, monkeypatch):
    monkeypatch.setattr("sightplan.optimizer.search.products.MOST_DENSE", dense)
    limits = Requirements(1.5, criterion=seed % 3, max_reps=3, setup_cost=2, min_redundancy=0.05 * (seed % 2))
    problem = pose(site(12, 8, seed), limits)
    choices, plan, work = problem.choices, problem.choices.fullest.copy(), Work(np.inf, SILENT)
    sweeper = Sweeper(Record(problem, SILENT, np.inf), plan, np.random.default_rng(seed))
    for rows in (30, 60, 500, 500, 60, 30):
        before = plan.copy()
        position = sweeper.position(plan, sweeper.region(plan, rows, work), 60, work)
        sweeper.sweep(position, Trail(np.inf, plan), 0.2, 50, work)
        fresh = problem.model.evaluate(problem.by_sight(plan))
        assert (plan != before).any() and (plan == choices.plan(plan > 0, choices.sets(plan))).all()
        assert position.pool.cost == pytest.approx(problem.model.cost(problem.by_sight(plan)))
        assert np.sqrt(position.loads.max()) == pytest.approx(fresh.worst_ratio, rel=2e-3)
        assert position.checked == fresh.checked(limits.min_redundancy)


def test_a_loose_station_whose_turn_hardly_moves_a_point_is_never_planned():
    """N lies 5 mm from F. Seen with F alone, it is undetermined, though faint weights hold it within its limit."""
    points = [Point("F", 0, 0, role="fixed"), Point("G", 50, 40, role="fixed"), Point("N", 0.005, 0)]
    network = Network([*points, Point("S", 30, -20, role="station")], [Sight("S", end) for end in "FGN"], dimension=2)
    assert optimize(network, Requirements(10)).reps == [1, 1, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_layouts_differ_by_seed_and_can_be_planned(kind):
    (first, limits), (second, _) = layout(kind, 3, checked=True), layout(kind, 4)
    assert first.points != second.points and layout(kind, 3)[0].points == first.points
    assert 300 < len(pose(first, limits).choices) < 2000


@pytest.mark.long
@pytest.mark.parametrize("name", ["site", "long-tunnel-checked"])
def test_quick_effort_comes_within_a_quarter_of_the_best_known_cost(name):
    job = load_job(name)
    plan = optimize(job.network, job.requirements, Options(effort=Effort.QUICK))
    assert plan.lower_bound < plan.cost <= 1.25 * job.facts["best"]["cost"]
    flat = replace(job.network, points=[replace(point, z=0.0) for point in job.network.points])
    assert Oracle(flat, job.requirements).ratio(plan.reps) <= 1
    assert not plan.analysis.least_redundancy < job.requirements.min_redundancy


@pytest.mark.parametrize("strategy", [Strategy.BEST, Strategy.A_OPT])
def test_prisms_that_only_free_stations_see(strategy):
    rng = np.random.default_rng(6)
    prisms = [Point(f"W{n}", 12.0 * n, 8.0 * (n % 2), rng.uniform(1, 4)) for n in range(8)]
    stations = [Point(f"S{n}", 14.0 * n + 3, rng.uniform(2, 6), 1.5, "station") for n in range(6)]
    sights = [Sight(s.id, w.id) for s in stations for w in prisms if abs(s.x - w.x) < 60]
    network = Network(prisms + stations, sights, dimension=3)
    limits = Requirements(1.2, setup_cost=5, min_redundancy=0.05)
    plan = optimize(network, limits, Options(strategy, Effort.QUICK))
    assert plan.analysis.meets_target and plan.analysis.least_redundancy >= 0.05
    assert plan.cost > optimize(network, replace(limits, min_redundancy=0), Options(effort=Effort.QUICK)).cost
