"""The words for methods, roles, criteria and confidence."""

from __future__ import annotations

from ..geodesy.measuring.methods import METHODS
from ..geodesy.messages import tr
from ..geodesy.network import Criterion, Method, Requirements, Role
from .numbers import plain


def method_name(method: Method) -> str:
    return METHODS[method].name


def role_name(role: Role) -> str:
    return {
        Role.NEW: tr("new"),
        Role.STATION: tr("station"),
        Role.DATUM: tr("datum"),
        Role.FIXED: tr("fixed"),
        Role.FIXED_XY: tr("fixed in plan"),
        Role.FIXED_Z: tr("fixed height"),
    }[role]


def dimension_name(dimension: int) -> str:
    return {1: tr("heights (1D)"), 2: tr("plan (2D)"), 3: tr("space (3D)")}[dimension]


def criterion_name(criterion: Criterion, dimension: int = 0) -> str:
    """In a network of heights, all criteria are the same."""
    return {
        Criterion.SEMI_AXIS: tr("longest semi-axis"),
        Criterion.COORDINATE: tr("largest coordinate σ"),
        Criterion.POSITION: tr("position σ (√trace)"),
        Criterion.MEAN_COORDINATE: tr("mean coordinate σ"),
        Criterion.HORIZONTAL_SEMI_AXIS: tr("longest horizontal semi-axis"),
        Criterion.HEIGHT: tr("height σ"),
    }[Criterion.HEIGHT if dimension == 1 else criterion]


def confidence_name(confidence: float | None) -> str:
    if confidence is None:
        return tr("standard values (1σ)")
    return tr("{percent} % confidence").format(percent=plain(confidence))


def judged_quantity(requirements: Requirements, dimension: int = 0) -> str:
    """What the limit on a point limits, with its unit and confidence."""
    return tr("{criterion} in mm, {confidence}").format(
        criterion=criterion_name(requirements.criterion, dimension),
        confidence=confidence_name(requirements.confidence),
    )
