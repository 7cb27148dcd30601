"""What the report of an adjustment says."""

import itertools
from dataclasses import replace

import pytest
from test_report_content import Page
from test_report_handover import box_of

from sightplan.geodesy.adjustment import AdjustmentOptions, adjust, simulate
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.network import Network, Point, Sight
from sightplan.report.adjustment import adjustment_report, passed, summary_lines, suspects_line

PLACES = {"A": (0, 0), "B": (120, 10), "C": (100, 90), "D": (10, 110), "E": (55, 40), "F": (160, 60)}


def measured(instrument=None, seed=2):
    points = [Point(name, x, y, role="fixed" if name in "AB" else "new") for name, (x, y) in PLACES.items()]
    sights = [Sight(*ends) for ends in itertools.permutations(PLACES, 2)]
    made = simulate(Network(points, sights, instrument=instrument or Instrument()), [4] * len(sights), seed)
    return replace(made.survey, instrument=Instrument())


def with_longer(survey, metres, chosen=lambda row: True):
    rows = [replace(row, horiz_dist=row.horiz_dist + metres) if chosen(row) else row for row in survey.observations]
    return replace(survey, observations=rows)


def test_green_only_if_every_test_passed_and_every_limit_holds():
    good, poor = measured(), measured(Instrument(direction=0.36, distance=1.3))
    tight = replace(good, points=[replace(point, target=0.01) for point in good.points])
    stranger = replace(good, observations=[*good.observations, replace(good.observations[0], end="X")])
    for result, colour in [
        (adjust(good), "good"),
        (adjust(poor), "bad"),
        (adjust(poor, AdjustmentOptions(variance_components=True)), ""),
        (adjust(tight), "bad"),
        (adjust(stranger), ""),
    ]:
        found, words = box_of(adjustment_report(result))
        assert found == colour and passed(result) is {"good": True, "bad": False, "": None}[colour]
        assert not (found == "good" and "failed" in words)


def test_an_error_in_all_sets_is_one_suspect():
    result = adjust(with_longer(measured(), 0.008, lambda row: row.name == "C → E"))
    html = adjustment_report(result)
    (row,) = Page(html).rows("Suspected blunders")
    assert len(result.outliers) == 4 and (row[2], row[-1]) == ("C → E", "in all 4 sets")
    assert "Suspected blunders: 1." in box_of(html)[1] and "Suspected blunders: 1." in suspects_line(result)


def test_each_cause_has_its_estimate_and_sigma():
    result = adjust(replace(with_longer(measured(), 0.003), systematics=Systematics(additive=5, scale=2)))
    additive, scale = Page(adjustment_report(result)).rows("Systematic errors")
    assert additive[0] == "additive constant" and additive[3] == "5 mm" and scale[3] == "2 ppm"
    assert float(additive[1].split()[0]) == pytest.approx(-3, abs=3 * float(additive[2].split()[0]))
    assert any(additive[1] in line and additive[2] in line for line in summary_lines(result, AngleUnit.GON))


def test_estimated_centring_is_shown_and_offered_for_planning():
    options = AdjustmentOptions(variance_components=True, estimate_centring=True)
    result = adjust(measured(Instrument(centring=1)), options)
    page = Page(adjustment_report(result, notes=["Odd.", "Plain."], warnings=["Odd."]))
    row = next(row for row in page.rows("Accuracy of the instrument") if row[0] == "centring errors")
    assert float(row[5]) == pytest.approx(1, abs=0.3) and f"Centring {result.instrument.centring:.2g} mm" in page.text
    assert page.text.count("Odd.") == 1 and "Odd." in "".join(page.section("Warnings").itertext())


def test_unstated_centring_is_not_called_a_crowd_of_blunders():
    words = box_of(adjustment_report(adjust(measured(Instrument(centring=1.5)))))[1]
    assert words.startswith("The sets agree with each other, but not with the network") and "too good" in words
    assert "too good" not in box_of(adjustment_report(adjust(measured())))[1]


def test_a_station_that_was_never_measured_has_no_adjusted_coordinates():
    survey = measured()
    result = adjust(replace(survey, points=[*survey.points, Point("S9", 20, 20, role="station")]))
    assert [row[0] for row in Page(adjustment_report(result)).rows("Coordinates")] == list(PLACES)


def test_the_log_states_a_free_additive_constant():
    result = adjust(with_longer(measured(), 0.03), AdjustmentOptions(additive_constants=True))
    (line,) = (line for line in summary_lines(result, AngleUnit.GON) if "additive constant" in line)
    assert float(line.split(": ")[1].split()[0]) == pytest.approx(-30, abs=0.5)
