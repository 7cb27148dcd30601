"""Networks that are measured again after some points moved. The values come from plain trigonometry."""

import math

import numpy as np
from adjustment_support import exact, noisy

from sightplan.geodesy.adjustment import AdjustmentOptions, Survey
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.monitoring import ComparisonOptions, Epoch, compare_epochs
from sightplan.geodesy.network import Point

INSTRUMENT = Instrument(distance_ppm=0)
KINDS = {1: "dh", 2: "direction horiz_dist", 3: "direction zenith slope_dist"}


def ring(references=6, objects=3, seed=0, radius=200):
    """Reference points R0, R1 … around object points P0, P1 …"""
    generator = np.random.default_rng(seed)
    places = {}
    for name, count, reach in (("R", references, 1.0), ("P", objects, 0.35)):
        for number in range(count):
            turn = 2 * math.pi * (number + generator.uniform(0, 0.5)) / count
            far = radius * reach * generator.uniform(0.8, 1.2)
            places[f"{name}{number}"] = (far * math.sin(turn), far * math.cos(turn), generator.uniform(0, 30))
    return places


def points_in(places, reference="datum", **changes):
    roles = {name: {"role": reference if name[0] == "R" else "new", **changes.get(name, {})} for name in places}
    return [Point(name, *place, **roles[name]) for name, place in places.items()]


def displaced(places, **millimetres):
    return {name: tuple(np.add(place, np.divide(millimetres.get(name, 0), 1000))) for name, place in places.items()}


def measured(places, kinds=KINDS[2], seed=None, stations=("R0", "R2", "R4"), without=()):
    """Each station sees all points. Without a seed the values are exact."""
    cells = {"sigma": 1.0} if kinds == "dh" else {}
    rows = [
        exact(places, station, target, kinds, zero=17.0 * number, **cells)
        for number, station in enumerate(stations)
        for target in places
        if target != station and not {station, target} & set(without)
    ]
    return rows if seed is None else noisy(rows, seed)


def compared(points, *epochs, test_reference=True, **options):
    named = [Epoch(name, rows) for name, rows in zip("abcdefgh", epochs)]
    settings = ComparisonOptions(AdjustmentOptions(**options), test_reference)
    return compare_epochs(Survey(points, [], INSTRUMENT), named, settings)


def by_id(change):
    return {shift.id: shift for shift in change.shifts}


def parts(change):
    return np.array([shift.parts for shift in change.shifts], float)
