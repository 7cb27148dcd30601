"""Where a layer's data come from, noted in the main thread for work in another."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProviderRegistry, QgsVectorLayer


@dataclass(frozen=True)
class LayerOrigin:
    name: str
    crs: QgsCoordinateReferenceSystem
    provider: str
    uri: str
    path: Path | None  # of its file
    table: str | None  # in that file
    storage: str = ""  # such as CSV or XLSX
    encoding: str = ""
    spatial: bool = False
    as_stored: bool = False  # no filter, unsaved edits, joins or virtual fields

    @classmethod
    def of(cls, layer: QgsMapLayer) -> LayerOrigin:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        path, table = Path(parts["path"]) if parts.get("path") else None, parts.get("layerName") or None
        crs = QgsCoordinateReferenceSystem(layer.crs())
        facts = layer.name(), crs, layer.providerType(), layer.source(), path, table
        provider = layer.dataProvider()
        if not isinstance(layer, QgsVectorLayer) or provider is None:
            return cls(*facts)
        changed = layer.subsetString() or layer.isModified() or layer.fields().count() != provider.fields().count()
        return cls(*facts, layer.storageType(), provider.encoding(), layer.isSpatial(), not changed)
