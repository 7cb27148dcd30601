"""Reads a CSV layer from its file, since GDAL misreads code pages and a title above the header."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from qgis.core import QgsGeometry, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ..formats import delimited
from ..formats.encoding import decode, read_bytes
from ..formats.headed_table import rows_below
from ..geodesy.messages import InputError, tr
from .notes import Notes
from .output import OutputLayer


def reread(layer: QgsVectorLayer, known: Collection[str], what: str, limit: int, notes: Notes) -> QgsVectorLayer | None:
    """None unless this is a plain CSV file with a row that holds two of the `known` column names."""
    if layer.providerType() != "ogr" or layer.storageType() != "CSV" or layer.subsetString() or layer.isModified():
        return None
    path = Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])
    # With a .csvt file, options, joins or virtual fields, the layer is more than its file.
    if not path.is_file() or path.with_suffix(".csvt").exists() or "|option:" in layer.source():
        return None
    if layer.fields().count() != layer.dataProvider().fields().count():
        return None
    chosen = layer.dataProvider().encoding()
    text, guessed = decode(read_bytes(path), None if chosen.lower() in ("", "system", "utf-8") else chosen)
    wanted = set(map(delimited.column_name, known))
    headers = [
        (len(wanted.intersection(map(delimited.column_name, row.cells))), -row.line, row, separator)
        for separator in delimited.SEPARATORS
        for row in delimited.sample(text, separator)[:20]
    ]
    best = max(headers, key=lambda found: found[:2], default=None)
    if best is None or best[0] < 2:
        return None
    if layer.isSpatial() and "wkt" not in map(delimited.column_name, best[2].cells):
        return None  # GDAL found the geometry in some other way
    if guessed:
        message = tr("{name} is not in UTF-8, and its code page was guessed. Check the names that have accents.")
        notes.warn(message.format(name=path.name))
    try:
        table = rows_below(text, best[3], best[2], what, limit)
        for warning in table.warnings:
            notes.warn(f"{path.name}: {warning}")
        return _as_layer(layer, table.header, table.rows)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _as_layer(original: QgsVectorLayer, header: list[str], records: list[delimited.Row]) -> QgsVectorLayer:
    names: list[str] = []
    for number, name in enumerate(header, 1):
        names.append(name if name and name not in names else f"field_{number}")
    shape = next((name for name in names if name.casefold() == "wkt"), "")
    rows = [{name: cell for name, cell in zip(names, row.cells) if cell} for row in records]
    geometries = [QgsGeometry.fromWkt(row.get(shape, "")) for row in rows]
    for record, row, geometry in zip(records, rows, geometries):
        if shape in row and geometry.isNull():
            raise InputError(tr("{place}: the geometry is not valid WKT. Correct it.").format(place=record.place))
    kind = next((geometry.wkbType() for geometry in geometries if not geometry.isNull()), QgsWkbTypes.Type.NoGeometry)
    output = OutputLayer(dict.fromkeys(names, str), kind, original.crs())
    for row, geometry in zip(rows, geometries):
        output.add(geometry, row)
    return output.memory_layer(original.name())
