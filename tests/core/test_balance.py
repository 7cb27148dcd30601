"""Balancing: its constraints hold when the result is analysed afresh, and its shifts respect what they must."""

from dataclasses import replace

import numpy as np
import pytest
from balance_networks import DATUMS, KINDS, network
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from shapely.geometry import Point as Place
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from sightplan.benchmarks.balance import scattered, trilateration
from sightplan.geodesy import capacity
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.messages import Cancelled, DatumError, InputError, UnreachableError
from sightplan.geodesy.network import Criterion, Method, Network, Pair, Point, Requirements, Role, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.geodesy.progress import Progress
from sightplan.optimizer.balance import balancer
from sightplan.optimizer.balance.balancer import balance
from sightplan.optimizer.balance.outline import Outline
from sightplan.optimizer.balance.result import BalanceOptions, Constraints

WANTED = Requirements(2.0, min_redundancy=0.4)
DRAWN = np.array([(point.x, point.y) for point in trilateration().points])


@pytest.fixture
def weights_only(monkeypatch):
    """Most of the time goes into the planner, which has tests of its own."""
    monkeypatch.setattr(balancer, "whole_counts", lambda *_: (None, []))


def changed(whole, **points):
    """With fields of points replaced, by id; P3 stands for the id 3 too."""
    fields = {key: value for name, value in points.items() for key in (name, name[1:])}
    return replace(whole, points=[replace(point, **fields.get(point.id, {})) for point in whole.points])


def moves(result):
    return np.array([(shift.x, shift.y) for shift in result.shifts])


def places(whole):
    return np.array([(point.x, point.y) for point in whole.points])


def by_the_textbook(xy, weights, target):
    """The example network's coordinate σ, redundancy numbers and objective, from a bordered normal matrix."""
    first, second = np.triu_indices(7, 1)
    unit = (xy[second] - xy[first]) / np.linalg.norm(xy[second] - xy[first], axis=1)[:, None]
    design = np.zeros((21, 7, 2))
    design[np.arange(21), second], design[np.arange(21), first] = unit, -unit
    design, weights = design.reshape(21, 14), np.asarray(weights[:21]) / 25
    datum = np.zeros((14, 3))
    datum[6, 0] = datum[7, 1] = 1
    datum[[0, 1, 6, 7], 2] = [0.470, -0.270, -0.470, 0.270]
    bordered = np.block([[design.T @ (weights[:, None] * design), datum], [datum.T, np.zeros((3, 3))]])
    covariance = np.linalg.inv(bordered)[:14, :14]
    redundancy = 1 - weights * np.einsum("ij,jk,ik->i", design, covariance, design)
    motions = np.vstack([[[1, 0, y], [0, 1, -x]] for x, y in DRAWN])
    transform = np.eye(14) - motions @ np.linalg.solve(datum.T @ motions, datum.T)
    criterion = transform @ transform.T
    criterion *= target**2 / criterion.diagonal().max()
    objective = ((covariance - criterion) ** 2).sum() / (criterion**2).sum()
    objective += (np.maximum(0.4 - redundancy, 0) ** 2).sum() / (21 * 0.4**2)
    return np.sqrt(np.abs(covariance.diagonal())), redundancy, objective


@pytest.mark.parametrize("variant", Constraints)
@pytest.mark.parametrize("target", [2.0, 3.0])
def test_the_four_variants_on_the_trilateration_network(target, variant):
    whole = trilateration()
    result = balance(whole, replace(WANTED, target=target), BalanceOptions(variant))
    moved = places(result.after.network)
    sigmas, redundancy, objective = by_the_textbook(moved, result.weights, target)
    start = by_the_textbook(places(whole), np.ones(21), target)[2]
    assert (result.objective_before.total, result.objective_after.total) == pytest.approx((start, objective), rel=1e-6)
    assert objective < start / 50
    assert (result.after.worst, result.after.least_redundancy) == pytest.approx((sigmas.max(), redundancy.min()))
    assert sigmas.max() <= target or not variant.precision
    assert redundancy.min() >= 0.4 or not variant.reliability

    shifts = moved - places(whole)
    assert shifts == pytest.approx(moves(result))
    assert np.abs(shifts).max() == pytest.approx(2) and not shifts[3].any()
    assert shifts[0] @ [470, -270] == pytest.approx(0, abs=1e-6)
    assert [shift.on_bound for shift in result.shifts] == (np.abs(shifts).max(axis=1) > 1.998).tolist()

    sigmas, redundancy, _ = by_the_textbook(moved, result.plan.reps, target)
    assert sigmas.max() <= target * (1 + 1e-9)
    assert redundancy.min() >= 0.4 - 1e-9 or not variant.reliability
    assert result.plan.analysis.requirements.criterion is Criterion.COORDINATE


