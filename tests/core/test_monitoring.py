"""Comparing epochs: against the true movements, two ordinary adjustments, brute force and Gama."""

import itertools
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from adjustment_support import coordinates, exact
from monitoring_support import INSTRUMENT, KINDS, by_id, compared, displaced, measured, parts, points_in, ring
from scipy.stats import chi2, ncx2

from sightplan.benchmarks.cases import reference_folder
from sightplan.formats.gama import read_gama
from sightplan.geodesy.adjustment import Survey, adjust
from sightplan.geodesy.adjustment.diagnosis.notation import Notation
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import DatumError, InputError
from sightplan.geodesy.monitoring import Epoch, Stability, compare_epochs, congruence
from sightplan.geodesy.monitoring.epochs import in_order
from sightplan.geodesy.monitoring.estimate import free_estimate
from sightplan.geodesy.monitoring.free import BlunderError
from sightplan.geodesy.monitoring.significance import Significance
from sightplan.geodesy.network import AXES, Point
from sightplan.geodesy.progress import SILENT
from sightplan.report.epoch_verdict import movement_verdict
from sightplan.report.epochs import comparison_report

PLACES = ring()
MOVES = {"R1": (12, -9, 10), "R4": (-8, -14, -11), "P0": (7, 8, -9)}
needs_reference = pytest.mark.skipif(not reference_folder(), reason="no reference")


def truth(places, moves, dimension):
    table = np.full((len(places), 3), np.nan)
    table[:, AXES[dimension]] = np.array([moves.get(name, (0, 0, 0)) for name in places])[:, AXES[dimension]]
    return table


@pytest.mark.parametrize("reference", ["fixed", "datum", "new"])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_reference_points_that_moved_leave_the_datum(dimension, reference):
    epochs = [measured(places, KINDS[dimension]) for places in (PLACES, displaced(PLACES, **MOVES))]
    result = compared(points_in(PLACES, reference), *epochs)
    change = result.changes[0]
    assert (result.dimension, change.stability) == (dimension, Stability.STABLE)
    assert parts(change) == pytest.approx(truth(PLACES, MOVES, dimension), abs=0.005, nan_ok=True)
    assert {shift.id for shift in change.moved} == set(MOVES)
    in_datum = {name for name in PLACES if name not in MOVES and (name[0] == "R" or reference == "new")}
    assert {shift.id for shift in change.shifts if shift.reference} == in_datum
    assert all(shift.moved == (shift.test > 1) for shift in change.shifts)


@pytest.mark.parametrize("reference", ["fixed", "datum"])
@pytest.mark.parametrize("test_reference", [True, False])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_stable_references_give_the_difference_of_two_adjustments(dimension, test_reference, reference):
    points = points_in(PLACES, reference)
    first = measured(PLACES, KINDS[dimension], 1)
    later = measured(displaced(PLACES, P1=(4, 0, 3)), KINDS[dimension], 2, stations=("R1", "R3", "P2"))
    change = compared(points, first, later, test_reference=test_reference).changes[0]
    before, after = (adjust(Survey(points, rows, INSTRUMENT)) for rows in (first, later))
    axes = list(AXES[dimension])
    expected = 1000 * (coordinates(after.points) - coordinates(before.points))[:, axes]
    assert parts(change)[:, axes] == pytest.approx(expected, abs=1e-3)
    covariance = (before.covariance(["P1"]) + after.covariance(["P1"]))[np.ix_(axes, axes)]
    shift = expected[list(PLACES).index("P1")]
    critical = chi2.ppf(0.95, dimension)
    assert by_id(change)["P1"].test == pytest.approx(shift @ np.linalg.solve(covariance, shift) / critical, rel=1e-3)
    reach = [by_id(change)["P1"].region.reach[axis] for axis in axes]
    assert reach == pytest.approx(np.sqrt(critical * covariance.diagonal()), rel=1e-4)


def test_an_epoch_is_judged_as_its_free_adjustment_is():
    rows = measured(PLACES, KINDS[3], 3)
    free = adjust(Survey(points_in(PLACES), rows, INSTRUMENT))
    epoch = compared(points_in(PLACES, "fixed"), measured(displaced(PLACES, R1=(90, 0, 0)), KINDS[3]), rows).epochs[1]
    assert (epoch.dof, epoch.global_test.sigma0) == (free.dof, pytest.approx(free.sigma0, rel=1e-4))


