"""What an adjustment says of its faults, and that it says nothing of faults it does not have."""

from dataclasses import replace

import kept_tables as kept
import numpy as np
import pytest
from adjustment_support import SITE, coordinates, exact, noisy, points_of, sighted, total_station_survey

from sightplan.formats.observation_table import read_observation_file
from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust
from sightplan.geodesy.adjustment.diagnosis.suspects import rivals_of_the_first, suspects_of, unchecked_sights
from sightplan.geodesy.adjustment.iteration import ConvergenceError
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.messages import DatumError, InputError
from sightplan.geodesy.network import Point


def survey_of(book):
    points = [Point(point["id"], point["x"], point["y"], point.get("z"), point["role"]) for point in book.points]
    return Survey(points, [Observation(row.pop("from"), row.pop("to"), **row) for row in book.rows])


def doubts(survey):
    return [text for text in adjust(survey).warnings if "Earth curvature" not in text]


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.long
def test_neither_good_data_nor_one_blunder_is_taken_for_a_mixup(seed):
    rough = (None, 0.1, 1, 3, None)[seed % 5]
    survey = survey_of(kept.measured(kept.SHAPES[seed % 4], seed, seed % 3 > 0, rough, sets=1 + seed % 2))
    assert not doubts(survey)
    rows, generator = list(survey.observations), np.random.default_rng(seed)
    at = generator.integers(len(rows))
    name = generator.choice([kind.value for kind in rows[at].values()])
    rows[at] = replace(rows[at], **{name: getattr(rows[at], name) + generator.choice([0.01, 0.1, 1])})
    assert not doubts(replace(survey, observations=rows))


def test_a_blunder_in_a_backsight_is_not_laid_to_its_fixed_point():
    survey = survey_of(kept.measured("closed", 7))
    first, *others = survey.observations
    assert not doubts(replace(survey, observations=[replace(first, slope_dist=first.slope_dist + 0.1), *others]))


@pytest.mark.parametrize("kinds", ["dh", "dx dy dz", "azimuth horiz_dist"])
def test_a_loop_that_does_not_close_has_a_blunder_and_no_other_unit(kinds):
    rows = noisy(sighted(SITE, "AB BC CD DA", kinds, length=300))
    name = kinds.split()[0]
    rows[1] = replace(rows[1], **{name: getattr(rows[1], name) + 1})
    result = adjust(Survey(points_of(SITE, "A", "")[:4], rows))
    assert result.outliers and not any(" if " in text for text in result.warnings)


@pytest.mark.parametrize(
    ("way", "shape"), [(kept.degrees_as_gon, "closed"), (kept.feet_as_metres, "open"), (kept.anticlockwise, "closed")]
)
def test_a_mixup_is_found_in_a_traverse_where_it_looks_like_one_blunder(way, shape):
    book = kept.measured(shape, 2261, space=False, rough=None)
    way(book)
    with pytest.raises(ConvergenceError, match=f"would fit if .*{book.words}"):
        adjust(survey_of(book))


@pytest.mark.parametrize("seed", [0, 1, 3, 7, 9, 13])
def test_rough_coordinates_show_polar_points_in_the_wrong_unit(seed):
    book = kept.measured("polar", seed, space=False, rough=2)
    kept.degrees_as_gon(book)
    assert "would fit them if the angles were in degrees" in doubts(survey_of(book))[0]
    assert not doubts(survey_of(kept.measured("polar", seed, space=False, rough=2)))


def test_a_tie_between_two_points_is_no_sigma_in_metres():
    survey = total_station_survey()
    tie = Observation("C", "twin", dx=0.0, dy=0.0, dz=0.0, sigma=0.001)
    rows = [*(replace(row, sigma=None, sigma_dist=None) for row in survey.observations), tie]
    assert not doubts(replace(survey, points=[*survey.points, Point("twin")], observations=rows))


def wrong_target_height(sights):
    rows = noisy([row for n in "12" for row in sighted(SITE, sights, "direction zenith slope_dist", set=n)])
    rows = [replace(row, ht=0.05) if row.name == "A → D" else row for row in rows]
    return adjust(Survey(points_of(SITE, "AB")[:4], rows))


def test_of_two_sights_to_a_point_either_may_be_wrong():
    result = wrong_target_height("AB AC AD BA BC BD CA CB")
    named = [suspects_of(result)[0], *rivals_of_the_first(result)]
    assert sorted(suspect.worst.observation.name for suspect in named) == ["A → D", "B → D"]
    assert not unchecked_sights(result)
    assert not rivals_of_the_first(wrong_target_height("AB AC AD BA BC BD CA CB CD DA DB"))


def test_sets_do_not_check_their_own_sight():
    result = wrong_target_height("AB AC AD BA BC CA CB")
    assert not result.outliers and unchecked_sights(result) == ["A → D"]


def badly_centred(seed):
    """Four sets, in which each sight's target stands 2 mm off its mark."""
    generator, rows = np.random.default_rng(seed), []
    for start, end in ((a, b) for a in "ACE" for b in SITE if a != b):
        places = {**SITE, end: SITE[end] + generator.normal(size=3) * 0.002}
        rows += [exact(places, start, end, "direction zenith slope_dist", set=str(n)) for n in range(4)]
    return Survey(points_of(SITE, "AB"), noisy(rows, seed, 0.2, 0.5))