@pytest.mark.long
def test_a_general_solver_finds_no_better_design(weights_only):
    whole = trilateration()

    def figures(variables):
        shifts = np.insert(variables[:12].reshape(6, 2), 3, 0, axis=0)
        return by_the_textbook(places(whole) + shifts, variables[12:], 2)

    other = optimize.minimize(
        lambda v: 1000 * figures(v)[2],
        np.append(np.zeros(12), np.full(21, 5.0)),
        bounds=[(-2, 2)] * 12 + [(0.01, 10)] * 21,
        constraints=[
            {"type": "ineq", "fun": lambda v: np.append(4 - figures(v)[0] ** 2, figures(v)[1] - 0.4)},
            {"type": "eq", "fun": lambda v: v[0] - v[1] * 270 / 470},
        ],
        method="SLSQP",
        options={"maxiter": 300},
    )
    assert balance(whole, WANTED).objective_after.total == pytest.approx(other.fun / 1000, rel=2e-3)


def analysed_afresh(result):
    """As a user would: each weight goes into the sight's σ, and the sight is measured once."""
    whole, instrument = result.after.network, result.after.network.instrument
    sights = []
    for sight, weight in zip(whole.sights, result.weights):
        ends = [next(point for point in whole.points if point.id == name) for name in (sight.start, sight.end)]
        if weight:
            sigma = instrument.distance_sigma(np.hypot(ends[0].x - ends[1].x, ends[0].y - ends[1].y))
            sights.append(replace(sight, sigma=sigma / np.sqrt(weight)))
    return analyze(replace(whole, sights=sights), result.after.requirements)


def test_a_dense_network_drops_sights_and_the_rest_holds(weights_only):
    result = balance(scattered(14, 91, Method.DISTANCE), replace(WANTED, target=1.0))
    assert result.dropped and result.dropped == [n for n, weight in enumerate(result.weights) if weight == 0]
    assert all(weight == 0 or 0.001 <= weight <= 10 for weight in result.weights)
    assert all(result.after.sights[n].redundancy is None for n in result.dropped)
    fresh = analysed_afresh(result)
    assert fresh.meets_target and fresh.least_redundancy >= 0.4


@pytest.mark.parametrize(("kind", "datum"), [(k, d) for n, k in enumerate(KINDS) for d in DATUMS[n % 3 :: 3]])
@pytest.mark.long
def test_every_method_dimension_and_datum(kind, datum, weights_only):
    whole = network(kind, datum, centring=0.2)
    start = analyze(whole, Requirements(criterion=Criterion.COORDINATE))
    least = 0.9 * start.least_redundancy
    result = balance(whole, Requirements(1.2 * start.worst, min_redundancy=least))  # so the start is allowed
    assert result.after.meets_target and result.after.least_redundancy >= least
    assert result.objective_after.total < result.objective_before.total
    shifts = moves(result)
    assert np.abs(shifts).max() <= 2 + 1e-9
    assert shifts.any() == (kind != "heights") or result.objective_after.total < 1e-6
    for point, moved, shift in zip(whole.points, result.after.network.points, shifts):
        assert moved.z == point.z
        assert not shift.any() or (point.role is not Role.FIXED and point.prior_xy is None)


