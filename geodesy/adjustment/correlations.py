"""The correlations that observations state between their values."""

from __future__ import annotations

from collections import Counter

from scipy import sparse

from ..messages import InputError, listed, tr
from ..solver.blocks import improper_rows
from .readings import Readings


def stated_correlations(readings: Readings) -> dict[tuple[int, int], float]:
    """By pair of values. A partner that was deleted, or says nothing in this dimension, is skipped."""
    observations = readings.survey.observations
    if not any(row.correlations for row in observations):
        return {}
    uses = Counter(row.label for row in observations)
    labelled = {row.label: number for number, row in enumerate(observations)}
    places = {
        (number, row.field_of(kind)): place
        for place, (number, row, kind) in enumerate(zip(readings.row_numbers.tolist(), readings.rows, readings.kinds))
        if not row.held
    }
    entries = {}
    for number, row in enumerate(observations):
        for link in row.correlations:
            if uses[link.partner] > 1:
                message = tr("Observation {name} is correlated with {label}, which several rows have as label. Rename.")
                raise InputError(message.format(name=row.name, label=link.partner), row.ids)
            own, other = places.get((number, link.own)), places.get((labelled.get(link.partner, -1), link.other))
            if own is not None and other is not None and own != other:
                entries[own, other] = link.coefficient
    return entries


def check_correlations(readings: Readings, correlations: sparse.csr_matrix) -> None:
    wrong = improper_rows(correlations)
    if len(wrong):
        message = tr("The correlations of observation {names} contradict each other. Correct the field correl.")
        raise InputError(message.format(names=listed(map(readings.name, wrong))), readings.rows[wrong[0]].ids)