@pytest.mark.parametrize("reference", ["fixed", "datum"])
@pytest.mark.parametrize("kinds", ["direction", "horiz_dist", "azimuth horiz_dist", "dx dy"])
def test_epochs_may_differ_in_what_they_leave_free(kinds, reference):
    moves = {"R1": (25, -20, 0), "P0": (17, 18, 0)}
    later = measured(displaced(PLACES, **moves), kinds, stations=[f"R{number}" for number in range(6)])
    change = compared(points_in(PLACES, reference), measured(PLACES), later).changes[0]
    assert parts(change) == pytest.approx(truth(PLACES, moves, 2), abs=0.01, nan_ok=True)
    assert change.dropped == ["R1"]


@pytest.mark.parametrize("reference", ["fixed", "datum", "new"])
def test_missing_and_loose_points_get_no_shift(reference):
    after = displaced(PLACES, P0=(9, 9, 0))
    first = measured(PLACES, without=["P1", "R3"])
    later = [*measured(after, without=["P2", "R5"]), exact(after, "R0", "P2", "direction")]
    result = compared(points_in(PLACES, reference), first, later)
    shifts = by_id(result.changes[0])
    assert [name for name, shift in shifts.items() if shift.dx is None] == ["R3", "R5", "P1", "P2"]
    assert all(shifts[name].moved is None and not shifts[name].reference for name in ("R3", "R5", "P1", "P2"))
    assert shifts["P0"].parts[:2] == pytest.approx((9, 9), abs=0.005)
    assert any("R3, R5, P1 and P2 have no shift" in warning for warning in result.warnings)
    assert not any("Station" in warning for warning in result.warnings)


def test_a_new_point_that_the_first_epoch_leaves_loose_is_no_error():
    first = [*measured(PLACES, without=["P2"]), exact(PLACES, "R0", "P2", "direction")]
    shifts = by_id(compared(points_in(PLACES, "fixed"), first, measured(PLACES)).changes[0])
    assert (shifts["P2"].dx, shifts["P1"].dx) == (None, pytest.approx(0, abs=1e-3))


def test_a_fixed_backsight_that_cannot_be_tested_stays_fixed():
    def polar(places):
        return [*measured(places, stations=["R0"], without=["R1"]), exact(places, "R0", "R1", "direction")]

    places = {name: PLACES[name] for name in ("R0", "R1", "P0", "P1")}
    result = compared(points_in(places, "fixed"), polar(places), polar(displaced(places, P0=(0, 15, 0))))
    change = result.changes[0]
    assert change.stability is Stability.UNTESTABLE
    assert parts(change)[:, :2] == pytest.approx(np.array([[0, 0], [0, 0], [0, 15], [0, 0]]), abs=0.005)
    assert [shift.reference for shift in change.shifts] == [True, True, False, False]
    assert any("too few to test each other" in warning for warning in result.warnings)


def test_a_held_bearing_is_part_of_the_datum():
    def held(places):
        return [*measured(places), replace(exact(PLACES, "R0", "R3", "azimuth"), method="held_bearing")]

    points = points_in(PLACES, "new", R0={"role": "fixed"})
    result = compared(points, held(PLACES), held(displaced(PLACES, P0=(9, 9, 0))))
    assert "The held bearing R0 → R3 counts as unchanged" in result.warnings[0]
    assert parts(result.changes[0]) == pytest.approx(truth(PLACES, {"P0": (9, 9, 0)}, 2), abs=0.005, nan_ok=True)


def test_points_fixed_in_plan_or_in_height():
    points = points_in(PLACES, "fixed_xy", R4={"role": "fixed_z"}, R5={"role": "fixed_z"})
    moves = {"R0": (0, 0, -12), "R5": (11, 11, 0)}
    change = compared(points, *(measured(p, KINDS[3]) for p in (PLACES, displaced(PLACES, **moves)))).changes[0]
    assert parts(change) == pytest.approx(truth(PLACES, moves, 3), abs=0.005)
    assert ({shift.id for shift in change.moved}, change.dropped) == (set(moves), [])


