"""Bad input gets the ids, the cause and the remedy."""

import math
from dataclasses import replace

import pytest

from sightplan.api import (
    DatumError,
    InputError,
    Instrument,
    Network,
    Pair,
    Point,
    Requirements,
    Sight,
    UnreachableError,
    analyze,
    optimize,
)

PLACES = {
    "A": (0, 0, 10),
    "B": (100, 0, 12),
    "C": (100, 100, 15),
    "D": (0, 100, 11),
    "E": (200, 50, 9),
    "F": (250, 0, 8),
}


def network(sights="AB AC AD BA BC BD CA CD", roles=None, points="ABCD", method="total_station", **more):
    roles = {"A": "fixed", "B": "fixed"} if roles is None else roles
    made = [Point(name, *PLACES[name], roles.get(name, "new")) for name in points]
    return Network(made, [Sight(*ends, method) for ends in sights.split()], **more)


def with_sight(**fields):
    base = network()
    return replace(base, sights=[*base.sights, Sight(**{"start": "D", "end": "C", **fields})])


def with_point(**fields):
    base = network()
    return replace(base, points=[*base.points[:3], replace(base.points[3], **fields)])


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (with_sight(end="X"), "Sight D → X: unknown point id X. Add the point"),
        (with_sight(end="D"), "Sight D → D has zero length"),
        (with_sight(sigma_dist=0), "Sight D → C: sigma_dist is 0, but it must be positive"),
        (with_sight(sigma=-1, method="gyro"), "Sight D → C: sigma is -1"),
        (with_sight(length=math.inf), "Sight D → C: length is inf"),
        (with_sight(cost=-2), "Sight D → C: cost is -2"),
        (with_sight(measured=1.5), "measured is 1.5, but it must be a whole number"),
        (with_sight(min_reps=3, max_reps=2), r"min_reps \(3\) is above max_reps \(2\)"),
        (with_point(id="C"), "The point id C is repeated"),
        (with_point(x=math.nan), "Point D: x is nan"),
        (with_point(x=None), "Point D has no position"),
        (with_point(target=0), "Point D: target is 0"),
        (with_point(prior_xy=0), "Point D: prior_xy is 0"),
        (with_point(centring=-0.1), "Point D: centring is -0.1"),
        (with_point(x=100), "Sight C → D .* has zero length.*plumb"),
        (replace(with_point(z=None), dimension=3), "Point D has no height"),
        (network(instrument=Instrument(direction=0)), "SIGMA_DIRECTION is 0"),
        (network(pairs=[Pair("C", "X")]), "Pair C → X: unknown point id X"),
        (replace(with_point(x=100), sights=[], pairs=[Pair("C", "D", 5)]), "Pair C → D: its ends coincide.*bearing"),
        (Network([], []), "There are no points"),
    ],
)
def test_bad_values_are_named(bad, message):
    with pytest.raises(InputError, match=message):
        analyze(bad)


@pytest.mark.parametrize(
    ("requirements", "message"),
    [
        (Requirements(), "no limit to plan for"),
        (Requirements(-1), "TARGET is -1"),
        (Requirements(1, confidence=0.95), "CONFIDENCE is 0.95, but it must be in per cent"),
        (Requirements(1, min_redundancy=1), "MIN_REDUNDANCY is 1"),
        (Requirements(1, criterion=5), "CRITERION judges heights"),
    ],
)
def test_bad_requirements_are_named(requirements, message):
    with pytest.raises(InputError, match=message):
        optimize(network(dimension=2), requirements)


def test_a_shaft_may_be_plumbed_and_levelled():
    points = [Point("top", 5, 5, 400, "fixed"), Point("foot", 5, 5, 150)]
    foot = analyze(Network(points, [Sight("top", "foot", "plumb"), Sight("top", "foot", "levelling")])).points[1]
    assert (foot.sd_x, foot.sd_z) == pytest.approx((1, 0.5))  # 1 mm per √km over the depth


@pytest.mark.parametrize(
    ("loose", "message"),
    [
        (network(roles={"A": "fixed"}), "can rotate about point A. Fix a second point or add a held bearing"),
        (network(roles={"A": "fixed"}, method="direction", dimension=2), "rotate about point A and change scale"),
        (network(roles={"A": "fixed_xy", "B": "fixed_xy"}), "can shift in height. Fix the height"),
        (network(roles={"A": "fixed_z"}), "can shift in plan and rotate"),
        (network(roles={"A": "datum"}), "datum points A alone, the network can rotate"),
    ],
)
def test_an_open_datum_is_named(loose, message):
    for run in (analyze, optimize):
        with pytest.raises(DatumError, match=message):
            run(loose, Requirements(5))


