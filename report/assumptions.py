"""What the figures of a report rest on, and what they leave out."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ..geodesy.measuring.instrument import Instrument
from ..geodesy.measuring.methods import METHODS
from ..geodesy.measuring.spans import Span
from ..geodesy.measuring.systematics import Cause, Systematics
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import Method, Network, Requirements, Sight
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import MEASURES, USUAL_TEST, Measure, limit_factor
from .costs import cost_label, cost_rule
from .markup import Content, tag
from .numbers import angular_sigma, fixed, plain
from .page import Section, facts
from .wording import cause_amount, dimension_name, judged_name, limit_level, monitoring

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
        *closing_facts(notes, analysis.network.systematics.causes),
    ]
    return Section(tr("Assumptions"), facts(entries))


def accuracy_facts(requirements: Requirements, dimension: int = 0) -> list[Fact]:
    """`dimension` is 0 where it is not known."""
    predicted = tr(
        "All are a priori: predicted from the geometry and the instrument's stated σ, not from measured values."
    )
    level = [tr("Limits and achieved values: {level}.").format(level=limit_level(requirements))]
    if requirements.confidence is None and not monitoring(requirements):
        level.append(tr("One coordinate stays within its σ in 68 % of surveys, a point within its ellipse in 39 %."))
    else:
        one, plan, space = (fixed(limit_factor(requirements, axes)) for axes in (1, 2, 3))
        level.append(tr("One coordinate or component: σ × {factor}.").format(factor=one))
        if MEASURES[requirements.criterion] is Measure.LONGEST_AXIS and dimension != 1:
            level.append(tr("A semi-axis: × {plan} in plan, × {space} in space.").format(plan=plan, space=space))
    epochs = tr(
        "Both epochs follow this plan. A movement of the achieved size, in the worst direction, is found in {power} % "
        "of comparisons; a stable point is flagged in {alarms} %. At a point with a move_dir, only movement along it "
        "counts. All errors, the systematic ones and centring too, count as independent between epochs: what repeats "
        "exactly would cancel, so this is on the safe side."
    ).format(power=plain(requirements.power), alarms=plain(100 - (requirements.confidence or USUAL_TEST)))
    return [
        (tr("Accuracies"), predicted),
        (tr("Confidence"), " ".join(level)),
        (tr("Criterion"), judged_name(requirements, dimension)),
        (tr("Monitoring"), epochs if monitoring(requirements) else None),
    ]


def instrument_facts(network: Network, dimension: int, angle_unit: AngleUnit) -> list[Fact]:
    """The σ of those methods that the network has."""
    instrument = network.instrument
    methods = [
        method
        for method in METHODS
        if method is not Method.HELD_BEARING and any(s.method is method for s in network.sights)
    ]
    stated = dict.fromkeys(text for method in methods for text in _sigmas(method, instrument, dimension, angle_unit))
    sigmas = ["; ".join(stated) + "."] if stated else []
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
    return [
        (tr("Instrument, σ of one repetition"), " ".join(sigmas)),
        (tr("Centring"), " ".join(centring)),
        systematics_fact(network.systematics, angle_unit, planning=True),
    ]


def _sigmas(method: Method, instrument: Instrument, dimension: int, angle_unit: AngleUnit) -> list[str]:
    """In the data sheet's terms, and for any other method as its σ over a level sight."""
    traits = METHODS[method]
    if not traits.kinds[dimension]:
        return []
    direction = f"{tr('direction')} {angular_sigma(instrument.direction, angle_unit)}"
    zenith = f"{tr('zenith angle')} {angular_sigma(instrument.zenith, angle_unit)}"
    distance = f"{tr('distance')} {plain(instrument.distance, 3)} mm + {plain(instrument.distance_ppm, 3)} ppm"
    gnss = f"{plain(instrument.gnss_h)} / {plain(instrument.gnss_v)} mm + {plain(instrument.gnss_ppm)} ppm"
    known = {
        Method.TOTAL_STATION: [*[direction] * (dimension > 1), *[zenith] * (dimension != 2), distance],
        Method.LEVELLING: [tr("levelling {sigma} mm/√km in a single run").format(sigma=plain(instrument.levelling))],
        Method.TRIG_HEIGHT: [zenith, distance],
        Method.GNSS: [f"{tr('GNSS in plan / height')} {gnss}"],
        Method.DISTANCE: [distance],
        Method.DIRECTION: [direction],
    }
    if method in known:
        return known[method]

    def over(metres: float) -> str:
        span = Span(Sight("", "", method), metres, 0, dimension)
        sigmas = [(kind, traits.sigma(kind, span, instrument)) for kind in traits.kinds[dimension]]
        return " / ".join(
            dict.fromkeys(angular_sigma(s, angle_unit) if k.angular else f"{plain(s, 3)} mm" for k, s in sigmas)
        )

    text = "{method} {sigma}" if over(100) == over(200) else tr("{method} {sigma} over 100 m")
    return [text.format(method=traits.name, sigma=over(100))]


def systematics_fact(systematics: Systematics, angle_unit: AngleUnit, planning: bool = False) -> Fact:
    sigmas = [
        f"{cause.label} {cause_amount(cause, systematics.sigma(cause), angle_unit)}" for cause in systematics.causes
    ]
    texts = []
    if sigmas:
        text = tr("Each is one unknown for the whole network, with an assumed σ: {sigmas}.")
        texts.append(text.format(sigmas="; ".join(sigmas)))
    if systematics.wall:
        text = tr("The walls' warmth is taken to fade into the air within about {layer} m: a model, not a measurement.")
        texts.append(text.format(layer=plain(systematics.wall_layer)))
    if systematics.tilt:
        text = tr("The instrument's tilt is random from set to set, with a σ of {sigma}.")
        texts.append(text.format(sigma=angular_sigma(systematics.tilt, angle_unit)))
    if systematics.present and planning:
        texts.append(tr("The accuracies hold for an adjustment with these same values."))
    return tr("Systematic errors"), " ".join(texts)


def cost_fact(requirements: Requirements, network: Network | None) -> Fact:
    return cost_label(requirements), cost_rule(requirements, network)


def planning_fact(requirements: Requirements) -> Fact:
    rules = [tr("At most {count} repetitions, unless a sight has its own cap.").format(count=requirements.max_reps)]
    if requirements.min_redundancy:
        rules.append(tr("Redundancy numbers of at least {least}.").format(least=plain(requirements.min_redundancy)))
    return tr("Rules"), " ".join(rules)


def closing_facts(notes: Sequence[str], modelled: Collection[Cause] = ()) -> list[Fact]:
    """How the input was read, and the limits of the model."""
    others = [tr("the deflection of the vertical"), tr("errors in the fixed points"), tr("movement of points")]
    left_out = tr(
        "{errors}, and other systematic errors. Repetition reduces none of them: allow for them beside these figures."
    ).format(errors=", ".join([*(cause.label for cause in reversed(Cause) if cause not in modelled), *others]))
    return [
        (tr("Input"), [tag("div", text) for text in notes]),
        (tr("Left out of the model"), left_out[:1].upper() + left_out[1:]),
    ]
