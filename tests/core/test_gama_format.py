"""gama-local's XML: every spelling of one network, what is refused, and the way out and back."""

import itertools
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, exact, noisy, points_of, sighted, total_station_survey

from sightplan.formats.gama import read_gama, write_gama
from sightplan.formats.gama.flat import on_the_ground
from sightplan.geodesy import capacity
from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust
from sightplan.geodesy.measuring.earth import Earth
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Point, Role

SAMPLE = (Path(__file__).parent.parent / "data" / "network.gkf").read_text(encoding="utf-8")


def read(text):
    return read_gama(text.encode())


def with_part(part):
    return SAMPLE.replace("</points-observations>", part + "</points-observations>")


def test_the_sample_with_its_default_deviations():
    network = read(SAMPLE)
    assert network.survey.points[1] == Point("7", -2100, -1000, 101, Role.FIXED)
    rows = network.survey.observations
    assert (rows[1].direction, rows[1].zenith, rows[1].slope_dist, rows[1].hi) == (300.0004, 98.303, 75.0271, 1.5)
    assert (rows[1].sigma_dir, rows[1].sigma_zen, rows[1].sigma_dist) == pytest.approx((0.5, 0.6, 1 + 2 * 0.0750271))
    assert (rows[2].sigma_dir, rows[4].sigma, rows[4].length) == (0.8, 1.0, 250)
    assert coordinates(adjust(network.survey).points)[2] == pytest.approx([-2000, -1075, 102], abs=1e-3)


@pytest.mark.parametrize(
    ("axes", "clockwise", "degrees"),
    list(itertools.product(["ne", "sw", "es", "wn", "en", "nw", "se", "ws"], [True, False], [True, False])),
)
def test_all_axes_handednesses_and_units(axes, clockwise, degrees):
    turn = np.eye(3)
    turn[:2, :2] = [{"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}[letter] for letter in axes]
    covariance = np.array([[4, 1, -1.5], [1, 9, 2], [-1.5, 2, 16]])

    def angle(gon):
        seconds = round((gon if clockwise else 400 - gon) * 3240)
        return (
            f'val="{seconds // 3600}-{seconds // 60 % 60}-{seconds % 60}" stdev="3.24"'
            if degrees
            else f'val="{seconds / 3240}" stdev="10"'
        )

    x, y, z = turn @ [10, 20, 30]
    text = f"""<gama-local><network axes-xy="{axes}" angles="{"left" if clockwise else "right"}-handed">
        <points-observations><point id="A" x="{x}" y="{y}" z="{z}" fix="XYZ"/>
        <point id=" B" adj="xy"/><point id="B " adj="z"/><point id="C" adj="xy"/>
        <obs from="A"><direction to="B" {angle(12.5)}/><azimuth to="B" {angle(30.25)}/>
        <angle bs="B" fs="C" {angle(310.125)}/></obs>
        <vectors><vec from="A" to="B" dx="{x}" dy="{y}" dz="{z}"/><cov-mat dim="3" band="2">
        {" ".join(map(str, (turn @ covariance @ turn.T)[np.triu_indices(3)]))}</cov-mat></vectors>
        </points-observations></network></gama-local>"""
    survey = read(text).survey
    direction, azimuth, inner, vector = survey.observations
    assert survey.points[:2] == [Point("A", 10, 20, 30, Role.FIXED), Point("B")]
    assert (direction.direction, azimuth.azimuth, inner.angle) == pytest.approx((12.5, 30.25, 310.125))
    assert (direction.sigma_dir, azimuth.sigma, inner.sigma) == pytest.approx((1, 1, 1))
    assert (vector.dx, vector.dy, vector.dz, vector.cov) == (10, 20, 30, (4, 1, -1.5, 9, 2, 16))


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("windows-1250", "cp1250"),
        ("cp-1250", "cp1250"),
        ("ISO-8859-2", "iso-8859-2"),
        ("UTF-16", "utf-16"),
        ("UTF-8", "utf-8-sig"),
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-8"),
        ("windows-1250", "utf-8"),
        ("UTF-8", "cp1250"),
    ],
)
def test_encodings_as_declared_or_as_an_editor_left_them(declared, saved):
    text = "\r\n" + SAMPLE.replace("UTF-8", declared).replace("\n", "\r\n")
    assert read_gama(text.encode(saved)).survey == read(SAMPLE).survey


