"""Lower bounds are never false, and count what a plan cannot avoid."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle

from sightplan.api import Network, Pair, Point, Requirements, Sight, SightplanError, analyze
from sightplan.benchmarks.cases import load_job
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.progress import SILENT
from sightplan.optimizer.planner import pose
from sightplan.optimizer.relaxation import counting_bound, rising_bounds
from sightplan.optimizer.work import Work


def bound(network, requirements, reps, work=1.0):
    problem = pose(network, requirements)
    rising = rising_bounds(problem, np.array(reps)[problem.sights], Work(work, SILENT))
    return max([counting_bound(problem), *rising])


def with_helpers(seed):
    """Loose limits, dear setups and helper stations, where the cuts on connections and checks decide."""
    rng = np.random.default_rng(seed)
    roles = [["fixed", "fixed"], ["new", "new"], ["fixed", "fixed"]][seed % 3] + ["new", "station", "station"]
    points = [Point(f"P{n}", *rng.uniform(0, 200, 2), 0.0, role) for n, role in enumerate(roles)]
    ends = rng.permutation(list(itertools.permutations([point.id for point in points], 2)))[:9]
    methods = rng.choice(["total_station", "direction", "distance", "gnss"], 9, p=[0.8, 0.08, 0.08, 0.04])
    sights = [Sight(str(a), str(b), method, min_reps=int(rng.random() < 0.04)) for (a, b), method in zip(ends, methods)]
    pairs = [Pair("P3", "P4", lateral=6.0, bearing=30.0)] * (seed % 5 == 0)
    errors = Systematics(additive=2.0 * (seed % 4 == 0))
    network = Network(points, sights, pairs, Instrument(centring=0.4 * (seed % 2)), 2, systematics=errors)
    checked = float(rng.choice([0, 0.02, 0.1]))
    return network, Requirements(rng.uniform(1.5, 6), max_reps=1, setup_cost=4, min_redundancy=checked)


@pytest.mark.long
def test_no_bound_exceeds_the_cheapest_plan():
    shares = []
    for seed in range(45):
        network, requirements = with_helpers(seed)
        try:
            pose(network, requirements)
        except SightplanError:
            continue
        oracle = Oracle(network, requirements)
        cheapest = next((plan for plan in oracle.plans() if oracle.ratio(plan[2]) <= 1), None)
        if cheapest:
            shares.append(bound(network, requirements, cheapest[2]) / cheapest[0])
    assert len(shares) > 15 and max(shares) <= 1 + 1e-9 and np.median(shares) > 0.6


def test_a_chain_pays_for_a_setup_on_each_link():
    """Seven benchmarks in a row, of which only neighbours see each other: six sights, and a setup for each two."""
    points = [Point(str(n), 100.0 * n, 0, 0, "fixed" if n == 0 else "new" if n == 6 else "station") for n in range(7)]
    sights = [Sight(str(a), str(b)) for a in range(7) for b in range(7) if abs(a - b) == 1]
    network, requirements = Network(points, sights, dimension=1), Requirements(50, setup_cost=10)
    reps = [int(sight.start in "135") for sight in sights]
    assert analyze(network, requirements, reps).cost == 36
    assert 35 < bound(network, requirements, reps) <= 36


def test_a_check_raises_the_bound():
    case = load_job("pillar-mine-checked")
    checked = bound(case.network, case.requirements, case.best_reps, 0.4)
    plain = bound(case.network, replace(case.requirements, min_redundancy=0), case.best_reps, 0.4)
    assert 71 / 2 < plain < 71 < checked < 175


@pytest.mark.parametrize("name", ["site", "dam-checked", "long-tunnel-checked", "town-levelling", "biased-dam"])
def test_half_the_best_known_cost(name):
    case = load_job(name)
    assert 0.5 < bound(case.network, case.requirements, case.best_reps, 0.4) / case.facts["best"]["cost"] < 1
