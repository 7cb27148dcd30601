"""Estimates as a surveyor states them: a σ for each group, systematic errors, and an instrument to plan with."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from ..measuring.instrument import Instrument
from ..measuring.systematics import Cause
from ..messages import tr
from ..solver.frame import unit_rows
from .components import Components, by_group, group_keys, group_sums
from .iteration import LeastSquaresStep
from .precision import Family, Precision
from .readings import Readings
from .result import SystematicEstimate, VarianceComponent
from .statistics import sigma_ratio_limits

# The field of `Instrument` that each family estimates, and the one with its part per km.
_FIELDS = {
    Family.ANGLE: ("direction", None),  # unless there are directions, which come later
    Family.DIRECTION: ("direction", None),
    Family.ZENITH: ("zenith", None),
    Family.DISTANCE: ("distance", "distance_ppm"),
    Family.AZIMUTH: ("gyro", None),
    Family.PLUMB: ("plumb", None),
}


def describe_components(
    fit: LeastSquaresStep, precision: Precision, found: Components, confidence: float
) -> list[VarianceComponent]:
    redundancy, centring = group_sums(fit, precision, found.factors)[0], len(precision.groups)
    components = []
    for group, (instrument, family) in enumerate(group_keys(precision)):
        if not found.wanted[group]:
            continue
        if group < centring:
            sigmas = precision.nominal[precision.group == group]
            count, a_priori = len(sigmas), float(np.median(sigmas))
        else:
            count = len(np.unique(fit.solver.sight[fit.linear.estimated_floors[group - centring] > 0]))
            a_priori = float(fit.unknowns.usual_centring[group - centring])
        sigma = a_priori * math.sqrt(found.factors[group])
        freedom, interval = None, None
        if found.estimated[group]:
            freedom = float(found.freedom[group])
            lower, upper = sigma_ratio_limits(max(freedom, 1), confidence)
            interval = sigma / upper, sigma / lower
        components.append(
            VarianceComponent(instrument, family, count, float(redundancy[group]), a_priori, sigma, interval, freedom)
        )
    return components


def with_centring(instrument: Instrument, components: list[VarianceComponent]) -> Instrument:
    estimates = {c.family.value: c.sigma for c in components if c.family in (Family.CENTRING, Family.CENTRING_Z)}
    return replace(instrument, **estimates)


def systematic_estimates(fit: LeastSquaresStep, unit: float) -> list[SystematicEstimate]:
    """`unit` is the σ₀ that scales the accuracies."""
    rows = fit.unknowns.rows
    if not rows.causes:
        return []
    prisms = {number: row.prism for number, row in zip(rows.quantities.prism.tolist(), fit.unknowns.readings.rows)}
    sigmas = unit * np.sqrt(fit.solution.variances(unit_rows(rows.cause_columns, rows.width)))
    table = np.column_stack([-fit.change[rows.cause_columns], sigmas, rows.cause_sigmas]).tolist()
    # The additive constants come first, in the order of their prisms.
    return [
        SystematicEstimate(cause, prisms[number] if cause is Cause.ADDITIVE else None, *table[number])
        for number, cause in enumerate(rows.causes)
    ]


def planning_instrument(readings: Readings, precision: Precision, factors: np.ndarray) -> tuple[Instrument, list[str]]:
    """The instrument with the σ that the values ended up with, and a note if there were several to choose from."""
    given = readings.survey.instrument
    counts = by_group(precision, np.ones(len(readings)))
    totals: dict[str | None, float] = {}
    for (name, family), count in zip(precision.groups, counts):
        if family in (Family.DIRECTION, Family.ANGLE, Family.ZENITH, Family.DISTANCE):
            totals[name] = totals.get(name, 0) + count
    main = max(totals, key=lambda name: totals[name], default=None)
    changes: dict[str, float] = {}
    for family, (field, per_km) in _FIELDS.items():
        groups = [group for group, key in enumerate(precision.groups) if key[1] is family]
        if not groups:
            continue
        group = max(groups, key=lambda group: (precision.groups[group][0] == main, counts[group]))
        members, ratio = precision.group == group, math.sqrt(factors[group])
        sigma, ppm = getattr(given, field), getattr(given, per_km) if per_km else 0.0
        if precision.own[members].mean() > 0.5:
            sigma, ppm = _stated(precision.nominal[members], readings.values[members] / 1000 if per_km else None)
            sigma /= math.sqrt(2) if family is Family.ANGLE else 1
        changes[field] = sigma * ratio
        if per_km:
            changes[per_km] = ppm * ratio
    note = tr("There are several instruments. The SIGMA outputs are those of {name}, which has the most values.")
    return replace(given, **changes), [note.format(name=main or tr("the unnamed one"))] if len(totals) > 1 else []


def _stated(sigmas: np.ndarray, km: np.ndarray | None) -> tuple[float, float]:
    """The σ that the table states: a + b·km where they follow such a line, else their median."""
    if km is not None and np.ptp(sigmas) > 1e-6 * sigmas.max():
        (constant, ppm), misfit = nnls(np.column_stack([1 / sigmas, km / sigmas]), np.ones(len(sigmas)))
        if constant > 1e-3 * sigmas.min() and misfit < 0.1 * math.sqrt(len(sigmas)):
            return float(constant), float(ppm)
    return float(np.median(sigmas)), 0.0
