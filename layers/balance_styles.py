"""How a balanced network looks on the map."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..geodesy.messages import tr
from ..report.style import BLUE, FAINT, GREY, INK, ORANGE, PURPLE
from .output import Style
from .symbols import CLEAR, area, generated, line, marker, set_labels, set_rules

# Users change it under Layer Properties, Variables, as they do that of the ellipses.
SHIFT_VARIABLE = "sightplan_shift_scale"


def style_shifts(layer: QgsVectorLayer, points_style: Style | None, factor: float, map_units: np.ndarray) -> None:
    """The usual style of points, with an arrow from where each was drawn. `map_units` is from `Grid.map_units`."""
    if points_style:
        points_style(layer)
    QgsExpressionContextUtils.setLayerVariable(layer, SHIFT_VARIABLE, factor)
    dx, dy = (f'(to_real("shift_x") * {east:.9e} + to_real("shift_y") * {north:.9e})' for east, north in map_units)
    onward = f"(@{SHIFT_VARIABLE} - 1)"
    shaft = f"make_line(translate($geometry, -{dx}, -{dy}), translate($geometry, {onward} * {dx}, {onward} * {dy}))"
    arrow = line(PURPLE, 0.8)
    arrow.appendSymbolLayer(_head())
    # A generated geometry leaves the legend blank, so a marker stands in for it there, and only there.
    symbol = marker("arrow", PURPLE, 4, CLEAR)
    in_legend = QgsProperty.fromExpression('try("shift_x") IS NULL')
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyLayerEnabled, in_legend)
    symbol.appendSymbolLayer(generated(shaft, arrow))
    symbol.setClipFeaturesToExtent(False)
    text = tr("Shift, ×{factor:,.10g}").format(factor=factor) if factor > 1 else tr("Shift")
    moved = 'abs(to_real("shift_x")) + abs(to_real("shift_y")) > 0.0005'
    layer.renderer().rootRule().insertChild(0, QgsRuleBasedRenderer.Rule(symbol, 0, 0, moved, text))


def _head() -> QgsMarkerLineSymbolLayer:
    head = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex", "rotate": "1"})
    head.setSubSymbol(marker("filled_arrowhead", PURPLE, 4.6, PURPLE, 0.5))
    return head


def style_weights(layer: QgsVectorLayer, heaviest: float) -> None:
    weight, held = 'to_real("weight")', "\"method\" = 'held_bearing'"
    weighted = line(BLUE, 0.5)
    weighted.setOpacity(0.6)  # arrows and labels lie among the lines
    width = QgsProperty.fromExpression(f"0.1 + 0.6 * ({weight} * {1 / heaviest:.6e}) ^ 2")
    weighted.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    # A sight down a shaft has no length to draw.
    ring = marker("circle", CLEAR, 6.5, BLUE, 0.6)
    weighted.appendSymbolLayer(generated("if(length($geometry) < 1e-9, start_point($geometry), NULL)", ring))
    rules = [
        (tr("Dropped, or ruled out"), f"{weight} = 0 AND NOT {held}", line(FAINT, 0.25, "dot")),
        (tr("Weight (whole repetitions)"), f"{weight} > 0", weighted),
        (tr("Held bearing"), held, line(INK, 0.4, "dash dot")),
    ]
    set_rules(layer, rules)
    reps = 'coalesce(try(to_int("reps")), -1)'
    label = f"format_number({weight}, if({weight} < 0.1, 3, 2)) || if({reps} >= 0, ' (' || {reps} || '×)', '')"
    set_labels(layer, f"if({weight} > 0 OR {reps} > 0, {label}, NULL)", BLUE, distance=0.3, priority=3)
    # Along its line, a label cannot be taken for that of another, and near the start it avoids the crowded middle.
    settings = layer.labeling().settings()
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.lineSettings().setLineAnchorPercent(0.3)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def style_states(layer: QgsVectorLayer, scale: float) -> None:
    before, after = (
        text.format(scale=scale) for text in (tr("1σ before, ×{scale:,.10g}"), tr("1σ after, ×{scale:,.10g}"))
    )
    rules = [(before, "before", area(GREY, 0, "dash")), (after, "after", area(ORANGE))]
    set_rules(layer, [(text, f'"state" = {QgsExpression.quotedString(state)}', fill) for text, state, fill in rules])
