"""The layers that show a comparison of epochs, and their styles."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsExpression, QgsVectorLayer, QgsWkbTypes

from ..geodesy.messages import tr
from ..geodesy.monitoring import Comparison
from ..report.epoch_arrows import Arrows
from ..report.numbers import plain
from ..report.style import BLUE, FAINT, GREY, INK, RED
from .grid import Grid
from .output import OutputLayer
from .points import PointLayer
from .symbols import area, arrowhead, generated, line, marker, set_labels, set_rules

SHIFT_FIELDS: dict[str, type] = {
    **{"id": str, "epoch": str, "dx": float, "dy": float, "dz": float, "test": float, "moved": bool},
    **{"reference": bool, "along": float, "detectable": float, "scale": float},
}
_REGION_NUMBERS = ("semi_major", "semi_minor", "bearing")
REGION_FIELDS: dict[str, type] = {
    **{"id": str, "epoch": str, "moved": bool},
    **dict.fromkeys((*_REGION_NUMBERS, "semi_z", "scale"), float),
}


def shifts_layer(points: PointLayer, result: Comparison, arrows: Arrows) -> OutputLayer:
    style = partial(style_shifts, epoch=result.epochs[-1].name, arrows=arrows, earlier=len(result.changes) > 1)
    output = OutputLayer(SHIFT_FIELDS, QgsWkbTypes.Type.LineString, points.grid.crs, points.table, style)
    for change in result.changes:
        for row, point, shift in zip(points.table.rows, result.points, change.shifts):
            path = arrows.line(point, shift)
            cells = {**vars(shift), "epoch": change.epoch.name, "scale": arrows.scale}
            output.add(points.grid.line(path) if path else None, cells, row)
    return output


def regions_layer(grid: Grid, result: Comparison, arrows: Arrows) -> OutputLayer:
    style = partial(style_regions, epoch=result.epochs[-1].name, confidence=result.confidence)
    output = OutputLayer(REGION_FIELDS, QgsWkbTypes.Type.Polygon, grid.crs, style=style)
    for change in result.changes:
        for point, shift in zip(result.points, change.shifts):
            ring = arrows.region(point, shift)
            if ring and shift.region:
                cells = {**vars(shift.region), "id": shift.id, "epoch": change.epoch.name, "moved": shift.moved}
                output.add(grid.polygon(ring), {**cells, "semi_z": shift.region.reach[2], "scale": arrows.scale})
    return output


def _word(name: str) -> str:
    """A field as text, since a Shapefile or a CSV file has no booleans."""
    return f"coalesce(lower(to_string(\"{name}\")), '')"


def _true(name: str) -> str:
    return f"{_word(name)} IN ('true', '1')"


def _of_epoch(epoch: str) -> str:
    return f'to_string("epoch") = {QgsExpression.quotedString(epoch)}'


def _arrow(colour: str, width: float, start: Any, pattern: str = "solid") -> Any:
    symbol = line(colour, width, pattern)
    symbol.appendSymbolLayer(generated("start_point($geometry)", start))
    symbol.appendSymbolLayer(arrowhead(colour, 2.4 + 3 * width))
    return symbol


def style_shifts(layer: QgsVectorLayer, epoch: str, arrows: Arrows, earlier: bool) -> None:
    """The last epoch in full. Of earlier ones only the tips show, as a track."""
    last, moved, reference = _of_epoch(epoch), _true("moved"), _true("reference")
    track = line(FAINT, 0.15)
    track.appendSymbolLayer(generated("end_point($geometry)", marker("circle", GREY, 1.1, GREY, 0.1)))
    untested = f"{_word('moved')} = ''"
    still = f"{last} AND NOT ({moved}) AND NOT ({untested})"
    title = tr("Moved ({scale} times as long)").format(scale=plain(arrows.scale, 12))
    rules = [
        (tr("Moved in an earlier epoch"), f"NOT ({last}) AND {moved}", track),
        (tr("Not tested"), f"{last} AND {untested}", _arrow(GREY, 0.3, marker("circle", GREY, 1.8), "dash")),
        (tr("No movement found"), f"{still} AND NOT ({reference})", _arrow(BLUE, 0.25, marker("circle", BLUE, 1.8))),
        (tr("Reference point"), f"{still} AND {reference}", _arrow(INK, 0.25, marker("triangle", INK, 3.8))),
        (title, f"{last} AND {moved}", _arrow(RED, 0.8, marker("square", RED, 2.8))),
    ]
    set_rules(layer, rules if earlier else rules[1:])
    dx, dy, dz, along = (f'try(to_real("{name}"))' for name in ("dx", "dy", "dz", "along"))
    # A part far smaller than the other is mostly noise, and only crowds the map.
    plan, height = f"coalesce(abs({along}), sqrt({dx} ^ 2 + {dy} ^ 2))", f"if({along} IS NULL, abs({dz}), NULL)"
    in_plan = f"if(3 * {plan} > coalesce({height}, 0), format_number({plan}, 1) || ' ', '')"
    in_height = (
        f"if(3 * {height} > coalesce({plan}, 0), if({dz} < 0, '↓', '↑') || format_number({height}, 1) || ' ', '')"
    )
    label = f"if({last} AND {moved}, \"id\" || ': ' || {in_plan} || {in_height} || 'mm', NULL)"
    set_labels(layer, label, RED, "end_point($geometry)", distance=2.5, priority=10)


def style_regions(layer: QgsVectorLayer, epoch: str, confidence: float) -> None:
    last, moved, level = _of_epoch(epoch), _true("moved"), plain(confidence)
    rules = [
        (tr("{level} % region, no movement found").format(level=level), f"{last} AND NOT ({moved})", area(BLUE, 0.04)),
        (tr("{level} % region, moved").format(level=level), f"{last} AND {moved}", area(RED, 0.1)),
    ]
    set_rules(layer, rules)
