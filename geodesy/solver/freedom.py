"""How a network can still move when its measurements are kept."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..progress import SILENT, Progress
from .factor import Factor
from .frame import Frame

# Generic motions stand for all the others; a datum takes up eight at most.
SAMPLE = 12
STILL = 1e-8  # motions have unit length, and a coordinate that moves less does not move
ALIKE = 1e-6
MOST_SEEDS = 200


@dataclass(frozen=True)
class Freedom:
    held: np.ndarray  # unknowns whose fixing leaves no freedom
    motions: np.ndarray  # points × 3 × at most SAMPLE


def find_freedom(
    frame: Frame, equations: sparse.csr_matrix, held: np.ndarray | None = None, progress: Progress = SILENT
) -> Freedom:
    """The rank is a matter of geometry alone, so it is found without the weights."""
    held = np.zeros(equations.shape[1], bool) if held is None else held
    if frame.common:
        own = equations.shape[1] - frame.common
        found = find_freedom(frame.with_common(0), equations[:, :own], held[:own], progress)
        return Freedom(np.append(found.held, held[own:]), found.motions)
    lengths = row_lengths(equations[:, : frame.size])
    scaled = sparse.diags(1 / np.where(lengths > 0, lengths, np.inf)) @ equations if len(lengths) else equations
    # Orientations and offsets have units of their own: bring their columns, then all rows, to length 1.
    scales = row_lengths(scaled.T.tocsr())
    scales[: frame.size] = 1
    scaled = equations @ sparse.diags(1 / np.where(scales > 0, scales, 1)) if len(scales) else equations
    lengths = row_lengths(scaled)
    scaled = sparse.diags(1 / np.where(lengths > 0, lengths, 1)) @ scaled if len(lengths) else scaled
    idle = row_lengths(scaled.T.tocsr()) == 0
    factor = Factor(scaled.tocsr(), held | idle, frame.columns, find_rank=True, progress=progress)
    motions = span_of(factor.free_motions(SAMPLE)[: frame.size], 1e-12)
    unseen = np.flatnonzero((idle & ~held)[: frame.size])
    if len(unseen):
        loose = np.zeros((frame.size, min(len(unseen), SAMPLE)))
        loose[unseen] = span_of(np.random.default_rng(0).normal(size=(len(unseen), loose.shape[1])))
        motions = np.hstack([motions, loose])
    return Freedom(factor.held, frame.per_point(motions))


def row_lengths(matrix: sparse.csr_matrix) -> np.ndarray:
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return np.sqrt(np.bincount(rows, matrix.data**2, matrix.shape[0]))


def span_of(columns: np.ndarray, tolerance: float = STILL) -> np.ndarray:
    """An orthonormal basis of what the columns reach by more than `tolerance`. Zero rows stay exactly zero."""
    if not columns.size:
        return np.zeros((len(columns), 0))
    _, sizes, mix = linalg.svd(columns, full_matrices=False, lapack_driver="gesvd")
    real = sizes > tolerance * max(sizes[0], 1)
    return columns @ (mix[real].T / sizes[real])


def similarity_motions(frame: Frame) -> np.ndarray:
    """points × 3 × 8: shifts in x, y and z, the turn about z, horizontal and vertical scale, and two tilts."""
    centred = np.nan_to_num(frame.coordinates) * frame.in_use
    centred = centred - centred.mean(axis=0)
    x, y, z = (centred / max(np.abs(centred).max(), 1e-3)).T
    one, nil = np.ones_like(x), np.zeros_like(x)
    motions = [(one, nil, nil), (nil, one, nil), (nil, nil, one), (y, -x, nil), (x, y, nil)]
    motions += [(nil, nil, z), (z, nil, -x), (nil, z, -y)] if frame.dimension == 3 else [(nil, nil, nil)] * 3
    return np.array(motions).transpose(2, 1, 0) * frame.in_use[:, None]


def moving_with(motions: np.ndarray, allowed: np.ndarray, seed: np.ndarray) -> np.ndarray:
    """Which points follow the `allowed` motions that fit the coordinates in `seed` (points × 3)."""
    mix = np.linalg.lstsq(allowed[seed], motions[seed], rcond=1e-9)[0]
    return np.abs(motions - allowed @ mix).max(axis=(1, 2), initial=0) <= ALIKE * np.abs(motions[seed]).max() + STILL


def largest_body(
    frame: Frame, motions: np.ndarray, allowed: np.ndarray, among: np.ndarray, links: sparse.csr_matrix
) -> np.ndarray:
    """The largest set of the points `among` that moves as one, by `allowed` motions alone."""
    if not motions.size or not among.any():
        return among
    allowed = allowed * frame.unknown[:, :, None]
    if moving_with(motions, allowed, frame.unknown & among[:, None])[among].all():
        return among
    full_rank = span_of(allowed[among].reshape(-1, allowed.shape[2])).shape[1]
    best, tried = np.zeros_like(among), ~among
    degrees = np.diff(links.indptr)
    for start in [point for point in np.argsort(-degrees, kind="stable") if among[point]][:MOST_SEEDS]:
        if tried[start]:
            continue
        seed = np.zeros_like(among)
        for point in _outwards(links, degrees, start):
            seed[point] = among[point]
            if seed.sum() > 4 or span_of(allowed[seed].reshape(-1, allowed.shape[2])).shape[1] >= full_rank:
                break
        body = among & moving_with(motions, allowed, frame.unknown & seed[:, None])
        coordinates = frame.unknown & body[:, None]
        # Any one or two loose points can be fitted; a body keeps some shape.
        if span_of(motions[coordinates]).shape[1] < coordinates.sum():
            tried = tried | body
            best = max(best, body, key=np.sum)
        if 2 * best.sum() > among.sum():
            break
    return best


def _outwards(links: sparse.csr_matrix, degrees: np.ndarray, start: int) -> Iterator[int]:
    """Points in breadth-first order, the best connected first."""
    queue, seen = deque([start]), {start}
    while queue:
        point = queue.popleft()
        yield point
        neighbours = set(links.indices[links.indptr[point] : links.indptr[point + 1]].tolist()) - seen
        seen |= neighbours
        queue.extend(sorted(neighbours, key=lambda neighbour: (-degrees[neighbour], neighbour)))


def link_graph(count: int, starts: np.ndarray, ends: np.ndarray) -> sparse.csr_matrix:
    """Which points a measurement joins."""
    one_way = sparse.csr_matrix((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    return (one_way + one_way.T).tocsr()
