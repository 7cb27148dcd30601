"""Makes jobs of the kinds in `jobs/`, with other sizes and shapes for each seed. The search is tuned on these."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
from scipy.spatial import Delaunay

from ..geodesy.measuring.instrument import Instrument
from ..geodesy.network import CostModel, Method, Network, Pair, Point, Requirements, Role, Sight

Job = tuple[Network, Requirements]
CHECKED = 0.15  # the least redundancy of a checked job


def site(rng: np.random.Generator) -> Job:
    """Points that all see each other."""
    places = rng.uniform(0, 1, (rng.integers(26, 35), 2)) * rng.uniform([300, 220], [450, 340])
    points = [Point(f"P{n}", x, y, role=Role.FIXED if n < 3 else Role.NEW) for n, (x, y) in enumerate(places.tolist())]
    sights = [Sight(start.id, end.id) for start, end in permutations(points, 2)]
    limits = Requirements(rng.uniform(0.55, 0.75), max_reps=4, setup_cost=int(rng.integers(4, 8)))
    return Network(points, sights, dimension=2), limits


def dam(rng: np.random.Generator) -> Job:
    """Prisms in rows on an arch, and pillars on both banks below it. A fifth of the sights are blocked."""
    pillars: list[Point] = []
    prisms: list[Point] = []
    rows, across = 4, int(rng.integers(8, 11))
    for step, bank in product(range(6), (-1, 1)):
        x, y, z = rng.normal([bank * (55 + 22 * step), -70 - 55 * step, 448], [8, 12, 14]).tolist()
        pillars.append(Point(f"S{len(pillars)}", x, y, z, Role.FIXED if step > 3 else Role.STATION))
    radius = rng.uniform(130, 170)
    for row, turn in product(range(rows), np.linspace(-1, 1, across)):
        angle = turn * (0.8 - 0.12 * row)
        x, y, z = radius * math.sin(angle), 30 + radius * (math.cos(angle) - 1), 480.0 - 20 * row
        prisms.append(Point(f"D{len(prisms)}", x, y, z))
    pairs = [(start, end) for start in pillars for end in pillars + prisms if end is not start]
    sights = [Sight(start.id, end.id) for start, end in pairs if rng.random() > 0.2]
    limits = Requirements(rng.uniform(0.6, 0.75), max_reps=4, setup_cost=int(rng.integers(6, 11)))
    return Network(pillars + prisms, sights, dimension=3), limits


def tunnel(rng: np.random.Generator) -> Job:
    """Two headings on a gentle curve, with brackets on both walls and a gyro line every third bracket."""
    count, spacing, radius = int(rng.integers(20, 27)), rng.uniform(90, 110), rng.uniform(15e3, 40e3)
    half, reach = (count + 1) * spacing, rng.uniform(3.6, 4.6) * spacing
    points, sights, places = [], [], {}

    def point(name: str, chainage: float, offset: float, role: Role = Role.STATION) -> Point:
        angle = (chainage - half) / radius
        x, y = places[name] = (radius - offset) * math.sin(angle), radius - (radius - offset) * math.cos(angle)
        points.append(Point(name, x, y, role=role))
        return points[-1]

    for side, portal, inwards in (("W", 0.0, 1), ("E", 2 * half, -1)):
        inside = [point(f"{side}P0", portal - 30 * inwards, 0, Role.FIXED)]
        for number, offset in ((1, 1), (2, -1)):
            mark = point(f"{side}P{number}", portal - rng.uniform(500, 700) * inwards, offset * 350, Role.FIXED)
            sights.append(Sight(f"{side}P0", mark.id))
        for bracket, (wall, offset) in product(range(1, count + 1), (("L", 4), ("R", -4))):
            inside.append(point(f"{side}{bracket}{wall}", portal + inwards * rng.normal(bracket * spacing, 7), offset))
        face = point(f"{side}F", half, 0)
        for start, end in product(inside, [*inside, face]):
            if spacing / 2 < math.dist(places[start.id], places[end.id]) < reach:
                sights.append(Sight(start.id, end.id))
        sights += [Sight(f"{side}{n}L", f"{side}{n - 3}R", Method.GYRO, cost=10) for n in range(6, count + 1, 3)]
    pair = Pair("WF", "EF", lateral=half * rng.uniform(0.007, 0.009), along=8.0, bearing=90.0)
    network = Network(points, sights, [pair], replace(Instrument(), centring=0.3), 2)
    return network, Requirements(max_reps=4, setup_cost=int(rng.integers(3, 6)))


def mine(rng: np.random.Generator) -> Job:
    """The crossings of a room-and-pillar mine. Sights run along the rooms, and a fifth of the crossings are judged."""
    cells, reach = list(product(range(rng.integers(10, 14)), range(rng.integers(9, 12)))), 4
    points = []
    for cell in cells:
        fixed = cell in ((0, 0), (0, reach), (reach, 0))
        role = Role.FIXED if fixed else Role.NEW if rng.random() > 0.8 else Role.STATION
        x, y = rng.normal(np.multiply(cell, 40), 0.8).tolist()
        points.append(Point("C{}-{}".format(*cell), x, y, role=role))
    sights = [
        Sight(points[start].id, points[end].id)
        for start, end in permutations(range(len(cells)), 2)
        if min(apart := np.abs(np.subtract(cells[start], cells[end]))) == 0 and max(apart) <= reach
    ]
    network = Network(points, sights, instrument=replace(Instrument(), centring=0.5), dimension=2)
    return network, Requirements(rng.uniform(5, 7), max_reps=4, setup_cost=4)


def town(rng: np.random.Generator) -> Job:
    """Benchmarks with levelling lines to their neighbours. The cost is the length."""
    places = rng.uniform(0, 6000, (rng.integers(130, 171), 2))
    points = [Point(f"B{n}", x, y, role=Role.FIXED if n < 4 else Role.NEW) for n, (x, y) in enumerate(places.tolist())]
    lines = sorted({line for corners in Delaunay(places).simplices for line in combinations(sorted(corners), 2)})
    short = [(start, end) for start, end in lines if math.dist(places[start], places[end]) < 1500]
    sights = [Sight(points[start].id, points[end].id, Method.LEVELLING) for start, end in short]
    return Network(points, sights, dimension=1), Requirements(1.0, max_reps=4, cost_model=CostModel(1))


KINDS: dict[str, Callable[[np.random.Generator], Job]] = {
    make.__name__: make for make in (site, dam, tunnel, mine, town)
}


def layout(kind: str, seed: int, checked: bool = False) -> Job:
    network, limits = KINDS[kind](np.random.default_rng(seed))
    return network, replace(limits, min_redundancy=CHECKED * checked)
