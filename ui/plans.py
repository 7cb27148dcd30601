"""A network's plan in the project and on disk, and the plans that the user keeps under a name."""

from __future__ import annotations

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsExpressionContextUtils

from ..algorithms import inputs
from ..algorithms.job import Job
from ..geodesy.messages import InputError, tr
from ..geodesy.network import CostModel
from ..geodesy.planning.criteria import limit_factor
from ..layers.geopackage import open_tables
from ..layers.styles import left_out
from ..report.numbers import percent_above, plain
from .jobs import Snapshot
from .layer_tree import set_visible
from .network_layers import UNUSED_VARIABLE
from .places import companion_file, file_of, stored_file, stored_name
from .plan_counts import PlanCounts, stored_counts
from .results import PLAN, clear_results, place_results, result_layers, show_results
from .workspace import FIELDS, Workspace

# The outputs of optimizeplan that are loaded, the uppermost first, with their tables.
TABLES = {"OUTPUT_POINTS": "plan_points", "OUTPUT_PAIRS": "plan_pairs", "OUTPUT_PLAN": "plan"}
# A bound that leaves more room than this, in per cent, says more about the bound than about the plan.
_TELLING_GAP = 25


def plan_file(workspace: Workspace) -> Path | None:
    """The file of this network's plan, as long as the project still shows it."""
    layer = workspace.layer("OUTPUT_PLAN")
    return file_of(layer) if layer is not None and workspace.settings.plan_inputs else None


def plan_report(workspace: Workspace) -> Path | None:
    path = plan_file(workspace)
    return path.with_suffix(".html") if path and path.with_suffix(".html").is_file() else None


def plan_sources(workspace: Workspace) -> list[Snapshot]:
    """The plan and its points, for another thread to read; empty if there is no plan."""
    layers = map(workspace.layer, ("OUTPUT_PLAN", "OUTPUT_POINTS")) if plan_file(workspace) else ()
    return [Snapshot(layer) for layer in layers if layer is not None]


def is_current(workspace: Workspace, fingerprint: str, counts: PlanCounts | None) -> bool:
    """Whether the plan's layers and report are still true of the network with this fingerprint."""
    settings = workspace.settings
    edited = counts is not None and settings.plan_figures.get("counts", counts.stored) != counts.stored
    return fingerprint == settings.plan_inputs and not edited


def settings_now(workspace: Workspace) -> dict[str, Any]:
    """To be stored with a plan's numbers. They may be changed while it is being made."""
    return {"parameters": dict(workspace.settings.parameters), "instrument": dict(workspace.settings.instrument)}


def show_plan(workspace: Workspace, job: Job, numbers: Mapping[str, Any], fingerprint: str) -> None:
    settings, rows = workspace.settings, list(job.layers["OUTPUT_PLAN"].features())
    redundancies = [row["redundancy"] for row in rows if isinstance(row["redundancy"], float)]
    settings.plan_inputs = settings.plan_summary = ""  # in case the files cannot be written
    show_results(workspace, job, PLAN, tr("Plan"), TABLES)
    figures = {name: value.item() if isinstance(value, np.generic) else value for name, value in numbers.items()}
    figures.update(LEAST_REDUNDANCY=min(redundancies, default=None), counts=stored_counts(rows))
    pairs = job.layers["OUTPUT_PAIRS"].features() if "OUTPUT_PAIRS" in job.layers else ()
    if across := [pair["sd_lateral"] for pair in pairs if isinstance(pair["sd_lateral"], float)]:
        figures["WORST_ACROSS"] = float(max(across) * limit_factor(inputs.requirements(job)))
    _adopt(workspace, fingerprint, summary(numbers, job.choice("COST_MODEL")), figures)


def _adopt(workspace: Workspace, fingerprint: str, text: str, figures: dict[str, Any]) -> None:
    settings, points, own = workspace.settings, workspace.layer("POINTS"), workspace.layer("OUTPUT_POINTS")
    if points is not None and own is not None and points.labelsEnabled():  # or each name would stand there twice
        own.setLabelsEnabled(False)
    settings.plan_inputs, settings.plan_summary, settings.plan_figures = fingerprint, text, figures
    set_plan_shown(workspace, True)
    workspace.adopt(settings)


def set_plan_shown(workspace: Workspace, shown: bool) -> None:
    """The map has either the plan or the candidates, which would hide it."""
    for layer in result_layers(workspace, PLAN).values():
        set_visible(workspace.project, layer, shown)
    set_visible(workspace.project, workspace.layer("SIGHTS"), not shown)
    _hide_unused_names(workspace, shown)
    workspace.settings.plan_shown = shown
    workspace.save()


def _hide_unused_names(workspace: Workspace, hidden: bool) -> None:
    points, planned = workspace.layer("POINTS"), workspace.layer("OUTPUT_POINTS")
    if points is None or not points.labelsEnabled():
        return
    unused = planned.getFeatures(left_out(planned)) if hidden and planned is not None else ()
    QgsExpressionContextUtils.setLayerVariable(points, UNUSED_VARIABLE, "\n".join(str(point["id"]) for point in unused))
    points.triggerRepaint()


