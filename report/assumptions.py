"""What the figures of a report rest on, and what they leave out."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import CostModel, Method, Network, Requirements
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import MEASURES, Measure, confidence_factor
from .markup import Content, tag
from .numbers import angular_sigma, fixed, plain
from .page import Section, facts
from .wording import confidence_name, criterion_name, dimension_name

Fact = tuple[str, Content]


def assumptions_section(
    analysis: Analysis, angle_unit: AngleUnit, notes: Sequence[str], more: Sequence[Fact] = ()
) -> Section:
    entries = [
        *accuracy_facts(analysis.requirements, analysis.dimension),
        (tr("Network"), dimension_name(analysis.dimension)),
        (tr("Datum"), analysis.datum),
        *instrument_facts(analysis.network, analysis.dimension, angle_unit),
        *more,
        *closing_facts(notes),
    ]
    return Section(tr("Assumptions"), facts(entries))


def accuracy_facts(requirements: Requirements, dimension: int = 0) -> list[Fact]:
    """`dimension` is 0 where it is not known."""
    confidence = requirements.confidence
    level = [tr("Limits and achieved values: {level}.").format(level=confidence_name(confidence))]
    if confidence is None:
        level.append(tr("One coordinate stays within its σ in 68 % of surveys, a point within its ellipse in 39 %."))
    else:
        level.append(
            tr("One coordinate or component: σ × {factor}.").format(factor=fixed(confidence_factor(confidence)))
        )
        if MEASURES[requirements.criterion] is Measure.LONGEST_AXIS and dimension != 1:
            level.append(
                tr("A semi-axis: × {plan} in plan, × {space} in space.").format(
                    plan=fixed(confidence_factor(confidence, 2)), space=fixed(confidence_factor(confidence, 3))
                )
            )
    return [
        (
            tr("Accuracies"),
            tr(
                "All are a priori: predicted from the geometry and the instrument's stated σ, not from measured values."
            ),
        ),
        (tr("Confidence"), " ".join(level)),
        (tr("Criterion"), criterion_name(requirements.criterion, dimension)),
    ]


def instrument_facts(network: Network, dimension: int, angle_unit: AngleUnit) -> list[Fact]:
    """The σ of those methods that the network has."""
    instrument, methods = network.instrument, {sight.method for sight in network.sights}
    station = Method.TOTAL_STATION in methods
    trigonometric = dimension != 2 and (station or Method.TRIG_HEIGHT in methods)
    level = dimension > 1
    kinds = [
        (
            level and (station or Method.DIRECTION in methods),
            tr("direction"),
            angular_sigma(instrument.direction, angle_unit),
        ),
        (trigonometric, tr("zenith angle"), angular_sigma(instrument.zenith, angle_unit)),
        (
            station or trigonometric or Method.DISTANCE in methods,
            tr("distance"),
            f"{plain(instrument.distance, 3)} mm + {plain(instrument.distance_ppm, 3)} ppm",
        ),
        (dimension != 2 and Method.LEVELLING in methods, tr("levelling"), f"{plain(instrument.levelling)} mm/√km"),
        (
            Method.GNSS in methods,
            tr("GNSS in plan / height"),
            f"{plain(instrument.gnss_h)} / {plain(instrument.gnss_v)} mm + {plain(instrument.gnss_ppm)} ppm",
        ),
        (level and Method.GYRO in methods, tr("gyro bearing"), angular_sigma(instrument.gyro, angle_unit)),
        (level and Method.PLUMB in methods, tr("plumb line"), f"{plain(instrument.plumb)} mm"),
    ]
    sigmas = ["; ".join(f"{name} {sigma}" for used, name, sigma in kinds if used) + "."]
    own = sum(bool(s.sigma or s.sigma_dir or s.sigma_zen or s.sigma_dist) for s in network.sights)
    if own:
        text = tr("Sights with a σ of their own, which replaces this: {count} of {all}.")
        sigmas.append(text.format(count=own, all=sum(s.method is not Method.HELD_BEARING for s in network.sights)))
    centring = [
        tr("{plan} mm per horizontal axis, {height} mm in height. It does not shrink with repetition.").format(
            plan=plain(instrument.centring), height=plain(instrument.centring_z)
        )
    ]
    centred = [point.id for point in network.points if point.centring is not None or point.centring_z is not None]
    if centred:
        centring.append(tr("Points with their own value: {ids}.").format(ids=listed(centred)))
    return [(tr("Instrument, σ of one repetition"), " ".join(sigmas)), (tr("Centring"), " ".join(centring))]


def cost_fact(requirements: Requirements) -> Fact:
    by_length = requirements.cost_model is CostModel.LENGTH
    text = tr("A repetition costs {repetition} and a setup {setup}, unless the sight or point has its own cost.")
    repetition = tr("its length in km") if by_length else "1"
    return tr("Cost"), text.format(repetition=repetition, setup=plain(requirements.setup_cost))


def planning_fact(requirements: Requirements) -> Fact:
    rules = [tr("At most {count} repetitions, unless a sight has its own cap.").format(count=requirements.max_reps)]
    if requirements.min_redundancy:
        rules.append(tr("Redundancy numbers of at least {least}.").format(least=plain(requirements.min_redundancy)))
    return tr("Rules"), " ".join(rules)


def closing_facts(notes: Sequence[str]) -> list[Fact]:
    """How the input was read, and the limits of the model."""
    left_out = tr(
        "Refraction (above all sideways, near tunnel walls), the deflection of the vertical, errors of scale and "
        "calibration, errors in the fixed points, movement of points, and other systematic errors. Repetition "
        "reduces none of them: allow for them beside these figures."
    )
    return [(tr("Input"), [tag("div", text) for text in notes]), (tr("Left out of the model"), left_out)]