def test_a_doctype_letter_case_and_decimal_commas_do_no_harm():
    text = SAMPLE.replace("<gama-local ", '<!DOCTYPE gama-local SYSTEM "gama-local.dtd">\n<gama-local ')
    assert (
        read(text.replace("<distance to", "<Distance TO").replace("125.001", "125,001").replace('"sw"', '"SW"')).survey
        == read(SAMPLE).survey
    )


def test_covariance_matrices_that_are_diagonal():
    text = with_part(
        '<obs from="7"><distance to="007" val="100"/><direction to="007" val="0"/>'
        '<cov-mat dim="2" band="1">9 0 400</cov-mat></obs>'
        '<coordinates><point id="pilíř" x="1075" y="2000" z="102"/>'
        '<cov-mat dim="3" band="0">4 4 25</cov-mat></coordinates>'
    )
    survey = read(text).survey
    assert (survey.observations[-1].sigma_dist, survey.observations[-1].sigma_dir) == (3, 2)
    assert survey.points[2] == Point("pilíř", -2000, -1075, 102, prior_xy=2, prior_z=5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            with_part(
                '<obs from="7"><distance to="007" val="1"/><distance to="007" val="1"/>'
                '<cov-mat dim="2" band="1">9 10 9</cov-mat></obs>'
            ),
            "not positive definite",
        ),
        (with_part('<vectors><vec from="7" to="007" dx="1" dy="1" dz="1"/></vectors>'), "need a <cov-mat>"),
        (
            with_part(
                '<vectors><vec from="7" to="007" dx="1" dy="1" dz="1"/>'
                '<cov-mat dim="999999999" band="9">1</cov-mat></vectors>'
            ),
            "dim=“3”",
        ),
        (with_part('<obs from="7"><gravity to="007" val="1"/></obs>'), "Line 24, <gravity>: .*not supported"),
        (with_part('<obs from="7"><azimuth to="007" val="1"/></obs>'), "no standard deviation.*azimuth-stdev"),
        (SAMPLE.replace('adj="xyz"', 'adj="Xyz"'), "x and y have one role"),
        (SAMPLE.replace('stdev="8"', 'stdev="0"'), "“0” is not positive"),
        (SAMPLE.replace('stdev="8"', 'weight="8"'), "attribute weight is not supported"),
        (SAMPLE.replace("<parameters", '<parameters latitude="50"'), "attribute latitude"),
        (SAMPLE.replace('"sw"', '"ns"'), "axes-xy=“ns”"),
        (SAMPLE.replace("<distance", "distance"), "out of place"),
        (SAMPLE.replace("</obs>", "", 1), "not well-formed XML: mismatched tag in line"),
        ("<gama-local-adjustment/>", "not the input of gama-local"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><gama-local>&b;</gama-local>', "Entity declarations"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "other.gkf">]><gama-local>&b;</gama-local>', "Entity declarations"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><gama-local version="&b;"/>', "undefined entity"),
        ("<a>" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:40] if "<gama" not in value else "",
)
def test_what_is_not_supported_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_too_many_elements_are_refused_before_parsing():
    with pytest.raises(InputError, match="XML elements, and the limit"):
        read("<a/>" * 3 * capacity.MAX_OBSERVATIONS)


def test_points_without_a_role_are_named():
    network = read(SAMPLE.replace(' z="101.000" fix="xyz"', ""))
    assert [point.id for point in network.survey.points] == ["007", "pilíř"]
    assert "Point 7 is neither fixed nor adjusted" in network.warnings[0]


def test_values_that_need_a_height_without_a_role_are_left_out():
    network = read(SAMPLE.replace('adj="xyz"', 'adj="xy"'))
    assert network.warnings[0].startswith("3 values (zenith, slope_dist and dh) are left out")
    result = adjust(network.survey)
    assert (result.dimension, result.warnings) == (2, [])
    assert coordinates(result.points)[2, :2] == pytest.approx([-2000, -1075], abs=2e-3)


def test_a_forgotten_point_is_added_only_if_others_need_it():
    onward = '<obs from="S"><direction to="7" val="0"/><direction to="T" val="200"/><distance to="T" val="10"/></obs>'
    station = '<obs from="7"><direction to="007" val="0"/><direction to="S" val="200"/><distance to="S" val="5"/></obs>'
    plan = SAMPLE.replace('adj="xyz"', 'adj="xy"').replace("</points-observations>", "{}</points-observations>")
    assert "S" not in [point.id for point in read(plan.format(station)).survey.points]
    network = read(plan.format(f'<point id="T" adj="xy"/>{station}{onward}'))
    assert "Point S is observed but not declared. Gama would leave it out, but" in network.warnings[0]
    assert coordinates(adjust(network.survey).points)[3, :2] == pytest.approx([-2115, -1000], abs=1e-3)


