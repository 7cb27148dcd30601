"""Free stations, judged with shapely's own distances and by whether a plan can be made from them."""

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from sightplan.geodesy.messages import Cancelled, InputError
from sightplan.geodesy.network import Method
from sightplan.geodesy.progress import Progress
from sightplan.visibility.calibration import find_sights_and_calibration
from sightplan.visibility.candidates import find_sights
from sightplan.visibility.site import Area, Mark, Obstacle, SightRules, Site
from sightplan.visibility.stations import find_stations


def winding(random):
    headings = np.cumsum(random.uniform(-0.9, 0.9, 14))
    axis = np.cumsum(random.uniform(25, 70, 14) * np.exp(1j * headings))
    return LineString(np.column_stack([axis.real, axis.imag])).buffer(random.uniform(1.6, 3), 4)


def pillars(random):
    pitch, width = random.uniform(18, 30), random.uniform(4, 7)
    rock = [
        box(i * pitch + width, j * pitch + width, (i + 1) * pitch, (j + 1) * pitch) for i in range(7) for j in range(5)
    ]
    return box(0, 0, 7 * pitch + width, 5 * pitch + width).difference(unary_union(rock))


def cavern(random):
    hall = Point(0, 0).buffer(random.uniform(40, 70), 6).difference(box(-10, -10, 8, 5))
    return hall.union(LineString([(0, 20), (200, 40), (230, 150)]).buffer(2, 2))


def works(kind, seed):
    """Turned, far from the origin, and with prisms on its walls."""
    random = np.random.default_rng(seed)
    shape = affinity.translate(affinity.rotate(kind(random), random.uniform(0, 180)), 460_000, 5_550_000)
    spots = [shape.boundary.interpolate(share, normalized=True) for share in random.uniform(0, 1, 25)]
    return shape, Site([Mark(f"P{n}", p.x, p.y, occupy=False) for n, p in enumerate(spots)], [Area(shape)])


def places(found):
    return np.array([(mark.x, mark.y) for mark in found.marks])


@pytest.mark.parametrize("kind", [winding, pillars, cavern])
@pytest.mark.parametrize(("seed", "spacing"), [(1, None), (2, 150)])
def test_stations_keep_clear_and_join_all_prisms(kind, seed, spacing):
    shape, site = works(kind, seed)
    found = find_stations(site, spacing, 1.2)
    assert not found.warnings and (spacing or 40 <= len(found.marks) <= 70)
    for spot in map(Point, places(found)):
        assert shape.contains(spot) and shape.boundary.distance(spot) >= 1.2
    marks = [*site.marks, *found.marks]
    number = {mark.id: n for n, mark in enumerate(marks)}
    ends = np.array([(number[s.start], number[s.end]) for s in find_sights(Site(marks, site.areas)).sights])
    assert connected_components(coo_matrix((np.ones(len(ends)), ends.T), (len(marks),) * 2), directed=False)[0] == 1


def test_open_ground_gets_a_grid_round_the_obstacles():
    shed, fence = box(20, 20, 40, 40), LineString([(65.5, 0), (65.5, 50)])
    site = Site([Mark("A", 0, 0)], [Area(box(0, 0, 100, 100))])
    grid = places(find_stations(site, 10))
    assert sorted(grid.round(1).tolist()) == [[x, y] for x in range(5, 100, 10) for y in range(5, 100, 10)]
    around = places(find_stations(Site(site.marks, site.areas, [Obstacle(shed), Obstacle(fence)]), 10))
    assert 80 <= len(around) <= 100 and pdist(around).min() >= 5
    assert min(shed.union(fence).distance(Point(spot)) for spot in around) >= 1


def test_a_point_in_the_very_middle_is_not_in_the_way():
    for shape in (box(-20, -20, 20, 20), Point(0, 0).buffer(20)):
        spots = places(find_stations(Site([Mark("A", 0, 0)], [Area(shape)])))
        assert 40 <= len(spots) <= 60 and np.hypot(*spots.T).min() >= 1


def test_each_of_two_galleries_side_by_side_gets_its_own_row():
    hairpin = unary_union([box(0, 0, 400, 4), box(0, 8, 400, 12), box(396, 0, 400, 12)])
    spots = places(find_stations(Site([Mark("A", 200, 0)], [Area(hairpin)]), 40))
    for middle in (2, 10):
        row = np.sort(spots[np.abs(spots[:, 1] - middle) < 0.5, 0])
        assert row[0] < 35 and row[-1] > 355 and np.diff(row).max() < 50