@pytest.mark.parametrize("carriers", [7, 4])
def test_shifts_keep_a_free_datum(carriers, weights_only):
    whole = trilateration()
    points = [replace(p, role=Role.DATUM if n < carriers else Role.NEW) for n, p in enumerate(whole.points)]
    shifts = moves(balance(replace(whole, points=points, sights=whole.sights[:-1]), WANTED))[:carriers]
    x, y = places(whole)[:carriers].T
    assert np.abs(shifts).max() > 1
    assert [*shifts.sum(axis=0), shifts[:, 0] @ y - shifts[:, 1] @ x] == pytest.approx([0, 0, 0], abs=1e-4)


def test_no_shift_is_pure_weight_design_and_points_have_their_own_bounds(weights_only):
    still = balance(trilateration(), WANTED, BalanceOptions(max_shift=0))
    assert still.after.network == trilateration() and not any(shift.on_bound for shift in still.shifts)
    result = balance(trilateration(), WANTED, BalanceOptions(max_shift=0, max_shifts={"2": 0.5, "3": 9, "4": 5}))
    assert np.abs(moves(result)).max(axis=1) == pytest.approx([0, 0.5, 9, 0, 0, 0, 0])
    assert result.objective_after.total < still.objective_after.total


def test_weights_respect_forced_capped_and_ruled_out_sights(weights_only):
    whole = trilateration()
    own = {0: {"min_reps": 8}, 1: {"max_reps": 1}, 2: {"max_reps": 0}, 3: {"min_reps": 2, "max_reps": 2}}
    sights = [replace(sight, **own.get(n, {})) for n, sight in enumerate(whole.sights)]
    result = balance(replace(whole, sights=sights), replace(WANTED, max_reps=4), BalanceOptions(Constraints.NONE))
    assert result.weights[:4] == pytest.approx([8, 1, 0, 2]) and max(result.weights[4:]) <= 4
    assert result.dropped == []


def test_a_point_has_its_own_target(weights_only):
    result = balance(changed(trilateration(), P2={"target": 1.4}), WANTED)
    assert result.after.points[1].achieved <= 1.4 and result.after.worst <= 2


def test_points_that_already_stand_do_not_move(weights_only):
    whole = changed(trilateration(), P5={"prior_xy": 3.0})
    whole = replace(whole, sights=[replace(whole.sights[0], measured=2), *whole.sights[1:]])
    result = balance(whole, WANTED)
    assert [bool(move.any()) for move in moves(result)] == [False, False, True, False, False, True, True]
    assert any("1, 2 and 5 stays" in warning for warning in result.warnings)


def test_the_ends_of_a_shaft_move_together(weights_only):
    whole = network("space", "fixed")
    top = whole.points[3]
    sights = [Sight("P3", "foot", method) for method in ("plumb", "plumb", "levelling", "levelling")]
    whole = replace(whole, points=[*whole.points, Point("foot", top.x, top.y, 20.0)], sights=[*whole.sights, *sights])
    shifts = moves(balance(whole, Requirements(1.0, min_redundancy=0.2)))
    assert shifts[3].any() and shifts[3] == pytest.approx(shifts[-1], abs=1e-9)


def test_a_short_sight_never_collapses(weights_only):
    points = [Point("A", 0, 0, role="fixed"), Point("B", 3, 0, role="fixed"), Point("C", 1, 1), Point("D", 2, 1)]
    sights = [Sight(a.id, b.id, "direction") for a in points for b in points if a is not b]
    result = balance(Network(points, sights), Requirements(0.0005), BalanceOptions(Constraints.NONE))
    before, after = (
        np.linalg.norm(xy[:, None] - xy, axis=2) for xy in map(places, (result.before.network, result.after.network))
    )
    assert (after >= 0.5 * before - 1e-6).all() and (after < 0.9 * before).any()


