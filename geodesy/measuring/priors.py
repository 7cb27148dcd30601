"""The given coordinates of weighted points, as observations."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..messages import InputError, listed, tr
from ..solver.blocks import improper_rows, symmetric, whitening
from ..solver.frame import Frame

_AXES = {"x": 0, "y": 1, "z": 2}


def prior_mixing(frame: Frame) -> sparse.csr_matrix:
    """The matrix that makes the errors of the priors independent, and leaves each its σ."""
    known = frame.priors > 0
    count = int(known.sum())
    place = np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1)
    entries = {}
    for number, point in enumerate(frame.points):
        for link in point.correlations:
            if link.partner not in frame.index:  # it was deleted
                continue
            if not {link.own, link.other} <= _AXES.keys():
                message = tr("Point {id}: a prior can be correlated in x, y and z only. Correct the field correl.")
                raise InputError(message.format(id=point.id), [point.id])
            pair = place[number, _AXES[link.own]], place[frame.index[link.partner], _AXES[link.other]]
            if min(pair) >= 0 and pair[0] != pair[1]:
                entries[pair] = link.coefficient
    if not entries:
        return sparse.csr_matrix(np.empty((0, 0))) if not count else sparse.identity(count, format="csr")
    correlations = sparse.identity(count) + symmetric(entries, count)
    names = [frame.points[number].id for number in np.nonzero(known)[0][improper_rows(correlations)]]
    if names:
        message = tr("The correlations of the priors of point {ids} contradict each other. Correct them.")
        raise InputError(message.format(ids=listed(names)), names)
    sigmas = frame.priors[known]
    return (sparse.diags(sigmas) @ whitening(correlations) @ sparse.diags(1 / sigmas)).tocsr()
