"""Makes the measurements of a plan, with exactly the errors that planning assumes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from .. import capacity
from ..measuring.kinds import Kind, evaluate
from ..measuring.units import MGON_PER_RADIAN
from ..messages import InputError, tr
from ..network import Method, Network, Point
from ..planning.analysis import checked_reps
from ..planning.design import Design, Origin
from ..progress import SILENT, Progress
from ..validation import check_network
from .checks import check_scale_factor
from .readings import RADIANS_PER_GON
from .survey import VECTOR, Observation, Survey


@dataclass(frozen=True)
class Simulation:
    """The network's coordinates are the truth. Points of `survey` that have a prior are off by its error."""

    survey: Survey
    warnings: list[str]


def simulate(
    network: Network,
    reps: Sequence[int] | None = None,
    seed: int = 0,
    scale_factor: float = 1.0,
    progress: Progress = SILENT,
) -> Simulation:
    """One observation for each repetition, those already `measured` too. The same seed gives the same values."""
    check_network(network)
    check_scale_factor(scale_factor)
    if seed < 0:
        raise InputError(tr("SEED is {seed}, but it must be zero or more.").format(seed=seed))
    planned = checked_reps(network, reps)
    design = Design(network)
    capacity.refuse_above(
        int((planned + design.measured) @ design.measurable), capacity.MAX_OBSERVATIONS, tr("observations")
    )
    generator = np.random.default_rng(seed)
    counts, means = design.counts(planned), _means(design, scale_factor, generator)
    sigmas = np.sqrt(design.variance)
    labels = _setup_labels(design)
    observations = []
    for _, members in groupby(range(len(design.kinds)), lambda row: (design.sight[row], design.origin[row])):
        rows = list(members)
        progress.advance(rows[0] / len(design.kinds))
        kinds = [design.kinds[row] for row in rows]
        stated = _stated(design, rows[0], labels)
        for errors in generator.normal(size=(counts[rows[0]], len(rows))) * sigmas[rows]:
            values = (means[rows] + errors / 1000).tolist()
            cells: dict[str, Any] = {kind.value: _in_range(kind, value) for kind, value in zip(kinds, values)}
            observations.append(Observation(**stated, **cells))
    if all(observation.held for observation in observations):
        raise InputError(tr("The plan measures nothing. Give its sights repetitions in the field reps."))
    points = _with_prior_errors(design, generator)
    return Simulation(Survey(points, observations, network.instrument, design.frame.dimension), design.warnings())


def _means(design: Design, scale_factor: float, generator: np.random.Generator) -> np.ndarray:
    """By row of a sight, in metres and gon: the true value with the errors that all its sets share."""
    count = len(design.kinds)
    angular = np.array([kind.angular for kind in design.kinds], bool)
    on_ground = np.array([kind not in VECTOR for kind in design.kinds], bool)
    vectors = design.vectors[design.sight[:count]] / np.where(on_ground[:, None], [scale_factor, scale_factor, 1], 1)
    true = evaluate(design.kinds, vectors)[0] / np.where(angular, RADIANS_PER_GON, 1)
    of_setups = np.zeros(design.width)
    offsets = design.origin == Origin.OFFSET
    of_setups += design.equations[offsets].T @ (
        generator.normal(size=offsets.sum()) * np.sqrt(design.variance[offsets])
    )
    orientations = design.setup_columns[:, 3][design.setup_columns[:, 3] >= 0]
    of_setups[orientations] = generator.uniform(0, 2 * np.pi * MGON_PER_RADIAN, len(orientations))
    shared = design.equations[:count] @ of_setups + generator.normal(size=count) * np.sqrt(design.floor[:count])
    return true + shared / 1000


def _in_range(kind: Kind, value: float) -> float:
    return value % 400 if kind in (Kind.DIRECTION, Kind.AZIMUTH) else value


def _setup_labels(design: Design) -> list[str]:
    """By row. Each setup, and each sight outside one, has its own: they share no centring."""
    numbers: dict[tuple[int, ...], int] = {}
    rows = zip(design.setup.tolist(), design.sight.tolist(), design.origin.tolist())
    keys = [(setup,) if setup >= 0 else (sight, origin) for setup, sight, origin in rows]
    return [str(numbers.setdefault(key, len(numbers) + 1)) for key in keys]


def _stated(design: Design, row: int, labels: list[str]) -> dict[str, Any]:
    """A sight's cells besides its values: only those σ that the adjustment cannot take from the instrument."""
    number = design.sight[row]
    sight, kind = design.network.sights[number], design.kinds[row]
    cells: dict[str, Any] = {"start": sight.start, "end": sight.end, "setup": labels[row], "method": sight.method.value}
    if sight.method is Method.LEVELLING:
        cells.update(sigma=sight.sigma, length=float(design.routes[number]) or None)
    elif kind in (Kind.HEIGHT_DIFFERENCE, Kind.DZ) or sight.method is Method.PLUMB:
        cells["sigma"] = float(np.sqrt(design.variance[row]))
    elif sight.method is Method.TOTAL_STATION:
        cells.update(sigma_dir=sight.sigma_dir, sigma_zen=sight.sigma_zen, sigma_dist=sight.sigma_dist)
    elif sight.method is not Method.HELD_BEARING:
        others = {Method.DIRECTION: sight.sigma_dir, Method.DISTANCE: sight.sigma_dist}
        cells["sigma"] = sight.sigma or others.get(sight.method)
    return cells


def _with_prior_errors(design: Design, generator: np.random.Generator) -> list[Point]:
    errors = generator.normal(size=design.frame.priors.shape) * design.frame.priors / 1000
    return [
        replace(point, **{axis: (getattr(point, axis) or 0) + error for axis, error in zip("xyz", row) if error})
        for point, row in zip(design.network.points, errors.tolist())
    ]
