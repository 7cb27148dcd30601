"""The table of the points' accuracies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import Role
from ..geodesy.planning.criteria import SLACK, PointAccuracy
from .markup import Markup, join
from .numbers import angle, millimetres, plain
from .page import StyledRow, paragraph, table, yes_no
from .scene import left_out
from .wording import role_name

Column = tuple[str, Callable[[PointAccuracy], str]]


def sigma_columns(dimension: int, angle_unit: AngleUnit) -> list[Column]:
    """The headers and cells of the standard (1σ) values that a dimension has."""
    deviations: list[Column] = [("σx", lambda p: millimetres(p.sd_x)), ("σy", lambda p: millimetres(p.sd_y))]
    height: list[Column] = [("σz", lambda p: millimetres(p.sd_z))]
    ellipse: list[Column] = [
        (tr("Semi-major"), lambda p: millimetres(p.semi_major)),
        (tr("Semi-minor"), lambda p: millimetres(p.semi_minor)),
        (tr("Bearing ({unit})").format(unit=angle_unit.symbol), lambda p: angle(p.bearing, angle_unit, 0, 180)),
    ]
    return {1: height, 2: deviations + ellipse, 3: deviations + height + ellipse}[dimension]


def accuracy_table(points: Sequence[PointAccuracy], dimension: int, angle_unit: AngleUnit) -> Markup:
    """The judged points in their order, then the helpers."""
    idle = [point.id for point in points if left_out(point)]
    helpers = [point for point in points if point.role is Role.STATION and not left_out(point)]
    points = [*(point for point in points if point.judged), *helpers]
    columns: list[Column] = [(tr("Point"), lambda p: p.id), (tr("Role"), lambda p: role_name(p.role))]
    columns += sigma_columns(dimension, angle_unit)
    if any(point.judged for point in points):
        columns.append((tr("Achieved"), lambda p: millimetres(p.achieved, p.required)))
    if any(point.required for point in points):
        columns += [(tr("Limit"), lambda p: plain(p.required)), (tr("Meets"), lambda p: yes_no(p.meets))]
    if any(point.if_ignored for point in points):
        columns.append(
            (tr("If ignored"), lambda p: "! " * misses_if_ignored(p) + millimetres(p.if_ignored, p.required))
        )
    if not all(point.determined for point in points):
        columns.append((tr("Remark"), _remark))
    rows = [StyledRow([cell(point) for _, cell in columns], _style(point)) for point in points]
    remark = tr("Helper stations that are not used, or not determined: {ids}.").format(ids=listed(idle, 40))
    return join(
        table([header for header, _ in columns], rows, (0, 1)) if rows else None, paragraph(remark) if idle else None
    )


def misses_if_ignored(point: PointAccuracy) -> bool:
    return bool(point.if_ignored and point.required and point.if_ignored > point.required * (1 + SLACK))


def _remark(point: PointAccuracy) -> str:
    return "" if point.determined else tr("not determined")


def _style(point: PointAccuracy) -> str | None:
    if not point.judged:
        return "muted"
    return "bad" if point.meets is False or not point.determined else None
