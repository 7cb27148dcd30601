"""A comparison of epochs from start to end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..adjustment import Survey
from ..messages import DatumError, InputError, SightplanError, tr
from ..network import Point, Role
from ..progress import SILENT, Progress
from ..solver.threads import one_blas_thread
from . import findings
from .change import EpochPair
from .epochs import Epoch, in_order, originals
from .free import FreeEpoch, adjust_freely
from .reference import Reference
from .result import Comparison, ComparisonOptions, Displacement

# In mm. Choosing the datum turns a free epoch as if the angle were small. If that could cost more, it is done again.
LINEAR = 0.005


@one_blas_thread()
def compare_epochs(
    survey: Survey, epochs: Sequence[Epoch], options: ComparisonOptions | None = None, progress: Progress = SILENT
) -> Comparison:
    """The shifts of each later epoch since the first. `survey` gives all but the observations.

    Epochs whose names are all dates are sorted. Raises `BlunderError` rather than report a blunder as a movement.
    """
    options = options or ComparisonOptions()
    _check(epochs, options)
    epochs, warnings = in_order(epochs)
    known = {point.id for point in survey.points}
    observed = dict.fromkeys(name for epoch in epochs for row in epoch.observations for name in row.ids)
    forgotten = [name for name in observed if name not in known]
    if forgotten:
        result = _with_forgotten(survey, epochs, options, progress.never_back(), forgotten)
    else:
        result = _compare_all(survey, epochs, options, progress.never_back())
    progress.advance(1)
    return replace(result, warnings=warnings + result.warnings)


def _with_forgotten(
    survey: Survey, epochs: Sequence[Epoch], options: ComparisonOptions, progress: Progress, forgotten: list[str]
) -> Comparison:
    """Unlisted points are left out, as in an adjustment, unless others are reached only through them."""

    def count(result: Comparison) -> int:
        return sum(shift.length is not None for change in result.changes for shift in change.shifts)

    def with_stations() -> Comparison | None:
        wider = replace(survey, points=[*survey.points, *(Point(name, role=Role.STATION) for name in forgotten)])
        try:
            result, own = _compare_all(wider, epochs, options, progress.part(0.5, 1)), slice(len(survey.points))
        except (DatumError, InputError):
            return None
        changes = [replace(change, shifts=change.shifts[own]) for change in result.changes]
        warnings = [findings.of_forgotten(forgotten), *result.warnings]
        return replace(result, points=result.points[own], changes=changes, warnings=warnings)

    try:
        without = _compare_all(survey, epochs, options, progress.part(0, 0.5))
    except (DatumError, InputError):
        if (result := with_stations()) and count(result):
            return result
        raise
    watched = {point.id for point in survey.points if point.role is not Role.STATION}
    first, *later = (watched.intersection(name for row in e.observations for name in row.ids) for e in epochs)
    result = with_stations() if count(without) < sum(len(first & seen) for seen in later) else None
    return result if result and count(result) > count(without) else without


def _compare_all(survey: Survey, epochs: Sequence[Epoch], options: ComparisonOptions, progress: Progress) -> Comparison:
    everything = replace(survey, observations=[row for epoch in epochs for row in epoch.observations])
    survey = replace(survey, observations=epochs[0].observations, dimension=everything.working_dimension())
    share, notes = 1 / (len(epochs) + 1), findings.Findings()
    with _naming(epochs[0]):
        reference = Reference(survey, options.adjustment, progress.part(0, share))
        part = progress.part(share, 2 * share)
        first = adjust_freely(survey, epochs[0], reference, reference.origin, options.adjustment, part)
    notes.add(epochs[0].name, [*first.warnings, *findings.of_epoch(first.summary, options)])
    changes, copied = [], originals(epochs)
    observed = {name for row in everything.observations for name in row.ids}
    unused = frozenset(p.id for p in survey.points if p.role is not Role.NEW and p.id not in observed)
    compared = {p.id for p in survey.points if p.role is not Role.STATION} - unused
    for number, epoch in enumerate(epochs[1:], 2):
        with _naming(epoch):
            part = progress.part(number * share, (number + 1) * share)
            later, pair = _compare(survey, epoch, first, reference, options, part)
        by_id = {shift.id: shift for shift in pair.change.shifts}
        change = replace(pair.change, shifts=[by_id.get(point.id) or Displacement(point.id) for point in survey.points])
        change = replace(change, epoch=replace(change.epoch, copy_of=copied[number - 1]))
        notes.add(epoch.name, [*later.warnings, *findings.of_epoch(change.epoch, options)])
        notes.add(epoch.name, list(findings.of_change(change, compared, pair.strained, reference.implied)))
        changes.append(change)
    warnings = [*findings.of_held_bearings(survey), *filter(None, [findings.of_jumps(changes)]), *notes.texts()]
    return Comparison(
        options, survey.dimension, reference.adjusted, first.summary, changes, warnings, survey.systematics, unused
    )


def _check(epochs: Sequence[Epoch], options: ComparisonOptions) -> None:
    if len(epochs) < 2:
        raise InputError(
            tr(
                "A comparison needs two epochs or more, and there is {count}. Give the observations a field epoch "
                "with a date or a name, or give the later ones as LATER_OBSERVATIONS."
            ).format(count=len(epochs))
        )
    if not 100 - options.adjustment.test_confidence < options.power < 100:
        message = tr("POWER is {value:g}, but it is a percentage such as 80. Correct it.")
        raise InputError(message.format(value=options.power))


@contextmanager
def _naming(epoch: Epoch) -> Iterator[None]:
    try:
        yield
    except SightplanError as error:
        error.args = (findings.in_epochs([epoch.name], str(error)),)
        raise


def _compare(
    survey: Survey, epoch: Epoch, first: FreeEpoch, reference: Reference, options: ComparisonOptions, progress: Progress
) -> tuple[FreeEpoch, EpochPair]:
    shape = reference.origin.shape
    start = reference.origin + first.estimate.values.reshape(shape) / 1000
    later = adjust_freely(survey, epoch, reference, start, options.adjustment, progress)
    pair = EpochPair(first, later, reference, options, progress)
    placed = pair.shifts.determined
    if len(reference.axes) == 1 or not placed.any():
        return later, pair
    turned = np.abs(later.estimate.values - first.estimate.values - pair.shifts.values)[placed].max()
    there = start[placed.reshape(shape).any(axis=1)]
    radius = 1000 * np.linalg.norm(np.nan_to_num(there[:, :2] - there[:, :2].mean(axis=0)), axis=1).max()
    if turned**2 > LINEAR * radius > 0:
        start = start + (pair.shifts.values * placed).reshape(shape) / 1000
        later = adjust_freely(survey, epoch, reference, start, options.adjustment, progress)
        pair = EpochPair(first, later, reference, options, progress)
    return later, pair
