"""Makes the measurements of a plan, with exactly the errors that planning assumes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from scipy.sparse.linalg import spsolve

from .. import capacity
from ..measuring.earth import Earth
from ..measuring.kinds import DISTANCES, SLOPING, Kind
from ..measuring.methods import METHODS, takes_sigma
from ..measuring.seen import true_values
from ..measuring.spans import Span
from ..measuring.units import MGON_PER_RADIAN, RADIANS_PER_GON
from ..messages import InputError, tr
from ..network import Network, Point
from ..planning.analysis import checked_reps
from ..planning.design import Design, Origin
from ..progress import SILENT, Progress
from ..validation import check_network
from .checks import check_options
from .heights import carried_heights
from .survey import AdjustmentOptions, Observation, Survey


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
    earth: Earth | None = None,
) -> Simulation:
    """One observation for each repetition, those already `measured` too. The same seed gives the same values.

    `earth` says more than `scale_factor`, and takes its place.
    """
    check_network(network)
    earth = earth or Earth(scale_factor)
    factor = 1.0 if earth.scale_factor is None else earth.scale_factor
    check_options(AdjustmentOptions(scale_factor=factor, refraction=earth.refraction, undulation=earth.undulation))
    if seed < 0:
        raise InputError(tr("SEED is {seed}, but it must be zero or more.").format(seed=seed))
    planned = checked_reps(network, reps)
    design = Design(network)
    capacity.refuse_above(
        int((planned + design.measured) @ design.measurable), capacity.MAX_OBSERVATIONS, tr("observations")
    )
    generator = np.random.default_rng(seed)
    counts = design.counts(planned)
    means = _means(design, counts, earth, generator)
    sigmas = np.sqrt(design.variance)
    labels = _setup_labels(design)
    observations = []
    for _, members in groupby(range(len(design.kinds)), lambda row: (design.sight[row], design.origin[row])):
        rows = list(members)
        progress.advance(rows[0] / len(design.kinds))
        kinds = [design.kinds[row] for row in rows]
        stated = _stated(design, rows[0], kinds, labels)
        for errors in generator.normal(size=(counts[rows[0]], len(rows))) * sigmas[rows]:
            values = (means[rows] + errors / 1000).tolist()
            cells: dict[str, Any] = {kind.value: _in_range(kind, value) for kind, value in zip(kinds, values)}
            observations.append(Observation(**stated, **cells))
    if all(observation.held for observation in observations):
        raise InputError(tr("The plan measures nothing. Give its sights repetitions in the field reps."))
    points = _with_prior_errors(design, generator)
    survey = Survey(
        *(points, observations, network.instrument, design.frame.dimension, network.systematics),
        projection=earth.projection,
    )
    return Simulation(survey, design.warnings())


def _means(design: Design, counts: np.ndarray, earth: Earth, generator: np.random.Generator) -> np.ndarray:
    """By row of a sight, in metres and gon: the true value with the errors that all its sets share."""
    count, coordinates = len(design.kinds), design.frame.coordinates
    angular = np.array([kind.angular for kind in design.kinds], bool)
    quantities, used = design.rows.quantities, counts[:count] > 0
    heights = carried_heights(coordinates[:, 2], quantities.start[used], quantities.end[used])
    true = true_values(earth, quantities, coordinates[:, :2], heights, np.zeros((count, 2)))[0]
    true /= np.where(angular, RADIANS_PER_GON, 1)
    unknowns = np.zeros(design.width)
    drawn = np.isin(design.origin, [Origin.OFFSET, Origin.CAUSE])
    unknowns += design.equations[drawn].T @ (generator.normal(size=drawn.sum()) * np.sqrt(design.variance[drawn]))
    orientations = design.setup_columns[:, 3][design.setup_columns[:, 3] >= 0]
    unknowns[orientations] = generator.uniform(0, 2 * np.pi * MGON_PER_RADIAN, len(orientations))
    shared = design.equations[:count] @ unknowns + generator.normal(size=count) * np.sqrt(design.floor[:count])
    return true + shared / 1000


def _in_range(kind: Kind, value: float) -> float:
    return value % 400 if kind in (Kind.DIRECTION, Kind.AZIMUTH) else value


def _setup_labels(design: Design) -> list[str]:
    """By row. Each setup, and each sight outside one, has its own: they share no centring."""
    numbers: dict[tuple[int, ...], int] = {}
    rows = zip(design.setup.tolist(), design.sight.tolist(), design.origin.tolist())
    keys = [(setup,) if setup >= 0 else (sight, origin) for setup, sight, origin in rows]
    return [str(numbers.setdefault(key, len(numbers) + 1)) for key in keys]


def _stated(design: Design, row: int, kinds: list[Kind], labels: list[str]) -> dict[str, Any]:
    """A sight's cells besides its values. The adjustment finds the default σ from the method, as the plan did."""
    number = design.sight[row]
    sight, traits = design.network.sights[number], METHODS[design.network.sights[number].method]
    cells: dict[str, Any] = {"start": sight.start, "end": sight.end, "setup": labels[row], "method": sight.method.value}
    if takes_sigma(sight.method, design.frame.dimension):
        cells["sigma"] = sight.sigma
    if Kind.DIRECTION in kinds:
        cells["sigma_dir"] = sight.sigma_dir
    if Kind.HEIGHT_DIFFERENCE in kinds or Kind.ZENITH in traits.sigmas or any(kind in DISTANCES for kind in kinds):
        cells.update(sigma_zen=sight.sigma_zen, sigma_dist=sight.sigma_dist)
    if Kind.HEIGHT_DIFFERENCE in kinds:
        east, north, up = design.vectors[number].tolist()
        span = Span(sight, math.hypot(east, north), up, design.frame.dimension)
        cells["length"] = (span.route if traits.upright else span.way) or None
    if any(kind in SLOPING for kind in kinds):
        cells.update(hi=0.0, ht=0.0)
    return cells


def _with_prior_errors(design: Design, generator: np.random.Generator) -> list[Point]:
    errors, known = (
        generator.normal(size=design.frame.priors.shape) * design.frame.priors / 1000,
        design.frame.priors > 0,
    )
    if known.any():
        errors[known] = spsolve(design.rows.prior_mixing.tocsc(), errors[known])
    return [
        replace(point, **{axis: (getattr(point, axis) or 0) + error for axis, error in zip("xyz", row) if error})
        for point, row in zip(design.network.points, errors.tolist())
    ]