def test_in_a_pillar_mine_they_stand_on_the_crossings():
    mine = box(0, 0, 105, 105).difference(
        unary_union([box(x, y, x + 15, y + 15) for x in range(5, 100, 20) for y in range(5, 100, 20)])
    )
    spots = places(find_stations(Site([Mark("A", 0, 50)], [Area(mine)]), 20))
    assert len(spots) == 36 and np.abs(spots % 20 - 2.5).max() < 0.7


def test_levels_names_and_heights():
    marks = [Mark("s1", 0, 0, -100, level="a"), Mark("S3", 100, 0, -110, level="a"), Mark("C", 0, 0, -200, level="b")]
    areas = [Area(box(0, 0, 100, 5), level=level, name=level) for level in "abc"]
    found = find_stations(Site(marks, areas), 20, taken=["S2"])
    assert found.marks[0].id == "S4" and found.warnings == ["Area c gets no station: no point is on its level."]
    upper = [mark for mark in found.marks if mark.level == "a"]
    assert len(upper) >= 4 and all(abs(mark.z + 100 + mark.x / 10) < 1.6 for mark in upper)
    assert {mark.z for mark in found.marks if mark.level == "b"} == {-200}


def test_what_cannot_be_done_is_said():
    narrow = Site([Mark("A", 0, 0)], [Area(box(0, 0, 100, 1.5))])
    with pytest.raises(InputError, match="Lower CLEARANCE"):
        find_stations(narrow)
    assert find_stations(narrow, clearance=0.5).marks
    with pytest.raises(InputError, match="Raise SPACING"):
        find_stations(Site(narrow.marks, [Area(box(0, 0, 100, 100))]), 0.5)
    with pytest.raises(Cancelled):
        find_stations(narrow, progress=Progress(is_cancelled=lambda: True))
    crawl = unary_union([box(0, 0, 50, 5), box(20, 5, 21, 20), box(20, 19, 40, 20)])
    assert "No station sees point B" in find_stations(Site([Mark("B", 40, 19.5)], [Area(crawl)])).warnings[0]


def test_pairs_that_are_too_long_are_counted_unless_nobody_could_measure_them():
    marks = [Mark("A", 0, 0), Mark("B", 50, 0), Mark("C", 200, 0, occupy=False), Mark("D", 400, 0, occupy=False)]
    counts = {Method.TOTAL_STATION: 4, Method.LEVELLING: 5, Method.GNSS: 0}
    for method, count in counts.items():
        assert find_sights(Site(marks), SightRules(max_distance=100, method=method)).too_long == count


def test_calibration_lines_join_known_points_in_the_open_but_not_through_rock():
    tunnel = [Mark("portal", 1, 2, known=True), Mark("deep", 500, 2, known=True), Mark("new", 250, 2)]
    hills = [Mark("H1", -700, 300, known=True), Mark("H2", -600, -400, known=True), Mark("H3", -900, 2, known=True)]
    site = Site([*tunnel, *hills], [Area(box(0, 0, 600, 4))], [Obstacle(box(-810, -250, -790, 200))])
    found = find_sights(site)
    added = find_sights_and_calibration(site, SightRules()).sights[len(found.sights) :]
    assert {sight.method for sight in added} == {Method.GYRO}
    assert {f"{s.start}-{s.end}" for s in added} == {"H1-H2", "portal-deep"}
    lone = Site(tunnel[1:])
    assert "no calibration line" in find_sights_and_calibration(lone, SightRules()).warnings[-1]


def test_a_ring_that_overlaps_itself_keeps_the_overlap():
    loop = Polygon([(0, 0), (30, 0), (30, 30), (10, 30), (10, 10), (20, 10), (20, 20), (0, 20)])
    assert len(find_sights(Site([Mark("A", 12, 12), Mark("B", 18, 18)], [Area(loop)])).sights) == 2


def test_a_calibration_line_does_not_pass_over_the_tunnel():
    places = {"north": (300, 400), "south": (320, -500), "west": (-300, 350)}
    marks = [Mark("inside", 250, 2), *(Mark(name, *place, known=True) for name, place in places.items())]
    tunnel = box(-100, 0, 600, 4)
    lines = find_sights_and_calibration(Site(marks, [Area(tunnel)]), SightRules()).sights
    assert [(line.start, line.end) for line in lines] == [("north", "west")]


@pytest.mark.parametrize(("width", "depth", "clearance", "count"), [(6, 5, 1, 4), (12, 8, 1, 15), (12, 8, 2.5, 8)])
def test_a_small_room_keeps_its_outer_rows(width, depth, clearance, count):
    room = box(0, 0, width, depth)
    found = find_stations(Site([Mark("P", 0, 0)], [Area(room)]), 2, clearance)
    assert len(found.marks) == count
    assert min(room.exterior.distance(Point(mark.x, mark.y)) for mark in found.marks) >= clearance
