"""Saves layers together in one new GeoPackage."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ..geodesy.messages import InputError, tr


def save_layers(layers: Mapping[str, QgsVectorLayer], path: Path) -> dict[str, QgsVectorLayer]:
    """Write each layer as a table of its name, replacing any file at `path`. Returns the tables, opened."""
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
    return {key: _open(path, layer) for key, layer in layers.items()}


def _open(path: Path, original: QgsVectorLayer) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{path}|layername={original.name()}", original.name(), "ogr", options)
    if not original.crs().isValid():
        # A GeoPackage has no "no CRS", and GDAL reads its stand-in as degrees.
        layer.setCrs(QgsCoordinateReferenceSystem())
    return layer
