"""Escaping, numbers, ellipses and the layout of drawings."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Polygon

from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.report import numbers, svg, views
from sightplan.report.ellipses import magnification, outline
from sightplan.report.markup import join, tag


@given(
    st.text(st.characters(blacklist_categories=("Cc", "Cs", "Cn"))) | st.sampled_from(['"><script>', "&amp;", "a'b"])
)
def test_any_text_comes_back_as_it_went_in(text):
    element = ElementTree.fromstring(tag("p", [text, None, tag("b", text)], title=text))
    assert (element.get("title"), element.text or "", element[0].text or "", len(element)) == (text, text, text, 1)


def test_markup_that_was_tampered_with_is_text_and_unwritable_characters_go():
    assert join(tag("b", "x") + "<i>") == "&lt;b&gt;x&lt;/b&gt;&lt;i&gt;"
    assert ElementTree.fromstring(tag("p", "a\x00\ud800").encode()).text == "a\ufffd\ufffd"


@pytest.mark.parametrize(
    ("cost", "bound", "text"),
    [
        (110, 100, "10"),
        (110.01, 100, "11"),
        (101.01, 100, "1.1"),
        (100.0001, 100, "0.1"),
        (30, 10, "200"),
        (5, 0, None),
    ],
)
def test_the_gap_is_rounded_up(cost, bound, text):
    assert numbers.percent_above(cost, bound) == text


@given(st.floats(0.001, 1000), st.floats(-0.01, 0.01).filter(lambda share: abs(share) > 1e-6))
def test_a_written_value_is_on_the_true_side_of_its_limit(limit, share):
    assert (float(numbers.millimetres(limit * (1 + share), limit)) > limit) == (share > 0)


def test_numbers():
    assert [numbers.plain(value) for value in (0, 1200, 0.00025, 2.50, 12345678.9, None)] == [
        *("0", "1200", "0.00025", "2.5", "12345679", "–")
    ]
    assert [numbers.millimetres(value) for value in (0.0012, 0, 12.345678, math.inf)] == [
        "0.0012",
        "0.00",
        "12.35",
        "–",
    ]
    assert [
        numbers.angle(90, AngleUnit.GON),
        numbers.angle(359.99, AngleUnit.DEGREES),
        numbers.angle(179.9, AngleUnit.GON, 0, 180),
    ] == [
        "100.0",
        "0.0",
        "0",
    ]
    assert numbers.fixed(-0.001) == "0.00" and numbers.angular_sigma(1, AngleUnit.DEGREES) == "3.24″"
    assert [numbers.round_down(value) for value in (1000, 999, 0.3, 19)] == pytest.approx([1000, 500, 0.2, 10])


@given(st.floats(0, 180))
def test_an_outline_has_the_area_and_the_bearing_of_its_ellipse(bearing):
    ring = outline(100, 200, 4, 1, bearing, 5000)
    assert ring[0] == ring[-1] and Polygon(ring).area == pytest.approx(math.pi * 20 * 5, rel=2e-3)
    assert ring[0] == pytest.approx(
        (100 + 20 * math.sin(math.radians(bearing)), 200 + 20 * math.cos(math.radians(bearing)))
    )


def test_magnification_is_round_suits_the_spacing_and_ignores_one_weak_point():
    grid = [(100 * i, 100 * j) for i in range(6) for j in range(6)]
    assert magnification(grid, [1.0] * 36) == 50_000
    assert magnification([*grid, (None, None)], [1.0] * 35 + [900, None]) == 10_000
    assert magnification([], []) == magnification([(0, 0), (0, 0)], [1, 2]) == magnification(grid, [0, None]) == 1000


@given(st.integers(0, 10_000), st.floats(0.01, 20_000), st.floats(0, 1))
def test_a_view_holds_all_points_and_keeps_shape_and_handedness(seed, length, slenderness):
    generator = np.random.default_rng(seed)
    turn = np.linalg.qr(generator.normal(size=(2, 2)))[0]
    places = generator.random((9, 2)) * [length, length * slenderness] @ turn + 5e6
    view = views.fit(places, 500)
    pixels = view.pixels(places)
    assert (pixels > 40).all() and (pixels < [svg.WIDTH - 40, view.height - 40]).all() and view.height <= 500.01
    east, north = view.pixels(places[0] + np.eye(2)) - pixels[0]
    assert north == pytest.approx([east[1], -east[0]], abs=1e-5 * view.scale)
    assert np.hypot(*east) == pytest.approx(view.scale)


def test_details_cover_a_corridor_in_order():
    along = np.arange(800.0)
    groups = views.details(np.column_stack([along % 2 * 5 + 50 * np.sin(along / 90), 15 * along]), 270)
    assert sorted(np.concatenate(groups)) == list(range(800)) and max(map(len, groups)) <= views.MOST_IN_DETAIL
    assert len(set(np.sign(np.diff([group.mean() for group in groups])))) == 1


def test_a_sketch_parts_all_points_and_keeps_links_short():
    places = views.sketch(8, np.array([0, 0, 0, 3, 4, 5]), np.array([1, 2, 3, 4, 5, 3]))  # 6 and 7 are loose
    gaps = np.linalg.norm(places[:, None] - places, axis=2)
    assert gaps[np.triu_indices(8, 1)].min() > 0.6 and gaps[0, 1:4].max() < 1.4
