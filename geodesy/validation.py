"""Refuse values that cannot be meant, naming the feature, the field and the remedy."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields
from operator import attrgetter

from . import capacity
from .measuring.instrument import Instrument
from .measuring.systematics import Cause, Systematics
from .messages import InputError, listed, naming, tr
from .network import AXES, Criterion, LimitKind, Method, Network, Pair, Point, Requirements, Sight
from .planning.criteria import USUAL_TEST

# No survey comes near these, and squares of what lies between them stay far from overflow.
SMALLEST, LARGEST = 1e-9, 1e12
_POSITIVE = ("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length")
_COUNTS = ("min_reps", "max_reps", "measured")
_SIGHT_VALUES = attrgetter(*_POSITIVE, *_COUNTS, "cost")


def check_finite(owner: str, name: str, value: float | None) -> None:
    if value is not None and not abs(value) <= LARGEST:
        raise _refusal(owner, name, value, tr("a finite number of a plausible size"))


def check_positive(owner: str, name: str, value: float | None) -> None:
    check_finite(owner, name, value)
    if value is not None and value < SMALLEST:
        raise _refusal(owner, name, value, tr("positive (greater than zero)"))


def check_not_negative(owner: str, name: str, value: float | None) -> None:
    check_finite(owner, name, value)
    if value is not None and value < 0:
        raise _refusal(owner, name, value, tr("zero or more, not negative"))


def check_count(owner: str, name: str, value: float | None) -> None:
    if value is not None and not (0 <= value <= capacity.MAX_REPETITIONS and value == math.floor(value)):
        raise _refusal(owner, name, value, tr("a whole number from 0 to {most}").format(most=capacity.MAX_REPETITIONS))


def _refusal(owner: str, name: str, value: float, wanted: str) -> InputError:
    return InputError(
        tr("{owner}: {name} is {value:g}, but it must be {wanted}. Correct it, or leave it empty.").format(
            owner=owner, name=name, value=value, wanted=wanted
        )
    )


def check_points(points: Sequence[Point]) -> None:
    if not points:
        raise InputError(tr("There are no points. Add the network's points, or clear the selection."))
    capacity.refuse_above(len(points), capacity.MAX_POINTS, tr("points"))
    repeated = [name for name, count in Counter(point.id for point in points).items() if count > 1]
    if repeated:
        one = tr("The point id {ids} is repeated. Give each point an id of its own, or delete the duplicate.")
        several = tr("The point ids {ids} are repeated. Give each point an id of its own, or delete the duplicates.")
        raise InputError(naming(repeated, one, several), repeated)
    for point in points:
        owner = tr("Point {id}").format(id=point.id)
        for name in ("x", "y", "z", "move_dir"):
            check_finite(owner, name, getattr(point, name))
        for name in ("target", "prior_xy", "prior_z"):
            check_positive(owner, name, getattr(point, name))
        for name in ("centring", "centring_z", "setup_cost"):
            check_not_negative(owner, name, getattr(point, name))


def check_instrument(instrument: Instrument) -> None:
    for name in (entry.name for entry in fields(instrument)):
        value = getattr(instrument, name)
        if name.startswith("centring"):
            check_not_negative(tr("Instrument"), name.upper(), value)
        else:
            check = check_not_negative if name.endswith("ppm") else check_positive
            check(tr("Instrument"), f"SIGMA_{name.upper()}", value)


def check_confidence(confidence: float | None) -> None:
    # Below 1, the user most likely typed 0.95 for 95.
    if confidence is not None and not 1 <= confidence < 100:
        raise _refusal(tr("Parameters"), "CONFIDENCE", confidence, tr("in per cent, at least 1 and below 100"))


def check_requirements(requirements: Requirements, dimension: int) -> None:
    owner = tr("Parameters")
    check_positive(owner, "TARGET", requirements.target)
    check_count(owner, "MAX_REPS", requirements.max_reps)
    check_not_negative(owner, "SETUP_COST", requirements.setup_cost)
    check_confidence(requirements.confidence)
    for method, minutes in requirements.minutes.items():
        check_not_negative(owner, f"MINUTES_{Method(method).name}", minutes)
    if requirements.limit_kind is LimitKind.DISPLACEMENT:
        _check_detection(requirements)
    if not 0 <= requirements.min_redundancy < 1:
        raise _refusal(owner, "MIN_REDUNDANCY", requirements.min_redundancy, tr("at least 0 and below 1"))
    if (requirements.criterion, dimension) == (Criterion.HEIGHT, 2):
        raise InputError(tr("CRITERION judges heights, but the network is in plan. Change it, or DIMENSION."))
    if (requirements.criterion, dimension) == (Criterion.HORIZONTAL_SEMI_AXIS, 1):
        raise InputError(tr("CRITERION is horizontal, but the network has only heights. Change it, or DIMENSION."))


def _check_detection(requirements: Requirements) -> None:
    false_alarms = 100 - (requirements.confidence or USUAL_TEST)
    if not max(false_alarms, 1) < requirements.power < 100:
        wanted = tr("in per cent, above the {rate:g} % of false alarms and below 100").format(rate=false_alarms)
        raise _refusal(tr("Parameters"), "POWER", requirements.power, wanted)
    if requirements.criterion in (Criterion.COORDINATE, Criterion.POSITION, Criterion.MEAN_COORDINATE):
        raise InputError(
            tr(
                "With LIMIT_KIND set to a displacement, CRITERION must cover every direction of movement. "
                "Choose the longest semi-axis, the longest horizontal semi-axis or the height."
            )
        )


def check_systematics(systematics: Systematics) -> None:
    owner = tr("Parameters")
    for cause in Cause:
        check_not_negative(owner, cause.parameter, systematics.sigma(cause))
    check_not_negative(owner, "SIGMA_TILT", systematics.tilt)
    check_positive(owner, "WALL_LAYER", systematics.wall_layer)
    if systematics.wall and systematics.walls is None:
        raise InputError(
            tr("SIGMA_WALL needs the walls. Give the outline of the open space as AREA, or leave SIGMA_WALL empty.")
        )


def check_network(network: Network) -> None:
    if network.dimension and network.dimension not in AXES:
        raise _refusal(tr("Parameters"), "DIMENSION", network.dimension, tr("0, 1, 2 or 3"))
    check_points(network.points)
    check_instrument(network.instrument)
    check_systematics(network.systematics)
    capacity.refuse_above(len(network.sights), capacity.MAX_SIGHTS, tr("sights"))
    capacity.refuse_above(len(network.pairs), capacity.MAX_PAIRS, tr("pairs"))
    known = {point.id for point in network.points}
    _check_ends(network.sights, known, tr("Sight {name}"))
    _check_ends(network.pairs, known, tr("Pair {name}"))
    _check_coordinates(network.points, network.working_dimension())
    # Most sights have the same values, and one of each kind will do.
    for sight in {_SIGHT_VALUES(sight): sight for sight in reversed(network.sights)}.values():
        _check_sight(sight)
    for sight in network.sights:
        if not 0 <= (sight.drawn_length or 0) <= LARGEST:
            check_not_negative(tr("Sight {name}").format(name=sight.name), tr("its line's length"), sight.drawn_length)
    for pair in network.pairs:
        owner = tr("Pair {name}").format(name=pair.name)
        check_finite(owner, "bearing", pair.bearing)
        for name in ("lateral", "along", "vertical"):
            check_positive(owner, name, getattr(pair, name))


def _check_ends(lines: Iterable[Sight | Pair], known: set[str], label: str) -> None:
    unknown: dict[str, str] = {}
    for line in lines:
        for end in (line.start, line.end):
            if end not in known:
                unknown.setdefault(end, line.name)
        if line.start == line.end and line.start in known:
            message = tr("{owner} has zero length: it starts and ends at the same point. Correct one end.")
            raise InputError(message.format(owner=label.format(name=line.name)), [line.start])
    if unknown:
        message = tr("{owner}: unknown point id {ids}. Add the point to the point layer, or correct from and to.")
        raise InputError(
            message.format(owner=label.format(name=listed(unknown.values())), ids=listed(unknown)), unknown
        )


def _check_coordinates(points: Sequence[Point], dimension: int) -> None:
    unplaced = [point.id for point in points if point.x is None or point.y is None]
    if unplaced and dimension > 1:
        one = tr("Point {ids} has no position. Draw it roughly where it will stand.")
        several = tr("Points {ids} have no position. Draw them roughly where they will stand.")
        raise InputError(naming(unplaced, one, several), unplaced)
    flat = [point.id for point in points if point.z is None]
    if flat and dimension == 3:
        one = tr("Point {ids} has no height. Give an approximate z, or set DIMENSION to plan.")
        several = tr("Points {ids} have no height. Give each an approximate z, or set DIMENSION to plan.")
        raise InputError(naming(flat, one, several), flat)


def _check_sight(sight: Sight) -> None:
    owner = tr("Sight {name}").format(name=sight.name)
    for name in _POSITIVE:
        check_positive(owner, name, getattr(sight, name))
    check_not_negative(owner, "cost", sight.cost)
    for name in _COUNTS:
        check_count(owner, name, getattr(sight, name))
    if sight.max_reps is not None and sight.min_reps > sight.max_reps:
        message = tr("{owner}: min_reps ({low}) is above max_reps ({high}). Change one of them.")
        raise InputError(message.format(owner=owner, low=sight.min_reps, high=sight.max_reps), [sight.start, sight.end])
