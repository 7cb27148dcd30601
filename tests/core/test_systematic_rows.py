"""Systematic errors in a plan, against an independent implementation and the jobs' own figures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Oracle
from random_networks import random_network

from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.planning.analysis import analyze

ALL_BUT_WALLS = Systematics(additive=0.7, scale=3, gyro_constant=0.8, refraction=0.4, tilt=0.5)


@settings(max_examples=30)
@given(st.integers(0, 10**5))
def test_accuracy_under_systematic_errors_matches_the_oracle(seed):
    network, requirements = random_network(seed, 5, 10)
    network = replace(network, systematics=ALL_BUT_WALLS)
    counts = np.random.default_rng(seed).integers(1, 4, len(network.sights))
    reps = [0 if sight.max_reps == 0 else int(count) for sight, count in zip(network.sights, counts)]
    analysis = analyze(network, requirements, reps)
    achieved = {point.id: point.achieved for point in analysis.points if point.achieved is not None}
    assert achieved == pytest.approx(Oracle(network, requirements).values(reps)[0], rel=1e-5, abs=1e-4)
    assert analysis.datum == analyze(replace(network, systematics=Systematics()), requirements, reps).datum


def test_refraction_at_walls_needs_walls():
    network, _ = random_network(0, 5, 10)
    with pytest.raises(InputError, match="AREA"):
        analyze(replace(network, systematics=Systematics(wall=0.5)))
