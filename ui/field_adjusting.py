"""Adjusts the network's observations, and remembers the summary with its layers."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsMapLayer, QgsVectorLayer, QgsWkbTypes

from ..algorithms import inputs, survey_inputs
from ..algorithms.adjustnetwork import AdjustNetwork
from ..algorithms.definitions import LINE, sink
from ..algorithms.job import Job
from ..algorithms.parameters import CENTRING, HEADING, TOTAL_STATION
from ..formats import values
from ..geodesy.adjustment import Adjustment
from ..geodesy.adjustment.diagnosis.suspects import Suspect, rivals_of_the_first, suspects_of, unchecked_sights
from ..geodesy.adjustment.precision import Family
from ..geodesy.messages import InputError, listed, tr
from ..layers.notes import Notes
from ..layers.observations import ObservationLayer
from ..layers.output import OutputLayer
from ..layers.points import PointLayer
from ..layers.symbols import line, set_rules
from ..report.adjustment import judgement
from ..report.adjustment_tables import planning_values, value_name
from ..report.numbers import fixed, millimetres
from ..report.style import GREY
from .field_points import all_points, job_on
from .field_table import books_of, ends, in_use, rows_of
from .jobs import PanelJob, network_inputs
from .workspace import Workspace

ADJUSTMENT = "adjustment"
# The panel's own setting, for both VARIANCE_COMPONENTS and ESTIMATE_CENTRING.
ESTIMATE = "ESTIMATE_ACCURACY"
TABLES = {"OUTPUT_POINTS": "adjusted_points", "OUTPUT_OFF": "switched_off", "OUTPUT_RESIDUALS": "residuals"}
_SUMMARY = "sightplan/summary"
# One blunder raises the residuals around it, so those further down tell little. The report has more.
_MOST_SUSPECTS = 10


@dataclass
class AdjustmentSummary:
    good: bool | None = None
    headline: str = ""
    detail: str = ""
    suspects: list[dict[str, Any]] = field(default_factory=list)  # each a text, its two ends and its features
    warnings: list[str] = field(default_factory=list)
    rivals: list[str] = field(default_factory=list)  # sights that may be wrong in place of the first suspect
    datum: str = ""
    estimates: dict[str, float] = field(default_factory=dict)  # of the instrument, as parameters
    inputs: str = ""  # the fingerprint of what was adjusted


def summary_of(workspace: Workspace) -> AdjustmentSummary | None:
    layer = workspace.layer(f"{ADJUSTMENT}/OUTPUT_POINTS")
    try:
        return None if layer is None else AdjustmentSummary(**json.loads(layer.customProperty(_SUMMARY, "")))
    except (TypeError, ValueError):
        return None


def remember(layer: QgsVectorLayer, summary: AdjustmentSummary) -> None:
    layer.setCustomProperty(_SUMMARY, json.dumps(asdict(summary)))


def _options(workspace: Workspace) -> dict[str, bool]:
    return dict.fromkeys(("VARIANCE_COMPONENTS", "ESTIMATE_CENTRING"), bool(workspace.parameters().get(ESTIMATE)))


def fingerprint(workspace: Workspace) -> str:
    """Of all that an adjustment depends on. It outlasts saving, which renumbers and reorders features."""
    algorithm, parts = AdjustNetwork(), []
    algorithm.initAlgorithm()
    for name, given in sorted(network_inputs(workspace, algorithm, _options(workspace)).items()):
        if isinstance(given, QgsMapLayer):
            cells = [index for index, column in enumerate(given.fields().names()) if column != "fid"]
            rows = (f"{[row[index] for index in cells]}{row.geometry().asWkt(10)}" for row in given.getFeatures())
            parts += [name, given.crs().toProj(), *sorted(rows)]
        elif name not in HEADING:
            parts.append(f"{name}={given!r}")
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()


def adjustment_job(workspace: Workspace) -> PanelJob:
    table, notes = workspace.input_layer("OBSERVATIONS"), Notes()
    if table is None or not table.featureCount():
        raise InputError(tr("There are no observations yet. Press Choose files."))
    books = books_of(table)
    names = [name for row in rows_of(table).values() if books and in_use(row) for name in ends(row)]
    points = all_points(workspace, books, names, notes)
    job = job_on(workspace, points, FieldAdjustment, [*TABLES, "OUTPUT_REPORT"], **_options(workspace))
    for warning in notes.warnings:
        job.notes.warn(warning)
    return job


class FieldAdjustment(AdjustNetwork):
    """It also draws what is switched off, and leaves the panel's `AdjustmentSummary` among its numbers."""

    def define(self) -> list[Any]:
        return [*super().define(), sink("OUTPUT_OFF", tr("Switched off"), "", LINE)]

    def compute(self, job: Job) -> dict[str, Any]:
        numbers, points = super().compute(job), inputs.points(job)
        result, table = job.outcome, survey_inputs.observations(job, points)
        job.layers["OUTPUT_OFF"] = _switched_off(points, table, result)
        suspects = [_noted(job, suspect, table) for suspect in suspects_of(result)[:_MOST_SUSPECTS]]
        summary = AdjustmentSummary(*judgement(result), _detail(result), suspects, list(dict.fromkeys(result.warnings)))
        summary.rivals = [rival.worst.observation.name for rival in rivals_of_the_first(result)]
        summary.datum = result.datum
        found = {component.family for component in result.components if component.interval}
        if found & {Family.DIRECTION, Family.ZENITH, Family.DISTANCE}:
            summary.estimates = {name: float(numbers[name]) for name in TOTAL_STATION}
            # A centring that cannot be told from none would make the next plan too bold.
            for name in CENTRING:
                summary.estimates[name] = float(numbers[name]) if Family[name] in found else job.real(name)
            summary.detail += " " + planning_values(result, inputs.angle_unit(job))
        return {**numbers, "SUMMARY": summary}


