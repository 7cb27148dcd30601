"""Saves layers together in one new GeoPackage."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt import sip

from ..geodesy.messages import InputError, tr
from .crs import on_earth


def save_layers(
    layers: Mapping[str, QgsVectorLayer], path: Path, dress: Callable[[str, QgsVectorLayer], object] | None = None
) -> dict[str, QgsVectorLayer]:
    """Write each layer as a table of its name, replacing any file at `path`. Returns the tables, opened.

    `dress` gets each key and table, and the style and form that it sets are stored in the file.
    """
    actions = QgsVectorFileWriter.ActionOnExistingFile
    for number, layer in enumerate(layers.values()):
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.layerName = layer.name()
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer if number else actions.CreateOrOverwriteFile
        error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(path), QgsCoordinateTransformContext(), options
        )
        if error != QgsVectorFileWriter.WriterError.NoError:
            message = tr("{path} cannot be written: {reason} Choose another file or folder.")
            raise InputError(message.format(path=path, reason=reason))
    # Before the tables are opened for good: storing a style breaks the read-only connections of the other tables.
    for key, layer in layers.items():
        if dress and layer.isSpatial():
            table = _open(path, layer.name(), layer.crs())
            dress(key, table)
            table.saveStyleToDatabase(layer.name(), "", True, "")
            sip.delete(table)
    return {key: _open(path, layer.name(), layer.crs()) for key, layer in layers.items()}


def open_tables(path: Path, tables: Mapping[str, str], crs: QgsCoordinateReferenceSystem) -> dict[str, QgsVectorLayer]:
    """Those of these tables that the file has, by their keys, with their stored styles. `crs` is the network's."""
    layers = {key: _open(path, table, crs) for key, table in tables.items()}
    return {key: layer for key, layer in layers.items() if layer.isValid()}


def _open(path: Path, table: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{path}|layername={table}", table, "ogr", options)
    layer.reload()  # QGIS may still hold connections to a file that this one replaced
    if not on_earth(crs):
        # A GeoPackage has no "no CRS", and GDAL reads its stand-in as degrees.
        layer.setCrs(crs)
    return layer
