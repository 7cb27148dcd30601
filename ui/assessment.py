"""What the live view shows of a network: computed in the background, and free of widgets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ..algorithms import inputs
from ..algorithms.job import Job
from ..geodesy.messages import SightplanError, listed, tr
from ..geodesy.planning.analysis import Analysis, analyze
from ..layers.network import NetworkLayers
from ..layers.results import ellipse_scale, ellipses_layer, line_geometry
from .fingerprint import fingerprint
from .plan_counts import PlanCounts, plan_counts
from .verdict import Verdict, judge

# The magnification stays until it is this far off, or ellipses would not be seen to grow and shrink.
_STEADY = 5
# The fingerprint of a network that no plan can have been made for. An empty one says nothing either way.
UNUSABLE = "unusable"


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
    counts: PlanCounts | None = None
    plan_lines: Sequence[QgsGeometry] = ()  # the plan's sights, between the points as they are now


def assess(job: Job, plan: Sequence[Any] = (), scale: float | None = None, of_plan: bool = True) -> Assessment:
    """`plan` has the feature sources of a plan and its points, whose counts are judged if `of_plan` says so.

    `scale` is the magnification in use.
    """
    try:
        layers, requirements = inputs.network(job), inputs.requirements(job)
    except SightplanError as error:
        return _refused(error, job)
    counts = None
    doubts: list[str] = []
    try:
        counts = plan_counts(layers, *plan) if plan else None
        reps = counts.reps if counts and of_plan else layers.sights.reps()
        analysis = analyze(layers.network, requirements, reps, False, job.progress, without_rock=True)
        doubts = _doubts(analysis)
        shown = _shown(layers, analysis, scale)
    except SightplanError as error:
        shown = _refused(error, job)
    used = [line for line, count in zip(layers.sights.lines, counts.reps) if count] if counts and of_plan else []
    return replace(
        shown,
        fingerprint=fingerprint(layers.network, requirements),
        warnings=[*doubts, *job.notes.warnings],
        counts=counts,
        plan_lines=[shape for line in used if (shape := line_geometry(line, layers.points)) is not None],
    )


def _doubts(analysis: Analysis) -> list[str]:
    network, doubts = analysis.network, []
    if analysis.blocked:
        doubts.append(tr("Through rock, and not counted: {names}.").format(names=listed(analysis.blocked, 2)))
    used = {frozenset((planned.sight.start, planned.sight.end)) for planned in analysis.sights if planned.reps}
    names = [pair.name for pair in network.pairs if frozenset((pair.start, pair.end)) in used]
    if names and network.systematics.walls is not None:
        text = tr("A sight joins the pair {names}. At a breakthrough, part the headings and find the sights again.")
        doubts.append(text.format(names=listed(names, 2)))
    return doubts


def _refused(error: SightplanError, job: Job) -> Assessment:
    verdict = Verdict(tr("The accuracy cannot be computed yet."), False, str(error))
    try:
        points = inputs.points(job)
    except SightplanError:
        return Assessment(verdict, fingerprint=UNUSABLE)
    places = {p.id: points.grid.point(p.x, p.y) for p in points.points if p.x is not None and p.y is not None}
    return Assessment(verdict, points.grid.crs, places, undetermined=error.ids, fingerprint=UNUSABLE)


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
