"""The text of a gama-local file's elements."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ...geodesy.messages import InputError, tr


def element(name: str, attributes: Mapping[str, str | float | None], closed: bool = True) -> str:
    written = "".join(f' {key}="{attribute(value)}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{written}{'/' if closed else ''}>"


def attribute(value: str | float) -> str:
    if not isinstance(value, str):
        return np.format_float_positional(value + 0.0, precision=15, fractional=False, trim="-")
    if re.search("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", value):
        message = tr("The point id {id!r} has a control character, which XML cannot hold. Rename the point.")
        raise InputError(message.format(id=value), [value])
    return html.escape(value)


def cov_mat(covariance: sparse.spmatrix) -> str:
    """Its upper band by rows, as narrow as it can be."""
    size, (rows, columns) = covariance.shape[0], covariance.nonzero()
    band = int((columns - rows).max())
    diagonals = np.column_stack([np.pad(covariance.diagonal(k), (0, k)) for k in range(band + 1)])
    entries = diagonals[np.add.outer(range(size), range(band + 1)) < size]
    return f'  <cov-mat dim="{size}" band="{band}">{" ".join(map(attribute, entries))}</cov-mat>'
