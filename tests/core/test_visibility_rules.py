"""One situation of the field for each rule of seeing."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from sightplan.geodesy import capacity
from sightplan.geodesy.messages import Cancelled, InputError
from sightplan.geodesy.progress import Progress
from sightplan.visibility.candidates import find_sights
from sightplan.visibility.site import Area, Mark, Obstacle, SightRules, Site
from sightplan.visibility.terrain import Terrain

GALLERY = [Area(box(0, 0, 100, 4))]
TWO = [Mark("A", 10, 2), Mark("B", 90, 2)]
BOTH = ["AB", "BA"]


def look(marks, areas=None, obstacles=(), terrain=None, **rules):
    result = find_sights(Site(marks, areas, obstacles, terrain), SightRules(**rules))
    return [sight.start + sight.end for sight in result.sights], " ".join(result.warnings)


def test_both_distance_limits_are_included_and_horizontal():
    marks = [Mark("A", 0, 0, 0), Mark("B", 2, 0, 500), Mark("C", 302, 0, 0), Mark("D", 303, 0, 0)]
    sights, warnings = look(marks)
    assert sights == ["AB", "BA", "BC", "CB"]
    assert "Point D sees nothing" in warnings


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("total_station", ["BA", "BC", "BD", "CA", "CB", "CD"]),
        ("distance", ["BA", "BC", "BD", "CA", "CD"]),
        ("gnss", ["BC"]),
        ("levelling", ["AB", "AC", "AD", "BC", "BD", "CD"]),
    ],
)
def test_who_must_be_occupied(method, expected):
    marks = [Mark(name, 10 * n, n * n, occupy=name in "BC") for n, name in enumerate("ABCD")]
    assert look(marks, method=method)[0] == expected


def test_points_at_one_place_get_only_sights_down_a_shaft():
    marks = [Mark("A", 0, 0, 100), Mark("B", 0, 0, 0)]
    sights, warnings = look(marks, min_distance=0)
    assert sights == [] and "Points A and B share a position" in warnings
    assert look(marks, min_distance=0, method="plumb") == (["AB"], "")


@pytest.mark.parametrize(("gap", "expected"), [(0, BOTH), (0.008, BOTH), (0.05, [])])
def test_touching_polygons_form_one_space(gap, expected):
    assert look(TWO, [Area(box(0, 0, 50, 4)), Area(box(50 + gap, 0, 100, 4))], clearance=1)[0] == expected


@pytest.mark.parametrize("turn", [0, 17, 90, 180, 251.3])
@pytest.mark.parametrize("depth", [-0.2, 0, 0.03, 0.09])
def test_brackets_see_across_but_not_along_their_wall(depth, turn):
    def placed(shape):
        return affinity.translate(affinity.rotate(shape, turn, (0, 0)), 700_000, 5_400_000)

    places = {"A": (10, -depth), "B": (90, 4 + depth), "C": (80, -depth)}
    marks = [Mark(name, *placed(Point(place)).coords[0]) for name, place in places.items()]
    sides = [Obstacle(placed(box(0, -9, 100, 0))), Obstacle(placed(box(0, 4, 100, 9)))]
    for walls in ({"areas": [Area(placed(GALLERY[0].shape))]}, {"obstacles": sides}):
        assert look(marks, **walls, clearance=0.5) == (["AB", "BA", "BC", "CB"], "")
        assert len(look(marks, **walls)[0]) == 6


def test_a_bracket_leaves_a_rough_wall():
    rough = [(x, 0.05 * (-1) ** x) for x in range(101)]
    marks = [Mark("A", 10, 0.05), Mark("B", 90, 4)]
    assert look(marks, [Area(Polygon([*rough, (100, 4), (0, 4)]))], clearance=0.5)[0] == BOTH


@pytest.mark.parametrize(("x", "expected"), [(10.3, BOTH), (14, []), (50, []), (86, [])])
def test_clearance_is_waived_only_near_the_ends(x, expected):
    assert look(TWO, GALLERY, [Obstacle(box(x, 2.2, x + 0.1, 2.3))], clearance=0.5)[0] == expected


def test_a_bracket_does_not_excuse_a_pillar_further_on():
    marks = [Mark("A", 0, 0), Mark("B", 90, 30)]
    assert look(marks, [Area(box(0, 0, 100, 50))], [Obstacle(box(15, 5.6, 16, 7))], clearance=0.5)[0] == []


def test_points_in_rock_and_in_obstacles_are_named():
    marks = [*TWO, Mark("C", 50, -0.5), Mark("D", 50, 3.5)]
    sights, warnings = look(marks, GALLERY, [Obstacle(box(49, 3, 51, 4))])
    assert sights == BOTH
    assert "C sees nothing: it lies outside" in warnings and "D sees nothing: it lies inside an obstacle" in warnings


def test_no_sight_slips_through_a_corner_or_between_touching_obstacles():
    assert look(TWO, obstacles=[Obstacle(LineString([(40, 0), (50, 2), (40, 4)]))])[0] == []
    assert look(TWO, obstacles=[Obstacle(box(40, 0, 50, 2)), Obstacle(box(40, 2, 50, 4))])[0] == []


def test_points_on_a_building_do_not_see_through_it():
    assert look(TWO, obstacles=[Obstacle(box(10, 0, 90, 4))])[0] == []


def test_a_point_on_a_line_sees_to_both_sides():
    marks = [Mark("A", 10, 2), Mark("B", 50, 2), Mark("C", 90, 2)]
    assert look(marks, obstacles=[Obstacle(LineString([(50, 0), (50, 4)]))])[0] == ["AB", "BA", "BC", "CB"]


@pytest.mark.parametrize(
    ("top", "clearance", "expected"), [(101, 0, BOTH), (102, 0, []), (101, 0.5, BOTH), (101.3, 0.5, [])]
)
def test_a_sight_passes_above_a_top(top, clearance, expected):
    marks = [Mark("A", 10, 2, 100), Mark("B", 90, 2, 100)]
    assert look(marks, obstacles=[Obstacle(box(40, 0, 50, 4), top=top)], clearance=clearance)[0] == expected


def test_a_pillar_on_a_roof_sees_over_the_near_edge_only():
    marks = [Mark("A", 0, 0, 0), Mark("B", 41, 0, 20), Mark("C", 100, 0, 0)]
    assert look(marks, obstacles=[Obstacle(box(40, -5, 70, 5), top=20)])[0] == BOTH


def test_missing_heights_are_said():
    fence = [Obstacle(LineString([(50, 0), (50, 4)]), top=1)]
    sights, warnings = look(TWO, obstacles=fence)
    assert sights == BOTH and "above level ground" in warnings
    sights, warnings = look([Mark("A", 10, 2, 0), TWO[1]], obstacles=fence)
    assert sights == [] and "Point B has no height" in warnings


def test_levels_that_overlap_in_plan():
    marks = [Mark(name, 10 + 20 * n, 2, level=level) for n, (name, level) in enumerate(zip("ABCDE", "12123"))]
    areas = [Area(GALLERY[0].shape, level=level) for level in "12"]
    sights, warnings = look(marks, areas)
    assert sights == ["AC", "BD", "CA", "DB"] and "Point E sees nothing" in warnings
    assert look(marks, areas, [Obstacle(box(40, 0, 41, 4), level="2")])[0] == ["AC", "CA"]
    for half in (look(marks, GALLERY), look([Mark(m.id, m.x, m.y) for m in marks], areas)):
        assert len(half[0]) == 20 and "Levels are ignored" in half[1]


def test_both_halves_of_a_bow_tie_are_kept():
    bow_tie = Polygon([(0, 0), (100, 40), (100, 0), (0, 40)])
    marks = [Mark("A", 5, 10), Mark("B", 5, 30), Mark("C", 95, 10), Mark("D", 95, 25)]
    sights, warnings = look(marks, [Area(bow_tie, "7")], max_distance=30)
    assert sights == ["AB", "BA", "CD", "DC"] and "Area 7 is not a valid polygon, and was repaired" in warnings
    sights, warnings = look([Mark("A", 90, -5), Mark("B", 90, 45)], obstacles=[Obstacle(bow_tie, "8")])
    assert sights == [] and "Obstacle 8" in warnings


def test_an_overlap_within_one_feature_is_no_pillar():
    assert look(TWO, [Area(MultiPolygon([box(0, 0, 60, 4), box(40, 0, 100, 4)]))])[0] == BOTH
    loop = Polygon([(0, 0), (60, 0), (60, 30), (44, 30), (44, -20), (40, -20), (40, 34), (64, 34), (64, -4), (0, -4)])
    assert look([Mark("A", 10, -2), Mark("B", 58, -2)], [Area(loop)])[0] == BOTH


def test_an_obstacle_without_width_still_blocks():
    assert look(TWO, obstacles=[Obstacle(Polygon([(50, 0), (50, 4), (50, 1)]))])[0] == []


def test_closed_lines_are_outlines_and_pillars():
    outline, pillar = (Area(LineString(shape.exterior)) for shape in (GALLERY[0].shape, box(40, 1, 42, 3)))
    assert look(TWO, [outline])[0] == BOTH
    assert look(TWO, [pillar, outline])[0] == []


def grid(heights, cell=1.0):
    return Terrain(np.array(heights, float), lambda xy: xy[:, ::-1] / cell)


def test_a_diagonal_ridge_one_cell_wide_blocks():
    assert look([Mark("A", 9, 0), Mark("B", 0, 9)], terrain=grid(10 * np.eye(10)))[0] == []


@pytest.mark.parametrize(("kilometres", "expected"), [(9.5, BOTH), (9.9, [])])
def test_the_horizon(kilometres, expected):
    """From 1.6 m it lies 3.83 √1.6 = 4.84 km away."""
    marks = [Mark("A", 0, 0), Mark("B", 1000 * kilometres, 0)]
    assert look(marks, terrain=grid(np.zeros((2, 3)), 5000), max_distance=20_000)[0] == expected


def test_cells_without_data_keep_a_sight_and_warn_but_hide_no_ridge():
    heights = np.zeros((5, 100))
    heights[:, 40:50] = np.nan
    sights, warnings = look(TWO, terrain=grid(heights))
    assert sights == BOTH and "no data" in warnings and "A – B" in warnings
    heights[:, 50] = 3
    assert look(TWO, terrain=grid(heights))[0] == []


def test_heights_against_the_terrain():
    flat = grid(np.full((5, 100), 300))
    assert look([Mark("A", 10, 2, 0), Mark("B", 90, 2, 0)], terrain=flat) == (BOTH, "")
    sights, warnings = look([Mark("A", 10, 2, 250), TWO[1]], terrain=flat)
    assert sights == [] and "Point A sees nothing: it lies below the terrain" in warnings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"marks": []}, "no points"),
        ({"marks": [*TWO, TWO[0]]}, "id A is repeated"),
        ({"marks": [Mark("A", float("nan"), 0)]}, "Point A: x"),
        ({"clearance": -1}, "CLEARANCE"),
        ({"min_distance": 400}, "MIN_DISTANCE"),
        ({"areas": []}, "no polygons"),
        ({"areas": [Area(LineString([(0, 0), (9, 0), (9, 9), (0, 9)]), "3")]}, "Area 3 is neither"),
        ({"obstacles": [Obstacle(box(0, 0, 1, 1), "4", float("inf"))]}, "Obstacle 4: top"),
        ({"obstacles": [Obstacle(LineString([(0, 0), (1e300, 0)]), "5")]}, "Obstacle 5 has a vertex"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        look(**{"marks": TWO, **arguments})


@pytest.mark.parametrize("limit", ["MAX_SIGHTS", "MAX_PAIRS_IN_RANGE", "MAX_OUTLINE_VERTICES"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(capacity, limit, 4)
    with pytest.raises(InputError, match="limit"):
        look([Mark(str(n), 10 * n + 5, 2) for n in range(5)], GALLERY)


def test_progress_rises_and_cancel_stops():
    site, seen = Site([Mark(str(n), 10 * n, 0) for n in range(9)]), []
    find_sights(site, progress=Progress(seen.append))
    assert seen == sorted(seen) and seen[-1] > 0.8
    with pytest.raises(Cancelled):
        find_sights(site, progress=Progress(is_cancelled=lambda: True))
