"""Where a comparison of two epochs of a plan will see less than the plan's limits promise."""

from __future__ import annotations

import math

import numpy as np

from ..messages import listed, naming, tr
from ..network import LimitKind, Role
from .criteria import SLACK, USUAL_TEST, detection_factor, judged_axes
from .model import Evaluation, Model

# A movement of which the datum leaves less than this share cannot be found.
HIDDEN = 1e-3


def watch_warnings(model: Model, outcome: Evaluation) -> list[str]:
    if model.requirements.limit_kind is not LimitKind.DISPLACEMENT:
        return []
    return [warning for warning in (_of_datum(model, outcome), _of_single_sights(model, outcome)) if warning]


def detectable_in_datum(model: Model, outcome: Evaluation) -> np.ndarray:
    """By point, in mm: the movement that is found with the power although the datum follows part of it.

    NaN for points outside the datum. Those with the role `datum` share one risk of a false alarm and are tested in
    all directions. Their test also uses the other points' shifts, so for them this is an upper bound.
    """
    frame, datum, wanted = model.frame, outcome.solution.datum, model.requirements
    axes, risk = judged_axes(frame, wanted.criterion), 100 - (wanted.confidence or USUAL_TEST)
    references = int((frame.having(Role.DATUM) | frame.fixed.any(axis=1)).sum())
    sizes = np.full(len(frame.points), np.nan)
    for number in np.flatnonzero(datum.points & np.isfinite(outcome.achieved)):
        point, motions = frame.points[number], datum.motions[number]
        counted, own_risk = np.eye(3)[axes[number]], risk
        if point.role is Role.DATUM:
            counted, own_risk = np.eye(3)[frame.unknown[number]], risk / (2 * references)
        elif point.move_dir is not None and axes[number, :2].all():
            counted = np.array([[math.sin(math.radians(point.move_dir)), math.cos(math.radians(point.move_dir)), 0]])
        shown = counted @ (np.eye(3) - motions @ motions.T) @ counted.T
        sizes[number] = np.inf
        if np.linalg.eigvalsh(shown)[0] > HIDDEN:
            back = np.linalg.solve(shown, counted)
            variance = np.linalg.eigvalsh(back @ outcome.covariances[number] @ back.T)[-1]
            sizes[number] = detection_factor(100 - own_risk, wanted.power, len(counted)) * math.sqrt(max(variance, 0))
    return sizes


def _of_datum(model: Model, outcome: Evaluation) -> str:
    frame, sizes = model.frame, detectable_in_datum(model, outcome)
    if np.isinf(sizes).any():
        return tr(
            "The datum rests on so few points that it hides a movement of {ids} in some direction, and all others "
            "would seem to have moved. Give more stable points the role datum."
        ).format(ids=listed(frame.names(np.isinf(sizes))))
    ratios = sizes / model.required
    short = (ratios > 1 + SLACK) & (outcome.achieved <= model.required * (1 + SLACK))
    if not short.any():
        return ""
    worst = int(np.where(short, ratios, 0).argmax())
    if frame.points[worst].role is Role.DATUM:
        message = tr(
            "The limit does not hold for a movement of the reference points {ids}, which are tested against each "
            "other: {worst} must move by up to {size:.1f} mm to be found. Give the role new to any that must be "
            "watched as closely as the others."
        )
    else:
        message = tr(
            "All points carry the datum, which follows part of their movement, so the limit does not hold for {ids}: "
            "{worst} must move by {size:.2f} mm to be found. Give stable points the role datum, or lower the limit."
        )
    return message.format(ids=listed(frame.names(short)), worst=frame.points[worst].id, size=sizes[worst])


def _of_single_sights(model: Model, outcome: Evaluation) -> str:
    """A plan counts a fixed point as a check. The comparison cannot, since it tests whether that point stayed."""
    design, frame = model.design, model.frame
    used = design.measurable & (outcome.reps + design.measured > 0)
    sights = np.bincount(np.append(design.starts[used], design.ends[used]), minlength=len(frame.points))
    return naming(
        frame.names(frame.fixed.any(axis=1) & (sights == 1)),
        tr("Only one sight reaches the reference point {ids}, so a blunder in it would pass for a movement. {advice}"),
        tr("Only one sight reaches each of the reference points {ids}, so a blunder passes for a movement. {advice}"),
        advice=tr("Force a second sight to it into the plan: set its min_reps to 1."),
    )
