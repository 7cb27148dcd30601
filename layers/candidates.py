"""Candidate sights as a layer."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsGeometry, QgsLineString, QgsLineSymbol, QgsSingleSymbolRenderer, QgsVectorLayer, QgsWkbTypes

from ..geodesy.network import Sight
from ..visibility.site import Mark
from .grid import Grid
from .output import OutputLayer


def candidate_layer(sights: Sequence[Sight], marks: Sequence[Mark], grid: Grid) -> OutputLayer:
    fields = {"from": str, "to": str, "method": str}
    layer = OutputLayer(fields, QgsWkbTypes.Type.LineString, grid.crs, style=style_candidates)
    places = dict(zip((mark.id for mark in marks), grid.to_layer([(mark.x, mark.y) for mark in marks]).tolist()))
    for sight in sights:
        line = QgsGeometry(QgsLineString(*map(list, zip(places[sight.start], places[sight.end]))))
        layer.add(line, {"from": sight.start, "to": sight.end, "method": sight.method})
    return layer


def candidate_symbol() -> QgsLineSymbol:
    """Thin, since there are many, and a plan is drawn over them."""
    return QgsLineSymbol.createSimple({"color": "#6f93b3", "width": "0.2"})


def style_candidates(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(candidate_symbol()))
