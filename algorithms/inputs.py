"""Turns the shared parameters of a job into the types of the core."""

from __future__ import annotations

from dataclasses import replace

from ..geodesy.instrument import MGON_PER_ARCSECOND, PRESETS, Instrument
from ..geodesy.messages import tr
from ..geodesy.network import CostModel, Criterion, Method, Network, Requirements
from ..geodesy.validation import check_instrument, check_not_negative
from ..layers.network import NetworkLayers
from ..layers.pairs import read_pairs
from ..layers.points import PointLayer, read_points
from ..layers.sights import read_sights
from ..optimizer.plan import Effort, Options, Strategy
from .job import Job
from .parameters import CENTRING, SIGMAS, SNAP

ANGULAR = ("SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_GYRO")


def in_degrees(job: Job) -> bool:
    return job.choice("ANGLE_UNIT") == 1


def method(job: Job) -> Method:
    return list(Method)[job.choice("METHOD")]


def instrument(job: Job) -> Instrument:
    """The preset with the values that override it. Angular σ come back in mgon."""
    given = {}
    for name in (*SIGMAS, *CENTRING):
        value = job.number(name)
        if value is not None:
            unit = MGON_PER_ARCSECOND if name in ANGULAR and in_degrees(job) else 1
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


def points(job: Job) -> PointLayer:
    fields = job.text("ID_FIELD"), job.text("Z_FIELD")
    return read_points(job.source("POINTS"), job.notes, *fields, job.context.transformContext(), job.progress)


def network(job: Job) -> NetworkLayers:
    """From POINTS, SIGHTS, PAIRS, the instrument and whatever else says how to read them."""
    snap = job.real("SNAP") if job.has("SNAP") else SNAP
    check_not_negative(tr("Parameters"), "SNAP", snap)
    chosen = instrument(job)
    point_layer = points(job)
    sights = read_sights(
        *(job.source("SIGHTS"), point_layer, job.notes, method(job), in_degrees(job), snap),
        from_field=job.text("FROM_FIELD"),
        to_field=job.text("TO_FIELD"),
        progress=job.progress,
    )
    if job.flag("BOTH_WAYS"):
        sights = sights.both_ways()
    source = job.optional_source("PAIRS")
    pairs = None if source is None else read_pairs(source, point_layer, job.notes, snap)
    whole = Network(point_layer.points, sights.sights, pairs.pairs if pairs else (), chosen, job.choice("DIMENSION"))
    return NetworkLayers(whole, point_layer, sights, pairs)
