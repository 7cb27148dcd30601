"""Plan and adjustment take each σ from one table, so they cannot drift apart."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_networks import random_network

import sightplan
from sightplan.geodesy.adjustment import Observation, Survey, adjust, simulate
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.network import Network, Point, Sight
from sightplan.geodesy.planning.analysis import analyze

FIVE_SECONDS = Instrument(direction=1.5, zenith=1.5, distance=1, distance_ppm=1)
FIXED = Point("A", 0, 0, 0, "fixed")


def planned_and_adjusted(network):
    survey = simulate(network).survey
    assert not any(row.sigma or row.sigma_dir or row.sigma_zen or row.sigma_dist for row in survey.observations)
    return analyze(network).points[-1], adjust(survey).accuracies[-1]


@pytest.mark.parametrize(
    ("method", "expected"), [("trig_height", 6.664), ("total_station", 9.425), ("levelling", 0.632)]
)
def test_a_height_difference_has_the_sigma_of_its_method(method, expected):
    points = [FIXED, Point("B", 400, 0, 0)]
    planned, adjusted = planned_and_adjusted(Network(points, [Sight("A", "B", method)], (), FIVE_SECONDS, 1))
    typed = adjust(Survey(points, [Observation("A", "B", dh=0.0, method=method)], FIVE_SECONDS)).accuracies[-1]
    assert [planned.sd_z, adjusted.sd_z, typed.sd_z] == pytest.approx([expected] * 3, abs=1e-3)


def test_a_steep_distance_in_plan_has_a_share_of_the_zenith_angle():
    points = [FIXED, Point("B", 0, 100, 0, "fixed"), Point("C", 150, 0, 120)]
    network = Network(points, [Sight("A", "B", "direction"), Sight("A", "C")], (), FIVE_SECONDS, 2)
    measured = replace(simulate(replace(network, dimension=3)).survey, dimension=2)
    found = [*planned_and_adjusted(network), adjust(measured).accuracies[-1]]
    assert [point.sd_x for point in found] == pytest.approx([2.977] * 3, abs=1e-3)


def test_a_stated_method_selects_the_centring():
    points = [FIXED, Point("B", 400, 0, 0)]
    instrument = replace(FIVE_SECONDS, centring_z=5)
    for method, expected in (("trig_height", 6.664**2), ("total_station", 9.425**2 + 50)):
        found = adjust(Survey(points, [Observation("A", "B", dh=0.0, method=method)], instrument))
        assert found.accuracies[-1].sd_z ** 2 == pytest.approx(expected, rel=1e-3)


def test_one_face_has_twice_the_variance():
    rows = [Observation("A", "B", azimuth=100.0, horiz_dist=400.0, one_face=lone) for lone in (False, True)]
    whole, half = (adjust(Survey([FIXED, Point("B", 400, 0)], [row])).accuracies[-1] for row in rows)
    assert (half.sd_x**2, half.sd_y**2) == pytest.approx((2 * whole.sd_x**2, 2 * whole.sd_y**2))


MEMBER = '    COMPASS = "compass"\n'
ROW = """    Method.COMPASS: Traits(
        lambda: (tr("Compass and tape"), tr("compass and tape")),
        {Kind.AZIMUTH: lambda span, instrument: 100.0, Kind.SLOPE_DISTANCE: lambda span, instrument: span.distance / 5},
        minutes=3,
    ),
"""
USE = """
import math
from sightplan.api import *
from sightplan.report.adjustment import adjustment_report

network = Network([Point("A", 0, 0, role="fixed"), Point("B", 0, 100)], [Sight("A", "B", "compass")])
once = analyze(network).points[1], adjust(simulate(network).survey).accuracies[1]
assert all(math.isclose(p.sd_x, 157.08, rel_tol=1e-3) and math.isclose(p.sd_y, 20, rel_tol=1e-3) for p in once), once
plan = optimize(network, Requirements(target=80, cost_model=CostModel.TIME))
assert (plan.analysis.reps, plan.analysis.cost) == ([4], 12)
assert "compass and tape" in plan_report(plan.analysis).lower()
result = adjust(simulate(network, plan.analysis.reps).survey)
assert result.dof == 6 and math.isclose(result.accuracies[1].sd_x, 78.54, rel_tol=1e-3)
assert "</html>" in adjustment_report(result)
"""


def test_a_new_method_is_one_member_and_one_row(tmp_path):
    source, copy = Path(sightplan.__file__).parent, tmp_path / "sightplan"
    for package in ("geodesy", "optimizer", "visibility", "formats", "report"):
        shutil.copytree(source / package, copy / package)
    for name in ("__init__.py", "api.py", "metadata.txt"):
        shutil.copy(source / name, copy)
    methods = copy / "geodesy" / "measuring" / "methods.py"
    text = methods.read_text("utf-8")
    for anchor, addition in (("    HELD_BEARING = ", MEMBER), ("    Method.HELD_BEARING: Traits(", ROW)):
        assert text.count(anchor) == 1
        text = text.replace(anchor, addition + anchor)
    methods.write_text(text, "utf-8")
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@settings(max_examples=30)
@given(st.integers(0, 10**5))
def test_any_plan_and_its_adjustment_agree(seed):
    network, requirements = random_network(seed, 5, 10)
    generator = np.random.default_rng(seed)
    own = ("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length", "drawn_length")
    sights = [
        replace(sight, **{name: 300.0 if "length" in name else 0.8 for name in own if generator.random() < 0.2})
        for sight in network.sights
    ]
    errors = Systematics(*generator.uniform(0, 1, 4), tilt=0.4) if seed % 2 else Systematics()
    network = replace(network, sights=sights, systematics=errors)
    planned = analyze(network, requirements, blunders=False).points
    assume(all(point.semi_max is not None for point in planned if point.judged))
    adjusted = adjust(simulate(network).survey).accuracies
    pairs = [(a.semi_max or 0, b.semi_max or 0) for a, b in zip(planned, adjusted) if a.judged]
    # The adjustment linearises at coordinates with errors, which a weak figure feels.
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], rel=0.015, abs=1e-4)
