"""The bending of sights at walls, against its definition summed in small steps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from sightplan.geodesy.measuring.walls import Walls


def effects(space, start, end, layer=1.0):
    found = Walls({None: space}).along(np.array([start], float), np.array([end], float), ["a"], ["b"], layer)
    return found.deflection[0], found.through_rock[0]


def by_definition(space, start, end, layer, steps=1500):
    start, end = np.array(start), np.array(end)
    length = np.linalg.norm(end - start)
    ahead = (end - start) / length
    right, total, outline = np.array([ahead[1], -ahead[0]]), 0.0, space.boundary
    for t in (np.arange(steps) + 0.5) * length / steps:
        here = start + t * ahead
        if space.contains(Point(here)):
            for sign in (1, -1):
                hit = outline.intersection(LineString([here, here + sign * 1000 * right]))
                total += sign * (length - t) * np.exp(-hit.distance(Point(here)) / layer) / layer
    return 1e-6 * total / steps * 200_000 / np.pi


def test_a_sight_along_one_wall_of_a_wide_hall():
    hall = box(-50, -0.5, 150, 60)
    assert effects(hall, (0, 0), (100, 0)) == (pytest.approx(1.93, abs=0.005), False)
    assert effects(hall, (100, 0), (0, 0))[0] == pytest.approx(-1.93, abs=0.005)


def test_a_sight_on_the_wall_has_the_whole_gradient():
    assert effects(box(0, 0, 100, 60), (0, 0), (100, 0)) == (pytest.approx(50e-6 * 200_000 / np.pi), False)


def test_the_middle_of_a_tunnel_is_straight():
    assert effects(box(-5, -2, 500, 2), (0, 0), (400, 0))[0] == pytest.approx(0, abs=1e-12)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0.5, 1.0, 3.0]))
def test_winding_galleries_with_pillars_and_portals(seed, layer):
    rng = np.random.default_rng(seed)
    axis = np.column_stack([np.arange(0, 121, 15.0), rng.normal(0, 1.2, 9)])
    space = unary_union([LineString(axis).buffer(3.5, 2), box(40, -30, 46, 30)]).difference(box(70, 1, 74, 2))
    shift = np.array([600_000.0, 5_000_000.0])
    space = Polygon(np.array(space.exterior.coords) + shift, [np.array(r.coords) + shift for r in space.interiors])
    start, end = rng.permutation([[rng.uniform(-20, 20), rng.uniform(-2, 2)], [110, rng.uniform(-2, 2)]]) + shift
    expected = by_definition(space, start, end, layer, 600)
    assert effects(space, start, end, layer)[0] == pytest.approx(expected, abs=0.01, rel=0.01)


BEND = Polygon([(0, 0), (100, 0), (100, 100), (94, 100), (94, 6), (0, 6)])


@pytest.mark.parametrize(
    ("start", "end", "rock"),
    [
        ((10, 3), (97, 3), False),
        ((-40, 3), (50, 3), False),  # in by the portal
        ((10, 0), (60, 6), False),  # from wall to wall
        ((10, -0.05), (60, 6.05), False),  # brackets drawn a little behind the walls
        ((10, 3), (97, 60), True),  # across the corner
        ((50, 6), (97, 60), True),  # from a bracket straight into its wall
        ((-10, 3), (120, 3), True),  # in and out again
        ((10, 6.5), (60, 6.5), True),
        ((10, 30), (60, 30), False),  # on the surface, clear of the works
    ],
)
def test_through_rock(start, end, rock):
    assert effects(BEND, start, end)[1] == effects(BEND, end, start)[1] == rock


def test_each_level_has_its_own_walls():
    walls = Walls({"1": box(-5, -0.5, 105, 50), "2": box(-5, -50, 105, 0.5)}, {"a": "1", "b": "1", "c": "2", "d": "2"})
    starts, ends = np.zeros((3, 2)), np.tile([100.0, 0], (3, 1))
    for _ in range(2):  # the second time from memory
        found = walls.along(starts, ends, "ace", "bdf", 1.0)
        assert found.deflection == pytest.approx([1.93, -1.93, 0], abs=0.005)
