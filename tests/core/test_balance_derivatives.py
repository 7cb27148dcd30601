"""The arithmetic of balancing, against finite differences, the core's own solution and textbook formulas."""

from dataclasses import replace

import numpy as np
import pytest
from balance_networks import DATUMS, KINDS, network
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from sightplan.benchmarks.balance import trilateration
from sightplan.geodesy.measuring.kinds import EQUATIONS, Kind
from sightplan.geodesy.network import Criterion, Requirements, Role
from sightplan.geodesy.planning.design import Design
from sightplan.geodesy.planning.model import Model
from sightplan.optimizer.balance.criterion import criterion_matrix, null_space
from sightplan.optimizer.balance.goal import Goal
from sightplan.optimizer.balance.leeway import Leeway
from sightplan.optimizer.balance.quadratic import QuadraticProgramme
from sightplan.optimizer.balance.response import Layout, Response
from sightplan.optimizer.balance.result import BalanceOptions, Constraints
from sightplan.optimizer.balance.slopes import CURVATURES

WANTED = Requirements(1.0, Criterion.COORDINATE, min_redundancy=0.7)


def somewhere(whole):
    """A layout, allowed directions of change, and a design well away from the start."""
    leeway = Leeway(Model(whole, WANTED), BalanceOptions(max_shift=5))
    layout = Layout(leeway, leeway.model.candidates)
    generator, shifts = np.random.default_rng(1), null_space(leeway.ties)

    def direction():
        return np.append(shifts @ generator.normal(size=shifts.shape[1]), generator.uniform(0.3, 2, layout.kept.sum()))

    return layout, direction, 2 * direction()


@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("kind", KINDS)
def test_response_matches_the_core_and_finite_differences(kind, datum):
    layout, direction, variables = somewhere(network(kind, datum, centring=0.4))
    response = Response(layout, variables)
    shifts, weights = layout.split(variables)
    model = Model(layout.leeway.moved(shifts), WANTED)
    outcome = model.evaluate(weights)
    judged = model.frame.unknown & model.frame.judged[:, None]
    assert response.covariance.diagonal() == pytest.approx(np.einsum("pii->pi", outcome.covariances)[judged], rel=1e-6)
    assert response.redundancy == pytest.approx(outcome.redundancy[np.isfinite(outcome.redundancy)], abs=1e-7)

    derivatives, upper = response.derivatives(), np.triu_indices(judged.sum())
    is_shift = np.arange(len(variables)) < len(shifts)
    for step in (direction() * is_shift * 1e-2, direction() * ~is_shift * 1e-4):
        ahead, behind = Response(layout, variables + step), Response(layout, variables - step)
        for exact, change in (
            (derivatives.covariance, (ahead.covariance - behind.covariance)[upper]),
            (derivatives.redundancy, ahead.redundancy - behind.redundancy),
        ):
            assert exact @ step == pytest.approx(change / 2, abs=1e-4 * np.abs(change).max() + 1e-13)


def test_derivatives_cover_earlier_measurements():
    whole = network("space", "fixed", centring=0.3)
    sights = [replace(s, measured=2 * ({s.start, s.end} <= {"P0", "P1", "P3"})) for s in whole.sights]
    layout, direction, variables = somewhere(replace(whole, sights=sights))
    step = 1e-4 * direction()
    change = Response(layout, variables + step).redundancy - Response(layout, variables - step).redundancy
    assert Response(layout, variables).derivatives().redundancy @ step == pytest.approx(change / 2, abs=1e-10)


def test_objective_and_constraints_have_their_gradients():
    layout, direction, variables = somewhere(network("plan", "free", centring=0.2))
    goal, step = Goal(layout.leeway.model), 1e-5 * direction()
    here, ahead, behind = (Response(layout, variables + sign * step) for sign in (0, 1, -1))
    near = goal.linearise(here, Constraints.BOTH)
    assert goal.objective(here).reliability > 0
    assert near.gradient @ step == pytest.approx((goal.objective(ahead).total - goal.objective(behind).total) / 2, 1e-5)
    change = goal.excesses(ahead, Constraints.BOTH) - goal.excesses(behind, Constraints.BOTH)
    assert near.slopes @ step == pytest.approx(change / 2, abs=1e-10)