@pytest.mark.parametrize("seed", range(3))
def test_sets_that_agree_with_each_other_come_first_with_the_remedy(seed):
    survey = badly_centred(seed)
    first = adjust(survey).warnings[0]
    assert first.startswith("The sets agree with each other, but not with the network") and "ESTIMATE_CENTRING" in first
    remedied = adjust(survey, AdjustmentOptions(estimate_centring=True))
    assert len(suspects_of(remedied)) < 2 and not any("sets agree" in text for text in remedied.warnings)


def test_an_error_in_all_sets_is_one_suspect():
    survey = total_station_survey(sets=6)
    rows = [replace(r, slope_dist=r.slope_dist + 0.0175) if r.name == "C → D" else r for r in survey.observations]
    result = adjust(replace(survey, observations=rows))
    first, *others = suspects_of(result)
    assert (first.worst.observation.name, len(first.values), first.in_all_sets) == ("C → D", 6, True)
    assert not any(other.worst.observation.name == "C → D" and other.worst.field == "slope_dist" for other in others)
    assert not any("sets agree" in text for text in result.warnings)


@pytest.mark.parametrize("axis", "xz")
@pytest.mark.parametrize(
    ("fixed", "words"),
    [("ABCD", "The fixed point B does not fit: set free, it moves by 0.09"), ("AB", "but not with the fixed points")],
)
def test_a_wrong_fixed_point_is_not_left_to_the_blunder_test(fixed, words, axis):
    survey = total_station_survey(sets=2, fixed=fixed)
    points = [replace(p, **{axis: getattr(p, axis) + 0.095}) if p.id == "B" else p for p in survey.points]
    assert words in adjust(replace(survey, points=points)).warnings[0]


def test_a_fixed_point_that_has_moved_a_little_is_found_among_many_sets():
    survey = replace(total_station_survey(sets=4, fixed="ABCD"), instrument=Instrument(centring=0.5, centring_z=0.5))
    points = [replace(p, x=p.x + 0.008) if p.id == "C" else p for p in survey.points]
    result = adjust(replace(survey, points=points))
    assert result.sigma0 < 2 and result.warnings[0].startswith("The fixed point C does not fit")


def test_a_station_that_cannot_be_placed_is_left_out():
    survey = total_station_survey()
    rows = [Observation("A", "mast", direction=12.0), *survey.observations]
    result = adjust(replace(survey, points=[*survey.points, Point("mast", role="station")], observations=rows))
    assert "Station mast has no coordinates" in result.warnings[0] and "give it coordinates" in result.warnings[0]
    assert coordinates(result.points[:-1]) == pytest.approx(coordinates(adjust(survey).points))
    assert all(rows[value.row] == value.observation for value in result.residuals)


def test_a_misspelt_id_is_named_when_it_breaks_a_traverse():
    rows = sighted(SITE, "BA BC CB CD DC DE", "direction horiz_dist")
    rows = [replace(row, start="c") if row.start == "C" else row for row in rows]
    with pytest.raises(DatumError, match="Point c is not among the points"):
        adjust(Survey(points_of(SITE, "AB")[:5], [row for row in rows if row.name != "D → C"]))


def test_an_oriented_traverse_shows_its_angle_unit():
    rows = sighted(SITE, "BA BC CB CD DC DE", "azimuth horiz_dist")
    rows = [replace(row, azimuth=None, direction=row.azimuth * 0.9) for row in rows]
    assert "180 apart" in adjust(Survey(points_of(SITE, "AB", "")[:5], rows)).warnings[0]


def test_intermediate_sights_of_a_level_book():
    book = "Station;BS;IS;FS\nA;1,5;;\nB;;1,2;\nC;0,7;;2,0\nD;;;0,4\nE;1,0;;\nF;;;1,1\n;3,2;;3,5"
    rows, warnings = read_observation_file(book.encode())
    assert [(row.name, round(row.dh, 9)) for row in rows] == [
        *(("A → B", 0.3), ("A → C", -0.5), ("C → D", 0.3), ("E → F", -0.1))
    ]
    assert not warnings
    with pytest.raises(InputError, match="Line 6 lacks .* a backsight above it"):
        read_observation_file(book.replace("E;1,0;;\n", "").encode())


@pytest.mark.parametrize(("field", "wrong", "named"), [("slope_dist", "C → D", False), ("hi", "C → ", True)])
def test_a_setup_is_off_its_mark_only_if_no_single_sight_explains_it(field, wrong, named):
    survey = replace(total_station_survey(sets=2), instrument=Instrument(centring=0.5, centring_z=0.5))
    rows = [
        replace(row, **{field: (getattr(row, field) or 0) + 0.05}) if row.name.startswith(wrong) else row
        for row in survey.observations
    ]
    found = [text for text in adjust(replace(survey, observations=rows)).warnings if "off its mark" in text]
    assert [text.startswith("The setup on point C is") for text in found] == [True] * named
