"""Turns the shared parameters of a job into the types of the core."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureSource

from ..formats.observation_columns import END_NAMES
from ..geodesy.capacity import MAX_PAIRS, MAX_POINTS, MAX_SIGHTS
from ..geodesy.measuring.instrument import PRESETS, Instrument
from ..geodesy.measuring.systematics import Systematics
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..geodesy.network import CostModel, Criterion, LimitKind, Method, Network, Requirements
from ..geodesy.validation import check_instrument, check_not_negative, check_systematics
from ..layers.network import NetworkLayers
from ..layers.origin import LayerOrigin
from ..layers.pairs import read_pairs
from ..layers.point_fields import COLUMNS
from ..layers.points import PointLayer, read_points
from ..layers.sights import read_sights
from ..layers.text_tables import as_written, named_file
from ..layers.walls import read_walls
from ..optimizer.plan import Effort, Options, Strategy
from ..report.title_block import TitleBlock
from .job import Job
from .parameters import CENTRING, MINUTES, SIGMAS
from .systematic_parameters import SYSTEMATIC_SIGMAS

ANGULAR = ("SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_GYRO", "SIGMA_GYRO_CONSTANT", "SIGMA_TILT")


def angle_unit(job: Job) -> AngleUnit:
    return AngleUnit(job.choice("ANGLE_UNIT"))


def method(job: Job) -> Method:
    return list(Method)[job.choice("METHOD")]


def _sigmas(job: Job, names: Iterable[str]) -> dict[str, Any]:
    """Those that are given, by their names in the core. Angular σ come back in mgon."""
    given = {}
    for name in names:
        value = job.number(name)
        if value is not None:
            unit = angle_unit(job).sigma_in_mgon if name in ANGULAR else 1
            given[name.removeprefix("SIGMA_").lower()] = value * unit
    return given


def instrument(job: Job) -> Instrument:
    """The preset with the values that override it."""
    chosen = replace(list(PRESETS.values())[job.choice("INSTRUMENT")], **_sigmas(job, (*SIGMAS, *CENTRING)))
    check_instrument(chosen)
    return chosen


def systematics(job: Job, point_layer: PointLayer) -> Systematics:
    errors = Systematics(**_sigmas(job, SYSTEMATIC_SIGMAS), wall_layer=job.real("WALL_LAYER"))
    if errors.present and (area := job.optional_source("AREA")) is not None:
        errors = replace(errors, walls=read_walls(area, point_layer, job.notes, job.progress))
    check_systematics(errors)
    return errors


def heading(job: Job) -> TitleBlock:
    return TitleBlock(job.text("JOB"), job.text("AUTHOR"))


def requirements(job: Job) -> Requirements:
    return Requirements(
        target=job.number("TARGET"),
        criterion=Criterion(job.choice("CRITERION")),
        confidence=job.number("CONFIDENCE"),
        min_redundancy=job.real("MIN_REDUNDANCY"),
        max_reps=job.integer("MAX_REPS"),
        cost_model=CostModel(job.choice("COST_MODEL")),
        setup_cost=job.real("SETUP_COST"),
        minutes={method: job.real(name) for name, method in MINUTES.items()},
        limit_kind=LimitKind(job.choice("LIMIT_KIND")),
        power=job.real("POWER"),
    )


def options(job: Job) -> Options:
    return Options(
        Strategy(job.choice("STRATEGY")), Effort(job.choice("EFFORT")), job.real("TIME_LIMIT"), job.integer("SEED")
    )


def written(job: Job, name: str) -> tuple[LayerOrigin | None, QgsFeatureSource | None]:
    """Where an input comes from, and its features; these are None for a text file that QGIS cannot open."""
    origin = job.origin(name)
    if origin is None and (file := named_file(job.value(name))):
        return file, None
    if origin is not None and job.whole_origin(name) is None:
        origin = replace(origin, as_stored=False)
    return origin, job.source(name)


def _source(job: Job, name: str, columns: Iterable[str | None], what: str, limit: int) -> QgsFeatureSource:
    """`columns` are the names by which the header of a text file is known."""
    origin, source = written(job, name)
    source = as_written(origin, source, list(filter(None, columns)), what, limit, job.notes)
    if source is None and origin:
        message = tr(
            "{file} has no header that names the columns of the {what}. Add one, such as “id x y z role” for points "
            "or “from to” for sights. “Import point list” reads points without a header."
        )
        raise InputError(message.format(file=Path(origin.uri).name, what=what))
    return job.source(name) if source is None else source


def points(job: Job) -> PointLayer:
    fields = job.text("ID_FIELD"), job.text("Z_FIELD")
    source = _source(job, "POINTS", (*fields, *COLUMNS), tr("points"), MAX_POINTS)
    return read_points(source, job.notes, *fields, job.context.transformContext(), job.progress)


def network(job: Job) -> NetworkLayers:
    """From POINTS, SIGHTS, PAIRS, the instrument and whatever else says how to read them."""
    snap = job.real("SNAP")
    check_not_negative(tr("Parameters"), "SNAP", snap)
    chosen = instrument(job)
    point_layer = points(job)
    ends = job.text("FROM_FIELD"), job.text("TO_FIELD")
    source = _source(job, "SIGHTS", (*ends, *END_NAMES, "method"), tr("sights"), MAX_SIGHTS)
    sights = read_sights(source, point_layer, job.notes, method(job), angle_unit(job), snap, *ends, job.progress)
    if job.flag("BOTH_WAYS"):
        sights = sights.both_ways()
    pairs = None
    if job.value("PAIRS") is not None:
        pairs = read_pairs(_source(job, "PAIRS", ("from", "to"), tr("pairs"), MAX_PAIRS), point_layer, job.notes, snap)
    whole = Network(point_layer.points, sights.sights, pairs.pairs if pairs else (), chosen, job.choice("DIMENSION"))
    return NetworkLayers(replace(whole, systematics=systematics(job, point_layer)), point_layer, sights, pairs)
