"""What the live view shows of a network: computed in the background, and free of widgets."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ..algorithms import inputs
from ..algorithms.job import Job
from ..formats import values
from ..geodesy.capacity import MAX_SIGHTS
from ..geodesy.messages import SightplanError, tr
from ..geodesy.network import Network, Requirements
from ..geodesy.planning.analysis import Analysis, analyze, default_reps
from ..layers.network import NetworkLayers
from ..layers.results import ellipse_scale, ellipses_layer
from ..layers.table import Table
from .verdict import Verdict, judge

# The magnification stays until it is this far off, or ellipses would not be seen to grow and shrink.
_STEADY = 5


@dataclass(frozen=True)
class Assessment:
    """Geometries are in `crs`."""

    verdict: Verdict
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    places: dict[str, QgsGeometry] = field(default_factory=dict)
    ellipses: dict[bool | None, list[QgsGeometry]] = field(default_factory=dict)  # by whether the target is met
    undetermined: Sequence[str] = ()
    failing: Sequence[str] = ()  # of the points that have no ellipse to show it
    scale: float | None = None
    fingerprint: str = ""
    warnings: Sequence[str] = ()


def fingerprint(network: Network, requirements: Requirements) -> str:
    """Tells whether a plan is still the one for these inputs. Saving edits reorders features, which is no change."""
    sights = [replace(sight, drawn_length=round(sight.drawn_length or 0, 3)) for sight in network.sights]
    parts = [*network.points, *sights, *network.pairs, network.instrument, network.dimension, requirements]
    return hashlib.sha256("".join(sorted(map(repr, parts))).encode()).hexdigest()[:20]


def assess(job: Job, plan: Any = None, scale: float | None = None) -> Assessment:
    """With the counts of `plan`, a feature source, or else those of the sights. `scale` is the one in use."""
    try:
        layers = inputs.network(job)
    except SightplanError as error:
        return _refused(error, job)
    requirements = inputs.requirements(job)
    try:
        reps = layers.sights.reps() if plan is None else _planned(layers, plan)
        shown = _shown(layers, analyze(layers.network, requirements, reps, False, job.progress), scale)
    except SightplanError as error:
        shown = _refused(error, job)
    return replace(shown, fingerprint=fingerprint(layers.network, requirements), warnings=job.notes.warnings)


def _refused(error: SightplanError, job: Job) -> Assessment:
    verdict = Verdict(tr("The accuracy cannot be computed yet."), False, str(error))
    try:
        points = inputs.points(job)
    except SightplanError:
        return Assessment(verdict)
    places = {p.id: points.grid.point(p.x, p.y) for p in points.points if p.x is not None and p.y is not None}
    return Assessment(verdict, points.grid.crs, places, undetermined=error.ids)


def _planned(layers: NetworkLayers, plan: Any) -> list[int]:
    """A sight that was drawn since counts once, and one that was ruled out since not at all."""
    counts: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for row in Table(plan, tr("sights"), MAX_SIGHTS).rows:
        counts[row.cell("from"), row.cell("to"), row.cell("method")].append(row.get("reps", values.count) or 0)
    reps = []
    for sight, once in zip(layers.network.sights, default_reps(layers.network)):
        planned = counts[sight.start, sight.end, sight.method.value]
        reps.append(once * (planned.pop(0) if planned else 1))
    return reps


def _shown(layers: NetworkLayers, analysis: Analysis, scale: float | None) -> Assessment:
    points, grid = layers.points.points, layers.grid
    suitable = ellipse_scale(0, points, analysis.points)
    scale = scale if scale and 1 / _STEADY < scale / suitable < _STEADY else suitable
    meets = {accuracy.id: accuracy.meets for accuracy in analysis.points}
    ellipses = defaultdict(list)
    for feature in ellipses_layer(grid, points, analysis.points, scale).features():
        ellipses[meets[feature["id"]]].append(feature.geometry())
    paired = {end for pair in analysis.network.pairs for end in (pair.start, pair.end)}
    return Assessment(
        judge(analysis),
        grid.crs,
        {p.id: grid.point(p.x, p.y) for p in points if p.x is not None and p.y is not None},
        dict(ellipses),
        [a.id for a in analysis.points if not a.determined and (a.judged or a.id in paired)],
        [a.id for a in analysis.points if a.determined and a.meets is False and not a.semi_major],
        scale if ellipses else None,
    )
