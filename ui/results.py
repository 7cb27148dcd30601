"""Keeps the latest plan in a GeoPackage and a report beside the network, in place of the one before."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..algorithms.job import Job
from ..geodesy.messages import InputError, tr
from ..layers.geopackage import save_layers
from ..report.numbers import percent_above, plain
from .places import add_group, companion_file, file_of, remove_layers
from .workspace import Workspace

# The outputs of optimizeplan that are loaded, the uppermost first, with their tables.
RESULT_LAYERS = {"OUTPUT_POINTS": "plan_points", "OUTPUT_PAIRS": "plan_pairs", "OUTPUT_PLAN": "plan"}


def plan_file(workspace: Workspace) -> Path | None:
    """The file of this network's plan, as long as the project still shows it."""
    layer = workspace.layer("OUTPUT_PLAN")
    return file_of(layer) if layer is not None and workspace.settings.plan_inputs else None


def report_file(workspace: Workspace) -> Path | None:
    path = plan_file(workspace)
    return path.with_suffix(".html") if path and path.with_suffix(".html").is_file() else None


def show_plan(workspace: Workspace, job: Job, numbers: Mapping[str, Any], fingerprint: str) -> Path:
    project, settings, points = workspace.project, workspace.settings, workspace.layer("POINTS")
    path = plan_file(workspace)
    if path is None or not os.access(path, os.W_OK):
        path = companion_file(project, points, "plan")
    outputs = {name: job.layers[name] for name in RESULT_LAYERS if len(job.layers[name])}
    # First, since an open file cannot be replaced everywhere, and an old plan must not stay beside a new report.
    old = (project.mapLayer(settings.layers.pop(name, "")) for name in RESULT_LAYERS)
    settings.plan_inputs = settings.plan_summary = ""
    remove_layers(project, [layer for layer in old if layer is not None])
    try:
        path.with_suffix(".html").write_bytes(job.files["OUTPUT_REPORT"])
    except OSError as error:
        message = tr("{path} cannot be written: {reason}. Close it in other programs, and optimise again.")
        raise InputError(message.format(path=path.with_suffix(".html"), reason=error.strerror)) from None
    tables = {name: output.memory_layer(RESULT_LAYERS[name]) for name, output in outputs.items()}
    styles = {name: output.style for name, output in outputs.items() if output.style}
    layers = save_layers(tables, path, lambda name, table: styles[name](table))
    for name, layer in layers.items():
        layer.setName(job.algorithm.parameterDefinition(name).description())
        settings.layers[name] = layer.id()
    if points is not None and points.labelsEnabled():  # or each name would stand there twice
        layers["OUTPUT_POINTS"].setLabelsEnabled(False)
    add_group(project, tr("Plan"), layers.values(), legends=False)
    settings.plan_inputs, settings.plan_summary = fingerprint, summary(numbers)
    workspace.adopt(settings)
    return path


def summary(numbers: Mapping[str, Any]) -> str:
    text = tr("Plan: cost {cost}, repetitions {reps}, setups {setups}.")
    sentences = [text.format(cost=plain(numbers["COST"], 4), reps=numbers["REPETITIONS"], setups=numbers["SETUPS"])]
    if numbers["PROVEN"]:
        sentences.append(tr("It is the cheapest possible."))
    elif percent := percent_above(numbers["COST"], numbers["LOWER_BOUND"]):
        sentences.append(tr("It is at most {percent}\u00a0% above the cheapest.").format(percent=percent))
    if numbers["UNIFORM_COST"]:
        sentences.append(tr("Measuring everything costs {cost}.").format(cost=plain(numbers["UNIFORM_COST"], 4)))
    return " ".join(sentences)
