"""Random sites, each against a slow test of one sight at a time that shares no code with the plugin."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from shapely import affinity
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from sightplan.visibility import terrain, walls
from sightplan.visibility.candidates import find_sights
from sightplan.visibility.site import Area, Mark, Obstacle, SightRules, Site
from sightplan.visibility.terrain import Terrain

seeds = st.integers(0, 2**32 - 1)


def found(site, **rules):
    return {(sight.start, sight.end) for sight in find_sights(site, SightRules(**rules)).sights}


def galleries(generator):
    """Crossing and winding galleries, and points in them."""
    axes = [LineString(generator.uniform(0, 100, (3, 2))) for _ in range(4)]
    shapes = [axis.buffer(generator.uniform(2, 6), 2) for axis in axes]
    places = [axis.interpolate(share, normalized=True) for axis in axes for share in generator.random(4)]
    return shapes, [
        Mark(str(n), p.x + generator.uniform(-1.2, 1.2), p.y + generator.uniform(-1.2, 1.2))
        for n, p in enumerate(places)
    ]


def line(a, b):
    return LineString([(a.x, a.y), (b.x, b.y)])


def agree(result, margins, tolerance):
    """A margin is positive for a free sight. Those within the tolerance may go either way."""
    assert {pair for pair, margin in margins.items() if margin > tolerance} <= result
    assert not {pair for pair, margin in margins.items() if margin < -tolerance} & result
    assert result <= set(margins)


@given(seeds, st.sampled_from([0, 5_000_000]))
def test_sights_stay_inside_the_area(seed, offset):
    shapes, marks = galleries(np.random.default_rng(seed))
    space = unary_union(shapes)
    roomy = space.buffer(0.006)
    margins = {
        (a.id, b.id): 1 if space.covers(line(a, b)) else 0 if roomy.covers(line(a, b)) else -1
        for a, b in permutations(marks, 2)
        if 2 <= line(a, b).length <= 60
    }
    moved = [Mark(mark.id, mark.x + offset, mark.y - offset) for mark in marks]
    areas = [Area(affinity.translate(shape, offset, -offset)) for shape in shapes]
    agree(found(Site(moved, areas), max_distance=60), margins, 0)


def keeps_clear(sight, boundary, clearance):
    """The documented rule, by walking along the sight."""
    along = np.linspace(0, sight.length, 150)
    gaps = np.array([boundary.distance(sight.interpolate(step)) for step in along])
    judged = np.ones(len(along), bool)
    for way in (slice(None), slice(None, None, -1)):
        waived = 2 * clearance
        if gaps[way][0] < clearance:
            free = along[gaps[way] >= 1.5 * clearance]
            waived = max(waived, min([sight.length / 3, *free[:1]]))
        judged &= (along > waived)[way]
    return gaps[judged].min(initial=np.inf) - clearance


@settings(max_examples=10)
@given(seeds, st.sampled_from([0.5, 1.5, 2.5]))
def test_clearance(seed, clearance):
    shapes, marks = galleries(np.random.default_rng(seed))
    space = unary_union(shapes)
    boundary, margins = space.boundary, {}
    for a, b in permutations(marks, 2):
        if a.id < b.id and line(a, b).length >= 2 and space.covers(line(a, b)):
            margins[a.id, b.id] = margins[b.id, a.id] = keeps_clear(line(a, b), boundary, clearance)
    agree(found(Site(marks, [Area(shape) for shape in shapes]), clearance=clearance), margins, 0.06)


def building_site(generator):
    obstacles = []
    for number in range(8):
        x, y, width, depth = *generator.uniform(0, 90, 2), *generator.uniform(2, 15, 2)
        shape = affinity.rotate(box(x, y, x + width, y + depth), generator.uniform(0, 90))
        if number % 2:
            shape = LineString(np.array([x, y]) + generator.uniform(-15, 15, (3, 2)))
        obstacles.append(Obstacle(shape, top=None if number < 2 else generator.uniform(0, 10)))
    marks = [Mark(str(n), *generator.uniform(0, 100, 2), generator.uniform(0, 8), n % 4 > 0) for n in range(12)]
    edges = [o.shape.boundary if o.shape.area else o.shape for o in obstacles]
    return [m for m in marks if min(edge.distance(Point(m.x, m.y)) for edge in edges) > 0.2], obstacles


@given(seeds)
def test_obstacles_with_and_without_a_top(seed):
    marks, obstacles = building_site(np.random.default_rng(seed))
    margins = {}
    for a, b in permutations(marks, 2):
        sight, margin = line(a, b), np.inf
        for obstacle in obstacles:
            common = sight.intersection(obstacle.shape)
            for piece in getattr(common, "geoms", [common]):
                for place in piece.coords:
                    height = np.interp(sight.project(Point(place)), [0, sight.length], [a.z + 1.5, b.z + 0.2])
                    margin = min(margin, height - (np.inf if obstacle.top is None else obstacle.top))
        if a.occupy and sight.length >= 2:
            margins[a.id, b.id] = margin
    agree(found(Site(marks, obstacles=obstacles), instrument_height=1.5, target_height=0.2), margins, 0.001)


def hills(generator):
    heights = generator.uniform(0, 3, (12, 10))
    marks = [Mark(str(n), generator.uniform(0, 45), generator.uniform(0, 55)) for n in range(10)]
    return heights, Site(marks, terrain=Terrain(heights, lambda xy: xy[:, ::-1] / 5))


@given(seeds)
def test_terrain(seed):
    heights, site = hills(np.random.default_rng(seed))
    surface = RegularGridInterpolator((np.arange(12) * 5, np.arange(10) * 5), heights)
    margins = {}
    for a, b in permutations(site.marks, 2):
        ground = surface(np.linspace((a.y, a.x), (b.y, b.x), 3000))
        margins[a.id, b.id] = (np.linspace(ground[0] + 1.6, ground[-1] + 0.5, 3000) - ground).min()
    agree(found(site, min_distance=0, target_height=0.5), margins, 0.01)


@pytest.mark.parametrize("seed", range(3))
def test_small_batches_change_nothing(seed, monkeypatch):
    shapes, marks = galleries(np.random.default_rng(seed))
    sites = [Site(marks, [Area(shape) for shape in shapes]), hills(np.random.default_rng(seed))[1]]
    expected = [found(site, clearance=0.5) for site in sites]
    monkeypatch.setattr(walls, "_MEETINGS_AT_ONCE", 7)
    monkeypatch.setattr(terrain, "_SAMPLES_AT_ONCE", 7)
    assert all(expected) and [found(site, clearance=0.5) for site in sites] == expected
