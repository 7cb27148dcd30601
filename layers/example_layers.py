"""A bundled example as layers."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ..examples.catalogue import Example

_TEXTS = {"id", "role", "from", "to", "back", "method", "setup", "instrument", "prism", "level", "cov"}
_COUNTS = {"reps", "min_reps", "max_reps", "measured"}
_GEOMETRY = {"x", "y", "WKT"}
_SHAPES = {"POINTS": "Point", "SIGHTS": "LineString", "PAIRS": "LineString", "AREA": "Polygon"}


def example_layers(example: Example) -> dict[str, QgsVectorLayer]:
    """Memory layers without a CRS, by parameter name. Sights and pairs are drawn between their points."""
    places = {row["id"]: QgsPointXY(float(row["x"]), float(row["y"])) for row in example.rows("POINTS") if row.get("x")}
    return {parameter: _layer(parameter, example.rows(parameter), places) for parameter in example.layers}


def _layer(parameter: str, rows: list[dict[str, str]], places: dict[str, QgsPointXY]) -> QgsVectorLayer:
    shape = _SHAPES.get(parameter, "None")
    names = [name for name in rows[0] if name not in _GEOMETRY]
    kinds = ["string" if name in _TEXTS else "integer" if name in _COUNTS else "double" for name in names]
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    fields = "&".join(f"field={name}:{kind}" for name, kind in zip(names, kinds))
    layer = QgsVectorLayer(f"{shape}?{fields}", parameter.lower(), "memory", options)
    layer.setCrs(QgsCoordinateReferenceSystem())
    convert = {"string": str, "integer": int, "double": float}
    features = []
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([convert[kind](row[name]) if row[name] else None for name, kind in zip(names, kinds)])
        feature.setGeometry(_geometry(shape, row, places))
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    return layer


def _geometry(shape: str, row: dict[str, str], places: dict[str, QgsPointXY]) -> QgsGeometry:
    if "WKT" in row:
        return QgsGeometry.fromWkt(row["WKT"])
    if shape == "Point" and row["id"] in places:
        return QgsGeometry.fromPointXY(places[row["id"]])
    if shape == "LineString":
        return QgsGeometry.fromPolylineXY([places[row["from"]], places[row["to"]]])
    return QgsGeometry()
