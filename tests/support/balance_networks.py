"""Seeded networks of every kind for the tests of balancing."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.network import Network, Point, Role, Sight

# The methods of each kind of network, and its dimension.
KINDS = {
    "distances": (["distance"], 2),
    "directions": (["direction"], 2),
    "plan": (["total_station"], 2),
    "space": (["total_station"], 3),
    "distances in space": (["distance", "distance"], 3),
    "gnss": (["gnss"], 3),
    "gyro": (["distance", "gyro"], 2),
    "mixed": (["total_station", "levelling", "trig_height", "gnss", "gyro", "distance", "direction"], 3),
    "heights": (["levelling", "trig_height", "total_station"], 1),
}
DATUMS = ("fixed", "free", "some datum points", "pivot", "held bearing", "priors")


def network(kind, datum, seed=0, count=6, centring=0.0):
    """Every pair of points is joined; `Sight.drawn_length` winds, and one point is a helper."""
    generator = np.random.default_rng(seed)
    methods, dimension = KINDS[kind]
    turns = np.arange(count) * 2 * np.pi / count + generator.uniform(-0.3, 0.3, count)
    radii, heights = generator.uniform(40, 90, count), generator.uniform(100, 160, count)
    points = [
        Point(f"P{n}", 600_000 + r * np.sin(turn), 5_000_000 + r * np.cos(turn), z)
        for n, (turn, r, z) in enumerate(zip(turns, radii, heights))
    ]
    roles = {
        "fixed": [{"role": Role.FIXED}] * 3,
        "free": [],
        "some datum points": [{"role": Role.DATUM}] * 3,
        "pivot": [{"role": Role.FIXED}, {"role": Role.DATUM}, {"role": Role.DATUM}, {"role": Role.DATUM}],
        "held bearing": [{"role": Role.DATUM}] * 4,
        "priors": [{"prior_xy": 0.2, "prior_z": 0.3}] * 3,
    }[datum]
    for number, change in [*enumerate(roles), (count - 1, {"role": Role.STATION})]:
        points[number] = replace(points[number], **change)
    sights = []
    for method in methods:
        for a, b in (permutations if method in ("total_station", "direction") else combinations)(points, 2):
            if len(methods) < 4 or generator.random() < 0.45:
                drawn = 1.2 * float(np.hypot(a.x - b.x, a.y - b.y))
                sights.append(Sight(a.id, b.id, method, drawn_length=drawn))
    if datum == "held bearing":
        sights.append(Sight("P0", "P2", "held_bearing"))
    instrument = Instrument(direction=1, zenith=1, distance_ppm=5, centring=centring, centring_z=centring)
    return Network(points, sights, (), instrument, dimension)
