"""Correlations and partial datums on the way in; on the way out, what gama-local needs to give the same result."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, exact, noisy, points_of, sighted, total_station_survey

from sightplan.formats.gama import read_gama, write_gama
from sightplan.geodesy.adjustment import AdjustmentOptions, Survey, adjust
from sightplan.geodesy.measuring.instrument import Instrument


def read(body):
    text = f'<gama-local><network axes-xy="en"><points-observations>{body}</points-observations></network></gama-local>'
    return read_gama(text.encode()).survey


def declared(**roles):
    return "".join(
        f'<point id="{name}" x="{x}" y="{y}" z="{z}" {roles.get(name, roles["others"])}/>'
        for name, (x, y, z) in SITE.items()
    )


def cov_mat(matrix):
    entries = " ".join(map(str, matrix[np.triu_indices(len(matrix))]))
    return f'<cov-mat dim="{len(matrix)}" band="{len(matrix) - 1}">{entries}</cov-mat>'


def random_covariance(generator, size):
    root = generator.normal(size=(size, size + 3))
    return root @ root.T


def there_and_back(survey):
    return survey, read_gama(write_gama(survey)[0].encode()).survey


def placed(result):
    return coordinates(result.points)[: len(SITE)]


def test_correlated_angles_are_the_directions_they_were_made_from():
    rows = noisy([exact(SITE, a, b, "direction") for a in "ABCD" for b in SITE if a != b])
    directions = angles = declared(A='fix="xy"', B='fix="xy"', others='adj="xy"')
    for station in "ABCD":
        own = [row for row in rows if row.start == station]
        values = "".join(f'<direction to="{row.end}" val="{row.direction}" stdev="3"/>' for row in own)
        directions += f'<obs from="{station}">{values}</obs>'
        steps = np.diff(np.eye(len(own)), axis=0)
        values = "".join(
            f'<angle bs="{back.end}" fs="{fore.end}" val="{(fore.direction - back.direction) % 400}"/>'
            for back, fore in zip(own, own[1:])
        )
        angles += f'<obs from="{station}">{values}{cov_mat(9 * steps @ steps.T)}</obs>'
    expected = adjust(read(directions))
    for result in map(adjust, there_and_back(read(angles))):
        assert placed(result) == pytest.approx(placed(expected), abs=1e-7)
        assert (result.dof, result.sigma0) == (expected.dof, pytest.approx(expected.sigma0))
        assert result.covariance(["E", "F"]) == pytest.approx(expected.covariance(["E", "F"]), abs=1e-5)


@pytest.mark.parametrize("times_observed", [1, 2])
def test_correlated_vectors_and_coordinates_against_dense_least_squares(times_observed):
    generator, names, truth = np.random.default_rng(3), list(SITE), np.ravel(list(SITE.values()))
    body, normal, right = declared(others='adj="xyz"'), 0, 0
    chain = np.diff(np.eye(len(names)), axis=0)
    for design in (chain, *[np.eye(len(names))[:3]] * times_observed):
        rows, covariance = np.kron(design, np.eye(3)), random_covariance(generator, 3 * len(design))
        errors = generator.multivariate_normal(np.zeros(len(rows)), covariance)
        values = (rows @ truth + errors / 1000).reshape(-1, 3)
        if design is chain:
            form, tag = '<vec from="{}" to="{}" dx="{}" dy="{}" dz="{}"/>', "vectors"
        else:
            form, tag = '<point id="{0}" x="{2}" y="{3}" z="{4}"/>', "coordinates"
        parts = "".join(form.format(a, b, *value) for a, b, value in zip(names, names[1:], values))
        body += f"<{tag}>{parts}{cov_mat(covariance)}</{tag}>"
        weighted = rows.T @ np.linalg.inv(covariance)
        normal, right = normal + weighted @ rows, right + weighted @ errors
    for result in map(adjust, there_and_back(read(body))):
        assert placed(result).ravel() == pytest.approx(truth + np.linalg.solve(normal, right) / 1000, abs=1e-7)
        assert result.covariance(names) == pytest.approx(np.linalg.inv(normal), abs=1e-3)
        assert result.dof == 9 * times_observed - 3


@pytest.mark.parametrize(
    ("roles", "in_plan", "in_height"),
    [
        ({"A": 'adj="XYz"', "B": 'adj="XYZ"', "C": 'adj="xyZ"'}, "AB", "BC"),
        ({"A": 'adj="XYz"', "B": 'adj="XYz"', "C": 'adj="xy" fix="z"'}, "AB", "C"),
        ({"A": 'fix="xy" adj="Z"', "B": 'adj="XYZ"'}, "A", "AB"),
        ({"A": 'fix="z" adj="XY"', "B": 'adj="XYZ"'}, "AB", "A"),
    ],
)
def test_a_datum_on_some_axes_only(roles, in_plan, in_height):
    """Vectors leave only the shifts free, so on each axis the mean change of its datum points is 0."""
    generator, names = np.random.default_rng(4), list(SITE)
    pairs = [(a, b) for a in range(len(names)) for b in range(a)]
    design = np.array([np.eye(len(names))[b] - np.eye(len(names))[a] for a, b in pairs])
    given, errors = np.array(list(SITE.values()), float), generator.normal(size=(len(pairs), 3)) / 100
    vectors = "".join(
        '<vec from="{}" to="{}" dx="{}" dy="{}" dz="{}"/>'.format(names[a], names[b], *value)
        for (a, b), value in zip(pairs, design @ given + errors)
    )
    body = f"{declared(**roles, others='adj=' + repr('xyz'))}<vectors>{vectors}{cov_mat(np.eye(errors.size))}</vectors>"
    solvers = []
    for carriers in (in_plan, in_plan, in_height):
        mean = np.isin(names, list(carriers)) / len(carriers)
        solvers.append((np.eye(len(names)) - mean) @ np.linalg.pinv(design))
    expected = given + np.column_stack([solver @ errors[:, axis] for axis, solver in enumerate(solvers)])
    for result in map(adjust, there_and_back(read(body))):
        assert placed(result) == pytest.approx(expected, abs=1e-7)
        assert result.dof == errors.size - 3 * (len(names) - 1)
        sigmas = np.array([(a.sd_x or 0, a.sd_y or 0, a.sd_z or 0) for a in result.accuracies[: len(names)]])
        assert sigmas == pytest.approx(np.linalg.norm(solvers, axis=2).T, abs=0.003)


def exported(survey, **options):
    text, warnings = write_gama(survey, **options)
    return ElementTree.fromstring(text), warnings


def test_an_export_starts_gama_from_the_adjusted_coordinates():
    survey = total_station_survey()
    rough = [p if p.role.fixed_axes else replace(p, x=p.x + 7, y=p.y - 5) for p in survey.points]
    root, _ = exported(replace(survey, points=rough))
    written = [[float(point.get(axis)) for axis in "yxz"] for point in root.findall(".//{*}point")]
    assert written == pytest.approx(coordinates(adjust(survey).points), abs=1e-7)
    parameters = root.find(".//{*}parameters")
    assert (parameters.get("sigma-apr"), float(parameters.get("tol-abs")) >= 1e6) == ("10", True)


@pytest.mark.parametrize("zero", [0, 100, 199.9999, 200, 200.0001, 205, 399.9999])
def test_no_exported_circle_is_oriented_near_200_gon(zero):
    rows = noisy([exact(SITE, a, b, "direction horiz_dist", zero=zero) for a in "AC" for b in SITE if a != b])
    survey, back = there_and_back(Survey(points_of(SITE), rows))
    for row in back.observations:
        east, north, _ = np.subtract(SITE[row.end], SITE[row.start])
        assert abs((math.atan2(east, north) * 200 / math.pi - row.direction) % 400 - 200) > 9
    assert placed(adjust(back)) == pytest.approx(placed(adjust(survey)), abs=1e-8)


def test_an_export_takes_curvature_and_refraction_out():
    survey, options = total_station_survey(), AdjustmentOptions(curvature=True, refraction=0.2)
    flat = read_gama(write_gama(survey, earth=options.earth(None))[0].encode()).survey
    assert placed(adjust(flat)) == pytest.approx(placed(adjust(survey, options)), abs=1e-6)
    assert np.abs(placed(adjust(flat)) - placed(adjust(survey))).max() > 1e-4


def test_an_export_warns_of_the_centring_parameters():
    for instrument in (Instrument(centring=0.5), Instrument(centring_z=1)):
        assert "centring error" in exported(replace(total_station_survey(), instrument=instrument))[1][0]


def test_a_fixed_point_without_a_height_is_exported_as_it_is_adjusted():
    points = [replace(point, z=None) if point.id == "B" else point for point in points_of(SITE, "AB")]
    rows = noisy(sighted(SITE, "AB AC AD AE AF BC BD", "direction zenith slope_dist"))
    survey, back = there_and_back(Survey(points, rows))
    assert [point.role.value for point in back.points[:2]] == ["fixed", "fixed_xy"]
    assert placed(adjust(back)) == pytest.approx(placed(adjust(survey)), abs=1e-8)
