"""Sights and pairs follow a point that is moved or renamed, by whichever tool, and back again on undo."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ..geodesy.messages import InputError, tr
from ..layers.notes import Notes
from ..layers.points import PointLayer
from .connections import Connections
from .edit_buffer import indexed, moved_to, undoable
from .editing import Editor, names_by_feature


class Follower(QObject):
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

    def _read(self) -> PointLayer | None:
        try:
            return self._editor.points()
        except InputError:  # the live verdict says why
            return None

    def _touch(self, feature: int, *_: object) -> None:
        self._touched.add(feature)
        self._timer.start(0)

    def _follow(self, *_: object) -> None:
        now = self._read() if self._touched else None
        if now is None:
            return
        before, touched = self._before, self._touched
        self._before, self._touched = now, set()
        if before is None:
            return
        old, new = ({row.id: row for row in points.table.rows} for points in (before, now))
        old_names, new_names = names_by_feature(before), names_by_feature(now)
        both = [feature for feature in touched if feature in old and feature in new]
        renamed = {old_names[f]: new_names[f] for f in both if old_names[f] != new_names[f]}
        drawn = [f for f in both if not old[f].geometry.isEmpty() and not new[f].geometry.isEmpty()]
        moved = {old_names[f]: new[f].geometry for f in drawn if not new[f].geometry.equals(old[f].geometry)}
        for name in ("SIGHTS", "PAIRS") if moved or renamed else ():
            if self._editor.workspace.layer(name) is not None:
                with suppress(InputError):  # a layer that cannot be edited; from and to still hold
                    self._update(name, before, moved, renamed)

    def _update(self, name: str, before: PointLayer, moved: dict[str, QgsGeometry], renamed: dict[str, str]) -> None:
        editor = self._editor
        layer: QgsVectorLayer = editor.layer(name)
        table, reader = editor.reader(name, before)
        convert = before.grid.converter(layer, table.name, Notes())
        places = {
            point: QgsPointXY(moved_to(at, editor.layer("POINTS"), layer).vertexAt(0)) for point, at in moved.items()
        }
        origins = {point: np.array([before.by_id[point].x, before.by_id[point].y]) for point in moved}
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
            with undoable(layer, tr("Follow point")):
                for feature, shape in shapes.items():
                    layer.changeGeometry(feature, shape)
                for feature, changed in cells.items():
                    layer.changeAttributeValues(feature, indexed(layer, changed))


def _vertices_on(point: str, ends: tuple[str | None, str | None], gaps: np.ndarray, snap: float) -> list[int]:
    """The vertices of a line that belong to a point, from their distances to where it was."""
    if point not in ends:
        return np.flatnonzero(gaps <= snap).tolist()
    own, other = (0, len(gaps) - 1) if point == ends[0] else (len(gaps) - 1, 0)
    # A line may be drawn against its from and to.
    return [other if gaps[other] <= snap < gaps[own] else own]