def test_a_landslide_with_rough_coordinates_and_a_free_station():
    places = {**PLACES, "S": (20, -90, 5)}
    moves = {"R1": (1500, -900, 0), "P0": (2000, 300, 0)}
    after = {**displaced(places, **moves), "S": (-60, 95, 7)}
    points = [*points_in(displaced(PLACES, P1=(900, 500, 0), P2=(-700, 0, 0)), "fixed"), Point("S", role="station")]
    change = compared(points, *(measured(p, stations=("R0", "S", "R3")) for p in (places, after))).changes[0]
    assert parts(change)[:-1] == pytest.approx(truth(PLACES, moves, 2), abs=0.01, nan_ok=True)
    assert change.shifts[-1].moved is None


def test_wrong_fixed_coordinates_make_no_movement():
    points = points_in(displaced(PLACES, R1=(30, -20, 0)), "fixed")
    epochs = measured(PLACES), measured(PLACES, stations=("R1", "R5"))
    result = compared(points, *epochs)
    assert np.nanmax(np.abs(parts(result.changes[0]))) < 0.01
    assert any("held as measured" in warning for warning in result.warnings)
    assert any("turn TEST_REFERENCE on" in text for text in compared(points, *epochs, test_reference=False).warnings)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_two_equal_groups_are_named(dimension):
    after = displaced(PLACES, **dict.fromkeys(("R0", "R1", "R2"), (15, 10, 12)))
    result = compared(points_in(PLACES), measured(PLACES, KINDS[dimension], 1), measured(after, KINDS[dimension], 2))
    change = result.changes[0]
    assert change.stability is Stability.TIED
    assert sorted([change.stable, *change.rivals]) == [["R0", "R1", "R2"], ["R3", "R4", "R5"]]
    assert any("equally good" in warning for warning in result.warnings)


@pytest.mark.parametrize("reference", ["fixed", "datum"])
def test_without_a_stable_group_nothing_is_tested(reference):
    after = {name: tuple(np.multiply(place, 1.0003)) for name, place in PLACES.items()}
    result = compared(points_in(PLACES, reference), measured(PLACES), measured(after))
    change = result.changes[0]
    assert change.stability is Stability.NONE
    assert all(shift.moved is None and shift.dx is not None and not shift.reference for shift in change.shifts)
    assert any("No stable group" in warning for warning in result.warnings)


def test_only_movement_along_move_dir_counts():
    after = measured(displaced(PLACES, P0=(9, 0, 0), P1=(9, 0, 0)))
    points = points_in(PLACES, "fixed", P0={"move_dir": 0}, P1={"move_dir": 270})
    shifts = by_id(compared(points, measured(PLACES), after).changes[0])
    assert (shifts["P0"].moved, shifts["P1"].moved, shifts["P1"].along) == (False, True, pytest.approx(-9, abs=0.01))
    sigma = adjust(Survey(points, after, INSTRUMENT)).accuracies[7].sd_x
    assert shifts["P1"].test == pytest.approx(81 / (2 * sigma**2) / 3.8415, rel=1e-3)
    assert shifts["P1"].detectable == pytest.approx(2.8016 * 2**0.5 * sigma, rel=1e-3)


def test_a_clear_movement_that_move_dir_hides_is_named():
    after = measured(displaced(PLACES, P0=(0, 0, -20)), KINDS[3], 2)
    points = points_in(PLACES, "fixed", P0={"move_dir": 0}, P1={"move_dir": 0})
    result = compared(points, measured(PLACES, KINDS[3], 1), after, confidence=99.9)
    assert (result.changes[0].moved, movement_verdict(result).good) == ([], None)
    assert any("Point P0 has clearly moved, but not along its move_dir" in text for text in result.warnings)


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_point_that_carries_the_datum_must_move_further_to_be_seen(dimension):
    """Moved by `detectable` in its weakest direction, its exact shift has the non-centrality of 80 % power."""
    points, first = points_in(PLACES, "new"), measured(PLACES, KINDS[dimension])

    def shift(way):
        after = measured(displaced(PLACES, P0=way), KINDS[dimension])
        return by_id(compared(points, first, after, test_reference=False).changes[0])["P0"]

    size, critical = shift(0).detectable, chi2.ppf(0.95, dimension)
    ways = [(0, 0, 1)] if dimension == 1 else [(np.sin(t), np.cos(t), 0) for t in np.arange(12) * np.pi / 12]
    least = min(shift(np.multiply(way, size)).test for way in ways)
    assert ncx2.sf(critical, dimension, least * critical) == pytest.approx(0.8, abs=0.01)