def test_an_unchecked_helper_is_dropped_and_an_only_direction_needs_no_check(weights_only):
    whole = trilateration()
    helper = Point("H", 900, 900, role="station")
    extra = [Sight("7", "H", "distance"), Sight("1", "H", "distance"), Sight("2", "5", sigma_dist=5, min_reps=1)]
    result = balance(replace(whole, points=[*whole.points, helper], sights=[*whole.sights, *extra]), WANTED)
    assert result.weights[-3:-1] == [0, 0] and result.weights[-1] >= 1
    assert result.after.least_redundancy >= 0.4 and not moves(result)[-1].any()


@pytest.mark.parametrize("kind", ["distances", "space"])
def test_a_target_far_looser_than_the_instrument_keeps_the_network_whole(kind):
    result = balance(network(kind, "fixed"), Requirements(80.0, min_redundancy=0.2))
    assert result.after.meets_target and result.after.least_redundancy >= 0.2 * 0.995
    assert all(weight == 0 or weight >= 0.001 for weight in result.weights)


def test_the_result_does_not_depend_on_the_origin_or_the_order(weights_only):
    whole = trilateration()
    points = [replace(p, x=p.x + 6_500_000, y=p.y - 1_200_000) for p in whole.points[::-1]]
    one, other = balance(whole, WANTED), balance(replace(whole, points=points, sights=whole.sights[::-1]), WANTED)
    assert other.weights[::-1] == pytest.approx(one.weights, abs=1e-3)
    assert moves(other)[::-1] == pytest.approx(moves(one), abs=1e-2)


def test_standard_deviations_of_very_different_size(weights_only):
    whole = trilateration()
    sigmas = {0: 0.001, 7: 1000.0}
    sights = [replace(sight, sigma=sigmas.get(n, sight.sigma)) for n, sight in enumerate(whole.sights)]
    result = balance(replace(whole, sights=sights), WANTED, BalanceOptions(Constraints.PRECISION))
    assert result.after.meets_target and result.objective_after.total < result.objective_before.total / 50


def test_points_stay_inside_the_area_and_one_outside_stays_put(weights_only):
    whole = trilateration()
    plots = [Place(p.x + 0.2, p.y).buffer(0.8) for p in whole.points if p.id not in "37"]
    notched = box(-23, 207, -17, 213).difference(box(-23, 210.3, -20.3, 213))
    area = unary_union([*plots, notched])
    result = balance(whole, WANTED, BalanceOptions(area=area))
    assert all(area.contains(Place(p.x, p.y)) for p in result.after.network.points[:6])
    assert [shift.on_edge for shift in result.shifts] == [True, True, True, False, True, True, False]
    assert np.abs(moves(result)[2]).max() == pytest.approx(2) and not moves(result)[6].any()
    assert any("7 lies outside AREA" in warning for warning in result.warnings)


@settings(max_examples=60)
@given(st.integers(0, 100_000), st.booleans())
def test_half_planes_never_lead_out_of_the_area(seed, on_corner):
    generator = np.random.default_rng(seed)
    turns, radii = np.linspace(0, 2 * np.pi, 14, endpoint=False), generator.uniform(1.5, 5, 14)
    shell = np.column_stack([radii * np.cos(turns), radii * np.sin(turns)])[:: generator.choice([1, -1])]
    area = Polygon(shell, [box(0.2, 0.2, 0.8, 0.8).exterior.coords[:: generator.choice([1, -1])]])
    outline, place = Outline(area), shell[0] if on_corner else np.zeros(2)
    for _ in range(5):
        normals, distances = outline.half_planes(place, 6)
        steps = generator.uniform(-4, 4, (400, 2)) * generator.random((400, 1)) ** 2
        steps = steps[(steps @ normals.T <= distances).all(axis=1)]
        assert len(steps) and all(area.distance(Place(*(place + step))) < 1e-9 for step in steps[:40])
        place = place + steps[0]


