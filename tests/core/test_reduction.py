"""Sets, face means, the check of each setup and of levelling, against closed forms and planted faults."""

import math
import random

import numpy as np
import pytest
from fieldbook_support import dini, gsi_level, read

from sightplan.benchmarks.fieldbook_files import Shot, made_up, other_face, written
from sightplan.formats.fieldbook import read_field_book
from sightplan.geodesy.network import Point, Role
from sightplan.geodesy.reduction import reduce_field_book
from sightplan.report.fieldbook import field_book_report

TARGETS = {"A": (399.9999, 99.0, 50.0), "B": (80.0, 70.0, 60.0), "C": (200.0001, 120.0, 70.0), "D": (310, 101, 80)}
COLLIMATION, INDEX = 0.004, -0.003


def shot(letter, turn=0.0):
    """A capital is face 1."""
    direction, zenith, distance = TARGETS[letter.upper()]
    sign = 1 if letter.isupper() else -1
    direction += turn + sign * COLLIMATION / math.sin(zenith * math.pi / 200)
    seen = Shot(letter.upper(), direction % 400, zenith + sign * INDEX, distance)
    return seen if sign > 0 else other_face(seen)


def reduced(stations, name="GSI", **options):
    return reduce_field_book(read_field_book(written(name, stations)), **options)


ORDERS = ["ABCcba", "ABCabc", "AaBbCc", "AabBCc", "ABCAacba", "cbaABC"]


@pytest.mark.parametrize("turn", [0, 66.6, 200])
@pytest.mark.parametrize("order", ORDERS)
def test_sets_are_found_in_any_order(order, turn):
    result = reduced([("S", 1.5, [shot(letter, turn * n) for n in range(3) for letter in order])])
    assert sorted((row.set, row.end) for row in result.observations) == [(s, t) for s in "123" for t in "ABC"]
    for row in result.observations:
        direction, *rest = TARGETS[row.end]
        assert math.remainder(row.direction - direction - turn * (int(row.set) - 1), 400) == pytest.approx(0, abs=1e-5)
        assert [row.zenith, row.slope_dist] == pytest.approx(rest, abs=1e-5) and not row.one_face
    (setup,) = result.total_station.setups
    assert (setup.collimation, setup.index_error) == pytest.approx((1000 * COLLIMATION, 1000 * INDEX), abs=0.01)
    assert not result.findings


@pytest.mark.parametrize("order", ["ABCABCcbacba", "AaAaBbBbCcCc", "AAaaBBbbCCcc", "ABCcbacbaABC", "ABCcbaabcCBA"])
def test_repetitions_in_other_orders(order):
    result = reduced([("S", 1.5, [shot(letter) for letter in order])])
    found = sorted((row.set, row.end, row.one_face) for row in result.observations)
    assert found == [(s, t, False) for s in "12" for t in "ABC"] and not result.findings


@pytest.mark.parametrize("index", range(12))
def test_a_pointing_that_is_taken_twice_or_missed_leaves_the_sets_whole(index):
    shots = [shot(letter, 50 * n) for n in range(2) for letter in "ABCcba"]
    for changed in (shots[: index + 1] + shots[index:], shots[:index] + shots[index + 1 :]):
        result = reduced([("S", 1.5, changed)])
        assert sorted((row.set, row.end) for row in result.observations) == [(s, t) for s in "12" for t in "ABC"]
        assert not result.findings


@pytest.mark.parametrize("lone", "Bb")
def test_one_face_is_corrected_and_marked(lone):
    rows = reduced([("S", 1.5, [shot(letter) for letter in f"AC{lone}ca"])]).observations
    assert [row.end for row in rows if row.one_face] == ["B"]
    assert (rows[-1].direction, rows[-1].zenith) == pytest.approx((80, 70), abs=2e-5)


def test_sigmas_are_those_of_iso_17123_3():
    ((name, hi, shots),) = made_up(setups=1, targets=5, sets=3, seed=4)
    result = reduced([(name, hi, shots)])
    halves = np.array([one[1:3] for one in shots]).round(5).reshape(3, 2, 5, 2)
    first, second = halves[:, 0], halves[:, 1, ::-1]
    directions = (first[..., 0] + (second[..., 0] - 200) % 400) / 2
    reduced_to_first = directions - directions[:, :1]
    differences = reduced_to_first.mean(axis=0) - reduced_to_first
    residuals = differences - differences.mean(axis=1, keepdims=True)
    zeniths = (first[..., 1] - second[..., 1] + 400) / 2
    direction, zenith, _ = result.total_station.setups[0].precision
    assert (direction.dof, zenith.dof) == (8, 10)
    assert direction.sigma == pytest.approx(1000 * np.sqrt((residuals**2).sum() / 8))
    assert zenith.sigma == pytest.approx(1000 * np.sqrt(((zeniths - zeniths.mean(axis=0)) ** 2).sum() / 10))


def test_sound_sets_are_not_named_and_give_their_sigma():
    result = reduced(made_up(setups=60, targets=5, sets=4))
    assert not result.findings
    assert [one.sigma for one in result.total_station.precision] == pytest.approx([0.3 / 2**0.5] * 3, rel=0.06)


