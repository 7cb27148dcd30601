"""A bundled example as layers."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ..examples.catalogue import Example
from .output import OutputLayer

# All other columns are real numbers.
_KINDS: dict[str, type] = {
    **dict.fromkeys(
        ("id", "role", "from", "to", "back", "method", "setup", "instrument", "prism", "level", "cov"), str
    ),
    **dict.fromkeys(("reps", "min_reps", "max_reps", "measured"), int),
    "occupy": bool,
}
_GEOMETRY = {"x", "y", "WKT"}
_SHAPES = {"POINTS": "Point", "SIGHTS": "LineString", "PAIRS": "LineString", "AREA": "Polygon"}


def example_layers(example: Example) -> dict[str, QgsVectorLayer]:
    """Memory layers without a CRS, by parameter name. Sights and pairs are drawn between their points."""
    places = {row["id"]: QgsPointXY(float(row["x"]), float(row["y"])) for row in example.rows("POINTS") if row.get("x")}
    return {parameter: _layer(parameter, example.rows(parameter), places) for parameter in example.layers}


def _layer(parameter: str, rows: list[dict[str, str]], places: dict[str, QgsPointXY]) -> QgsVectorLayer:
    shape = _SHAPES.get(parameter, "NoGeometry")
    names = [name for name in rows[0] if name not in _GEOMETRY]
    output = OutputLayer({name: _KINDS.get(name, float) for name in names}, getattr(QgsWkbTypes.Type, shape))
    for row in rows:
        output.add(_geometry(shape, row, places), {name: _cell(name, row[name]) for name in names})
    return output.memory_layer(parameter.lower())


def _cell(name: str, text: str) -> object:
    kind = _KINDS.get(name, float)
    return None if not text else text == "true" if kind is bool else kind(text)


def _geometry(shape: str, row: dict[str, str], places: dict[str, QgsPointXY]) -> QgsGeometry:
    if "WKT" in row:
        return QgsGeometry.fromWkt(row["WKT"])
    if shape == "Point" and row["id"] in places:
        return QgsGeometry.fromPointXY(places[row["id"]])
    if shape == "LineString":
        return QgsGeometry.fromPolylineXY([places[row["from"]], places[row["to"]]])
    return QgsGeometry()
