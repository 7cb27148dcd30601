"""Reads a layer as its file has it. QGIS misreads code pages, titles and later sheets, and turns 007 into 7."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsFeatureSource,
    QgsGeometry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ..formats import delimited, values
from ..formats.encoding import decode, read_bytes
from ..formats.headed_table import best_header, rows_below
from ..formats.headers import header
from ..geodesy.messages import InputError, tr
from .notes import Notes
from .origin import LayerOrigin
from .output import OutputLayer
from .table import HEADER_ROWS, with_spellings

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".psv")
_WORKBOOKS = ("XLSX", "XLS", "ODS")


def named_file(value: Any) -> LayerOrigin | None:
    """A parameter's value that is the name of a text file, which QGIS may be unable to open."""
    try:
        is_text = isinstance(value, str) and value.lower().endswith(TEXT_SUFFIXES) and Path(value).is_file()
    except OSError:  # a layer's address may be too long for a file's name
        return None
    if not is_text:
        return None
    path, crs = Path(value), QgsCoordinateReferenceSystem()
    return LayerOrigin(path.stem, crs, "ogr", value, path, None, "CSV", as_stored=True)


def text_file(origin: LayerOrigin | None) -> Path | None:
    """The text file that holds all of the layer, and nothing else."""
    if origin is None or not origin.as_stored or origin.path is None or "|option:" in origin.uri:
        return None
    is_text = origin.provider == "delimitedtext" or origin.storage == "CSV"
    return origin.path if is_text and origin.path.is_file() else None


def stated_encoding(origin: LayerOrigin) -> str | None:
    delimited_text = origin.provider == "delimitedtext"
    name = QUrlQuery(QUrl(origin.uri)).queryItemValue("encoding") if delimited_text else origin.encoding
    return None if name.lower() in ("", "system", "utf-8") else name


def as_written(
    origin: LayerOrigin | None,
    source: QgsFeatureSource | None,
    known: Collection[str],
    what: str,
    limit: int,
    notes: Notes,
) -> QgsFeatureSource | None:
    """What to read in place of `source`, which is None if QGIS cannot open the file. It may be `source` itself.

    `known` are the column names by which the header is found, and `what` is a translated plural for `limit`.
    """
    if origin is None:
        return source
    if origin.provider == "delimitedtext" and source is not None:
        return with_spellings(source, _spellings(origin, source, limit))
    wanted, path, better = {"wkt", *(header(name).key for name in known)}, text_file(origin), None
    if origin.as_stored and origin.storage in _WORKBOOKS:
        better = _best_sheet(origin, wanted, notes)
    elif path and not path.with_suffix(".csvt").exists():  # with that file, the layer is more than its text
        better = _from_text(origin, path, wanted, what, limit, notes)
    return source if better is None else better


def _opened(uri: str, name: str, provider: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(uri, name, provider, options)


def _spellings(origin: LayerOrigin, source: QgsFeatureSource, limit: int) -> dict[str, dict[int, str]]:
    """For each field of numbers, its cells as the file spells them, by feature id."""
    url = QUrl.fromEncoded(origin.uri.encode())
    query = QUrlQuery(url)
    for key in ("detectTypes", "field", "subset", "watchFile", "spatialIndex"):
        query.removeAllQueryItems(key)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    texts = _opened(bytes(url.toEncoded()).decode(), origin.name, "delimitedtext")
    numeric = {field.name() for field in source.fields() if field.isNumeric()}
    columns = {index: field.name() for index, field in enumerate(texts.fields()) if field.name() in numeric}
    found: dict[str, dict[int, str]] = {name: {} for name in columns.values()}
    for feature in islice(texts.getFeatures(), limit if columns else 0):
        cells = feature.attributes()
        for index, name in columns.items():
            if isinstance(cells[index], str) and cells[index].strip():
                found[name][feature.id()] = cells[index].strip()
    return found


def _best_sheet(origin: LayerOrigin, wanted: set[str], notes: Notes) -> QgsVectorLayer | None:
    """The sheet with the best header, unless the user chose one. None if that is the first."""
    if re.search(r"\|layer(name|id)=", origin.uri):
        return None
    book = _opened(origin.uri, origin.name, "ogr")
    names = [entry.split(QgsDataProvider.sublayerSeparator())[1] for entry in book.dataProvider().subLayers()]
    sheets = [_opened(f"{origin.path}|layername={name}", name, "ogr") for name in names]

    def score(sheet: QgsVectorLayer) -> int:
        lines = [sheet.fields().names(), *(row.attributes() for row in islice(sheet.getFeatures(), HEADER_ROWS))]
        return max(
            len(wanted.intersection(header(cell).key for cell in line if isinstance(cell, str))) for line in lines
        )

    scores = [score(sheet) for sheet in sheets]
    if len(sheets) < 2 or max(scores) < 2:
        return None
    best = scores.index(max(scores))
    message = tr("{file}: the sheet “{sheet}” is read. For another one, add it to the project and choose it.")
    say = notes.warn if scores.count(max(scores)) > 1 else notes.info
    say(message.format(file=origin.name, sheet=names[best]))
    sheets[best].setCrs(origin.crs)
    return sheets[best] if best else None


def _from_text(
    origin: LayerOrigin, path: Path, wanted: set[str], what: str, limit: int, notes: Notes
) -> QgsVectorLayer | None:
    """None unless a row holds two of the `wanted` column names, or WKT alone."""
    name = path.name
    try:
        text, guessed = decode(read_bytes(path), stated_encoding(origin))
        best = best_header(text, lambda cells: len(wanted.intersection(header(cell).key for cell in cells)))
        if best is None:
            return None
        score, titles, separator = best
        if score < 2 and [cell.casefold() for cell in titles.filled] != ["wkt"]:
            return None
        if origin.spatial and "wkt" not in map(values.word, titles.cells):
            return None  # GDAL found the geometry in some other way
        if guessed:
            message = tr("{name} is not in UTF-8, and its code page was guessed. Check the names that have accents.")
            notes.warn(message.format(name=name))
        table = rows_below(text, separator, titles, what, limit)
        for warning in table.warnings:
            notes.warn(f"{name}: {warning}")
        return _as_layer(origin, table.header, table.rows)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _as_layer(origin: LayerOrigin, titles: list[str], records: list[delimited.TextLine]) -> QgsVectorLayer:
    names: list[str] = []
    for number, name in enumerate(titles, 1):
        names.append(name if name and name not in names else f"field_{number}")
    shape = next((name for name in names if name.casefold() == "wkt"), "")
    rows = [{name: cell for name, cell in zip(names, row.cells) if cell} for row in records]
    geometries = [QgsGeometry.fromWkt(row.get(shape, "")) for row in rows]
    for record, row, geometry in zip(records, rows, geometries):
        if shape in row and geometry.isNull():
            raise InputError(tr("{place}: the geometry is not valid WKT. Correct it.").format(place=record.place))
    kind = next((geometry.wkbType() for geometry in geometries if not geometry.isNull()), QgsWkbTypes.Type.NoGeometry)
    output = OutputLayer(dict.fromkeys(names, str), kind, origin.crs)
    for row, geometry in zip(rows, geometries):
        output.add(geometry, row)
    return output.memory_layer(origin.name)
