"""Seeded small networks that mix every method, datum and option."""

import itertools
import math
from dataclasses import replace

import numpy as np
from oracle import Oracle

from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.network import Network, Pair, Point, Requirements, Sight

METHODS = {
    1: ["levelling", "levelling", "trig_height", "gnss", "total_station"],
    2: ["total_station", "total_station", "total_station", "gnss", "gyro", "distance", "direction", "plumb"],
    3: ["total_station"] * 4 + ["gnss", "levelling", "trig_height", "gyro", "distance", "direction", "plumb"],
}


def random_network(seed, points=4, sights=7):
    """A network and requirements without limits, in which all candidates determine every point."""
    rng = np.random.default_rng(seed)
    dimension = int(rng.integers(1, 4))
    datum = rng.choice(["fixed", "fixed", "free", "datum", "prior", "held", "partly"])
    while True:
        network, requirements = _draw(rng, dimension, datum, points, sights)
        oracle = Oracle(network, requirements)
        covariance, free, _ = oracle.solve([s.max_reps != 0 for s in network.sights])
        defect = round(oracle.size - oracle.to_datum.trace())
        # The oracle takes any freedom for a datum, so only shifts and the turn are let through.
        if np.abs(free).max(initial=0) < 1e-6 and defect <= _usual_defect(network) and covariance.max() < 1e3:
            return network, requirements


def _usual_defect(network):
    turning = network.dimension > 1 and not any(
        s.method.value in ("gnss", "gyro", "plumb", "held_bearing") and s.max_reps != 0 for s in network.sights
    )
    return network.dimension + turning


def _draw(rng, dimension, datum, count, sight_count):
    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    roles = {
        "fixed": ["fixed", "fixed"],
        "datum": ["datum"] * 3,
        "held": ["fixed"],
        "partly": ["fixed_xy", "fixed_z", "fixed_xy"],
    }.get(datum, [])
    roles = roles + ["new"] * (count - len(roles))
    roles[-1] = sometimes(0.25, "station", roles[-1])
    points = [
        Point(
            *(f"P{number}", rng.uniform(0, 300), rng.uniform(0, 300), rng.uniform(0, 8), role),
            prior_xy=rng.uniform(0.3, 1) if datum == "prior" and number < 2 else None,
            prior_z=rng.uniform(0.3, 1) if datum == "prior" and number < 2 else None,
            centring=sometimes(0.1, 0.0),
            setup_cost=sometimes(0.1, 2.5),
        )
        for number, role in enumerate(roles)
    ]
    methods = METHODS[dimension][: sometimes(0.35, 3, 99)]
    ends = list(itertools.permutations([point.id for point in points], 2))
    sights = []
    for index in rng.permutation(len(ends))[:sight_count]:
        forced = sometimes(0.06, 1, 0)
        sights.append(
            Sight(
                *(*ends[index], rng.choice(methods)),
                cost=sometimes(0.15, float(rng.integers(0, 4))),
                min_reps=forced,
                max_reps=sometimes(0.12, int(rng.integers(forced, 4))),
                measured=sometimes(0.1, int(rng.integers(1, 3)), 0),
                setup=sometimes(0.5, "a"),
            )
        )
    if datum == "held" and dimension > 1:
        sights.append(Sight("P0", "P1", "held_bearing"))
    centring = sometimes(0.5, rng.uniform(0.1, 0.6), 0.0)
    instrument = Instrument(0.6, 0.7, 1.0, 2.0, 2.0, 1.5, 2.0, 0.5, 1.0, 1.2, centring, 0.7 * centring)
    pairs = sometimes(0.4, [Pair(points[-1].id, points[-2].id, bearing=rng.uniform(0, 360))], [])
    requirements = Requirements(
        criterion=rng.choice({1: [0, 1, 2, 3, 5], 2: [0, 0, 1, 2, 3, 4], 3: [0, 0, 1, 2, 3, 4, 5]}[dimension]),
        confidence=sometimes(0.3, 95.0),
        max_reps=int(rng.integers(2, 4)) if sight_count < 7 else 2,
        cost_model=sometimes(0.25, 1, 0),
        setup_cost=sometimes(0.4, float(rng.integers(1, 4)), 0.0),
    )
    return Network(points, sights, pairs, instrument, dimension), requirements


def random_problem(seed, points=4, sights=7):
    """The same with limits somewhat looser than what the fullest plan gives."""
    network, requirements = random_network(seed, points, sights)
    rng = np.random.default_rng([seed, 1])
    fullest = [requirements.max_reps if s.max_reps is None else s.max_reps for s in network.sights]
    values, pairs, _, factor = Oracle(network, requirements).values(fullest)

    def looser(value):
        return max(float(value), 0.01) * math.exp(rng.uniform(0.02, 0.7))

    own = [
        replace(p, target=looser(values[p.id])) if p.id in values and rng.random() < 0.2 else p for p in network.points
    ]
    limited = [
        replace(pair, vertical=looser(sigmas[2] * factor))
        if network.dimension == 1
        else replace(pair, lateral=looser(sigmas[0] * factor), along=looser(2 * sigmas[1] * factor))
        for pair, sigmas in zip(network.pairs, pairs)
    ]
    least = float(rng.choice([0.05, 0.15, 0.3])) if rng.random() < 0.35 else 0.0
    requirements = replace(requirements, target=looser(max(values.values(), default=1)), min_redundancy=least)
    return replace(network, points=own, pairs=limited), requirements
