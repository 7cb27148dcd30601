"""What one repetition of each measuring method gives, and how well."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..messages import InputError, tr
from ..network import Method, Sight
from .instrument import Instrument
from .kinds import Kind
from .units import MGON_PER_RADIAN

# Ends closer than this, in metres, are one place.
SAME_PLACE = 1e-3

Quantities = list[tuple[Kind, float]]


@dataclass
class Span:
    """A sight with the horizontal distance and the rise between its ends, in metres."""

    sight: Sight
    horizontal: float
    rise: float
    dimension: int

    @property
    def slope(self) -> float:
        return math.hypot(self.horizontal, self.rise)

    @property
    def distance(self) -> float:
        return self.horizontal if self.dimension == 2 else self.slope

    @property
    def route(self) -> float:
        """The way that is levelled and paid for. Down a shaft that is its depth."""
        if self.sight.length is not None:
            return self.sight.length
        return max(self.sight.drawn_length or self.horizontal, abs(self.rise))


def quantities(span: Span, instrument: Instrument) -> Quantities:
    """Each quantity with its σ; none if the sight says nothing in this dimension."""
    return _METHODS[span.sight.method](span, instrument)


def _needs_length(span: Span, metres: float) -> float:
    if metres >= SAME_PLACE:
        return metres
    sight = span.sight
    if sight.method.heights_only:
        remedy = tr("Give it a length or a sigma, or give its ends their heights.")
    else:
        remedy = tr("Move one end. Down a shaft, use the methods plumb and levelling.")
    message = tr("Sight {name} ({method}) has zero length: its ends are at the same position. {remedy}")
    raise InputError(
        message.format(name=sight.name, method=sight.method.value, remedy=remedy), [sight.start, sight.end]
    )


def _trigonometric_sigma(span: Span, instrument: Instrument, horizontal: float, rise: float) -> float:
    """σ of the height difference s·cos z, from those of the distance s and the zenith angle z."""
    slope = _needs_length(span, math.hypot(horizontal, rise))
    from_distance = (span.sight.sigma_dist or instrument.distance_sigma(slope)) * rise / slope
    from_zenith = (span.sight.sigma_zen or instrument.zenith) / MGON_PER_RADIAN * horizontal * 1000
    return math.hypot(from_distance, from_zenith)


def _distance_kind(span: Span) -> Kind:
    return Kind.SLOPE_DISTANCE if span.dimension == 3 else Kind.HORIZONTAL_DISTANCE


def _total_station(span: Span, instrument: Instrument) -> Quantities:
    sight = span.sight
    if span.dimension == 1:
        sigma = sight.sigma or _trigonometric_sigma(span, instrument, span.horizontal or sight.length or 0, span.rise)
        return [(Kind.HEIGHT_DIFFERENCE, sigma)]
    _needs_length(span, span.horizontal)
    measured = [
        (Kind.DIRECTION, sight.sigma_dir or instrument.direction),
        (_distance_kind(span), sight.sigma_dist or instrument.distance_sigma(span.distance)),
    ]
    if span.dimension == 3:
        measured.append((Kind.ZENITH, sight.sigma_zen or instrument.zenith))
    return measured


def _levelling(span: Span, instrument: Instrument) -> Quantities:
    if span.dimension == 2:
        return []
    return [(Kind.HEIGHT_DIFFERENCE, span.sight.sigma or instrument.levelling_sigma(_needs_length(span, span.route)))]


def _trig_height(span: Span, instrument: Instrument) -> Quantities:
    if span.dimension == 2:
        return []
    level = span.sight.length or span.sight.drawn_length or span.horizontal
    sigma = span.sight.sigma or math.sqrt(2) * _trigonometric_sigma(span, instrument, level / 2, span.rise / 2)
    return [(Kind.HEIGHT_DIFFERENCE, sigma)]


def _gnss(span: Span, instrument: Instrument) -> Quantities:
    kinds = {1: [Kind.DZ], 2: [Kind.DX, Kind.DY], 3: [Kind.DX, Kind.DY, Kind.DZ]}[span.dimension]
    if span.dimension > 1:
        _needs_length(span, span.distance)
    return [(kind, span.sight.sigma or instrument.gnss_sigma(span.distance, kind is Kind.DZ)) for kind in kinds]


def _horizontal_angle(span: Span, kind: Kind, sigma: float) -> Quantities:
    if span.dimension == 1:
        return []
    _needs_length(span, span.horizontal)
    return [(kind, sigma)]


def _gyro(span: Span, instrument: Instrument) -> Quantities:
    return _horizontal_angle(span, Kind.AZIMUTH, span.sight.sigma or instrument.gyro)


def _direction(span: Span, instrument: Instrument) -> Quantities:
    return _horizontal_angle(span, Kind.DIRECTION, span.sight.sigma or span.sight.sigma_dir or instrument.direction)


def _held_bearing(span: Span, _instrument: Instrument) -> Quantities:
    return _horizontal_angle(span, Kind.AZIMUTH, 0.0)


def _distance(span: Span, instrument: Instrument) -> Quantities:
    if span.dimension == 1:
        return []
    nominal = instrument.distance_sigma(_needs_length(span, span.distance))
    return [(_distance_kind(span), span.sight.sigma or span.sight.sigma_dist or nominal)]


def _plumb(span: Span, instrument: Instrument) -> Quantities:
    sigma = span.sight.sigma or instrument.plumb
    return [] if span.dimension == 1 else [(Kind.DX, sigma), (Kind.DY, sigma)]


_METHODS: dict[Method, Callable[[Span, Instrument], Quantities]] = {
    Method.TOTAL_STATION: _total_station,
    Method.LEVELLING: _levelling,
    Method.TRIG_HEIGHT: _trig_height,
    Method.GNSS: _gnss,
    Method.GYRO: _gyro,
    Method.DISTANCE: _distance,
    Method.DIRECTION: _direction,
    Method.PLUMB: _plumb,
    Method.HELD_BEARING: _held_bearing,
}
