"""The core against GNU Gama's stored results."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from adjustment_support import exact
from gama_support import FOLDER, assert_as_gama, each_network

from sightplan.formats.gama import read_gama, write_gama
from sightplan.geodesy.adjustment import AdjustmentOptions, adjust
from sightplan.geodesy.adjustment.candidates import measured_sights, placed_points
from sightplan.geodesy.network import Network, Role
from sightplan.geodesy.planning.analysis import analyze

# Mirror images fit their distances equally well, so only approximate coordinates can tell.
TWO_SOLUTIONS = {"Benning82_Distance_fix", "Wolf_3D_Distance_fix"}


def adjusted(network):
    return adjust(network.survey, AdjustmentOptions(scale_by_sigma0=network.scale_by_sigma0))


def check(name, result):
    coordinates = {point.id: (point.x, point.y, point.z) for point in result.points}
    sigmas = {point.id: (point.sd_x, point.sd_y, point.sd_z) for point in result.accuracies}
    assert_as_gama(name, coordinates, sigmas, result.dof, result.sigma0)


def network_of(name):
    return read_gama((FOLDER / f"{name}.gkf").read_bytes())


@each_network
def test_adjusts_as_gama_does(name):
    check(name, adjusted(network_of(name)))


@each_network
def test_export_and_import_change_nothing(name):
    network = network_of(name)
    text, _ = write_gama(network.survey, network.scale_by_sigma0)
    before, after = adjusted(network), adjusted(read_gama(text.encode()))
    check(name, after)
    assert after.sigma0 == pytest.approx(before.sigma0, rel=1e-7, abs=1e-7)


@each_network
def test_new_points_need_no_coordinates(name):
    network = network_of(name)
    points = [replace(p, x=None, y=None, z=None) if p.role is Role.NEW else p for p in network.survey.points]
    bare = replace(network, survey=replace(network.survey, points=points))
    if name in TWO_SOLUTIONS:
        with pytest.raises(Exception, match="cannot be placed"):
            adjusted(bare)
    else:
        check(name, adjusted(bare))


@each_network
def test_redundancy_numbers_are_gamas(name):
    root = ElementTree.parse(FOLDER / f"{name}.xml").getroot()
    stored = sorted(1 - (1 - float(f.text) / 100) ** 2 for f in root.findall(".//{*}f"))
    network = network_of(name)
    if name == "2019-prager":
        network = replace(network, survey=from_mark_to_mark(network.survey, adjusted(network).points))
    result = adjusted(network)
    ours = [residual.redundancy for residual in result.residuals]
    if name == "Ghilani_GNSS_Baselines":
        ours = shares_of_variance(result)
    assert np.sort(ours) == pytest.approx(np.array(stored), abs=1e-3)


def from_mark_to_mark(survey, points):
    """The same network without instrument and target heights, which Gama's derivatives ignore."""
    places = {point.id: (point.x, point.y, point.z) for point in points}
    rows = []
    for row in survey.observations:
        level = exact(places, row.start, row.end, "zenith slope_dist") if row.hi or row.ht else row
        sloping = {field: getattr(row, field) and getattr(level, field) for field in ("zenith", "slope_dist")}
        rows.append(replace(row, hi=None, ht=None, **sloping))
    return replace(survey, observations=rows)


def shares_of_variance(result):
    """What Gama's f means for correlated vectors: 1 less the variance of the adjusted value over the observed one's."""
    unit = result.sigma0**2 if result.scaled_by_sigma0 else 1
    shares = []
    for residual in result.residuals:
        row, axis = residual.observation, ("dx", "dy", "dz").index(residual.kind.value)
        block = result.covariance([row.start, row.end])[axis::3, axis::3] / unit
        shares.append(1 - (block.trace() - 2 * block[0, 1]) / row.cov[(0, 3, 5)[axis]])
    return shares


@each_network
def test_what_was_measured_can_be_planned(name):
    survey = network_of(name).survey
    analysis = analyze(Network(placed_points(survey), measured_sights(survey)), blunders=False)
    assert all(point.determined for point in analysis.points)
