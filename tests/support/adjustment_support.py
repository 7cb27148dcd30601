"""Small measured networks, with values computed here from plain trigonometry."""

import math
from dataclasses import replace

import numpy as np

from sightplan.examples.catalogue import example
from sightplan.geodesy.adjustment import Observation, Survey
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.network import Network, Point, Sight

GON = 200 / math.pi
SITE = {
    "A": (0, 0, 10),
    "B": (210, 15, 14),
    "C": (190, 170, 31),
    "D": (-20, 150, 22),
    "E": (90, 70, 5),
    "F": (310, 90, 18),
}
PAPER = Instrument(direction=0.11, zenith=0.19, distance=0.09, distance_ppm=0)


def exact(places, start, end, kinds, zero=0.0, **cells):
    """An observation without error. `kinds` are field names with spaces between them."""
    east, north, up = np.subtract(places[end], places[start]).tolist()
    level, rise = math.hypot(east, north), up + cells.get("ht", 0) - cells.get("hi", 0)
    bearing = math.atan2(east, north) * GON
    back = np.subtract(places[cells.get("back", end)], places[start])
    values = {
        "direction": (bearing - zero) % 400,
        "azimuth": bearing % 400,
        "angle": (bearing - math.atan2(back[0], back[1]) * GON) % 400,
        "zenith": math.atan2(level, rise) * GON,
        "slope_dist": math.hypot(level, rise),
        **{"horiz_dist": level, "dh": up, "dx": east, "dy": north, "dz": up},
    }
    return Observation(start, end, **{kind: values[kind] for kind in kinds.split()}, **cells)


def sighted(places, sights, kinds, **cells):
    """`sights` is like "AB AC BC"; each station has an orientation of its own."""
    return [exact(places, a, b, kinds, zero=37.0 * ord(a), **cells) for a, b in sights.split()]


def points_of(places, fixed="", given=None, role="new"):
    """Only the `fixed` and the `given` ones (by default all) have coordinates."""
    return [
        Point(name, *(place if given is None or name in fixed + given else ()), role="fixed" if name in fixed else role)
        for name, place in places.items()
    ]


def noisy(observations, seed=0, mgon=0.3, mm=1.0):
    generator = np.random.default_rng(seed)
    return [
        replace(
            row,
            **{k.value: v + generator.normal() * (mgon if k.angular else mm) / 1000 for k, v in row.values().items()},
        )
        for row in observations
    ]


def total_station_survey(seed=0, sets=1, fixed="AB", **cells):
    everything = " ".join(a + b for a in "ACE" for b in SITE if a != b)
    observations = sighted(SITE, everything, "direction zenith slope_dist", **cells) * sets
    return Survey(points_of(SITE, fixed), noisy(observations, seed), Instrument(distance_ppm=0))


def coordinates(points):
    return np.array([(point.x, point.y, point.z) for point in points], float)


def paper_network(instrument=PAPER):
    """The bundled example as a plan, and its repetitions."""
    bundled = example("instrument-test")
    points = [Point(row["id"], *(float(row[axis]) for axis in "xyz"), row["role"]) for row in bundled.rows("POINTS")]
    sights = [Sight(row["from"], row["to"], row["method"]) for row in bundled.rows("SIGHTS")]
    return Network(points, sights, instrument=instrument), [int(row["reps"]) for row in bundled.rows("SIGHTS")]
