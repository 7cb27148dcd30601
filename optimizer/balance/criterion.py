"""The criterion matrix: the covariances of an ideal network in the same datum."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...geodesy.planning.design import Origin
from ...geodesy.planning.model import Model
from ...geodesy.solver.freedom import similarity_motions, span_of


def criterion_matrix(model: Model, targets: np.ndarray) -> np.ndarray:
    """Over the judged coordinates, in mm². `targets` has a σ for every point.

    The ideal network gives each point a circle of radius `targets`, independent of the others, but knows no more of
    its position, orientation and scale than the real measurements do. Fixed points, priors, held bearings and inner
    constraints then place it as they place the real one. With just enough of them, that is the S-transformation.
    """
    design, frame = model.design, model.frame
    judged = frame.unknown & frame.judged[:, None]
    counts = design.counts(model.candidates.astype(int))[: len(design.kinds)]
    rows = np.flatnonzero(counts > 0)
    held = rows[design.origin[rows] == Origin.HELD]

    def touched(rows: np.ndarray) -> np.ndarray:
        reached = np.zeros_like(judged)
        for ends in (design.starts, design.ends):
            np.logical_or.at(reached, ends[design.sight[rows]], design.gradients[rows] != 0)
        reached[:, :2] = reached[:, :2].any(axis=1, keepdims=True)
        return reached & frame.in_use

    members = judged | touched(held) | (touched(rows) & (frame.fixed | (frame.priors > 0)))
    roots = 1 / np.broadcast_to(targets[:, None], members.shape)[members]
    unseen = span_of(roots[:, None] / roots.max() * _unseen_motions(model, np.setdiff1d(rows, held))[members])
    priors = frame.priors[members]
    equations = np.vstack(
        [(np.eye(len(roots)) - unseen @ unseen.T) * roots, np.diag(1 / np.where(priors, priors, np.inf))]
    )

    unknown, columns = frame.unknown[members], frame.columns[members & frame.unknown]
    bearings = design.equations[held][:, columns].toarray()
    allowed = null_space(np.vstack([bearings, model.datum.gauge(design.width)[columns].T]))
    root = (allowed @ np.linalg.pinv(equations[:, unknown] @ allowed, 1e-12))[judged[members & frame.unknown]]
    matrix = root @ root.T
    largest = (matrix.diagonal() / np.broadcast_to(targets[:, None], judged.shape)[judged] ** 2).max()
    return matrix / largest if largest > 0 else matrix


def _unseen_motions(model: Model, rows: np.ndarray) -> np.ndarray:
    """points × 3 × d: the shifts, turns and changes of scale that alter none of these measurements."""
    design = model.design
    motions = similarity_motions(model.frame)
    sights = design.sight[rows]
    relative = motions[design.ends[sights]] - motions[design.starts[sights]]
    changes = np.einsum("ra,ram->rm", design.gradients[rows], relative)
    for setup in np.unique(design.setup[rows]):
        directions = (design.setup[rows] == setup) & design.is_direction[rows]
        if directions.any():  # the orientation takes up what they have in common
            changes[directions] -= changes[directions].mean(axis=0)
    changes /= np.linalg.norm(design.gradients[rows], axis=1)[:, None]
    _, sizes, mix = linalg.svd(np.vstack([changes, np.zeros((8, 8))]), full_matrices=False, lapack_driver="gesvd")
    return motions @ mix[sizes < 1e-9].T


def null_space(rows: np.ndarray) -> np.ndarray:
    """An orthonormal basis of what the rows, of any length, leave free. Columns without an entry stay unmixed."""
    lengths = np.linalg.norm(rows, axis=1)
    rows = rows[lengths > 1e-12] / lengths[lengths > 1e-12, None]
    tied = rows.any(axis=0)
    mixed = linalg.null_space(rows[:, tied], 1e-9) if tied.any() else np.zeros((0, 0))
    basis = np.zeros((len(tied), mixed.shape[1]))
    basis[tied] = mixed
    return np.hstack([np.eye(len(tied))[:, ~tied], basis])
