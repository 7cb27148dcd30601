"""Covariance matrices that fall into small blocks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def block_numbers(matrix: sparse.spmatrix) -> np.ndarray:
    """For each row of a symmetric matrix, the block that it belongs to."""
    return connected_components(matrix.astype(bool), directed=False)[1]


def diagonal_matrix(entries: np.ndarray) -> sparse.csr_matrix:
    """As `sparse.diags`, without its detour through another format."""
    places = np.arange(len(entries) + 1)
    return sparse.csr_matrix((entries, places[:-1], places), shape=(len(entries),) * 2)


def by_block(matrix: sparse.spmatrix, function: Callable[[np.ndarray], np.ndarray]) -> sparse.csr_matrix:
    """Apply `function` to stacks of the blocks of a symmetric matrix."""
    matrix = matrix.tocsr()
    diagonal = matrix.diagonal()
    if matrix.nnz == np.count_nonzero(diagonal) == len(diagonal):
        return diagonal_matrix(function(diagonal[:, None, None]).ravel())
    block = block_numbers(matrix)
    order, sizes = np.argsort(block, kind="stable"), np.bincount(block)
    parts = []
    for size in np.unique(sizes):
        places = order[sizes[block[order]] == size].reshape(-1, size)
        rows, columns = np.repeat(places, size, axis=1).ravel(), np.tile(places, size).ravel()
        parts.append((function(np.asarray(matrix[rows, columns]).reshape(-1, size, size)).ravel(), rows, columns))
    entries, rows, columns = map(np.concatenate, zip(*parts))
    return sparse.csr_matrix((entries, (rows, columns)), shape=matrix.shape)


def whitening(covariance: sparse.spmatrix) -> sparse.csr_matrix:
    """L⁻¹, where L Lᵀ is the covariance. Raises `LinAlgError` unless that is positive definite."""
    return by_block(covariance, lambda blocks: np.linalg.inv(np.linalg.cholesky(blocks)))


def symmetric(entries: dict[tuple[int, int], float], size: int) -> sparse.csr_matrix:
    """The matrix with these entries off its diagonal. Each needs to be given on one side only."""
    both = {**entries, **{(column, row): entry for (row, column), entry in entries.items()}}
    rows, columns = np.array(list(both), int).reshape(-1, 2).T
    return sparse.csr_matrix((np.array(list(both.values()), float), (rows, columns)), shape=(size, size))


def improper_rows(correlations: sparse.spmatrix) -> np.ndarray:
    """The rows of those blocks of a correlation matrix that are not symmetric and positive definite."""

    def marks(blocks: np.ndarray) -> np.ndarray:
        bounded = np.where(np.abs(blocks) <= 1, blocks, 1.0)
        uneven = np.abs(bounded - bounded.transpose(0, 2, 1)).max(axis=(1, 2)) > 1e-6
        return np.ones_like(blocks) * (uneven | (np.linalg.eigvalsh(bounded)[:, 0] < 1e-12))[:, None, None]

    return np.flatnonzero(by_block(correlations, marks).diagonal())
