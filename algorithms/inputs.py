"""Turns the shared parameters of a job into the types of the core."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from qgis.core import QgsFeatureSource, QgsProcessingFeatureSourceDefinition

from ..geodesy.capacity import MAX_PAIRS, MAX_POINTS, MAX_SIGHTS
from ..geodesy.measuring.instrument import PRESETS, Instrument
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import CostModel, Criterion, Method, Network, Requirements
from ..geodesy.validation import check_instrument, check_not_negative
from ..layers.network import NetworkLayers
from ..layers.pairs import read_pairs
from ..layers.points import COORDINATE_FIELDS, ID_FIELDS, Z_FIELDS, PointLayer, read_points
from ..layers.sights import read_sights
from ..layers.text_tables import reread
from ..optimizer.plan import Effort, Options, Strategy
from .job import Job
from .parameters import CENTRING, SIGMAS, SNAP

ANGULAR = ("SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_GYRO")


def angle_unit(job: Job) -> AngleUnit:
    return AngleUnit(job.choice("ANGLE_UNIT"))


def method(job: Job) -> Method:
    return list(Method)[job.choice("METHOD")]


def instrument(job: Job) -> Instrument:
    """The preset with the values that override it. Angular σ come back in mgon."""
    given = {}
    for name in (*SIGMAS, *CENTRING):
        value = job.number(name)
        if value is not None:
            unit = angle_unit(job).sigma_in_mgon if name in ANGULAR else 1
            given[name.removeprefix("SIGMA_").lower()] = value * unit
    chosen = replace(list(PRESETS.values())[job.choice("INSTRUMENT")], **given)
    check_instrument(chosen)
    return chosen


def requirements(job: Job) -> Requirements:
    return Requirements(
        target=job.number("TARGET"),
        criterion=Criterion(job.choice("CRITERION")),
        confidence=job.number("CONFIDENCE"),
        min_redundancy=job.real("MIN_REDUNDANCY"),
        max_reps=job.integer("MAX_REPS") if job.has("MAX_REPS") else Requirements().max_reps,
        cost_model=CostModel(job.choice("COST_MODEL")),
        setup_cost=job.real("SETUP_COST"),
    )


def options(job: Job) -> Options:
    return Options(
        Strategy(job.choice("STRATEGY")), Effort(job.choice("EFFORT")), job.real("TIME_LIMIT"), job.integer("SEED")
    )


def _source(job: Job, name: str, columns: Iterable[str | None], what: str, limit: int) -> QgsFeatureSource:
    """`columns` are the names by which the header of a CSV file is known."""
    source, given = job.source(name), job.value(name)
    in_part = isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
    )
    layer = None if in_part else job.layer(name)
    known = ["wkt", *filter(None, columns)]
    table = None if layer is None else reread(layer, known, what, limit, job.notes)
    return source if table is None else table


def points(job: Job) -> PointLayer:
    fields = job.text("ID_FIELD"), job.text("Z_FIELD")
    columns = (*fields, *ID_FIELDS, *Z_FIELDS, *chain(*COORDINATE_FIELDS), "role")
    source = _source(job, "POINTS", columns, tr("points"), MAX_POINTS)
    return read_points(source, job.notes, *fields, job.context.transformContext(), job.progress)


def network(job: Job) -> NetworkLayers:
    """From POINTS, SIGHTS, PAIRS, the instrument and whatever else says how to read them."""
    snap = job.real("SNAP") if job.has("SNAP") else SNAP
    check_not_negative(tr("Parameters"), "SNAP", snap)
    chosen = instrument(job)
    point_layer = points(job)
    ends = job.text("FROM_FIELD"), job.text("TO_FIELD")
    source = _source(job, "SIGHTS", (*ends, "from", "to", "method"), tr("sights"), MAX_SIGHTS)
    sights = read_sights(source, point_layer, job.notes, method(job), angle_unit(job), snap, *ends, job.progress)
    if job.flag("BOTH_WAYS"):
        sights = sights.both_ways()
    pairs = None
    if job.value("PAIRS") is not None:
        pairs = read_pairs(_source(job, "PAIRS", ("from", "to"), tr("pairs"), MAX_PAIRS), point_layer, job.notes, snap)
    whole = Network(point_layer.points, sights.sights, pairs.pairs if pairs else (), chosen, job.choice("DIMENSION"))
    return NetworkLayers(whole, point_layer, sights, pairs)
