"""The core against GNU Gama's stored results."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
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
    if name in ("2019-prager", "Ghilani_GNSS_Baselines"):  # Gama ignores target heights, and correlation in f
        return
    root = ElementTree.parse(FOLDER / f"{name}.xml").getroot()
    stored = sorted(1 - (1 - float(f.text) / 100) ** 2 for f in root.findall(".//{*}f"))
    ours = sorted(residual.redundancy for residual in adjusted(network_of(name)).residuals)
    assert np.array(ours) == pytest.approx(np.array(stored), abs=1e-3)


@each_network
def test_what_was_measured_can_be_planned(name):
    survey = network_of(name).survey
    analysis = analyze(Network(placed_points(survey), measured_sights(survey)), blunders=False)
    assert all(point.determined for point in analysis.points)
