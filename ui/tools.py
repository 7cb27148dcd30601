"""The map tools: one for points, and one each for sights and pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QCursor
from qgis.PyQt.QtWidgets import QMenu

from ..formats import values
from ..geodesy.messages import SightplanError, tr
from ..geodesy.network import Method, Role
from ..layers.compat import plain
from ..report.style import BLUE
from ..report.wording import role_name
from .edit_buffer import field_index
from .editing import Editor, names_by_feature
from .overlay import remove_band

# In pixels: how near a click must be, and how near two points must be for a click not to tell them apart.
_REACH, _TOGETHER = 9, 1.5


class DrawingTool(QgsMapTool):
    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, iface: Any, editor: Editor) -> None:
        super().__init__(iface.mapCanvas())
        self.iface, self.editor = iface, editor
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.menu = QMenu()
        self._anchor: QgsPointXY | None = None
        self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
        self._band.setColor(QColor(BLUE))
        self._band.setWidth(2)

    def hint(self) -> str:
        raise NotImplementedError

    def clicked(self, event: QgsMapMouseEvent) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        self._anchor = None
        self._band.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self.menu.close()

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        remove_band(self.canvas(), self._band)
        self.menu.deleteLater()
        self.deleteLater()

    def activate(self) -> None:
        super().activate()
        self.said.emit(self.hint(), False)

    def deactivate(self) -> None:
        self.reset()
        super().deactivate()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.reset()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._anchor is not None:
            self._band.setToGeometry(QgsGeometry.fromPolylineXY([self._anchor, event.mapPoint()]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self.guarded(partial(self.clicked, event))

    def guarded(self, work: Callable[[], object], *_: object) -> None:
        try:
            work()
        except SightplanError as error:
            self.reset()
            self.said.emit(str(error), True)

    def editing(self, name: str) -> QgsVectorLayer:
        """QGIS undoes the edits of the active layer."""
        layer = self.editor.layer(name)
        self.iface.setActiveLayer(layer)
        return layer

    def features_at(self, layer: QgsVectorLayer, place: QgsPointXY) -> list[QgsFeature]:
        """The nearest within reach, and any that cannot be told from it."""
        pixel, click = self.canvas().mapUnitsPerPixel(), QgsGeometry.fromPointXY(place)
        box = self.toLayerCoordinates(layer, click.boundingBox().buffered(_REACH * pixel))
        found = []
        for feature in layer.getFeatures(QgsFeatureRequest(box)):
            shape = feature.geometry()
            shape.transform(self.canvas().mapSettings().layerTransform(layer))
            if 0 <= (gap := shape.distance(click) / pixel) <= _REACH:
                found.append((gap, shape, feature))
        found.sort(key=lambda entry: entry[0])
        return [feature for _, shape, feature in found if shape.distance(found[0][1]) <= _TOGETHER * pixel]

    def with_point(self, features: Sequence[QgsFeature], then: Callable[[QgsFeature], object]) -> None:
        """Ask which is meant where there are several, as at a shaft or a breakthrough."""
        if len(features) == 1:
            then(features[0])
            return
        try:
            names = names_by_feature(self.editor.points())
        except SightplanError:
            names = {}
        self.menu.clear()
        for feature in features:
            title = names.get(feature.id(), str(feature.id())).replace("&", "&&")
            self.offer(title, partial(then, feature))
        self.menu.popup(QCursor.pos())

    def offer(self, title: str, work: Callable[[], object], checked: bool | None = None) -> None:
        action = self.menu.addAction(title)
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        # Queued, since the work may fill this menu anew.
        action.triggered.connect(lambda: QTimer.singleShot(0, partial(self.guarded, work)))


class PointTool(DrawingTool):
    role = Role.NEW
    _grabbed: Sequence[QgsFeature] = ()

    def hint(self) -> str:
        return tr("Click to add a point. Drag a point to move it. Click a point to change or delete it.")

    def reset(self) -> None:
        super().reset()
        self._grabbed = []

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self.reset()
        if (layer := self.editor.workspace.layer("POINTS")) is not None:
            self._grabbed = self.features_at(layer, event.mapPoint())
            self._anchor = event.mapPoint() if self._grabbed else None

    def clicked(self, event: QgsMapMouseEvent) -> None:
        layer, grabbed, anchor = self.editing("POINTS"), self._grabbed, self._anchor
        self.reset()
        dragged = (
            anchor is not None and anchor.distance(event.mapPoint()) > _REACH / 2 * self.canvas().mapUnitsPerPixel()
        )
        place = self.toLayerCoordinates(layer, event.mapPoint() if grabbed else event.snapPoint())
        if dragged:
            # The ends of a shaft, or of two headings, stay together.
            together = [f.id() for f in grabbed if f.geometry().distance(grabbed[0].geometry()) == 0]
            self.editor.move_points(together, place)
        elif grabbed:
            self.with_point(grabbed, self._offer_changes)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.editor.add_point(place, self.role)

    def _offer_changes(self, feature: QgsFeature) -> None:
        layer, change = self.editor.layer("POINTS"), partial(self.editor.change_point, feature.id())

        def cell(field: str) -> Any:
            index = field_index(layer, field)
            return None if index is None else plain(feature[index])

        self.menu.clear()
        for role in Role:
            current = (values.word(cell("role")) or Role.NEW.value) == values.word(role.value)
            self.offer(role_name(role).capitalize(), partial(change, {"role": role.value}), current)
        self.menu.addSeparator()
        occupy = values.boolean(cell("occupy")) is not False
        self.offer(tr("Instrument can stand here"), partial(change, {"occupy": int(not occupy)}), occupy)
        self.offer(tr("Name, height and more…"), partial(self._open_form, feature))
        self.offer(tr("Delete with its sights"), partial(self.editor.delete_point, feature.id()))
        self.menu.popup(QCursor.pos())

    def _open_form(self, feature: QgsFeature) -> None:
        layer = self.editor.layer("POINTS")
        layer.startEditing()
        self.iface.openFeatureForm(layer, feature, False, False)


class LineTool(DrawingTool):
    """Joins two points that are clicked one after the other."""

    _start: str | None = None

    def join(self, start: str, end: str) -> None:
        raise NotImplementedError

    def beside_points(self, place: QgsPointXY) -> None:
        self.said.emit(self.hint(), False)

    def reset(self) -> None:
        super().reset()
        self._start = None

    def clicked(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.reset()
        elif points := self.features_at(self.editor.layer("POINTS"), event.mapPoint()):
            self.with_point(points, self._take)
        elif self._start is None:
            self.beside_points(event.mapPoint())

    def _take(self, feature: QgsFeature) -> None:
        start, name = self._start, names_by_feature(self.editor.points()).get(feature.id())
        self.reset()
        if start is None:
            self._start = name
            self._anchor = self.toMapCoordinates(
                self.editor.layer("POINTS"), QgsPointXY(feature.geometry().vertexAt(0))
            )
            self.said.emit(tr("From {name}: now click the other point. Esc cancels.").format(name=name), False)
        elif name is not None and name != start:
            self.join(start, name)


class SightTool(LineTool):
    method = Method.TOTAL_STATION

    def hint(self) -> str:
        return tr("Click the station, then the target, to add a sight. Click a sight to rule it out or in.")

    def join(self, start: str, end: str) -> None:
        self.editing("SIGHTS")
        self.said.emit(self.editor.add_sight(start, end, self.method), False)

    def beside_points(self, place: QgsPointXY) -> None:
        layer = self.editor.workspace.layer("SIGHTS")
        if layer is not None and (sights := self.features_at(layer, place)):
            self.editing("SIGHTS")
            self.said.emit(self.editor.toggle_sight(sights[0].id()), False)
        else:
            super().beside_points(place)


class PairTool(LineTool):
    def hint(self) -> str:
        return tr("Click two points, such as the faces of two headings, to limit their relative error.")

    def join(self, start: str, end: str) -> None:
        self.iface.openFeatureForm(self.editing("PAIRS"), self.editor.add_pair(start, end), False, False)
        self.said.emit(tr("Give the limits of {start} → {end} in its form.").format(start=start, end=end), False)
