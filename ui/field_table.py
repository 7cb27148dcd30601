"""The network's table of observations: the field books in it, and the rows that are switched off."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer

from ..formats import values
from ..geodesy.messages import InputError, tr
from ..layers.compat import plain
from .edit_buffer import field_index, indexed, undoable
from .editing import Editor
from .map_saving import save_edits

Cells = dict[str, Any]
# What the panel adds to the rows of importfieldbook. Each states its unit, which so outlasts a change of the setting.
MARKS: dict[str, type] = {"use": bool, "book": str, "angle_unit": str}
_BOOKS = "sightplan/books"


@dataclass
class StoredBook:
    """What the project remembers of a file that was read."""

    name: str
    good: bool | None = None
    headline: str = ""
    doubts: int = 0  # findings, and records that were not understood
    content: str = ""
    report: str = ""
    remarks: list[dict[str, Any]] = field(default_factory=list)  # each a text, and the cells of the row that it names
    points: dict[str, list[Any]] = field(default_factory=dict)  # role, x, y and z of those that the network lacked


def is_of_books(layer: QgsVectorLayer | None) -> bool:
    """Whether the panel made it. No file is ever added to a table of the user's own."""
    return layer is not None and {*MARKS, "from", "to", "line"} <= set(layer.fields().names())


def books_of(layer: QgsVectorLayer | None) -> list[StoredBook]:
    """With those that only the table knows, as when the project was not saved after they were read."""
    if layer is None or not is_of_books(layer):
        return []
    try:
        known = {entry["name"]: StoredBook(**entry) for entry in json.loads(layer.customProperty(_BOOKS, "[]"))}
    except (KeyError, TypeError, ValueError):
        known = {}
    there = {plain(name) for name in layer.uniqueValues(layer.fields().indexOf("book"))} - {None}
    forgotten = tr("Its check is gone. Choose the file again to see it.")
    kept = [book for name, book in known.items() if name in there]
    return [*kept, *(StoredBook(name, headline=forgotten) for name in sorted(there - known.keys()))]


def rows_of(layer: QgsVectorLayer | None) -> dict[int, Cells]:
    """By feature id."""
    if layer is None:
        return {}
    names = [name.lower() for name in layer.fields().names()]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return {row.id(): dict(zip(names, map(plain, row.attributes()))) for row in layer.getFeatures(request)}


def in_use(row: Cells) -> bool:
    return not values.is_false(row.get("use"))


def ends(row: Cells) -> tuple[str, str]:
    return values.text(row.get("from")) or "", values.text(row.get("to")) or ""


def described(rows: Sequence[Cells]) -> str:
    """Rows of one sight, such as "A → B, sets 2, 3"."""
    sets = list(dict.fromkeys(filter(None, (values.text(row.get("set")) for row in rows))))
    which = tr("set {sets}") if len(sets) == 1 else tr("sets {sets}")
    return ", ".join(filter(None, [" → ".join(ends(rows[0])), which.format(sets=", ".join(sets)) if sets else ""]))


def switch(editor: Editor, features: Collection[int], on: bool) -> None:
    """One step to undo."""
    layer = editor.workspace.layer("OBSERVATIONS")
    if layer is None or None in (field_index(layer, "from"), field_index(layer, "to")):
        raise InputError(tr("To switch sights off here, the observations need the fields from and to."))
    with editor.editing("OBSERVATIONS", tr("Switch sight on") if on else tr("Switch sight off")):
        if field_index(layer, "use") is None:  # a form's check box would turn NULL into false
            used = indexed(layer, {"use": True})
            for feature in layer.allFeatureIds():
                layer.changeAttributeValues(feature, used)
        cells = indexed(layer, {"use": on})
        for feature in features:
            layer.changeAttributeValues(feature, cells)


def store(
    layer: QgsVectorLayer, books: Sequence[StoredBook], added: Iterable[Mapping[str, Any]], gone: Iterable[int]
) -> None:
    """And save the table, which is then of `books`."""
    with undoable(layer, tr("Read field books")):
        layer.deleteFeatures(list(gone))
        fields = layer.fields()
        for cells in added:
            feature = QgsFeature(fields)
            feature.setAttributes([cells.get(name) for name in fields.names()])
            layer.addFeature(feature)
    layer.setCustomProperty(_BOOKS, json.dumps([asdict(book) for book in books]))
    save_edits([layer])