def spoilt(seed, change, sets):
    """The result with one pointing changed, and its line."""
    stations = made_up(setups=3, targets=4, sets=sets, seed=seed)
    generator = random.Random(seed)
    setup, index = generator.randrange(3), generator.randrange(8 * sets)
    shots = stations[setup][2]
    shots[index] = change(shots[index], sorted({one.target for one in shots} - {shots[index].target}))
    return reduced(stations), setup * (8 * sets + 1) + index + 2


FAULTS = {
    "direction": lambda one, _: one._replace(direction=one.direction + 0.01),
    "gross direction": lambda one, _: one._replace(direction=(one.direction + 10) % 400),
    "zenith": lambda one, _: one._replace(zenith=one.zenith - 0.01),
    "distance": lambda one, _: one._replace(distance=one.distance + 0.0175),
    "gross distance": lambda one, _: one._replace(distance=one.distance + 1),
    "target height": lambda one, _: one._replace(ht=1.3),
    "another name": lambda one, others: one._replace(target=others[0]),
    "a new name": lambda one, _: one._replace(target="typo"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_named_by_its_line_and_nothing_else(fault):
    for seed in range(18):
        sets = 2 + seed % 3
        result, line = spoilt(seed, FAULTS[fault], sets)
        assert [setup.sets for setup in result.total_station.setups] == [sets] * 3
        assert [line in finding.lines for finding in result.findings] == [True], (seed, line, result.findings)
        assert (result.findings[0].fault == "misnamed") == ("name" in fault)
        assert result.total_station.precision[0].sigma < 0.45
        assert all(one.set for one in result.total_station.listed)


def test_a_wrong_height_or_prism_shows_between_setups():
    there, back = Shot("B", 0, 99, 100), Shot("A", 0, 101, 100)
    assert not reduced([("A", 1.5, [there]), ("B", 1.5, [back])]).findings
    (finding,) = reduced([("A", 1.5, [there]), ("B", 1.6, [back])]).findings
    assert "height difference differs by 0.101 m" in finding.text
    (finding,) = reduced([("A", 1.5, [there]), ("B", 1.5, [back._replace(distance=100.0344)])]).findings
    assert "distance differs by 34.4 mm" in finding.text


def test_pointings_before_a_station_need_its_name():
    lines = written("GSI", made_up(2, 2, 1)).decode().splitlines()[1:]
    without, named = reduce_field_book(read(*lines)), reduce_field_book(read(*lines), "P0")
    assert {row.start for row in without.observations} == {"P1"} and "4, in lines 1–4" in without.warnings[0]
    assert [one.station for one in named.total_station.listed] == ["P0"] * 4 + ["P1"] * 4


def test_known_points_take_precedence_whatever_their_zeros():
    known = [Point("007", 5.0, 6.0, 7.0, role=Role.FIXED)]
    result = reduced([("007", 1.5, [shot("A")])], known=known)
    assert result.observations[0].start == "007" and result.points[0] == known[0]


def test_names_stay_text_in_the_report():
    shots = [shot(letter)._replace(target="<i>{0}") for letter in "AaB"]
    html = field_book_report(reduced([("<b>", 1.5, shots)], "NIKON"), "<u>.raw")
    assert "&lt;i&gt;{0}" in html and not any(mark in html for mark in ("<i>{", "<u>", "on <b>"))


def levelled(*routes, known=(), writer=gsi_level):
    return reduce_field_book(read(*(line for route in routes for line in writer(route))), known=known)


@pytest.mark.parametrize("writer", [gsi_level, dini])
def test_forward_against_back_and_a_loop(writer):
    result = levelled(
        [("A", 0), ("1", 0.4), ("B", 1.0)],
        [("B", 0), ("1", -0.7), ("A", -1.0004)],
        [("B", 0), ("1", 0.2), ("C", 0.5)],
        [("C", 0), ("1", -0.9), ("A", -1.52)],
        writer=writer,
    )
    assert [(row.start, row.end, row.length) for row in result.observations] == [
        (*e, 82) for e in ("AB", "BA", "BC", "CA")
    ]
    (repeated,), (loop,) = result.level_check.repeated, result.level_check.loops
    assert (repeated.misclosure, repeated.bad) == (pytest.approx(-0.0004), False)
    assert (abs(loop.misclosure), loop.length, loop.bad) == (pytest.approx(0.0198), 246, True)
    assert [finding.fault for finding in result.findings] == ["misclosure"]


def test_lines_are_cut_at_known_points_and_closed_on_fixed_heights():
    route = [("A", 0), ("1", 0.4), ("M", 0.5), ("2", 0.7), ("B", 1.0)]
    assert [(row.start, row.end) for row in levelled(route).observations] == [("A", "B")]
    known = [Point("A", z=10.0, role=Role.FIXED_Z), Point("B", z=11.003, role=Role.FIXED_Z), Point("M")]
    result = levelled(route, known=known)
    assert [(row.start, row.end, round(row.dh, 6)) for row in result.observations] == [("A", "M", 0.5), ("M", "B", 0.5)]
    assert abs(result.level_check.loops[0].misclosure) == pytest.approx(0.003)


def test_a_line_back_to_its_start_keeps_its_misclosure():
    result = levelled([("A", 0), ("1", 0.4), ("2", 0.5), ("3", 0.7), ("A", 0.002)])
    assert sum(row.dh for row in result.observations) == pytest.approx(0.002) and len(result.observations) == 2
    assert abs(result.level_check.repeated[0].misclosure) == pytest.approx(0.002)
