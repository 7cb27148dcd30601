"""Tests 1.1 to 1.4 and 2.2 to 2.4 of Michal and Štroner (2024). The size of the shifts is ours."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..geodesy.measuring.instrument import Instrument
from ..geodesy.network import Network, Requirements
from ..geodesy.planning.model import Model
from ..optimizer.plan import Effort, Options, Strategy
from ..optimizer.planner import optimize
from .cases import case_names, load_case, missing_cases
from .harness import Result
from .networks import shifted

# σ of angles in mgon, mm + ppm, and the limit in mm: the paper's Table 2.
SQUARE_TESTS = {"1.1": (1, 2, 2, 0.6), "1.2": (1, 2, 2, 1.1), "1.3": (0.3, 3, 2, 0.6), "1.4": (1.5, 0.5, 1, 0.8)}
LARGER_TESTS = {"2.2": "bridge", "2.3": "triangle", "2.4": "building"}
COMPARED = (Strategy.A1, Strategy.A2, Strategy.A3, Strategy.A4, Strategy.A_OPT, Strategy.BEST)


def run() -> Iterator[Result]:
    yield from missing_cases()
    if not case_names():
        return
    rng, square = np.random.default_rng(2024), load_case("square").network
    for test, (angle, mm, ppm, target) in SQUARE_TESTS.items():
        network, requirements = (
            replace(square, instrument=Instrument(angle, angle, mm, ppm)),
            Requirements(target, max_reps=3),
        )
        shares = []
        for _ in range(50):
            variant = shifted(network, rng, 20)
            costs = np.array([optimize(variant, requirements, Options(strategy)).cost for strategy in COMPARED])
            shares.append(costs / least_cost(variant, requirements, int(costs.min())))
        found, mean = 100 * (np.array(shares) == 1).mean(axis=0), 100 * np.mean(shares, axis=0)
        measured = ", ".join(f"{s.name} {f:.0f} % ({m:.0f})" for s, f, m in zip(COMPARED, found, mean))
        yield Result(
            f"Test {test}, 50 squares: optimum found (mean cost, optimum = 100)",
            measured,
            "BEST 100 %",
            found[-1] == 100,
        )
    for test, name in LARGER_TESTS.items():
        case, savings = load_case(name), []
        for _ in range(20):
            variant = shifted(case.network, rng, 10)
            published, best = (optimize(variant, case.requirements, Options(s)).cost for s in COMPARED[-2:])
            savings.append(100 * (1 - best / published))
        measured = f"mean {np.mean(savings):.1f} %, from {min(savings):.1f} to {max(savings):.1f} %"
        yield Result(f"Test {test}, 20 × `{name}`: saving on A_OPT", measured, "never dearer", min(savings) >= 0)
    yield _shifted_bridges(rng)


def _shifted_bridges(rng: np.random.Generator) -> Result:
    case, count, optimal = load_case("bridge"), 40, 0
    for _ in range(count):
        variant = shifted(case.network, rng, 10)
        plan = optimize(variant, case.requirements)
        proof = plan if plan.proven else optimize(variant, case.requirements, Options(effort=Effort.THOROUGH))
        optimal += proof.proven and plan.cost == proof.cost
    return Result(f"{count} × `bridge`: normal effort finds the proven optimum", f"{optimal}", "all", optimal == count)


def least_cost(square: Network, requirements: Requirements, known: int) -> int:
    """By brute force, for a free square of four setups in which a plan of cost `known` is valid.

    Adding to a plan never harms it, and some step always costs 3 or less. So if any cheaper plan is valid, one
    within 3 of the known cost is.
    """
    model = Model(square, requirements)
    design, size = model.design, model.frame.size
    equations, gauge = design.equations.toarray(), model.datum.gauge(size)
    normals, costs = [], []
    for setup in range(4):
        own = np.flatnonzero(design.setup_of_sight == setup)
        options = [c for c in itertools.product(range(requirements.max_reps + 1), repeat=3) if len(set(c) - {0}) <= 1]
        blocks = []
        for counts in options:
            reps = np.zeros(len(square.sights))
            reps[own] = counts
            normal = (equations.T * design.weights(reps)) @ equations
            turn = design.setup_columns[setup, 3]
            blocks.append((normal - np.outer(normal[turn], normal[turn]) / (normal[turn, turn] or 1))[:size, :size])
        normals.append(np.array(blocks))
        costs.append(np.sum(options, axis=1))
    plans = np.array(list(itertools.product(range(len(costs[0])), repeat=4)))
    totals = sum(cost[plans[:, setup]] for setup, cost in enumerate(costs))
    while True:
        near = np.flatnonzero((totals < known) & (totals >= known - 3))
        datum = gauge @ gauge.T
        covariances = (
            np.linalg.inv(sum(n[plans[near, s]] for s, n in enumerate(normals)) + datum + 1e-12 * np.eye(size)) - datum
        )
        hopeful = np.einsum("nii->ni", covariances).max(axis=1) <= model.required[0] ** 2
        points = np.einsum("npapb->npab", covariances[hopeful].reshape(-1, 4, 3, 4, 3))
        valid = near[hopeful][np.linalg.eigvalsh(points).max(axis=(1, 2)) <= model.required[0] ** 2]
        if not len(valid):
            return known
        known = int(totals[valid].min())