def cost_text(cost: float, cost_model: int) -> str:
    if cost_model != CostModel.TIME:
        return plain(cost, 4)
    hours, minutes = divmod(round(cost), 60)
    return (tr("{hours} h {minutes} min") if hours else tr("{minutes} min")).format(hours=hours, minutes=minutes)


def summary(numbers: Mapping[str, Any], cost_model: int) -> str:
    cost = cost_text(numbers["COST"], cost_model)
    price = tr("{time} in the field").format(time=cost) if cost_model == CostModel.TIME else tr("cost {cost}")
    text = tr("Plan: {price}, setups {setups}, repetitions {reps}.")
    sentences = [text.format(price=price.format(cost=cost), reps=numbers["REPETITIONS"], setups=numbers["SETUPS"])]
    percent = percent_above(numbers["COST"], numbers.get("LOWER_BOUND") or 0)
    if numbers.get("PROVEN"):
        sentences.append(tr("It is the cheapest possible."))
    elif percent and float(percent) <= _TELLING_GAP:
        sentences.append(tr("It is at most {percent}\u00a0% above the cheapest.").format(percent=percent))
    if numbers.get("STOPPED") and not numbers.get("PROVEN"):
        sentences.append(tr("The search was stopped, so a cheaper one may exist."))
    return " ".join(sentences)


def stop_text(numbers: Mapping[str, Any], cost_model: int) -> str:
    """What Stop has kept. The first plan of a search is mostly that of all the candidates, and no plan to go by."""
    text = tr("Stopped at the best plan so far: {cost}.").format(cost=cost_text(numbers["COST"], cost_model))
    if numbers["PROVEN"] or numbers["COST"] < numbers["UNIFORM_COST"] * (1 - 1e-9):
        return text
    return " ".join([text, tr("It is no cheaper than measuring every sight. Optimise again, and wait longer.")])


def keep_plan(workspace: Workspace, name: str) -> Path:
    """As a copy of its two files. It replaces a kept plan of that name."""
    settings, source, points = workspace.settings, plan_file(workspace), workspace.layer("POINTS")
    if source is None:
        raise InputError(tr("There is no plan to keep. Press Optimise first."))
    earlier = next((kept_file(workspace, kept) for kept in settings.kept_plans if kept["name"] == name), None)
    ending = re.sub(r"\W+", "-", f"plan {name}").strip("-")[:60]
    path = earlier or companion_file(workspace.project, points, ending)
    _copy(source, path)
    kept = {
        **{"name": name, "file": stored_name(path, points), "inputs": settings.plan_inputs},
        **{"summary": settings.plan_summary, "figures": settings.plan_figures},
        "titles": {
            key: _untitled(layer.name(), settings.name) for key, layer in result_layers(workspace, PLAN).items()
        },
    }
    settings.kept_plans = [*(other for other in settings.kept_plans if other["name"] != name), kept]
    workspace.save()
    return path


def _untitled(title: str, network: str) -> str:
    return title.removesuffix(f" ({network})")


def kept_file(workspace: Workspace, kept: Mapping[str, Any]) -> Path | None:
    return stored_file(kept["file"], workspace.layer("POINTS"))


def use_plan(workspace: Workspace, kept: Mapping[str, Any]) -> None:
    """A kept plan becomes the network's plan again, with the settings that it was made for."""
    settings, source, points = workspace.settings, kept_file(workspace, kept), workspace.layer("POINTS")
    if source is None or points is None:
        raise InputError(tr("The file of the plan “{name}”, {file}, is gone.").format(**kept))
    path = clear_results(workspace, PLAN)
    settings.plan_inputs = settings.plan_summary = ""
    _copy(source, path)
    layers = open_tables(path, {key: TABLES[key] for key in TABLES if key in kept["titles"]}, points.crs())
    for key, layer in layers.items():
        layer.setName(kept["titles"][key])
    place_results(workspace, PLAN, tr("Plan"), layers, path)
    if "parameters" in kept["figures"]:
        present = {name: value for name, value in settings.parameters.items() if name in (*FIELDS, "JOB", "AUTHOR")}
        settings.parameters = {**kept["figures"]["parameters"], **present}
        settings.instrument = dict(kept["figures"]["instrument"])
    _adopt(workspace, kept["inputs"], kept["summary"], kept["figures"])


def _copy(source: Path, target: Path) -> None:
    """With the report, and with edits that SQLite has not moved into the file yet."""
    try:
        for suffix in (".gpkg", ".gpkg-wal", ".html"):
            target.with_suffix(suffix).unlink(missing_ok=True)
            if source.with_suffix(suffix).exists():
                shutil.copyfile(source.with_suffix(suffix), target.with_suffix(suffix))
    except OSError as error:
        message = tr("{path} cannot be written: {reason}. Close it in other programs, and try again.")
        raise InputError(message.format(path=target, reason=error.strerror)) from None
