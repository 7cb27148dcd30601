"""The measuring methods. A new one is a member of `Method` and a row of `METHODS`; nothing else lists them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING

from ..messages import InputError, tr
from .instrument import Instrument
from .kinds import DISTANCES, HEIGHTS, SLOPING, VECTOR, Kind
from .spans import SAME_PLACE, Span, midway_sigma, polar_sigmas

if TYPE_CHECKING:
    from ..network import Sight


class Method(str, Enum):
    """In the order of the METHOD parameter, which offers all but the held bearing. That stays last."""

    TOTAL_STATION = "total_station"
    LEVELLING = "levelling"
    TRIG_HEIGHT = "trig_height"
    GNSS = "gnss"
    GYRO = "gyro"
    DISTANCE = "distance"
    DIRECTION = "direction"
    PLUMB = "plumb"
    HELD_BEARING = "held_bearing"

    __hash__ = str.__hash__  # Enum's own is slow, and every sight is looked up by its method

    @property
    def in_setup(self) -> bool:
        return METHODS[self].in_setup

    @property
    def heights_only(self) -> bool:
        return METHODS[self].heights_only


Sigma = Callable[[Span, Instrument], float]


@dataclass(frozen=True)
class Traits:
    """All that is known of a method."""

    titles: Callable[[], tuple[str, str]]  # for a list, and for use in a sentence
    sigmas: Mapping[Kind, Sigma]  # what one repetition gives in space, each with its default σ in mm or mgon
    minutes: float  # usual for one repetition, without setting up
    per_km: bool = False  # those minutes are for each km of the route
    in_setup: bool = False  # measured in sets, together with the other such sights from its point
    centred: bool = True  # it has centring errors
    occupied_ends: int = 1  # at how many ends an instrument stands; 1 is at the start, looking at the end
    upright: bool = False  # it can go down a shaft

    @property
    def title(self) -> str:
        return self.titles()[0]

    @property
    def name(self) -> str:
        return self.titles()[1]

    @cached_property
    def heights_only(self) -> bool:
        return all(kind in HEIGHTS for kind in self.sigmas)

    @cached_property
    def polar(self) -> bool:
        """It has a slope distance and a zenith angle, which give a distance in plan, or a height difference."""
        return all(kind in self.sigmas for kind in SLOPING)

    @cached_property
    def kinds(self) -> dict[int, list[Kind]]:
        """By dimension, the quantities of one repetition."""
        in_plan = [kind for kind in self.sigmas if kind not in HEIGHTS and kind is not Kind.ZENITH]
        return {
            1: [kind for kind in self.sigmas if kind in HEIGHTS] or [Kind.HEIGHT_DIFFERENCE] * self.polar,
            2: [Kind.HORIZONTAL_DISTANCE if kind in DISTANCES else kind for kind in in_plan],
            3: list(self.sigmas),
        }

    def gives(self, kind: Kind) -> bool:
        return any(kind in kinds for kinds in self.kinds.values())

    def sigma(self, kind: Kind, span: Span, instrument: Instrument) -> float:
        """Of a quantity that it `gives`, unless the sight states that σ."""
        if kind in self.sigmas:
            return self.sigmas[kind](span, instrument)
        if not self.polar:
            return self.sigmas[Kind.SLOPE_DISTANCE](span, instrument)
        sight = span.sight
        span = replace(span, horizontal=span.horizontal or sight.length or 0, dimension=3)
        distance = sight.sigma_dist or self.sigmas[Kind.SLOPE_DISTANCE](span, instrument)
        zenith = sight.sigma_zen or self.sigmas[Kind.ZENITH](span, instrument)
        return polar_sigmas(span.horizontal, span.rise, distance, zenith)[kind in HEIGHTS]


METHODS: dict[Method, Traits] = {
    Method.TOTAL_STATION: Traits(
        lambda: (tr("Total station"), tr("total station")),
        {
            Kind.DIRECTION: lambda span, instrument: instrument.direction,
            Kind.SLOPE_DISTANCE: lambda span, instrument: instrument.distance_sigma(span.distance),
            Kind.ZENITH: lambda span, instrument: instrument.zenith,
        },
        minutes=1,
        in_setup=True,
    ),
    Method.LEVELLING: Traits(
        lambda: (tr("Levelling"), tr("levelling")),
        {Kind.HEIGHT_DIFFERENCE: lambda span, instrument: instrument.levelling_sigma(span.route)},
        minutes=45,
        per_km=True,
        centred=False,
        occupied_ends=0,
        upright=True,
    ),
    Method.TRIG_HEIGHT: Traits(
        lambda: (tr("Trigonometric height"), tr("trigonometric height")),
        {Kind.HEIGHT_DIFFERENCE: midway_sigma},
        minutes=10,
        centred=False,
        occupied_ends=0,
    ),
    Method.GNSS: Traits(
        lambda: (tr("GNSS baseline"), tr("GNSS vector")),
        {
            Kind.DX: lambda span, instrument: instrument.gnss_sigma(span.distance, vertical=False),
            Kind.DY: lambda span, instrument: instrument.gnss_sigma(span.distance, vertical=False),
            Kind.DZ: lambda span, instrument: instrument.gnss_sigma(span.distance, vertical=True),
        },
        minutes=30,
        occupied_ends=2,
    ),
    Method.GYRO: Traits(
        lambda: (tr("Gyro bearing"), tr("gyro bearing")),
        {Kind.AZIMUTH: lambda span, instrument: instrument.gyro},
        minutes=20,
    ),
    Method.DISTANCE: Traits(
        lambda: (tr("Distance only"), tr("distance")),
        {Kind.SLOPE_DISTANCE: lambda span, instrument: instrument.distance_sigma(span.distance)},
        minutes=1,
    ),
    Method.DIRECTION: Traits(
        lambda: (tr("Direction only"), tr("direction")),
        {Kind.DIRECTION: lambda span, instrument: instrument.direction},
        minutes=1,
        in_setup=True,
    ),
    Method.PLUMB: Traits(
        lambda: (tr("Plumb line"), tr("plumb line")),
        {Kind.DX: lambda span, instrument: instrument.plumb, Kind.DY: lambda span, instrument: instrument.plumb},
        minutes=120,
        occupied_ends=0,
        upright=True,
    ),
    Method.HELD_BEARING: Traits(
        lambda: (tr("Held bearing"), tr("held bearing")),
        {Kind.AZIMUTH: lambda span, instrument: 0.0},
        minutes=0,
        centred=False,
        occupied_ends=0,
    ),
}


def takes_sigma(method: Method, dimension: int) -> bool:
    """Whether a sight's `sigma` counts: it is for one kind of quantity, or for the parts of a vector."""
    kinds = METHODS[method].kinds[dimension]
    return method is not Method.HELD_BEARING and (len(kinds) == 1 or all(kind in VECTOR for kind in kinds))


