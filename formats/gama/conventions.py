"""How a file states axes, angles, numbers and covariances."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import linalg, sparse

from ...geodesy.capacity import MAX_COVARIANCE_ENTRIES, refuse_above
from ...geodesy.messages import tr
from ...geodesy.validation import check_finite
from .. import values
from ..xml_tree import Element

Value = TypeVar("Value")

MGON_PER_CC = 0.1
# In `extern`, which Gama passes through, this marks a vector whose dz was written only because Gama needs one.
PLAN_ONLY = "plan_only"
# Gama knows no grid scale, so an export reduces its distances, and says so in the description in these words.
SCALE_NOTE = "Sightplan reduced the distances to the grid with the scale factor "
BY_LINE_NOTE = "Sightplan reduced each distance to the grid by itself."
_COMPASS = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}
_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")


@dataclass(frozen=True)
class Conventions:
    turn: np.ndarray  # takes the file's x, y and z to east, north and up
    clockwise: bool
    sigma_apriori: float


def read_conventions(network: Element, sigma_apriori: float) -> Conventions:
    axes = one_of(network, "axes-xy", _AXES)
    turn = np.eye(3)
    turn[:2, :2] = np.transpose([_COMPASS[letter] for letter in axes])
    return Conventions(turn, one_of(network, "angles", ("left-handed", "right-handed")) == "left-handed", sigma_apriori)


def one_of(element: Element, name: str, options: tuple[str, ...]) -> str:
    """The first option is the default."""
    spelt = (values.word(element.attributes.get(name)) or options[0]).replace("_", "-")
    if spelt not in options:
        problem = tr("{name}=“{value}” is not supported. Use one of: {known}.")
        raise element.refusal(problem.format(name=name, value=spelt[:40], known=", ".join(options)))
    return spelt


def optional(element: Element, name: str, read: Callable[[object], Value | None]) -> Value | None:
    if name not in element.attributes:
        return None
    with values.located(element.place, name):
        value = read(element.attributes[name])
    if isinstance(value, float):
        check_finite(element.place, name, value)
    return value


def required(element: Element, name: str, read: Callable[[object], Value | None]) -> Value:
    value = optional(element, name, read)
    if value is None:
        raise element.refusal(tr("the attribute {name} is missing. Add it.").format(name=name))
    return value


def covariance_of(cluster: Element, size: int) -> sparse.csr_matrix | None:
    """The cluster's <cov-mat>, which holds the upper band by rows."""
    found = [child for child in cluster.children if child.name == "cov-mat"]
    if not found or not size:
        return None
    element = found[-1]
    element.allow(("dim", "band"), text=True)
    band = min(required(element, "band", values.count), max(size - 1, 0))
    expected = size * (band + 1) - band * (band + 1) // 2
    refuse_above(expected, MAX_COVARIANCE_ENTRIES, tr("numbers in one <cov-mat>"))
    entries = element.text.split(maxsplit=expected)
    if len(found) > 1 or required(element, "dim", values.count) != size or len(entries) != expected:
        problem = tr("one matrix with dim=“{size}” and {count} numbers is needed here. Correct it.")
        raise element.refusal(problem.format(size=size, count=expected))
    with values.located(element.place, "cov-mat"):
        numbers = np.array([values.number(entry) for entry in entries], float)
    widths = np.minimum(band + 1, size - np.arange(size))
    rows = np.repeat(np.arange(size), widths)
    columns = rows + np.arange(expected) - np.repeat(np.cumsum(widths) - widths, widths)
    bands = np.zeros((band + 1, size))
    bands[columns - rows, rows] = numbers
    upper = sparse.csr_matrix((numbers, (rows, columns)), shape=(size, size))
    upper.eliminate_zeros()
    if not ((upper.diagonal() > 0).all() and (np.abs(numbers) < 1e24).all()):
        raise element.refusal(tr("a variance is not positive, or not plausible. Correct it."))
    try:
        linalg.cholesky_banded(bands, lower=True)
    except linalg.LinAlgError:
        problem = tr("it is not positive definite, so it is no covariance matrix. Check band, and the numbers' order.")
        raise element.refusal(problem) from None
    return (upper + sparse.triu(upper, 1).T).tocsr()


def coefficients_of(covariance: sparse.spmatrix) -> Iterator[tuple[int, int, float]]:
    """Each correlated pair once, the lower index first, with its correlation coefficient."""
    sigmas, upper = np.sqrt(covariance.diagonal()), sparse.triu(covariance, 1).tocsr()
    upper.eliminate_zeros()
    pairs = upper.sorted_indices().tocoo()
    coefficients = pairs.data / (sigmas[pairs.row] * sigmas[pairs.col])
    return zip(pairs.row.tolist(), pairs.col.tolist(), coefficients.tolist())
