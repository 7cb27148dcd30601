"""A result layer, complete in memory before anything is written."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..formats import values
from ..formats.formulas import guarded
from .compat import make_field
from .table import Row, Table

Style = Callable[[QgsVectorLayer], object]

# A GeoPackage has columns of its own by these names.
_RESERVED = {"fid", "geom"}


class OutputLayer:
    """`fields` maps names to str, int, float or bool. They come first, then the other fields of the table `keep`."""

    def __init__(
        self,
        fields: Mapping[str, type],
        wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
        crs: QgsCoordinateReferenceSystem | None = None,
        keep: Table | None = None,
        style: Style | None = None,
    ) -> None:
        self.wkb_type, self.style = wkb_type, style
        self.crs = QgsCoordinateReferenceSystem() if crs is None else crs
        self.fields = QgsFields()
        for name, kind in fields.items():
            self.fields.append(make_field(name, kind))
        self._own = list(fields)
        self._kept: list[int] = []
        self._rows: list[tuple[QgsGeometry | None, list[Any]]] = []
        if keep is not None:
            self._keep_fields(keep)

    def _keep_fields(self, table: Table) -> None:
        replaced = {values.word(name) for name in self._own}
        taken = {name.casefold() for name in self._own} | _RESERVED
        for index, field in enumerate(table.fields):
            word = values.word(field.name())
            # Row numbers repeat where a chain is split, and a CSV file's own geometry column goes stale.
            if word in replaced or (word == "fid" and field.isNumeric()) or (word == "wkt" and table.spatial):
                continue
            name = field.name()
            while name.casefold() in taken:
                name += "_"
            taken.add(name.casefold())
            # A route's length is shared among the sights of a chain, in fractions.
            kept = make_field(name, float) if word == "length" and field.isNumeric() else _unconstrained(field, name)
            self.fields.append(kept)
            self._kept.append(index)

    def add(
        self,
        geometry: QgsGeometry | None,
        attributes: Mapping[str, Any],
        row: Row | None = None,
        changed: Mapping[str, Any] | None = None,
    ) -> None:
        """What `attributes` lacks is NULL. The kept fields come from `row`, but for those in `changed`."""
        cells = [_storable(attributes.get(name)) for name in self._own]
        if row is None:
            cells += [None] * len(self._kept)
        elif self._kept:
            others = {row.table.index(name): cell for name, cell in (changed or {}).items()}
            cells += [others.get(index, row.cells[index]) for index in self._kept]
        self._rows.append((geometry, cells))

    def __len__(self) -> int:
        return len(self._rows)

    def features(self, suffix: str = "") -> Iterator[QgsFeature]:
        """`suffix` is that of the file they go into, where a name such as =1+1 must not become a formula."""
        for geometry, cells in self._rows:
            feature = QgsFeature(self.fields)
            feature.setAttributes([guarded(cell, suffix) for cell in cells] if suffix else cells)
            if geometry is not None:
                feature.setGeometry(geometry)
            yield feature

    def memory_layer(self, name: str) -> QgsVectorLayer:
        """Styled, and ready to be added to a project."""
        layer = QgsMemoryProviderUtils.createMemoryLayer(name, self.fields, self.wkb_type, self.crs)
        layer.setCrs(self.crs)
        layer.dataProvider().addFeatures(list(self.features()))
        layer.updateExtents()
        if self.style:
            self.style(layer)
        return layer


def _unconstrained(field: QgsField, name: str) -> QgsField:
    return QgsField(name, field.type(), field.typeName(), field.length(), field.precision(), "", field.subType())


def _storable(value: Any) -> Any:
    """A sink drops a feature with a numpy scalar without a word."""
    if value is None or type(value) in (str, int, bool):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
