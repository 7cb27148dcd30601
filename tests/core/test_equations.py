"""The observation equations against finite differences, and the sparse factor against dense algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sightplan.geodesy.measuring.kinds import Kind, evaluate
from sightplan.geodesy.measuring.units import MGON_PER_RADIAN
from sightplan.geodesy.planning.criteria import Measure
from sightplan.geodesy.solver.factor import Factor
from sightplan.optimizer.updates import loads, reductions, update_kernels

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("kind", Kind)
@given(seed=seeds)
def test_gradient_matches_finite_differences(kind, seed):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=3) * 10 ** rng.uniform(0, 4)
    step = 1e-6 * np.hypot(*vector[:2])
    values = evaluate([kind] * 6, vector + step * np.vstack([np.eye(3), -np.eye(3)]))[0]
    differences = (values[:3] - values[3:]) / (2 * step) * (MGON_PER_RADIAN / 1000 if kind.angular else 1)
    gradient = evaluate([kind], vector[None])[1][0]
    assert gradient == pytest.approx(differences, abs=1e-6 * np.abs(gradient).max())


def test_values_follow_the_surveyors_conventions():
    kinds = [Kind.AZIMUTH, Kind.AZIMUTH, Kind.ZENITH, Kind.SLOPE_DISTANCE, Kind.HORIZONTAL_DISTANCE]
    vectors = np.array([[1, 0, 0], [-1, 0, 0], [3, 4, 5], [3, 4, 12], [3, 4, 12]], float)
    assert evaluate(kinds, vectors)[0] == pytest.approx([np.pi / 2, 3 * np.pi / 2, np.pi / 4, 13, 5])


def banded(rng, rows, width):
    dense = np.zeros((rows, width))
    for row in dense:
        row[(rng.integers(width) + rng.choice(12, 4, replace=False)) % width] = rng.normal(size=4)
    return dense[:, rng.permutation(width)]


@pytest.mark.parametrize("seed", range(4))
def test_factor_gives_the_parts_of_the_dense_inverse(seed):
    rng = np.random.default_rng(seed)
    dense, held = banded(rng, 900, 200), rng.random(200) < 0.05
    together = rng.integers(-1, 200, (30, 3))
    inverse = np.zeros((201, 201))
    free = np.flatnonzero(~held)
    inverse[np.ix_(free, free)] = np.linalg.inv(dense[:, free].T @ dense[:, free])
    factor = Factor(sparse.csr_matrix(dense), held, together)
    leverages, blocks = factor.invert()
    assert leverages == pytest.approx(np.einsum("mi,ij,mj->m", dense, inverse[:-1, :-1], dense))
    assert blocks == pytest.approx(inverse[together[:, :, None], together[:, None]])
    assert factor.solve(np.eye(200)) == pytest.approx(inverse[:-1, :-1])


@pytest.mark.parametrize("seed", range(4))
def test_factor_finds_the_rank_and_the_free_motions(seed):
    dense = banded(np.random.default_rng(seed), 170, 200)
    factor = Factor(sparse.csr_matrix(dense), np.zeros(200, bool), find_rank=True)
    motions = factor.free_motions(200)
    assert (~factor.held).sum() == np.linalg.matrix_rank(dense) == 200 - motions.shape[1]
    assert np.abs(dense @ motions).max() < 1e-9 * np.abs(motions).max()


@given(seed=seeds, size=st.integers(1, 3), measure=st.sampled_from(Measure))
def test_closed_forms_match_the_eigenvalues(seed, size, measure):
    roots = np.random.default_rng(seed).normal(size=(20, size, size))
    roots[0], roots[1], roots[2, 1:] = np.eye(size), 0, 0  # a sphere, a point and a line
    blocks = roots @ roots.transpose(0, 2, 1)
    assert loads(measure, blocks.transpose(1, 2, 0)) == pytest.approx(measure.of(blocks), rel=1e-7)


@given(seed=seeds, size=st.integers(1, 3))
def test_low_rank_update_matches_a_new_inversion(seed, size):
    rng = np.random.default_rng(seed)
    rows, functions, changes = rng.normal(size=(50, size, 8)), rng.normal(size=(2, 8)), rng.uniform(-1, 2, (50, size))
    normal = np.einsum("nru,nrv->uv", rows, rows)
    inverse = np.linalg.inv(normal)
    kernels = update_kernels(rows @ inverse @ rows.transpose(0, 2, 1), changes)
    after = (functions @ inverse @ functions.T)[..., None] - reductions(rows @ inverse @ functions.T, kernels)
    expected = functions @ np.linalg.inv(normal + np.einsum("nru,nr,nrv->nuv", rows, changes, rows)) @ functions.T
    assert after.transpose(2, 0, 1) == pytest.approx(expected)
