"""Sparse least squares by frontal QR, with only those parts of the inverse that are asked for.

Unknowns are eliminated a few dozen at a time, in an order that keeps the front of unknowns in play small.
QR on the equations themselves loses half as many digits as normal equations would, which matters when σ
spans six orders of magnitude.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..capacity import MAX_FACTOR_SIZE
from ..messages import InputError, tr
from ..progress import SILENT, Progress
from .frame import assemble

STEP = 64
# Among equations of unit length, a pivot below this is rounding noise.
RANK_TOLERANCE = 1e-8


@dataclass
class Front:
    own: np.ndarray  # the unknowns eliminated here
    rest: np.ndarray  # those carried on, as places in the order of elimination
    triangle: np.ndarray  # R[own, own]
    coupling: np.ndarray  # R[own, rest]
    rows: np.ndarray  # the equations that enter here


class Factor:
    """R with RᵀR = AᵀA, where A is `equations` and the `held` unknowns stay at zero.

    Each row of `together` lists unknowns (or -1) whose joint covariance `invert` returns. With `find_rank`,
    unknowns that the equations leave free are added to `held`; the equations should then have unit length.
    The last `common` unknowns may be in any equation, so they are eliminated last.
    """

    def __init__(
        self,
        equations: sparse.csr_matrix,
        held: np.ndarray,
        together: np.ndarray | None = None,
        find_rank: bool = False,
        progress: Progress = SILENT,
        common: int = 0,
    ) -> None:
        self.held = held.copy()
        self._progress = progress
        active = np.flatnonzero(~held)
        together = np.empty((0, 1), int) if together is None else together
        cliques = sparse.vstack([abs(equations), assemble(together, np.ones(together.shape), len(held))], "csr")
        local, dense = np.split(active, [np.searchsorted(active, len(held) - common)])
        self._order = np.append(local[_elimination_order(cliques[:, local])], dense)
        place = np.full(len(held) + 1, -1)
        place[self._order] = np.arange(len(active))
        # A point's unknowns go together. Directions alone would part all heights from their positions, and the
        # front would then hold every target of a setup at once.
        turn = place.copy()
        turn[together] = place[together].max(axis=1, keepdims=True)
        self._order = self._order[np.argsort(turn[self._order], kind="stable")]
        place[self._order] = np.arange(len(active))
        self._together = place[together]
        self._equations = equations[:, self._order].tocsr()
        self._fronts: list[Front] = []
        self._free: list[tuple[np.ndarray, np.ndarray]] = []
        if len(active):
            self._eliminate(cliques[:, self._order].tocsr(), find_rank)

    def _eliminate(self, cliques: sparse.csr_matrix, find_rank: bool) -> None:
        count, size = self._equations.shape
        steps = -(-size // STEP)
        step_of = np.arange(size) * steps // size
        first = np.full(cliques.shape[0], steps)
        filled = np.diff(cliques.indptr) > 0
        if filled.any():
            first[filled] = np.minimum.reduceat(step_of[cliques.indices], cliques.indptr[:-1][filled])
        entry = step_of.copy()
        np.minimum.at(entry, cliques.indices, np.repeat(first, np.diff(cliques.indptr)))
        _refuse_wide(entry, step_of, steps)
        self._together_at = _grouped(first[count:], steps)
        rest, carried = np.empty(0, int), np.empty((0, 0))
        for step, (rows, entering) in enumerate(zip(_grouped(first[:count], steps), _grouped(entry, steps))):
            self._progress.check()
            unknowns = np.union1d(rest, entering)
            width = int(np.searchsorted(step_of[unknowns], step, "right"))
            block = np.zeros((len(carried), len(unknowns)))
            block[:, np.searchsorted(unknowns, rest)] = carried
            for part in _batches(rows, len(unknowns)):
                block = _triangular(np.vstack([block, self._dense(part, unknowns)]))
            own, rest = unknowns[:width], unknowns[width:]
            kept = width
            if find_rank and np.abs(block.diagonal()[:width]).min() < np.sqrt(RANK_TOLERANCE):
                turn, triangle, pivots = linalg.qr(block[:width, :width], pivoting=True, check_finite=False)
                block[:width] = np.hstack([triangle, turn.T @ block[:width, width:]])
                own, kept = own[pivots], int((np.abs(triangle.diagonal()) > RANK_TOLERANCE).sum())
                self.held[self._order[own[kept:]]] = True
            self._free.append((own[kept:], block[:kept, kept:width].copy()))
            self._fronts.append(Front(own[:kept], rest, block[:kept, :kept].copy(), block[:kept, width:].copy(), rows))
            carried = block[kept:, width:]

    def _dense(self, rows: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
        matrix = self._equations
        lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
        entries = np.repeat(matrix.indptr[rows] - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        block = np.zeros((len(rows), len(unknowns)))
        block[np.repeat(np.arange(len(rows)), lengths), np.searchsorted(unknowns, matrix.indices[entries])] = (
            matrix.data[entries]
        )
        return block

    def forward(self, right: np.ndarray) -> np.ndarray:
        """R⁻ᵀ right. The squared length of a column is the variance of that function of the unknowns."""
        work = np.array(right[self._order], dtype=float)
        for front in self._fronts:
            self._progress.check()
            work[front.own] = _substitute(front.triangle, work[front.own], transposed=True)
            work[front.rest] -= front.coupling.T @ work[front.own]
        return work

    def backward(self, work: np.ndarray) -> np.ndarray:
        """R⁻¹ work, by unknown. Overwrites `work`."""
        for front, (free, coupling) in zip(reversed(self._fronts), reversed(self._free)):
            self._progress.check()
            known = work[front.own] - front.coupling @ work[front.rest] - coupling @ work[free]
            work[front.own] = _substitute(front.triangle, known)
        result = np.zeros((len(self.held), *work.shape[1:]))
        result[self._order] = work
        return result

    def solve(self, right: np.ndarray) -> np.ndarray:
        """(AᵀA)⁻¹ right."""
        return self.backward(self.forward(right))

    def free_motions(self, most: int) -> np.ndarray:
        """Up to `most` generic changes of the unknowns that no equation notices; needs `find_rank`."""
        free = self.held[self._order]
        count = int(free.sum())
        work = np.zeros((len(free), min(count, most)))
        work[free] = np.eye(count) if count <= most else np.random.default_rng(0).normal(size=(count, most))
        return self.backward(work)

    def invert(self) -> tuple[np.ndarray, np.ndarray]:
        """aᵀ(AᵀA)⁻¹a for each equation a, and the covariance block of each row of `together`.

        Works back through the fronts with a square root T of each front's covariance, T Tᵀ.
        """
        leverages = np.zeros(self._equations.shape[0])
        blocks = np.zeros((*self._together.shape, self._together.shape[1]))
        unknowns, root = np.empty(0, int), np.empty((0, 0))
        for step in reversed(range(len(self._fronts))):
            self._progress.check()
            front, members = self._fronts[step], self._together_at[step]
            later = root[np.searchsorted(unknowns, front.rest)]
            if later.size:
                later = np.transpose(np.linalg.qr(later.T, mode="r"))
            width = len(front.own)
            upper = _substitute(front.triangle, np.hstack([np.eye(width), -front.coupling @ later]))
            root = np.vstack([upper, np.hstack([np.zeros((len(later), width)), later])])
            unknowns = np.concatenate([front.own, front.rest])
            for part in _batches(front.rows, len(unknowns)):
                leverages[part] = ((self._dense(part, unknowns) @ root) ** 2).sum(axis=1)
            places = self._together[members]
            rows = root[np.searchsorted(unknowns, places)] * (places >= 0)[:, :, None]
            blocks[members] = rows @ rows.transpose(0, 2, 1)
        return leverages, blocks


def _elimination_order(cliques: sparse.csr_matrix) -> np.ndarray:
    if cliques.shape[1] <= STEP:
        return np.arange(cliques.shape[1])
    pattern = cliques.astype(bool)
    return reverse_cuthill_mckee((pattern.T @ pattern).tocsr(), symmetric_mode=True)


def _grouped(steps: np.ndarray, count: int) -> list[np.ndarray]:
    """For each step below `count`, the indexes that have it."""
    order = np.argsort(steps, kind="stable")
    return np.split(order, np.searchsorted(steps[order], np.arange(1, count + 1)))[:count]


def _batches(rows: np.ndarray, width: int) -> list[np.ndarray]:
    size = max(4 * width, 2000)
    return [rows[start : start + size] for start in range(0, max(len(rows), 1), size)]


def _triangular(block: np.ndarray) -> np.ndarray:
    """The square R of a block of equations. Heavy rows go first, or they would swamp the light ones."""
    square = np.zeros((block.shape[1],) * 2)
    if len(block):
        upper = np.linalg.qr(block[np.argsort(-np.abs(block).max(axis=1), kind="stable")], mode="r")
        square[: len(upper)] = upper
    return square


def _substitute(triangle: np.ndarray, right: np.ndarray, transposed: bool = False) -> np.ndarray:
    if not right.size:
        return right
    return linalg.solve_triangular(triangle, right, trans=int(transposed), check_finite=False)


def _refuse_wide(entry: np.ndarray, step_of: np.ndarray, steps: int) -> None:
    widths = np.cumsum(np.bincount(entry, minlength=steps)) - np.searchsorted(step_of, np.arange(steps))
    if STEP * int(widths.sum()) + 8 * int(widths.max()) ** 2 > MAX_FACTOR_SIZE:
        raise InputError(
            tr(
                "The network is above the size limit: its sights tie {count:,} unknowns together at once. "
                "Leave out the longest sights, or split it into parts."
            ).format(count=int(widths.max()))
        )