def quantities(sight: Sight, span: Span, instrument: Instrument) -> list[tuple[Kind, float]]:
    """Each quantity of a planned sight with its σ; none if the sight says nothing in this dimension."""
    traits = METHODS[sight.method]
    single = sight.sigma if sight.sigma and takes_sigma(sight.method, span.dimension) else None
    stated = {Kind.DIRECTION: sight.sigma_dir, Kind.ZENITH: sight.sigma_zen}
    found = []
    for kind in traits.kinds[span.dimension]:
        # A distance that is reduced to the horizontal has a share of the zenith angle's σ too.
        measured = kind in DISTANCES and (kind in traits.sigmas or not traits.polar)
        own = single or (sight.sigma_dist if measured else stated.get(kind))
        if kind is Kind.HEIGHT_DIFFERENCE:
            short = not own and span.route < SAME_PLACE
        elif kind in VECTOR:
            short = not traits.upright and span.dimension > 1 and span.distance < SAME_PLACE
        else:
            short = (span.slope if kind is Kind.SLOPE_DISTANCE else span.horizontal) < SAME_PLACE
        sigma = own or traits.sigma(kind, span, instrument)
        if short or not (sigma or sight.method is Method.HELD_BEARING):
            raise _zero_length(sight)
        found.append((kind, sigma))
    return found


def _zero_length(sight: Sight) -> InputError:
    if sight.method.heights_only:
        remedy = tr("Give it a length or a sigma, or give its ends their heights.")
    else:
        remedy = tr("Move one end. Down a shaft, use the methods plumb and levelling.")
    message = tr("Sight {name} ({method}) has zero length: its ends are at the same position. {remedy}")
    return InputError(
        message.format(name=sight.name, method=sight.method.value, remedy=remedy), [sight.start, sight.end]
    )