def test_an_epoch_that_was_taken_twice_is_named():
    first, later = measured(PLACES, seed=1), measured(PLACES, seed=2)
    for rows in (first, first + later):
        result = compared(points_in(PLACES), first, rows)
        assert any("Epoch b: It has every value of epoch a" in text for text in result.warnings)
        assert not movement_verdict(result).good


@pytest.mark.parametrize("first_stations", [("R0", "R2"), ("S", "T")])
def test_stations_that_are_not_among_the_points_are_used_if_nothing_else_will_do(first_stations):
    places = {**PLACES, "S": (20, -90, 5), "T": (-30, 95, 5), "U": (80, 10, 5), "V": (-90, -10, 5)}
    first = measured(places, stations=first_stations)
    later = measured(displaced(places, P0=(9, 9, 0)), stations=("U", "V"))
    result = compared(points_in(PLACES, "fixed"), first, later)
    assert parts(result.changes[0]) == pytest.approx(truth(PLACES, {"P0": (9, 9, 0)}, 2), abs=0.005, nan_ok=True)
    assert "so they count as stations" in result.warnings[0]
    spare = compared(points_in(PLACES, "fixed"), measured(places), measured(displaced(places, P0=(9, 9, 0))))
    assert "its observations are left out" in spare.warnings[0].replace("their", "its")


def spoilt(rows, millimetres):
    return [*rows[:6], replace(rows[6], horiz_dist=rows[6].horiz_dist + millimetres / 1000), *rows[7:]]


@pytest.mark.parametrize(("stations", "error"), [(("R0", "R1", "R2", "R3", "R4"), 15), (("R0", "R2"), 60)])
def test_a_blunder_stops_the_comparison(stations, error):
    epochs = [measured(PLACES, seed=seed, stations=stations) for seed in (1, 2)]
    with pytest.raises(BlunderError, match=r"Epoch b: R. → P1 \(.*\) looks like a blunder"):
        compared(points_in(PLACES), epochs[0], spoilt(epochs[1], error))


def test_a_blunder_is_named_with_its_set_and_in_the_users_unit():
    rows = [replace(row, set=str(number)) for number in (1, 2, 3) for row in measured(PLACES, seed=number)]
    wrong = [*rows[:-1], replace(rows[-1], direction=rows[-1].direction + 0.01)]
    survey = Survey(points_in(PLACES), [], INSTRUMENT, notation=Notation(AngleUnit.DEGREES))
    with pytest.raises(BlunderError, match=r"R4 → P2 \(direction, set 3\) looks like a blunder of 3\d\.\d ″"):
        compare_epochs(survey, [Epoch("a", measured(PLACES, seed=4)), Epoch("b", wrong)])


def test_a_lesser_doubt_is_a_warning():
    result = compared(points_in(PLACES), measured(PLACES, seed=1), spoilt(measured(PLACES, seed=2), -5))
    assert result.warnings[0].startswith("Epoch b: R0 → P1 (horiz_dist) may be a small blunder")


def test_optimistic_sigmas_are_named_and_can_be_scaled():
    rows = [[replace(row, sigma_dir=0.075, sigma_dist=0.25) for row in measured(PLACES, seed=s)] for s in (1, 2)]
    assert any("turn SCALE_BY_SIGMA0 on" in text for text in compared(points_in(PLACES), *rows).warnings)
    change = compared(points_in(PLACES), *rows, scale_by_sigma0=True).changes[0]
    honest = compared(points_in(PLACES), *(measured(PLACES, seed=s) for s in (1, 2))).changes[0]
    assert not change.moved
    assert change.shifts[-1].detectable == pytest.approx(honest.shifts[-1].detectable, rel=0.2)


def test_refusals():
    with pytest.raises(InputError, match="needs two epochs"):
        compared(points_in(PLACES), measured(PLACES))
    with pytest.raises(DatumError, match="Epoch a: The datum is open"):
        compared(points_in(PLACES, "new", R0={"role": "fixed"}), measured(PLACES), measured(PLACES))
    with pytest.raises(InputError, match="Epoch b: There are no observations"):
        compared(points_in(PLACES), measured(PLACES), [exact({"X": (0, 0, 0), "Y": (1, 1, 1)}, "X", "Y", "dx dy")])


