"""The search's scores against fresh computations, and its plans on layouts of real kinds."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle

from sightplan.api import Effort, Network, Options, Point, Requirements, Sight, Strategy, optimize
from sightplan.benchmarks.cases import load_job
from sightplan.benchmarks.layouts import KINDS, layout
from sightplan.benchmarks.networks import site
from sightplan.geodesy.progress import SILENT, Progress
from sightplan.optimizer.planner import pose
from sightplan.optimizer.published import PARTS
from sightplan.optimizer.record import Record
from sightplan.optimizer.search.leaps import Leaps
from sightplan.optimizer.search.pool import Pool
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


def random_plan(choices, rng):
    used = (rng.random(len(choices)) < 0.9) & (rng.random(len(choices.first)) < 0.8)[choices.group]
    return choices.plan(used, rng.integers(1, 4, len(choices.first)))


@pytest.mark.parametrize("seed", range(4))
def test_leaps_keep_to_forced_sights_caps_and_equal_sets(seed):
    rng, network = np.random.default_rng(seed), site(12, 6, seed)
    bounds = [{}] * 12 + [{"min_reps": 1}, {"max_reps": 1}, {"max_reps": 0}]
    sights = [replace(sight, **bounds[rng.integers(len(bounds))]) for sight in network.sights]
    problem = pose(replace(network, sights=sights), Requirements(5, max_reps=3, setup_cost=2))
    choices, work = problem.choices, Work(np.inf, SILENT)
    plan, mate = random_plan(choices, rng), random_plan(choices, rng)
    leaps = Leaps(problem, Sweeper(Record(problem, SILENT, np.inf), plan, rng), rng)
    made = [leap for leap in (leaps.draw(plan, [mate], work) for _ in range(60)) if leap is not None]
    assert len({leap.tobytes() for leap in made}) > 20
    for leap in made:
        assert (leap != plan).any() and (choices.low <= leap).all() and (leap <= choices.high).all()
        assert all(len(set(leap[members].tolist()) - {0}) <= 1 for members in choices.members)


@pytest.mark.parametrize("seed", range(4))
def test_rivals_scored_together_get_the_energy_that_each_has_alone(seed):
    problem, rng = pose(site(12, 8, seed), Requirements(1.5, max_reps=3, setup_cost=2)), np.random.default_rng(seed)
    choices, work = problem.choices, Work(np.inf, SILENT)
    plan, *rivals = (random_plan(choices, rng) for _ in range(4))
    sweeper, pool = Sweeper(Record(problem, SILENT, np.inf), plan, rng), Pool(choices, plan, np.arange(len(plan)))
    moves = pool.moves_to(np.array(rivals))
    together = sweeper.afresh(pool, work).score(moves).charges + pool.cost + pool.extra_costs(*moves)
    assert together == pytest.approx([sweeper.energy(rival, work) for rival in rivals], rel=2e-3)


@pytest.mark.long
def test_stop_has_a_lean_checked_plan_to_keep_early():
    job, costs, shares = load_job("pillar-mine-checked"), [np.inf], [0.0]
    lean = 1.5 * job.facts["best"]["cost"]
    progress = Progress(on_fraction=shares.append, on_cost=costs.append, is_stopped=lambda: costs[-1] <= lean)
    plan = optimize(job.network, job.requirements, progress=progress)
    assert plan.stopped and plan.cost == costs[-1] <= lean and plan.analysis.least_redundancy >= 0.15
    assert max(share for share in shares if share < 0.97) < 0.3


def partly_surveyed(kind, seed, share):
    network, limits = layout(kind, seed, checked=True)
    rng = np.random.default_rng(seed)
    sights = [replace(sight, measured=int(rng.random() < share)) for sight in network.sights]
    return replace(network, sights=sights, points=[replace(point, z=0.0) for point in network.points]), limits


@pytest.mark.long
def test_scattered_earlier_measurements_get_their_checks_from_the_search(monkeypatch):
    """They cannot be dropped, and no published strategy may help out here."""
    monkeypatch.setitem(PARTS, Strategy.BEST, ())
    network, limits = partly_surveyed("mine", 3, 0.015)
    plan = optimize(network, limits, Options(effort=Effort.QUICK))
    assert plan.cost < 0.25 * plan.uniform_cost and Oracle(network, limits).ratio(plan.reps) <= 1


def test_a_search_that_finds_nothing_does_not_refuse_a_job_that_the_fullest_plan_meets(monkeypatch):
    monkeypatch.setattr("sightplan.optimizer.planner.improve", lambda *_: None)
    monkeypatch.setitem(PARTS, Strategy.BEST, ())
    sights = [Sight("F", "A", "levelling", sigma=1.0, **more) for more in ({"measured": 3, "max_reps": 0}, {}, {})]
    network = Network([Point("F", role="fixed"), Point("A")], sights, dimension=1)
    # The earlier sight's redundancy is n / (n + 3), so the others need n = 3 together, and the uniform plan has 2.
    plan = optimize(network, Requirements(5, max_reps=3, min_redundancy=0.45))
    assert plan.cost == 3 and plan.analysis.least_redundancy >= 0.45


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
