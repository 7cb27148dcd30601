"""Writes the observations in clusters. Gama gives each one orientation, and knows correlations within one only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np
from scipy import sparse

from ...geodesy.adjustment.checks import row_name
from ...geodesy.adjustment.precision import Precision
from ...geodesy.adjustment.readings import Readings, numbered
from ...geodesy.adjustment.survey import REFERENCE
from ...geodesy.measuring.kinds import HEIGHTS, SLOPING, VECTOR, Kind
from ...geodesy.measuring.units import RADIANS_PER_GON
from ...geodesy.messages import InputError, tr
from ...geodesy.network import Method
from .conventions import MGON_PER_CC, PLAN_ONLY
from .elements import cov_mat, element
from .measurements import ELEMENTS

# Gama holds no bearing exactly, and knows no vector without dz: these σ, in cc and mm, come to the same.
HELD_SIGMA = 0.001
WEIGHTLESS_SIGMA = 1e6
_ELEMENT = {field: name for name, (field, _, _) in ELEMENTS.items()}
_OBS, _LEVELLED, _VECTORS = "obs", "height-differences", "vectors"


class ClusterWriter:
    """`values` go with the readings, in metres and radians. `torn` names those whose correlation is lost."""

    def __init__(self, readings: Readings, values: np.ndarray, precision: Precision) -> None:
        self._readings, self._values = readings, values
        to_cc = sparse.diags(np.where(readings.angular, 1 / MGON_PER_CC, 1))
        self._covariance = (to_cc @ precision.covariance @ to_cc).tocsr()
        self._sigmas = np.where(readings.held, HELD_SIGMA, np.sqrt(self._covariance.diagonal()))
        in_plan = set(readings.row_numbers[readings.of(Kind.DX, Kind.DY)].tolist())
        self._tags = [
            _VECTORS if kind in VECTOR and row in in_plan else _LEVELLED if kind in HEIGHTS else _OBS
            for kind, row in zip(readings.kinds, readings.row_numbers.tolist())
        ]
        self.torn: list[str] = []
        self._clusters = self._joined(numbered(self._keys()))

    def _keys(self) -> Iterator[Hashable]:
        readings = self._readings
        circles = {row: own for row, own in zip(readings.row_numbers.tolist(), readings.circle.tolist()) if own >= 0}
        first = {(r.start, r.setup): own for r, own in zip(readings.rows[::-1], readings.circle[::-1]) if own >= 0}
        for tag, row, number in zip(self._tags, readings.rows, readings.row_numbers.tolist()):
            setup = (row.start, row.setup)
            yield (tag, {_OBS: circles.get(number, first.get(setup, setup)), _VECTORS: number}.get(tag))

    def _joined(self, clusters: np.ndarray) -> np.ndarray:
        """Correlated values share a cluster, unless they are of different sorts or of two circles."""
        oriented = set(clusters[self._readings.circle >= 0].tolist())
        for first, second in zip(*sparse.triu(self._covariance, 1).nonzero()):
            kept, gone = sorted((clusters[first], clusters[second]), key=lambda own: own not in oriented)
            if kept == gone:
                continue
            if self._tags[first] == self._tags[second] and gone not in oriented:
                clusters[clusters == gone] = kept
            else:
                self.torn.append(self._readings.name(first))
        return clusters

    def lines(self) -> Iterator[str]:
        members: dict[int, list[int]] = defaultdict(list)
        for number, cluster in enumerate(self._clusters.tolist()):
            members[cluster].append(number)
        for numbers in members.values():
            tag, leader = self._tags[numbers[0]], max(numbers, key=lambda number: self._readings.circle[number])
            station = self._readings.rows[leader].start if tag == _OBS else None
            yield element(tag, {"from": station}, closed=False)
            yield from self._vectors(numbers) if tag == _VECTORS else self._single_values(numbers, station)
            yield f"</{tag}>"

    def _single_values(self, numbers: list[int], station: str | None) -> Iterator[str]:
        yield from ("  " + self._value(number, station) for number in numbers)
        between = sparse.triu(self._covariance[numbers][:, numbers], 1)
        if between.count_nonzero():
            yield cov_mat(between + sparse.diags(self._sigmas[numbers] ** 2))

    def _value(self, number: int, station: str | None) -> str:
        readings = self._readings
        row, kind, value = readings.rows[number], readings.kinds[number], self._values[number]
        attributes: dict[str, str | float | None] = {"from": None if row.start == station else row.start}
        attributes.update({"bs": row.back, "fs": row.end} if kind is Kind.ANGLE else {"to": row.end})
        written = round(value / RADIANS_PER_GON % 400, 11) % 400 if kind.angular else round(value, 10)
        attributes.update(val=written, stdev=self._sigmas[number])
        if kind in HEIGHTS:
            return element("dh", {**attributes, "dist": row.length and row.length / 1000})
        if kind in SLOPING:
            attributes.update(from_dh=row.hi or None, to_dh=row.ht or None)
        marker = Method.HELD_BEARING.value if row.held else REFERENCE if readings.reference[number] else None
        return element(_ELEMENT[kind.value], {**attributes, "extern": marker})

    def _vectors(self, numbers: list[int]) -> Iterator[str]:
        readings, order = self._readings, []
        by_row: dict[int, dict[Kind, int]] = defaultdict(dict)
        for number in numbers:
            by_row[readings.row_numbers[number]][readings.kinds[number]] = number
        for row_number, parts in by_row.items():
            row = readings.survey.observations[row_number]
            if not parts.keys() >= {Kind.DX, Kind.DY}:
                message = tr("{owner} has only one of dx and dy, which Gama cannot hold. Give both, or leave it out.")
                raise InputError(message.format(owner=row_name(row_number, row)), row.ids)
            north_first = [parts[Kind.DY], parts[Kind.DX], parts.get(Kind.DZ, -1)]
            values = [round(self._values[part], 10) if part >= 0 else row.dz or 0.0 for part in north_first]
            attributes = {"from": row.start, "to": row.end, **dict(zip(("dx", "dy", "dz"), values))}
            yield "  " + element("vec", {**attributes, "extern": None if Kind.DZ in parts else PLAN_ONLY})
            order += north_first
        measured = sparse.diags((np.array(order) >= 0).astype(float))
        weightless = WEIGHTLESS_SIGMA**2 * (sparse.identity(len(order)) - measured)
        yield cov_mat(measured @ self._covariance[order][:, order] @ measured + weightless)