@pytest.mark.long
@pytest.mark.parametrize(
    ("requirements", "named", "not_named"),
    [
        (Requirements(1.0, min_redundancy=0.4), "The precision constraint cannot", "reliability"),
        (Requirements(2.0, min_redundancy=0.6), "The reliability constraint cannot", "precision"),
        (Requirements(1.36, min_redundancy=0.47), "constraints contradict each other", "cannot be met"),
    ],
)
def test_constraints_that_cannot_be_met_are_named(requirements, named, not_named, weights_only):
    with pytest.raises(UnreachableError) as error:
        balance(trilateration(), requirements)
    assert named in str(error.value) and not_named not in str(error.value)
    assert "unconstrained variant" in str(error.value) and error.value.ids
    compromise = balance(trilateration(), requirements, BalanceOptions(Constraints.NONE))
    assert compromise.objective_after.total < compromise.objective_before.total and compromise.warnings


def test_weights_are_returned_when_no_whole_counts_exist():
    # Both redundancy numbers are near 1/2 only if the weights are as 1 to 1.44.
    points = [Point("A", role="fixed"), Point("B")]
    sights = [Sight("A", "B", "levelling", 1.0), Sight("B", "A", "levelling", 1.2)]
    result = balance(Network(points, sights), Requirements(1.0, min_redundancy=0.49, max_reps=2))
    assert result.weights[1] / result.weights[0] == pytest.approx(1.44, rel=0.05)
    assert result.plan is None and any("no whole-number plan" in warning for warning in result.warnings)


def test_without_the_precision_constraint_the_counts_do_as_well_as_the_weights():
    result = balance(trilateration(), replace(WANTED, target=1.0), BalanceOptions(Constraints.NONE))
    assert result.after.worst > 1
    assert result.plan.analysis.worst <= result.after.worst * (1 + 1e-8)


@pytest.mark.parametrize(
    ("requirements", "options", "words"),
    [
        (Requirements(), BalanceOptions(), "Give TARGET"),
        (WANTED, BalanceOptions(max_shift=-1), "MAX_SHIFT"),
        (WANTED, BalanceOptions(max_shifts={"2": float("nan")}), "Point 2: max_shift"),
        (WANTED, BalanceOptions(max_shifts={"Q": 1}), "Q"),
        (replace(WANTED, min_redundancy=1), BalanceOptions(), "MIN_REDUNDANCY"),
    ],
)
def test_bad_parameters_are_named(requirements, options, words):
    with pytest.raises(InputError, match=words):
        balance(trilateration(), requirements, options)


def test_loose_points_fixed_networks_and_huge_ones_are_refused():
    whole = trilateration()
    with pytest.raises(DatumError, match="Point X is not connected"):
        balance(replace(whole, points=[*whole.points, Point("X", 5, 5)]), WANTED)
    with pytest.raises(DatumError, match="MAX_REPS"):
        balance(whole, replace(WANTED, max_reps=0))
    with pytest.raises(InputError, match="nothing to balance"):
        balance(replace(whole, points=[replace(point, role="fixed") for point in whole.points]), WANTED)
    with pytest.raises(InputError, match="limit"):
        balance(replace(whole, sights=whole.sights[:1] * (capacity.MAX_BALANCED_SIGHTS + 1)), WANTED)
    with pytest.raises(InputError, match="coordinates to balance"):
        balance(scattered(160, 700, Method.DISTANCE), WANTED)


def test_a_network_with_nothing_left_to_choose_is_returned_as_it_is():
    sights = [
        Sight("A", "B", "levelling", 1.0, measured=2, max_reps=0),
        Sight("B", "A", "levelling", 1.0, measured=2, max_reps=0),
    ]
    result = balance(Network([Point("A", role="fixed"), Point("B")], sights, [Pair("A", "B")], Instrument()), WANTED)
    assert result.after.worst == pytest.approx(0.5) and result.weights == [0, 0]
    assert any("pairs" in warning for warning in result.warnings)


def test_progress_rises_and_cancel_stops(weights_only):
    fractions = []
    balance(trilateration(), WANTED, progress=Progress(fractions.append))
    assert len(fractions) > 5 and fractions == sorted(fractions)
    fractions.clear()
    with pytest.raises(Cancelled):
        balance(trilateration(), WANTED, progress=Progress(fractions.append, None, lambda: len(fractions) > 2))
    assert len(fractions) == 3
