"""Plans under systematic errors: the remedies that the planner finds, and what it says of each cause."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Polygon, box

from sightplan.api import (
    Effort,
    InputError,
    Network,
    Options,
    Pair,
    Point,
    Requirements,
    Sight,
    Systematics,
    UnreachableError,
    Walls,
    analyze,
    optimize,
)
from sightplan.benchmarks.cases import load_job
from sightplan.geodesy.planning.breakthrough import SourceKind

QUICK = Options(effort=Effort.QUICK)


def used(plan):
    return [planned.sight for planned in plan.analysis.sights if planned.reps]


@pytest.mark.parametrize("name", ["warm-tunnel", "biased-dam"])
def test_the_jobs_match_their_separate_computation(name):
    case = load_job(name)
    analysis, best = analyze(case.network, case.requirements, case.best_reps), case.facts["best"]
    assert analysis.worst_ratio == pytest.approx(best["worst_ratio"], rel=1e-3)
    found = {point.id: point.if_ignored for point in analysis.points}
    found["pair"] = analysis.pairs[0].if_ignored if analysis.pairs else None
    assert {key: found[key] for key in best["if_ignored"]} == pytest.approx(best["if_ignored"], rel=1e-3)
    assert analysis.missed_if_ignored and any("ignores the systematic" in text for text in analysis.warnings)
    for pair in analysis.pairs:
        assert sum(source.variance for source in pair.sources) == pytest.approx(pair.sd_lateral**2)
        causes = {source.name for source in pair.sources if source.kind is SourceKind.SYSTEMATIC}
        assert causes == {"refraction at walls", "gyro constant"}


def heading(wall):
    """Brackets 0.3 m from both walls of a straight tunnel. Those on the right are the cheaper to stand on."""
    points = [Point("O", -400, 0, role="fixed"), Point("0", 0, 0, role="fixed"), Point("F", 600, -2.7)]
    for metres in (150, 300, 450):
        points += [Point(f"R{metres}", metres, -2.7, role="station", setup_cost=1)]
        points += [Point(f"L{metres}", metres, 2.7, role="station", setup_cost=1.5)]
    sights = [Sight("0", "O"), *(Sight(a.id, b.id) for a in points for b in points if abs(a.x - b.x) == 150)]
    errors = Systematics(wall=wall, walls=Walls({None: box(-10, -3, 620, 3)}))
    return Network(points, sights, systematics=errors), Requirements(9, max_reps=3)


def test_it_zigzags_between_warm_walls():
    def along_and_across(plan):
        sides = [(sight.start[0] + sight.end[0]).replace("F", "R") for sight in used(plan)]
        return sides.count("RR") + sides.count("LL"), sides.count("RL") + sides.count("LR")

    naive, wary = (optimize(*heading(wall), QUICK) for wall in (0, 1))
    along, across = along_and_across(wary)
    assert along_and_across(naive)[1] == 0 and across > along
    assert not analyze(*heading(1), naive.reps).meets_target


def test_it_measures_zenith_angles_from_both_ends():
    points = [Point("A", 0, 0, 0, "fixed"), Point("B", 400, 0, 20)]
    network = Network(points, [Sight("A", "B"), Sight("B", "A")], dimension=1)
    requirements = Requirements(2.0, setup_cost=5)
    assert len(used(optimize(network, requirements, QUICK))) == 1
    assert len(used(optimize(replace(network, systematics=Systematics(refraction=0.2)), requirements, QUICK))) == 2


def gyro_job(constant, *more):
    points = [Point("A", 0, 0, role="fixed"), Point("B", -800, 300, role="fixed"), Point("F", 1000, 0)]
    sights = [Sight("A", "F", "gyro"), Sight("A", "F", "distance"), *more]
    return Network(points, sights, systematics=Systematics(gyro_constant=constant)), Requirements(17)


def test_it_calibrates_the_gyro_on_known_points():
    line = Sight("A", "B", "gyro")
    assert line not in used(optimize(*gyro_job(0, line), QUICK))
    assert line in used(optimize(*gyro_job(2, line), QUICK))


def test_an_unreachable_limit_names_its_cause():
    network, requirements = gyro_job(2)
    network = replace(network, systematics=replace(network.systematics, scale=1, additive=0.5))
    with pytest.raises(UnreachableError, match=r"stand in the way: gyro constant \(SIGMA_GYRO_CONSTANT\)\. "):
        optimize(network, requirements)


def test_ignoring_a_calibration_loses_it():
    """Two bearings of 1 mgon and a constant of 2: its estimate leaves 1 + 4/5 mgon², and ignoring it 1 + 4."""
    network, requirements = gyro_job(2, Sight("A", "B", "gyro"))
    result = analyze(replace(network, pairs=[Pair("A", "F")]), requirements)
    per_mgon = 1000 * np.pi / 200
    assert result.pairs[0].sd_lateral == pytest.approx(per_mgon * np.sqrt(1.8))
    assert result.pairs[0].if_ignored == result.points[2].if_ignored == pytest.approx(per_mgon * np.sqrt(5))
    assert analyze(*gyro_job(0)).points[2].if_ignored is None


def test_a_sight_through_rock_is_never_chosen():
    bend = Polygon([(-60, 0), (100, 0), (100, 100), (94, 100), (94, 6), (-60, 6)])
    points = [Point("O", -50, 3, role="fixed"), Point("A", 0, 3, role="fixed"), Point("C", 97, 3, role="station")]
    sights = [Sight("A", "O"), Sight("A", "F"), Sight("A", "C"), Sight("C", "A"), Sight("C", "F")]
    network = Network(
        [*points, Point("F", 97, 90)], sights, systematics=Systematics(wall=0.1, walls=Walls({None: bend}))
    )
    plan = optimize(network, Requirements(20), QUICK)
    assert plan.reps == [1, 0, 1, 1, 1] and any("A → F passes through rock" in w for w in plan.analysis.warnings)


def test_warm_walls_need_an_outline():
    with pytest.raises(InputError, match="SIGMA_WALL needs the walls.*AREA"):
        analyze(replace(gyro_job(0)[0], systematics=Systematics(wall=0.5)))