def shifted_cloud(count, moving, seed, together=False):
    """Shifts in plan, free to slide and turn, with a random covariance; and the motions."""
    generator = np.random.default_rng(seed)
    places = generator.uniform(-100, 100, (count, 2))
    motions = np.column_stack([np.tile(np.eye(2), (count, 1)), (places[:, ::-1] * [1, -1]).ravel()])
    root = np.eye(2 * count) + generator.normal(size=(2 * count, 2 * count)) / (2 * count) ** 0.5 / 2
    turns = generator.uniform(0, 7, 1 if together else moving)
    values = root @ generator.normal(size=2 * count) + motions @ generator.normal(size=3)
    values[: 2 * moving] += np.resize(12 * np.column_stack([np.sin(turns), np.cos(turns)]), 2 * moving)
    return free_estimate(values, root @ root.T, motions, np.ones(2 * count, bool)), motions


def groups_of(shifts):
    reference = np.ones((len(shifts.values) // 2, 2), bool)
    return congruence.Congruence(shifts, reference, Significance(0.05, 80)).largest_groups(SILENT)


@pytest.mark.parametrize("seed", range(12))
def test_the_largest_groups_are_those_of_brute_force(seed):
    shifts, motions = shifted_cloud(7, seed % 6, seed)

    def misfit(group):
        rows = np.repeat(np.isin(range(7), group), 2)
        whiten = np.linalg.inv(np.linalg.cholesky(shifts.covariance[np.ix_(rows, rows)]))
        design, values = whiten @ motions[rows], whiten @ shifts.values[rows]
        return ((values - design @ np.linalg.lstsq(design, values, rcond=None)[0]) ** 2).sum()

    def stable(group):
        own = [misfit(group) - misfit([other for other in group if other != point]) for point in group]
        whole = misfit(group) <= chi2.isf(0.025, 2 * len(group) - 3)
        return whole and max(own) <= chi2.isf(0.025 / 7, min(2, 2 * len(group) - 3))

    by_size = ([g for g in itertools.combinations(range(7), size) if stable(g)] for size in range(7, 1, -1))
    assert sorted(tuple(np.flatnonzero(g.members)) for g in groups_of(shifts)) == next(filter(None, by_size), [])


@pytest.mark.parametrize(("moving", "together"), [(15, False), (15, True), (20, True), (30, False)])
def test_the_narrowest_search_finds_the_stable_points_among_many(moving, together, monkeypatch):
    monkeypatch.setattr(congruence, "EFFORT", 1)
    for seed in range(5):
        members = groups_of(shifted_cloud(45, moving, seed, together)[0])[0].members
        assert not members[:moving].any()
        assert members[moving:].sum() >= 44 - moving


@pytest.mark.parametrize(
    ("names", "order"),
    [
        (["2024-03-01", "2023-11-05T08:30:00", "2024/1/9"], [1, 2, 0]),
        (["1.2.2024", "30. 11. 2023", "2.1.2024"], [1, 2, 0]),
        (["03/25/2024", "12/01/2023", "1/2/24 3:10 PM"], [1, 2, 0]),
        (["Mar 2024", "November 2023", "09-Jan-24"], [1, 2, 0]),
        (["2024", "2022", "2023"], [1, 2, 0]),
        (["2024.5", "2024.25", "2024.3"], [1, 2, 0]),
        (["20240301", "20231105", "2024-02"], [1, 2, 0]),
        (["spring", "autumn", "winter"], [0, 1, 2]),
        (["3", "1", "2"], [0, 1, 2]),
    ],
)
def test_epochs_go_by_date_or_as_they_come(names, order):
    epochs, warnings = in_order([Epoch(name, []) for name in names])
    assert ([epoch.name for epoch in epochs], warnings) == ([names[number] for number in order], [])


def test_dates_are_never_guessed():
    assert in_order([Epoch("24.4.2008", []), Epoch("2009-01-02", [])])[0][0].date == datetime(2008, 4, 24)
    assert "Epoch zero cannot be read as a date" in in_order([Epoch("zero", []), Epoch("2009-01-02", [])])[1][0]
    with pytest.raises(InputError, match="another order"):
        in_order([Epoch("01/02/2024", []), Epoch("02/01/2024", [])])


def gama_epochs(folder):
    """The points of all files, and of each file the observations between the points that it declares."""
    networks = [read_gama(path.read_bytes()) for path in sorted((reference_folder() / folder).glob("*.gkf"))]
    points, epochs = {}, []
    for number, network in enumerate(networks):
        own = {point.id: point for point in network.survey.points}
        points = {**own, **points}
        rows = [row for row in network.survey.observations if own.keys() >= set(row.ids)]
        epochs.append(Epoch(network.epoch or "ab"[number], rows))
    return list(points.values()), epochs


@needs_reference
@pytest.mark.parametrize("test_reference", [False, True])
def test_shifts_are_gamas(test_reference):
    points, epochs = gama_epochs("field/epochs/gama")
    shifts = by_id(compared(points, *(e.observations for e in epochs), test_reference=test_reference).changes[0])
    head, matrix = (reference_folder() / "field/epochs/gama/data-1-2.txt").read_text().split("# deformation cov")
    stored = [line.split() for line in head.splitlines() if line.strip() and line[0] != "#"]
    variances = [float(line.split()[0]) for line in matrix.splitlines()[3:] if line.strip()]
    assert len(stored) == 7
    for name, x, y, _, dx, dy, *_ in stored:
        assert shifts[name].parts[:2] == pytest.approx((1000 * float(dx), 1000 * float(dy)), abs=0.02)
        expected = np.sqrt(chi2.ppf(0.95, 2) * np.array([variances[int(x) - 1], variances[int(y) - 1]]))
        assert shifts[name].region.reach[:2] == pytest.approx(expected, rel=1e-3)
    assert shifts["e"].dx is shifts["k"].dx is None


@needs_reference
def test_the_castle_has_four_epochs():
    points, epochs = gama_epochs("field/epochs/castle")
    result = compare_epochs(Survey(points, []), epochs[::-1])
    assert [epoch.name for epoch in result.epochs] == ["2008-04-24", "2008-11-21", "2010-05-06", "2010-10-25"]
    # The traverse station 4012 stood somewhere else each time.
    assert all(change.moved[0].id == "4012" and change.moved[1].length < 30 for change in result.changes)
    assert any("4012 is more than half a metre" in warning for warning in result.warnings)


@needs_reference
def test_the_castle_with_the_points_of_its_first_epoch_alone():
    points, epochs = gama_epochs("field/epochs/castle")
    own = {name for row in epochs[0].observations for name in row.ids}
    whole, part = (compare_epochs(Survey(p, []), epochs) for p in (points, [p for p in points if p.id in own]))
    for expected, change in zip(whole.changes, part.changes):
        assert len(change.moved) == len(expected.moved)
        for shift in change.shifts:
            assert shift.parts == pytest.approx(by_id(expected)[shift.id].parts, abs=0.01)


@pytest.mark.parametrize("reference", ["fixed", "datum"])
def test_a_reference_point_that_no_epoch_measures_is_no_fault_but_a_watched_one_is(reference):
    def outcome(*without):
        epochs = (measured(PLACES, seed=seed, without=without) for seed in (1, 2))
        result = compared(points_in(PLACES, reference), *epochs)
        return " ".join([*result.warnings, *movement_verdict(result).details])

    assert "R3" not in outcome("R3")
    assert "Point P1 has no shift" in outcome("R3", "P1") and "Not compared: P1." in outcome("R3", "P1")


def test_the_report_does_not_call_a_modelled_error_left_out():
    survey = Survey(points_in(PLACES), [], INSTRUMENT, systematics=Systematics(scale=2.0))
    epochs = [Epoch(str(seed), measured(PLACES, seed=seed)) for seed in (1, 2)]
    modelled, left_out = comparison_report(compare_epochs(survey, epochs)).split("Left out of the model")
    assert "scale of distances 2" in modelled and "scale of" not in left_out and "additive constant" in left_out


def test_ground_that_sinks_far_in_steps_is_not_taken_for_another_mark():
    steps = ({}, {"P0": (0, 0, -400)}, {"P0": (0, 0, -800), "P1": (0, 0, -800)})
    result = compared(points_in(PLACES), *(measured(displaced(PLACES, **step), "dh") for step in steps))
    for texts in (result.warnings, movement_verdict(result).details):
        assert [text[:11] for text in texts if "half a metre" in text] == ["Point P1 is"]
