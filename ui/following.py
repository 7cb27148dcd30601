"""Sights and pairs follow a point that is moved or renamed, by whichever tool, as part of the same action."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..formats import values
from ..geodesy.messages import InputError, tr
from ..layers.compat import plain
from ..layers.notes import Notes
from ..layers.points import PointLayer
from .connections import Connections
from .edit_buffer import field_index, indexed, moved_to
from .editing import Editor, names_by_feature

_RETRY_MS = 100


class Follower(QObject):
    deleted = pyqtSignal(object, object)  # the points as they were, and the names that are gone

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self._connections = editor, Connections()
        self._before: PointLayer | None = None
        self._touched: set[int] = set()
        # Many points that move at once are followed in one pass, and outside the point layer's own edit.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._follow)
        editor.workspace.replaced.connect(self._attach)
        editor.history.travelled.connect(self._travelled)
        self._attach()

    def close(self) -> None:
        self._timer.stop()
        self._connections.clear()

    def _attach(self) -> None:
        self.close()
        self._start_afresh()
        if (layer := self._editor.workspace.layer("POINTS")) is not None:
            self._connections.add(layer, "geometryChanged attributeValueChanged featureAdded", self._touch)
            self._connections.add(layer, "featureDeleted", self._touch)
            self._connections.add(layer, "beforeCommitChanges", self._follow)
            # Saving gives features other ids.
            self._connections.add(layer, "afterCommitChanges", self._start_afresh)

    def _start_afresh(self) -> None:
        self._touched.clear()
        self._before = self._read()

    def _travelled(self, *_: object) -> None:
        """The lines have gone back or forth with their points."""
        self._start_afresh()

    def _read(self) -> PointLayer | None:
        try:
            return self._editor.points()
        except InputError:  # the live verdict says why
            return None

    def _touch(self, feature: int, *_: object) -> None:
        self._touched.add(feature)
        self._timer.start(0)

    def _follow(self, *_: object) -> None:
        editor, layer = self._editor, self._editor.workspace.layer("POINTS")
        if layer is None:
            return
        if layer.isEditCommandActive():  # a tool of QGIS is asking something halfway
            self._timer.start(_RETRY_MS)
            return
        editor.history.catch_up()
        now = self._read() if self._touched else None
        if now is None:
            if self._touched and self._before is not None and not layer.featureCount():
                self.deleted.emit(self._before, set(self._before.by_id))
                self._start_afresh()
            return
        before, touched = self._before, self._touched
        self._before, self._touched = now, set()
        if before is None:
            return
        old, new = ({row.id: row for row in points.table.rows} for points in (before, now))
        old_names, renamed = names_by_feature(before), _renamed(before, now)
        both = [feature for feature in touched if feature in old and feature in new]
        drawn = [f for f in both if not new[f].geometry.isEmpty()]
        moved = {old_names[f]: new[f].geometry for f in drawn if not new[f].geometry.equals(old[f].geometry)}
        cause = editor.history.last if layer.isEditable() and layer.undoStack().index() else None
        with editor.history.action(tr("Follow point"), after=cause):
            for name in ("SIGHTS", "PAIRS") if moved or renamed else ():
                if editor.workspace.layer(name) is not None:
                    with suppress(InputError):  # a layer that cannot be edited; from and to still hold
                        self._update(name, before, moved, renamed)
            if renamed and editor.workspace.layer("OBSERVATIONS") is not None:
                with suppress(InputError):
                    self._rename_observed(renamed)
        if gone := {name for feature, name in old_names.items() if feature not in new and name not in now.by_id}:
            self.deleted.emit(before, gone)

    def _rename_observed(self, renamed: dict[str, str]) -> None:
        layer = self._editor.layer("OBSERVATIONS")
        ends = [index for name in ("from", "to", "back") if (index := field_index(layer, name)) is not None]
        if not any(values.text(plain(cell)) in renamed for index in ends for cell in layer.uniqueValues(index)):
            return
        with self._editor.editing("OBSERVATIONS", tr("Follow point")):
            for row in list(layer.getFeatures()):
                for index in ends:
                    if (name := values.text(plain(row[index]))) in renamed:
                        layer.changeAttributeValues(
                            row.id(), indexed(layer, {layer.fields()[index].name(): renamed[name]})
                        )

    def _update(self, name: str, before: PointLayer, moved: dict[str, QgsGeometry], renamed: dict[str, str]) -> None:
        editor = self._editor
        layer: QgsVectorLayer = editor.layer(name)
        table, reader = editor.reader(name, before)
        convert = before.grid.converter(layer, table.name, Notes())
        places = {
            point: QgsPointXY(moved_to(at, editor.layer("POINTS"), layer).vertexAt(0)) for point, at in moved.items()
        }
        origins = {point: np.array([before.by_id[point].x, before.by_id[point].y], float) for point in moved}
        shapes, cells = {}, {}
        for row in table.rows:
            ends = reader.named_ends(row)
            if changed := {field: renamed[end] for field, end in zip(editor.end_fields(name), ends) if end in renamed}:
                cells[row.id] = changed
            concerned = [point for point in moved if point in ends] if all(ends) else list(moved)
            if not concerned or row.geometry.isEmpty():
                continue
            # Vertex by vertex, since a curve gains vertices when it is converted whole.
            vertices = [convert(QgsGeometry(vertex.clone())).asPoint() for vertex in row.geometry.vertices()]
            drawn, shape = np.array([(vertex.x(), vertex.y()) for vertex in vertices]), QgsGeometry(row.geometry)
            for point in concerned:
                for vertex in _vertices_on(point, ends, np.hypot(*(drawn - origins[point]).T), editor.snap):
                    shape.moveVertex(places[point].x(), places[point].y(), vertex)
            if not shape.equals(row.geometry):
                shapes[row.id] = shape
        if shapes or cells:
            with editor.editing(name, tr("Follow point")):
                for feature, shape in shapes.items():
                    layer.changeGeometry(feature, shape)
                for feature, changed in cells.items():
                    layer.changeAttributeValues(feature, indexed(layer, changed))


def _renamed(before: PointLayer, now: PointLayer) -> dict[str, str]:
    old, new = names_by_feature(before), names_by_feature(now)
    return {name: new[feature] for feature, name in old.items() if new.get(feature, name) != name}


def _vertices_on(point: str, ends: tuple[str | None, str | None], gaps: np.ndarray, snap: float) -> list[int]:
    """The vertices of a line that belong to a point, from their distances to where it was."""
    if point not in ends:
        return np.flatnonzero(gaps <= snap).tolist()
    own, other = (0, len(gaps) - 1) if point == ends[0] else (len(gaps) - 1, 0)
    # A line may be drawn against its from and to.
    return [other if gaps[other] <= snap < gaps[own] else own]
