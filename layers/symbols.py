"""The parts that map styles are made of. Sizes are in mm on the page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..report.style import INK

WHITE, CLEAR = "#ffffff", "0,0,0,0"


def marker(shape: str, colour: str, size: float, outline: str = WHITE, width: float = 0.25) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": str(width)}
    )


def line(colour: str, width: float, pattern: str = "solid") -> QgsLineSymbol:
    """`pattern` is solid, dash, dot or "dash dot"."""
    return QgsLineSymbol.createSimple(
        {"line_color": colour, "line_width": str(width), "line_style": pattern, "capstyle": "flat"}
    )


def area(colour: str, opacity: float = 0.08, pattern: str = "solid") -> QgsFillSymbol:
    red, green, blue, _ = QColor(colour).getRgb()
    fill = f"{red},{green},{blue},{round(255 * opacity)}"
    return QgsFillSymbol.createSimple(
        {"color": fill, "outline_color": colour, "outline_width": "0.3", "outline_style": pattern}
    )


def made_of(symbol: Any, part: Any) -> Any:
    """The symbol with only this symbol layer. Its constructor would take one too, but not own it, and crash."""
    symbol.changeSymbolLayer(0, part)
    return symbol


def generated(expression: str, symbol: Any) -> QgsGeometryGeneratorSymbolLayer:
    """A symbol layer that draws `symbol` on the geometry that the expression makes."""
    kind = "Marker" if isinstance(symbol, QgsMarkerSymbol) else "Line" if isinstance(symbol, QgsLineSymbol) else "Fill"
    generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": expression, "SymbolType": kind})
    generator.setSubSymbol(symbol)
    return generator


def at_end(symbol: QgsMarkerSymbol) -> QgsMarkerLineSymbolLayer:
    """A symbol layer that draws a marker at the end of a line."""
    part = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex", "rotate": "1"})
    part.setSubSymbol(symbol)
    return part


def arrowhead(colour: str, size: float, along: float | str = 1.0) -> QgsGeometryGeneratorSymbolLayer:
    """A symbol layer for lines, at this fraction of their length, which may be an expression."""
    head = at_end(marker("filled_arrowhead", colour, size, CLEAR))
    stretch = f"if(length($geometry) > 0, line_substring($geometry, 0, {along} * length($geometry)), NULL)"
    return generated(stretch, made_of(QgsLineSymbol(), head))


def set_rules(layer: QgsVectorLayer, rules: Sequence[tuple[str, str, Any]]) -> None:
    """Each rule is a legend text, a filter and a symbol. Later rules are drawn over earlier ones."""
    root = QgsRuleBasedRenderer.Rule(None)
    for order, (text, condition, symbol) in enumerate(rules):
        for part in symbol.symbolLayers():
            part.setRenderingPass(order)
        # Or an arrow would move along its line as the map is panned.
        symbol.setClipFeaturesToExtent(False)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def set_labels(
    layer: QgsVectorLayer,
    expression: str,
    colour: str = INK,
    at: str = "",
    distance: float = 1.5,
    priority: int | str = 5,
) -> None:
    """Plain text, never HTML, around the feature's point or the point that the expression `at` gives."""
    text = QgsTextFormat()
    text.setSize(9)
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.placement = QgsPalLayerSettings.Placement.AroundPoint
    settings.dist = distance
    ranking = QgsProperty.fromExpression(str(priority))
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Priority, ranking)
    settings.setFormat(text)
    settings.obstacleSettings().setIsObstacle(not at)
    if at:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = at, True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