@pytest.mark.parametrize("roles", [None, {}], ids=["fixed", "free"])
@pytest.mark.parametrize(
    ("extra", "loose", "message"),
    [
        ([], "E", "Point E is not connected"),
        ([Sight("E", "F")], "EF", "Points E and F are not connected"),
        ([Sight("C", "E", "distance")], "E", "Point E is not determined"),
        ([Sight("D", "E")], "E", "Point E is not determined.*backsight"),
        ([Sight("B", "E", "direction"), Sight("C", "E", "direction")], "E", "The height of point E"),
    ],
)
def test_loose_points_are_named_and_spoil_no_other(roles, extra, loose, message):
    base = network(roles=roles, points="ABCD" + loose)
    whole = replace(base, sights=[*base.sights, *extra])
    analysis = analyze(whole, Requirements(5))
    assert [point.id for point in analysis.points if not point.determined] == list(loose)
    assert all(point.semi_max is None and point.meets is False for point in analysis.points[4:])
    assert not analysis.meets_target
    assert analysis.points[2].semi_max == pytest.approx(analyze(network(roles=roles)).points[2].semi_max)
    with pytest.raises(DatumError, match=message) as error:
        optimize(whole, Requirements(5))
    assert error.value.ids == tuple(loose)
    assert str(error.value) in analysis.warnings


def test_a_plan_that_loses_a_datum_point_says_what_the_rest_refers_to():
    free = network(roles={})
    analysis = analyze(free, reps=[int("D" not in (sight.start, sight.end)) for sight in free.sights])
    assert [point.determined for point in analysis.points] == [True, True, True, False]
    assert "points A, B and C" in analysis.datum
    assert any("datum on the determined points alone" in warning for warning in analysis.warnings)


def test_inner_constraints_do_not_hide_a_point_that_hangs_on_fixed_ones():
    hanging = network("AC BD", {"A": "fixed", "B": "fixed", "C": "datum", "D": "datum"}, method="distance", dimension=2)
    assert [point.determined for point in analyze(hanging).points] == [True, True, False, False]


def test_a_plan_has_to_orient_a_network_that_its_candidates_can_orient():
    free = network(roles={})
    gyro = replace(free, sights=[*free.sights, Sight("A", "B", "gyro", cost=50)])
    assert not any(point.determined for point in analyze(gyro, reps=[1] * 8 + [0]).points)
    assert optimize(gyro, Requirements(5)).reps[-1] == 1


LINE = Network([Point("A", 0, 0, role="fixed"), Point("B", 0, 90)], [Sight("A", "B", "gnss", sigma=3)])


@pytest.mark.parametrize(
    ("hard", "message"),
    [
        (LINE, r"point B reaches 1.5 mm \(needs 1\).*MAX_REPS.*would take 9"),
        (replace(LINE, instrument=Instrument(centring=1)), "point B reaches 2.062 mm.*Centring stands in the way"),
        (replace(LINE, points=[Point("A", 0, 0, role="station", prior_xy=2), LINE.points[1]]), "2.5 mm.*priors"),
        (
            replace(LINE, sights=[Sight("A", "B", "gnss", sigma=1.8)], instrument=Instrument(centring=0.5)),
            "take 7.*Better centring",
        ),
        (replace(LINE, pairs=[Pair("A", "B", lateral=0.5)]), r"pair A → B reaches 1.5 mm lateral \(needs 0.5\)"),
    ],
)
def test_a_target_out_of_reach_names_what_stands_in_the_way(hard, message):
    with pytest.raises(UnreachableError, match=message):
        optimize(hard, Requirements(1, max_reps=4))


def test_redundancy_out_of_reach_names_what_nothing_can_check():
    spur = network("AC BC AD BD CD DE", points="ABCDE", method="levelling")
    with pytest.raises(UnreachableError, match=r"well enough: D → E\. "):
        optimize(spur, Requirements(5, min_redundancy=0.1))


def test_forced_sights_of_one_setup_need_a_common_count():
    base = network()
    sights = [replace(base.sights[0], min_reps=3), replace(base.sights[1], min_reps=1, max_reps=2), *base.sights[2:]]
    with pytest.raises(InputError, match="A → B and A → C are one setup"):
        optimize(replace(base, sights=sights), Requirements(5))


def test_what_has_no_effect_is_warned_of():
    base = network(dimension=2, pairs=[Pair("C", "D", vertical=1)])
    analysis = analyze(
        replace(base, sights=[*base.sights, Sight("C", "D", "levelling"), base.sights[0]]), reps=[6] * 10
    )
    text = " ".join(analysis.warnings)
    assert analysis.reps[8] == 0
    for words in ("C → D says nothing", "A → B is there twice", "not checked in this dimension", "more than 5"):
        assert words in text
