"""The accuracy of a plan against closed forms, an independent implementation, and the same network moved."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import RHO, Oracle
from random_networks import random_network

from sightplan.api import Instrument, Network, Pair, Point, Requirements, Sight, analyze
from sightplan.benchmarks.networks import corridor, site
from sightplan.geodesy.planning.breakthrough import SourceKind

seeds = st.integers(0, 10**5)


def some_plan(network, seed):
    counts = np.random.default_rng(seed).integers(1, 4, len(network.sights))
    return [0 if sight.max_reps == 0 else int(count) for sight, count in zip(network.sights, counts)]


def traverse(legs, length=100.0, origin=(0.0, 0.0), **instrument):
    """Straight to the north from the fixed point 0, with a fixed backsight."""
    east, north = origin
    points = [Point(str(n), east, north + n * length, role="new" if n > 0 else "fixed") for n in range(-1, legs + 1)]
    sights = [Sight(str(n), str(n + step)) for n in range(legs) for step in (-1, 1)]
    return Network(points, sights, [Pair("0", str(legs))], Instrument(**instrument), 2)


@given(seeds)
def test_every_method_datum_and_criterion_matches_the_oracle(seed):
    network, requirements = random_network(seed, 5, 10)
    reps = some_plan(network, seed)
    points, pairs, checks, _ = Oracle(network, requirements).values(reps)
    analysis = analyze(network, requirements, reps)
    achieved = {point.id: point.achieved for point in analysis.points if point.achieved is not None}
    assert achieved == pytest.approx(points, rel=1e-5, abs=1e-4)
    for pair, expected in zip(analysis.pairs, pairs):
        assert [pair.sd_lateral or 0, pair.sd_along or 0, pair.sd_vert or 0] == pytest.approx(expected, abs=1e-4)
        assert sum(source.variance for source in pair.sources) == pytest.approx(expected[0] ** 2, rel=1e-5, abs=1e-6)
    for number, planned in enumerate(analysis.sights):
        least = min((redundancy for sight, redundancy in checks if sight == number), default=None)
        assert planned.redundancy == pytest.approx(least, abs=1e-6)


@given(seeds)
def test_blunder_is_the_shift_that_the_smallest_detectable_error_causes(seed):
    network, requirements = random_network(seed, 4, 10)
    network, reps = replace(network, pairs=[]), some_plan(network, seed)
    oracle = Oracle(network, requirements)
    oracle.solve(reps)
    judged = [point.id for point in network.points if point.role.value != "station"]
    columns = [[oracle.columns[name, axis] for axis in "xyz" if (name, axis) in oracle.columns] for name in judged]
    for number, planned in enumerate(analyze(network, requirements, reps).sights):
        shifts = [
            np.linalg.norm(oracle.gain[at, row]) * 4.13 * math.sqrt(oracle.alone[row] / oracle.redundancy[row])
            for row, used in enumerate(oracle.used_rows)
            for at in columns
            if used[0] == number and oracle.redundancy[row] > 1e-6
        ]
        assert planned.blunder == (pytest.approx(max(shifts), rel=1e-4, abs=1e-5) if planned.checked else None)


@given(seeds, st.floats(0, 360), st.floats(-6e6, 6e6))
def test_moving_turning_and_reordering_change_no_accuracy(seed, degrees, far):
    network, requirements = random_network(seed, 5, 10)
    reps, rng = some_plan(network, seed), np.random.default_rng(seed)
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    points = [
        replace(p, x=far + cosine * p.x + sine * p.y, y=far / 2 - sine * p.x + cosine * p.y, z=p.z + 900)
        for p in network.points
    ]
    order = rng.permutation(len(reps))
    other = replace(
        network,
        points=[points[index] for index in rng.permutation(len(points))],
        sights=[network.sights[index] for index in order],
        pairs=[replace(pair, bearing=pair.bearing + degrees) for pair in network.pairs],
    )
    before, after = analyze(network, requirements, reps), analyze(other, requirements, [reps[i] for i in order])
    moved = {point.id: point for point in after.points}
    for point in before.points:
        for name in ("semi_max", "semi_major", "semi_minor", "sd_z"):
            assert getattr(moved[point.id], name) == pytest.approx(getattr(point, name), rel=1e-6, abs=1e-4)
        if point.semi_major and point.semi_major > 1.01 * point.semi_minor + 1e-3:
            assert (moved[point.id].bearing - point.bearing - degrees + 90) % 180 == pytest.approx(90, abs=1e-3)
    assert [p.sd_lateral for p in after.pairs] == pytest.approx([p.sd_lateral for p in before.pairs], abs=1e-4)


@pytest.mark.parametrize("legs", [1, 7, 200])
def test_open_traverse_has_the_closed_form_lateral_error(legs):
    analysis = analyze(traverse(legs, origin=(745_000.0, 5_540_000.0), direction=0.5), Requirements(confidence=95))
    per_leg = (100_000 * 0.5 * math.sqrt(2) / RHO) ** 2  # s² σ² of an angle, which is two directions
    (pair,) = analysis.pairs
    assert pair.sd_lateral**2 == pytest.approx(per_leg * legs * (legs + 1) * (2 * legs + 1) / 6, rel=1e-8)
    assert pair.factor == pytest.approx(1.959964)
    shares = {source.name: source.variance for source in pair.sources}
    assert shares == pytest.approx({str(n): per_leg * (legs - n) ** 2 for n in range(legs)}, rel=1e-6)
    assert analysis.least_redundancy == pytest.approx(0, abs=1e-9)
    assert not any(sight.checked or sight.blunder for sight in analysis.sights)


def test_gyro_plumb_and_centring_are_told_apart_as_sources():
    points = [Point("top", 0, 0, role="fixed"), Point("foot", 0, 0), Point("face", 0, 200)]
    sights = [Sight("top", "foot", "plumb", sigma=2), Sight("foot", "face", "gyro"), Sight("foot", "face", "distance")]
    network = Network(points, sights, [Pair("top", "face")], Instrument(centring=0.5))
    shares = {source.method or source.kind: source.variance for source in analyze(network).pairs[0].sources}
    assert shares == pytest.approx({"plumb": 4, "gyro": (200_000 / RHO) ** 2, SourceKind.CENTRING: 4 * 0.25})


@pytest.mark.parametrize("sets", [1, 1000])
def test_a_stations_centring_shrinks_neither_with_sets_nor_with_sights(sets):
    around = [
        Point(f"F{n}", 50 * math.sin(n * math.pi / 4), 50 * math.cos(n * math.pi / 4), role="fixed") for n in range(8)
    ]
    points = [Point("S", 0, 0, centring=1.0), *around]
    network = Network(points, [Sight("S", p.id) for p in around], instrument=Instrument(0.001, 0.001, 0.001, 0))
    assert analyze(network, reps=[sets] * 8).points[0].semi_max == pytest.approx(1.0, abs=1e-6)


def test_a_targets_centring_is_a_floor():
    network = Network([Point("A", 0, 0, role="fixed"), Point("B", 0, 90)], [Sight("A", "B", "gnss", sigma=3)])
    network = replace(network, instrument=Instrument(centring=0.5))
    assert analyze(network, reps=[9]).points[1].sd_x == pytest.approx(math.sqrt(9 / 9 + 2 * 0.25))


def test_earlier_setups_have_orientations_of_their_own():
    points = [Point("S", 0, 0, role="fixed"), Point("B", 0, -100, role="fixed"), Point("P", 0, 100)]

    def determined(back, fore, reps):
        return (
            analyze(Network(points, [Sight("S", "B", **back), Sight("S", "P", **fore)]), reps=reps).points[2].determined
        )

    assert determined({"measured": 1}, {"measured": 1}, [0, 0])
    assert not determined({"measured": 1, "setup": "May"}, {"measured": 1, "setup": "June"}, [0, 0])
    assert not determined({"measured": 1}, {}, [0, 1])


@pytest.mark.parametrize("role", ["fixed", "datum"])
def test_sigmas_from_a_micrometre_to_a_metre(role):
    """A metre-class tie, then a loop of three micrometre-class lines."""
    points = [Point("F", role=role), Point("A"), Point("B"), Point("C")]
    sights = [Sight("F", "A", "levelling", 1000), *(Sight(*ends, "levelling", 0.001) for ends in ("AB", "BC", "CA"))]
    analysis = analyze(Network(points, sights, [Pair("A", "B")]))
    assert analysis.points[2].sd_z == pytest.approx(1000, rel=1e-9)
    assert analysis.pairs[0].sd_vert == pytest.approx(0.001 * math.sqrt(2 / 3), rel=1e-7)
    assert [sight.redundancy for sight in analysis.sights] == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3], abs=1e-8)


def test_sights_from_half_a_metre_to_twenty_kilometres():
    places = {"back": -20_000, "S": 0, "near": 0.5, "far": 20_000}
    points = [Point(n, 4e6, 5e6 + y, role="fixed" if y <= 0 else "new") for n, y in places.items()]
    analysis = analyze(Network(points, [Sight("S", name) for name in ("back", "near", "far")]))
    for point, metres in zip(analysis.points[2:], (0.5, 20_000)):
        assert point.sd_x == pytest.approx(metres * 1000 * 0.3 * math.sqrt(2) / RHO, rel=1e-7)
        assert point.sd_y == pytest.approx(1 + 1.5 * metres / 1000, rel=1e-7)


def test_a_near_vertical_sight():
    points = [Point("S", 0, 0, 10, "fixed"), Point("B", 0, -50, 10, "fixed"), Point("P", 0, 0.01, 310)]
    point = analyze(Network(points, [Sight("S", "B"), Sight("S", "P")])).points[2]
    assert (point.sd_x, point.sd_y, point.sd_z) == pytest.approx(
        (10 * 0.3 * math.sqrt(2) / RHO, 300_000 * 0.3 / RHO, 1.45)
    )


def test_a_held_bearing_leaves_no_lateral_error():
    points = [Point("A", 0, 0, role="fixed"), Point("B", 300, 400)]
    analysis = analyze(Network(points, [Sight("A", "B", "held_bearing"), Sight("A", "B", "distance", 2)]), reps=[1, 4])
    point = analysis.points[1]
    assert (point.semi_major, point.semi_minor) == pytest.approx((1, 0), abs=2e-5)
    assert point.bearing == pytest.approx(math.degrees(math.atan2(3, 4)))
    assert (analysis.cost, analysis.reps) == (4, [0, 4])
    assert "A → B" in analysis.datum


@pytest.mark.parametrize("network", [site(40), corridor(100)], ids=["free site", "corridor"])
def test_networks_of_many_fronts_match_the_oracle(network):
    network = replace(network, instrument=Instrument(centring=0.2, centring_z=0.3))
    expected = Oracle(network, Requirements()).values([1] * len(network.sights))[0]
    assert {p.id: p.achieved for p in analyze(network).points if p.judged} == pytest.approx(expected, rel=1e-5)


def test_a_setup_with_thousands_of_targets_keeps_a_narrow_front(monkeypatch):
    monkeypatch.setattr("sightplan.geodesy.solver.factor.MAX_FACTOR_SIZE", 1_000_000)
    points = [Point("S", 0, 0, 1, "fixed"), Point("B", 0, -100, 1, "fixed")]
    points += [Point(str(n), 100 * math.sin(n), 100 * math.cos(n), 1) for n in range(2000)]
    analysis = analyze(Network(points, [Sight("S", point.id) for point in points[1:]]))
    assert [point.semi_max for point in analysis.points[2:]] == pytest.approx([1.15] * 2000)


def test_a_long_free_corridor_has_the_usual_datum():
    network = corridor(3000)
    analysis = analyze(replace(network, points=[replace(point, role="new") for point in network.points]))
    assert all(point.determined for point in analysis.points)
    assert "could shift in plan, shift in height and rotate:" in analysis.datum
    assert not any(sight.blunder for sight in analysis.sights)  # above the stated size
