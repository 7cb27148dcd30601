"""The words for methods, roles, criteria and confidence."""

from __future__ import annotations

import re

from ..geodesy.measuring.methods import METHODS
from ..geodesy.measuring.systematics import Cause
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import Criterion, LimitKind, Method, Requirements, Role
from ..geodesy.planning.criteria import USUAL_TEST
from .numbers import angular_sigma, plain


def setting_titles() -> dict[str, str]:
    """The parameters that warnings name, as their dialogs call them."""
    return {
        "ANGLE_UNIT": tr("Angle unit"),
        "AREA": tr("Open space"),
        "CURVATURE": tr("Earth curvature and refraction"),
        "DIMENSION": tr("Dimension"),
        "ESTIMATE_CENTRING": tr("Estimate the centring errors"),
        "ID_FIELD": tr("Field with point names"),
        "LENGTH_UNIT": tr("Length unit"),
        "MAX_REPS": tr("Most repetitions"),
        "MIN_REDUNDANCY": tr("Least redundancy number"),
        "POINTS": tr("Points"),
        "SCALE_FACTOR": tr("Scale factor"),
        "SIGMA_DISTANCE": tr("σ of a distance"),
        "TEST_REFERENCE": tr("Test the reference points"),
        "VARIANCE_COMPONENTS": tr("Estimate the accuracy"),
        "Z_FIELD": tr("Field with heights"),
    }


def in_plain_words(warning: str) -> str:
    """A report's reader does not know the names that parameters have in scripts."""
    titles = setting_titles()
    names = "|".join(titles)
    warning = re.sub(rf" \((?:{names})\)", "", warning)  # it has just been said in words
    return re.sub(rf"(?<![\w/.-])(?:{names})(?![\w/-])", lambda name: f"“{titles[name[0]]}”", warning)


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


def monitoring(requirements: Requirements) -> bool:
    return requirements.limit_kind is LimitKind.DISPLACEMENT


def limit_level(requirements: Requirements) -> str:
    """What the limits and the values that are compared with them stand at."""
    if not monitoring(requirements):
        return confidence_name(requirements.confidence)
    return tr("{confidence} and {power} % power").format(
        confidence=confidence_name(requirements.confidence or USUAL_TEST), power=plain(requirements.power)
    )


def a_priori_sentence(requirements: Requirements) -> str:
    if monitoring(requirements):
        text = tr("The limits are on the smallest movement that two epochs of the plan reveal, a priori, at {level}.")
    else:
        text = tr("Accuracies are a priori; {level}.")
    return text.format(level=limit_level(requirements))


def judged_name(requirements: Requirements, dimension: int = 0) -> str:
    """What the limit on a point limits."""
    if not monitoring(requirements):
        return criterion_name(requirements.criterion, dimension)
    return {
        Criterion.HORIZONTAL_SEMI_AXIS: tr("smallest detectable movement in plan"),
        Criterion.HEIGHT: tr("smallest detectable movement in height"),
    }.get(Criterion.HEIGHT if dimension == 1 else requirements.criterion, tr("smallest detectable movement"))


def judged_quantity(requirements: Requirements, dimension: int = 0) -> str:
    """The same with its unit and confidence."""
    return tr("{criterion} in mm, {confidence}").format(
        criterion=judged_name(requirements, dimension), confidence=limit_level(requirements)
    )


def cause_amount(cause: Cause, value: float, angle_unit: AngleUnit, signed: bool = False) -> str:
    """A σ or an estimate of a systematic error, with its unit."""
    sign = "+" if signed and value > 0 else ""
    if cause.unit == "mgon":
        return sign + angular_sigma(value, angle_unit)
    return f"{sign}{plain(value, 3)} {cause.unit}".strip()
