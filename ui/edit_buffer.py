"""Changes to a layer as one step that the user can undo."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ..formats import values
from ..geodesy.messages import InputError, tr
from ..layers import crs as systems
from ..layers.compat import make_field


@contextmanager
def undoable(layer: QgsVectorLayer, title: str) -> Iterator[None]:
    if not layer.isEditable() and not layer.startEditing():
        raise _refusal(layer)
    before = layer.undoStack().index()
    layer.beginEditCommand(title)
    try:
        yield
    except BaseException:
        layer.destroyEditCommand()
        raise
    if layer.undoStack().command(before).childCount():
        layer.endEditCommand()
    else:  # or there would be a step to undo that does nothing
        layer.destroyEditCommand()
    layer.triggerRepaint()


def _refusal(layer: QgsVectorLayer) -> InputError:
    message = tr("The layer “{name}” cannot be edited like this. Export it to a GeoPackage, and pick that.")
    return InputError(message.format(name=layer.name()))


def field_index(layer: QgsVectorLayer, name: str) -> int | None:
    """In any spelling, as the algorithms find it."""
    names = layer.fields().names()
    words = [values.word(other) for other in names]
    return (
        names.index(name) if name in names else words.index(values.word(name)) if values.word(name) in words else None
    )


def indexed(layer: QgsVectorLayer, cells: Mapping[str, Any]) -> dict[int, Any]:
    """The cells by field index, in their fields' types. A field that is missing is added."""
    result = {}
    for name, cell in cells.items():
        index = field_index(layer, name)
        if index is None:
            if cell is None:
                continue
            kinds = (bool, int) if isinstance(cell, bool) else (type(cell),)  # a shapefile has no booleans
            if not any(layer.addAttribute(make_field(name, kind)) for kind in kinds):
                raise _refusal(layer)
            index = layer.fields().lookupField(name)
        field = layer.fields().at(index)
        try:
            result[index] = None if cell is None else field.convertCompatible(cell)
        except ValueError:
            message = tr("“{value}” does not fit the field {field} of the layer “{name}”. Make it a longer text field.")
            raise InputError(message.format(value=cell, field=field.name(), name=layer.name())) from None
    return result


def shaped(layer: QgsVectorLayer, geometry: QgsGeometry) -> QgsGeometry:
    """In the layer's type of geometry."""
    return next(iter(geometry.coerceToType(layer.wkbType())), geometry) if layer.isSpatial() else QgsGeometry()


def new_feature(layer: QgsVectorLayer, geometry: QgsGeometry, cells: Mapping[int, Any]) -> QgsFeature:
    """With the layer's default values."""
    shape = shaped(layer, geometry)
    return QgsVectorLayerUtils.createFeature(layer, shape, dict(cells), layer.createExpressionContext())


def add_feature(layer: QgsVectorLayer, geometry: QgsGeometry, cells: Mapping[int, Any]) -> None:
    feature = new_feature(layer, geometry, cells)
    feature.setFields(QgsFields(), False)  # or saving would drop its values in fields that are added later
    if not layer.addFeature(feature):
        raise _refusal(layer)


def moved_to(geometry: QgsGeometry, source: QgsVectorLayer, target: QgsVectorLayer) -> QgsGeometry:
    """From one layer's CRS to another's. A local grid is taken as it is."""
    moved, pair = QgsGeometry(geometry), [systems.stated(layer.crs()) for layer in (source, target)]
    if all(map(systems.on_earth, pair)):
        moved.transform(QgsCoordinateTransform(*pair, QgsProject.instance()))
    return moved