def _noted(job: Job, suspect: Suspect, table: ObservationLayer) -> dict[str, Any]:
    worst, unit = suspect.worst, inputs.angle_unit(job)
    row, error = worst.observation, abs(worst.blunder or 0)
    size = (
        f"{fixed(error / unit.sigma_in_mgon, 1)} {unit.sigma_symbol}" if worst.kind.angular else f"{fixed(error, 1)} mm"
    )
    sets = tr(", all sets") if suspect.in_all_sets else tr(", set {set}").format(set=row.set) if row.set else ""
    text = tr("{sight}{sets}: {kind} off by {size} ({times}\u00a0σ)").format(
        sight=row.name, sets=sets, kind=value_name(worst), size=size, times=fixed(abs(worst.normalized or 0), 1)
    )
    sight = [n for n, other in enumerate(table.observations) if (other.ids, other.setup) == (row.ids, row.setup)]
    rows = [table.rows[number].id for number in (sight if suspect.in_all_sets else [worst.row])]
    return {"text": text, "ends": [row.start, row.end], "rows": rows}


def _detail(result: Adjustment) -> str:
    sentences = []
    if result.sigma0 is not None:
        text = tr("σ₀ is {sigma0}, with {dof:,} degrees of freedom.")
        sentences.append(text.format(sigma0=fixed(result.sigma0), dof=result.dof))
    if worst := max((a for a in result.accuracies if a.achieved), key=lambda a: a.achieved or 0, default=None):
        level = "1σ" if result.options.confidence is None else f"{result.options.confidence:g} %"
        text = tr("Worst point {id}: {value} mm ({level}).")
        sentences.append(text.format(id=worst.id, value=millimetres(worst.achieved), level=level))
    if unchecked := unchecked_sights(result):
        sentences.append(tr("No other sight checks {sights}.").format(sights=listed(unchecked, 4)))
    return " ".join(sentences)


def _switched_off(points: PointLayer, table: ObservationLayer, result: Adjustment) -> OutputLayer:
    grid, places = points.grid, {point.id: (point.x, point.y) for point in result.points if point.x is not None}
    output = OutputLayer({"from": str, "to": str}, QgsWkbTypes.Type.LineString, grid.crs, style=_style_off)
    off = (row for row in table.table.rows if values.is_false(row.cell("use")))
    for start, end in dict.fromkeys((values.text(row.cell("from")), values.text(row.cell("to"))) for row in off):
        if start in places and end in places:
            output.add(grid.line([places[start], places[end]]), {"from": start, "to": end})
    return output


def _style_off(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(tr("Switched off, in one set or more"), "", line(GREY, 0.8, "dot"))])
