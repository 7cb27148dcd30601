"""The rows of a layer, with fields found in any spelling and cells read in any usual form."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from itertools import islice
from typing import Any, TypeVar

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ..formats import headers, values
from ..formats.formulas import unguarded
from ..geodesy.capacity import refuse_above
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from .compat import make_field, plain
from .notes import Notes

Value = TypeVar("Value")

# How far down a table's header may stand, below a title and empty rows.
HEADER_ROWS = 10
_SELECTION = "sightplan_selection"
_SPELLINGS = "sightplan_spellings"


class Numeral(str):
    """A name as its file spells it, which the layer shows as a number."""


class Row:
    """One feature. `name` says in messages which it is, and readers set a better one once they know it."""

    def __init__(self, table: Table, feature: QgsFeature) -> None:
        self.table = table
        self.id: int = feature.id()
        self.geometry: QgsGeometry = feature.geometry()
        self.cells = [unguarded(cell) if isinstance(cell, str) else plain(cell) for cell in feature.attributes()]
        self.name = tr("{layer}, feature {number}").format(layer=table.name, number=self.id)

    def cell(self, field: str) -> Any:
        """None if the field is missing or NULL."""
        index = self.table.index(field)
        return None if index is None else self.cells[index]

    def get(self, field: str, read: Callable[[Any], Value | None]) -> Value | None:
        """The cell through one of the functions in `formats.values`; a refusal names the feature and the field."""
        index = self.table.index(field)
        if index is None or self.cells[index] is None:
            return None
        try:
            return read(self.cells[index])
        except InputError:
            with values.located(self.name, field):  # too slow to enter for every cell
                raise

    def length(self, field: str, read: Callable[[Any], float | None], usual: float = 1.0) -> float | None:
        """As `get`, in the field's usual unit of so many metres, even if its name states another."""
        value = self.get(field, read)
        return value and value * self.table.unit(field, headers.METRES, usual)

    def first_filled(self, *fields: str) -> str | None:
        for field in fields:
            if values.text(self.cell(field)) is not None:
                return field
        return None

    def total_word(self) -> str | None:
        """Its first text, if that is a word such as "Total"."""
        word = next((cell for cell in self.cells if isinstance(cell, str) and cell.strip()), None)
        return word if values.is_total(word) else None

    @property
    def blank(self) -> bool:
        filled = (cell for index, cell in enumerate(self.cells) if index != self.table.index("fid"))
        return self.geometry.isEmpty() and all(values.text(cell) is None for cell in filled)