def test_the_epoch_of_a_file():
    assert read(SAMPLE).epoch is None
    assert read(SAMPLE.replace("<network", '<network epoch="2019.5"')).epoch == "2019.5"
    assert read(SAMPLE.replace("Made up", "[epoch]\ndate = 2008.4.24.0.0.0.0\n")).epoch == "2008-04-24"


def everything(points, held=False):
    rows = sighted(SITE, "AB AC AE CD CB", "direction zenith slope_dist", hi=1.5, ht=0.3) * 2
    rows += sighted(SITE, "AC AD", "direction horiz_dist", setup="later") + sighted(SITE, "DE EF", "dh")
    rows += [
        exact(SITE, "E", "F", "angle", back="A"),
        exact(SITE, "E", "F", "horiz_dist", sigma=0.1, method="reference"),
    ]
    if held:
        rows += [
            exact(SITE, "B", "F", "dx dy dz", cov=(4, 1.5, -2, 5, 1, 9)),
            *sighted(SITE, "DF", "dx dy"),
            *sighted(SITE, "CF", "azimuth dz"),
        ]
    return Survey(points, noisy(rows) + [exact(SITE, "A", "B", "azimuth", method="held_bearing")] * held)


def roles(**changes):
    return [replace(point, **changes.get(point.id, {})) for point in points_of(SITE)]


@pytest.mark.parametrize(
    "survey",
    [
        everything(points_of(SITE, "A", ""), held=True),
        everything(
            roles(A={"role": "fixed_xy"}, B={"role": "fixed_z", "prior_xy": 2.0}, C={"prior_xy": 3.0, "prior_z": 4.0})
        ),
        everything(roles(A={"role": "datum"}, D={"role": "datum"})),
        everything(roles(A={"role": "station"})),
        replace(total_station_survey(sets=2), dimension=1),
        replace(total_station_survey(sets=2), dimension=2),
    ],
)
def test_export_then_import_changes_no_result(survey):
    back = read(write_gama(survey)[0]).survey
    before, after = (adjust(each, AdjustmentOptions()) for each in (survey, back))
    assert coordinates(after.points) == pytest.approx(coordinates(before.points), abs=1e-8)
    assert (after.dof, after.sigma0) == (before.dof, pytest.approx(before.sigma0, rel=1e-7))
    assert [a.semi_max for a in after.accuracies] == pytest.approx([a.semi_max for a in before.accuracies], rel=1e-7)
    assert sorted(row.method or "" for row in back.observations if row.method) == sorted(
        row.method for row in survey.observations if row.method
    )


def test_an_export_reduces_distances_to_the_grid():
    survey = total_station_survey()
    survey = replace(survey, observations=[*survey.observations, exact(SITE, "B", "E", "slope_dist")])
    survey = on_the_ground(survey, Earth(0.9996))
    network = read(write_gama(survey, scale_factor=0.9996)[0])
    assert network.scale_factor == 0.9996
    expected = coordinates(adjust(survey, AdjustmentOptions(scale_factor=0.9996)).points)
    assert coordinates(adjust(network.survey).points) == pytest.approx(expected, abs=2e-6)


def test_hostile_names_stay_text():
    names = ["<b>", "=1+1", "a'b", '"/><x a="', "&amp;", "]]>", "0 07"]
    points = [Point(name, z=0.0, role="fixed" if name == "<b>" else "new") for name in names]
    text, _ = write_gama(Survey(points, [Observation("<b>", name, dh=1.0, sigma=1) for name in names[1:]]))
    assert [point.get("id") for point in ElementTree.fromstring(text).findall(".//{*}point")] == names
    assert [row.end for row in read(text).survey.observations] == names[1:]
    with pytest.raises(InputError, match="control character"):
        write_gama(Survey([points[0], Point("a\x01")], [Observation("<b>", "a\x01", dh=1.0, sigma=1)]))


def test_what_an_export_loses_is_named():
    survey = total_station_survey(prism="mini")
    warnings = write_gama(replace(survey, points=[replace(survey.points[0], centring=1), *survey.points[1:]]))[1]
    assert "centring error of point A" in warnings[0]
    assert "mini" in warnings[1]
