"""Limits on displacement, limits that cannot be checked, and costs in minutes."""

import itertools
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2, ncx2

from sightplan.api import (
    CostModel,
    InputError,
    Instrument,
    LimitKind,
    Network,
    Pair,
    Point,
    Requirements,
    Sight,
    analyze,
    optimize,
)
from sightplan.geodesy.planning.criteria import detection_factor

WATCH = Requirements(limit_kind=LimitKind.DISPLACEMENT)


def dam(move_dir=None):
    points = [Point("A", 0, 0, role="fixed"), Point("B", 200, 0, role="fixed"), Point("D", 60, 150, move_dir=move_dir)]
    return Network(points, [Sight("A", "B"), Sight("A", "D"), Sight("B", "D", "distance"), Sight("A", "D", "distance")])


@given(st.floats(80, 99.9), st.floats(50, 99), st.integers(1, 3))
def test_a_displacement_of_the_factor_is_found_with_the_power(confidence, power, axes):
    shift = detection_factor(confidence, power, axes)
    assert ncx2.sf(chi2.ppf(confidence / 100, axes), axes, shift**2 / 2) == pytest.approx(power / 100, abs=1e-6)


def test_points_and_pairs():
    network = replace(dam(), pairs=[Pair("A", "D", lateral=9)])
    result = analyze(network, WATCH)
    assert result.points[2].achieved == pytest.approx(4.39 * result.points[2].semi_major, rel=1e-3)
    assert result.worst_ratio == pytest.approx(
        math.sqrt(2) * (1.96 + 0.8416) * result.pairs[0].sd_lateral / 9, rel=1e-3
    )


@given(st.floats(-360, 720))
def test_only_movement_along_move_dir_counts(bearing):
    as_pair = analyze(replace(dam(), pairs=[Pair("A", "D", bearing=bearing)])).pairs[0].sd_along
    assert analyze(dam(bearing), WATCH).points[2].achieved == pytest.approx(3.962 * as_pair, rel=1e-3)
    assert analyze(dam(bearing)).points[2].achieved == analyze(dam()).points[2].achieved


@pytest.mark.parametrize(("move_dir", "target"), [(None, 3), (22, 2.4), (110, 2.4), (22, 30), (0, 2)])
@pytest.mark.long
def test_the_cheapest_plan_matches_trying_all(move_dir, target):
    network, requirements = dam(move_dir), replace(WATCH, target=target, max_reps=3, setup_cost=2)
    plans = [r for r in itertools.product(range(4), repeat=4) if len({*r[:2]} - {0}) < 2]
    plans.sort(key=lambda reps: sum(reps) + 2 * any(reps[:2]))
    cheapest = next(found for reps in plans if (found := analyze(network, requirements, reps, False)).meets_target)
    plan = optimize(network, requirements)
    assert plan.cost == cheapest.cost and plan.proven and plan.analysis.points[2].determined


@pytest.mark.parametrize(
    ("change", "words"), [({"criterion": c}, "CRITERION") for c in (1, 2, 3)] + [({"power": 0.8}, "POWER")]
)
def test_what_a_test_for_movement_cannot_mean(change, words):
    with pytest.raises(InputError, match=words):
        analyze(dam(), replace(WATCH, **change))


def test_a_limit_that_is_not_checked_is_not_met():
    result = analyze(replace(dam(), pairs=[Pair("A", "D", lateral=50, vertical=50)]))
    assert not result.meets_target and result.pairs[0].meets is None
    assert result.unchecked_limits == ["the vertical limit of pair A → D"]


def test_costs_in_minutes():
    points = [Point("A", 0, 0, 0, "fixed"), Point("B", 500, 0, 5, "fixed"), Point("C", 0, 250, 9)]
    sights = [Sight("A", "B"), Sight("A", "C"), Sight("A", "C", "levelling"), Sight("A", "C", "gyro", cost=7)]
    minutes = {"total_station": 1.5, "levelling": 40}
    requirements = Requirements(cost_model=CostModel.TIME, setup_cost=10, minutes=minutes)
    assert analyze(Network(points, sights), requirements, [2, 2, 3, 1]).cost == 10 + 4 * 1.5 + 3 * 40 / 4 + 7


def test_the_manuals_example_of_centring():
    def along(sets, centring):
        points = [Point("A", 0, 0, role="fixed"), Point("O", 0, 900, role="fixed"), Point("C", 100, 0)]
        network = Network(points, [Sight("A", "O"), Sight("A", "C")], instrument=Instrument(centring=centring))
        return analyze(network, reps=[sets, sets]).points[2].sd_x

    assert [along(sets, 0.5) for sets in (1, 2, 4, 1000)] == pytest.approx([1.35, 1.08, 0.91, 0.71], abs=0.006)
    assert [along(sets, 0) for sets in (1, 2, 4)] == pytest.approx([1.15, 0.81, 0.58], abs=0.006)
    assert [detection_factor(None, 80, axes) for axes in (1, 2, 3)] == pytest.approx([3.96, 4.39, 4.67], abs=0.006)