class Table:
    """Reads a source once, without its blank rows.

    `what` is a translated plural for the message on `limit`. In a table without geometry, the row that holds most
    of the names in `header` may be its header. A row of units below it joins the names.
    """

    def __init__(
        self,
        source: QgsFeatureSource,
        what: str,
        limit: int,
        header: Collection[str] = (),
        progress: Progress = SILENT,
    ) -> None:
        refuse_above(source.featureCount(), limit, what)
        self.source = source
        self._spellings = getattr(source, _SPELLINGS, {})
        self.units_ignored: list[str] = []  # fields that were read although their names have more, as in "z [m]"
        self.converted: dict[str, str] = {}  # fields whose names state another unit than the usual one
        self.name = tr("Layer “{name}”").format(name=source.sourceName()) if source.sourceName() else what.capitalize()
        self.spatial: bool = source.wkbType() != QgsWkbTypes.Type.NoGeometry
        self._set_fields([QgsField(field) for field in source.fields()])
        rows = []
        for count, feature in enumerate(features(source), 1):
            if count % 500 == 0:
                progress.check()
            if count > limit:  # some providers cannot count in advance
                refuse_above(count, limit, what)
            rows.append(Row(self, feature))
        if getattr(source, _SELECTION, False):
            rows.sort(key=lambda row: (row.id < 0, abs(row.id)))  # unsaved features have negative ids
        self.rows = [row for row in rows if not row.blank]
        if header and not self.spatial:
            self._find_header({headers.header(name).key for name in header})
        self._take_units_row()

    def _set_fields(self, fields: list[QgsField]) -> None:
        self.fields = fields
        self._by_word = {values.word(field.name()): index for index, field in reversed(list(enumerate(fields)))}
        self._with_units = {
            headers.header(field.name()).key: index
            for index, field in enumerate(fields)
            if headers.header(field.name()).unit
        }
        self._indexes: dict[str, int | None] = {field.name(): index for index, field in enumerate(fields)}

    def _find_header(self, wanted: set[str]) -> None:
        """GDAL takes a spreadsheet's header for data when all its cells are text, or when a title is above it."""
        lines = [[field.name() for field in self.fields], *(row.cells for row in islice(self.rows, HEADER_ROWS))]
        scores = [len(wanted & {headers.header(cell).key for cell in line if isinstance(cell, str)}) for line in lines]
        number = scores.index(max(scores))
        unnamed = any(re.fullmatch(r"(?i)field_?\d+", name) for name in lines[0])
        if number and (unnamed or not scores[0]):
            names = [values.text(cell) or name for cell, name in zip(lines[number], lines[0])]
            self._set_fields([make_field(name, str) for name in names])
            self.rows = self.rows[number:]

    def _take_units_row(self) -> None:
        if self.rows and self.rows[0].geometry.isEmpty():
            cells = [None if at == self.index("fid") else cell for at, cell in enumerate(self.rows[0].cells)]
            names = headers.with_units([field.name() for field in self.fields], cells)
            if names:
                for field, name in zip(self.fields, names):
                    field.setName(name)
                self._set_fields(self.fields)
                del self.rows[0]

    def unit(self, field: str, sizes: Mapping[str, float], usual: float) -> float:
        """What turns the field's numbers into the `usual` unit, if its name states one of `sizes`, as in "z [ft]"."""
        index = self.index(field)
        name = "" if index is None else self.fields[index].name()
        stated = headers.header(name).unit
        if stated is None or stated not in sizes:
            return 1.0
        self.units_ignored = [other for other in self.units_ignored if other != name]
        factor = sizes[stated] / usual
        if abs(factor - 1) < 1e-5:  # "ft" is whichever foot is in use
            return 1.0
        self.converted[name] = stated
        return factor

    def index(self, field: str) -> int | None:
        if field not in self._indexes:
            self._indexes[field] = self._by_word.get(values.word(field))
            stating = self._with_units.get(field.replace("_", ""))
            if self._indexes[field] is None and stating is not None:
                self._indexes[field] = stating
                self.units_ignored.append(self.fields[stating].name())
        return self._indexes[field]

    def has(self, field: str) -> bool:
        return self.index(field) is not None

    def candidates(self, chosen: str | None, *usual: str) -> list[str]:
        """The fields to look in: the one that the user chose, or else those of the usual names that exist."""
        if not chosen:
            return [field for field in usual if self.has(field)]
        if not self.has(chosen):
            message = tr("{layer} has no field “{field}”. Choose one of its fields: {fields}.")
            raise InputError(message.format(layer=self.name, field=chosen, fields=self.field_names()))
        return [chosen]

    def note_doubts(self, notes: Notes) -> None:
        """Call this once the fields have been read."""
        if self.units_ignored:
            message = tr(
                "{layer}: the unit in the name of the field {fields} is ignored. Check that it is the usual one."
            )
            notes.warn(message.format(layer=self.name, fields=listed(self.units_ignored)))
        if self.converted:
            message = tr("{layer}: the field {fields} is converted from the unit in its name. Results are not in it.")
            notes.warn(message.format(layer=self.name, fields=listed(self.converted)))
        if any(isinstance(cell, str) and "\ufffd" in cell for row in self.rows for cell in row.cells):
            message = tr("{layer} has letters that cannot be read. Set its encoding under Layer Properties, Source.")
            notes.warn(message.format(layer=self.name))

    def restore_spelling(self, *fields: str) -> None:
        """Make text of these fields, where QGIS took names such as 001 and 2.10 for numbers."""
        for index in {index for index in map(self.index, fields) if index is not None}:
            name = self.fields[index].name()
            spelt = self._spellings.get(name, {})
            if all(re.fullmatch(r"[1-9]\d*([.,]0+)?|0", cell) for cell in spelt.values()):
                continue
            self.fields[index] = make_field(name, str)
            for row in self.rows:
                cell = spelt.get(row.id) or values.text(row.cells[index])
                row.cells[index] = cell and Numeral(cell)

    def field_names(self) -> str:
        return ", ".join(field.name()[:40] for field in self.fields[:20]) or tr("none")


def as_selection(source: QgsFeatureSource) -> QgsFeatureSource:
    """Mark a source of selected features. QGIS gives them in no fixed order, and a run must repeat exactly."""
    setattr(source, _SELECTION, True)
    return source


def with_spellings(source: QgsFeatureSource, spellings: dict[str, dict[int, str]]) -> QgsFeatureSource:
    """Attach how a file spells the source's numbers, by field and feature id, for `Table.restore_spelling`."""
    setattr(source, _SPELLINGS, spellings)
    return source


def features(source: QgsFeatureSource) -> Any:
    """All features. Processing would stop at a sight down a shaft, which has no length, as invalid."""
    if isinstance(source, QgsProcessingFeatureSource):
        return source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    return source.getFeatures(QgsFeatureRequest())