@pytest.mark.parametrize("kind", [kind for kind in Kind if kind is not Kind.ANGLE])
def test_every_planned_equation_has_its_curvature(kind):
    vectors = np.array([[30.0, -70, 12], [0.4, 0.2, -90], [-9000, 15_000, 3]])
    gradients = EQUATIONS[kind](vectors)[1]
    exact = CURVATURES[kind](vectors, gradients) if kind in CURVATURES else np.zeros((3, 3, 3))
    for axis in range(3):
        step = 1e-4 * np.hypot(*vectors[:, :2].T)[:, None] * np.eye(3)[axis]
        change = (EQUATIONS[kind](vectors + step)[1] - EQUATIONS[kind](vectors - step)[1]) / (2 * step[:, [axis]])
        assert exact[:, :, axis] == pytest.approx(change, rel=1e-5, abs=1e-12)


def plane_motions(whole):
    places = np.array([(p.x, p.y) for p in whole.points])
    return np.vstack([[[1, 0, y], [0, 1, -x]] for x, y in places - places.mean(axis=0)])


def s_transformed_identity(motions, datum, target):
    transform = np.eye(len(motions)) - motions @ np.linalg.solve(datum.T @ motions, datum.T)
    matrix = transform @ transform.T
    return matrix * target**2 / matrix.diagonal().max()


def test_criterion_is_the_s_transformed_identity_for_a_point_and_a_bearing():
    whole = trilateration()
    datum = np.zeros((14, 3))
    datum[6, 0] = datum[7, 1] = 1
    datum[[0, 1, 6, 7], 2] = [470, -270, -470, 270]  # across the line from point 4 to point 1
    unknown = np.delete(np.arange(14), [6, 7])
    expected = s_transformed_identity(plane_motions(whole), datum, 2)[np.ix_(unknown, unknown)]
    assert criterion_matrix(Model(whole, WANTED), np.full(7, 2.0)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("carriers", [7, 3])
def test_criterion_is_the_s_transformed_identity_for_inner_constraints(carriers):
    whole = trilateration()
    points = [replace(p, role=Role.DATUM if n < carriers else Role.NEW) for n, p in enumerate(whole.points)]
    whole = replace(whole, points=points, sights=whole.sights[:-1])
    motions = plane_motions(whole)
    expected = s_transformed_identity(motions, motions * (np.arange(14) < 2 * carriers)[:, None], 3)
    assert criterion_matrix(Model(whole, WANTED), np.full(7, 3.0)) == pytest.approx(expected, abs=1e-9)


def test_criterion_of_heights_on_one_benchmark_is_that_of_differences():
    whole = network("heights", "free")
    points = [replace(p, role=Role.NEW if n else Role.FIXED) for n, p in enumerate(whole.points)]
    model = Model(replace(whole, points=points), WANTED)
    assert Design(model.network).frame.size == 5
    assert criterion_matrix(model, np.ones(6)) == pytest.approx((np.eye(5) + 1) / 2)


@given(st.integers(0, 10_000))
def test_quadratic_programme_agrees_with_slsqp(seed):
    generator = np.random.default_rng(seed)
    root, gradient = generator.normal(size=(8, 5)), 5 * generator.normal(size=5)
    hessian, rows, limits = root.T @ root, generator.normal(size=(12, 5)), generator.uniform(0, 1, 12)
    found, prices = QuadraticProgramme(hessian, gradient, rows).solve(limits, np.zeros(12, bool))
    other = optimize.minimize(
        lambda x: gradient @ x + x @ hessian @ x / 2,
        np.zeros(5),
        jac=lambda x: gradient + hessian @ x,
        constraints={"type": "ineq", "fun": lambda x: limits - rows @ x, "jac": lambda x: -rows},
        method="SLSQP",
        options={"ftol": 1e-12},
    )
    assert found == pytest.approx(other.x, abs=1e-4)
    assert gradient + hessian @ found + prices @ rows == pytest.approx(np.zeros(5), abs=1e-7)
