"""The map tools: one for points, and one each for sights and pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsAttributeDialog, QgsAttributeEditorContext, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QCursor
from qgis.PyQt.QtWidgets import QApplication, QMenu

from ..formats import values
from ..geodesy.messages import InputError, SightplanError, listed, tr
from ..geodesy.network import Method, Role
from ..layers.compat import plain
from ..report.style import BLUE
from ..report.wording import role_name
from .edit_buffer import field_index
from .editing import Editor, PointEntry, names_by_feature
from .map_point_dialog import PointDialog
from .overlay import remove_band

# In pixels: how near a click must be; and how much nearer to one point, or line, than to the next to choose it.
_REACH, _CLEAR_OF_POINT, _CLEAR_OF_LINE = 9, 5, 1.5


class DrawingTool(QgsMapTool):
    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, iface: Any, editor: Editor) -> None:
        super().__init__(iface.mapCanvas())
        self.iface, self.editor = iface, editor
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.menu = QMenu()
        self._anchor: QgsPointXY | None = None
        self._pressed: QPoint | None = None
        self._panning = self._grabbing = False
        self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
        self._band.setColor(QColor(BLUE))
        self._band.setWidth(2)

    def hint(self) -> str:
        raise NotImplementedError

    def clicked(self, event: QgsMapMouseEvent) -> None:
        raise NotImplementedError

    def grab(self, event: QgsMapMouseEvent) -> bool:
        """Whether a drag from here is the tool's own. Any other moves the map."""
        return False

    def dropped(self, event: QgsMapMouseEvent) -> None:
        """At the end of a drag that `grab` has claimed."""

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

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed, self._panning = event.pos(), False
        self._grabbing = self.grab(event)

    def _has_left(self, event: QgsMapMouseEvent) -> bool:
        """A hand that shakes while it clicks drags nothing."""
        start = self._pressed
        return start is not None and (event.pos() - start).manhattanLength() >= QApplication.startDragDistance()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._panning or (event.buttons() and self._has_left(event) and not self._grabbing):
            self._panning = True
            self.canvas().panAction(event)
        elif self._anchor is not None:
            self._band.setToGeometry(QgsGeometry.fromPolylineXY([self._anchor, event.mapPoint()]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        # The second release of a double click has no press.
        pressed, dragged, panning = self._pressed is not None, self._has_left(event), self._panning
        self._pressed, self._panning = None, False
        if panning:
            self.canvas().panActionEnd(event.pos())
        elif dragged and self._grabbing:
            self.guarded(partial(self.dropped, event))
        elif pressed and not dragged:
            self.guarded(partial(self.clicked, event))

    def guarded(self, work: Callable[[], object], *_: object) -> None:
        try:
            work()
        except SightplanError as error:
            self.reset()
            self.said.emit(str(error), True)

    def features_at(self, layer: QgsVectorLayer, place: QgsPointXY) -> list[QgsFeature]:
        """The nearest within reach, and any that cannot be told from it."""
        pixel, click = self.canvas().mapUnitsPerPixel(), QgsGeometry.fromPointXY(place)
        box = self.toLayerCoordinates(layer, click.boundingBox().buffered(_REACH * pixel))
        found = []
        for feature in layer.getFeatures(QgsFeatureRequest(box)):
            shape = feature.geometry()
            shape.transform(self.canvas().mapSettings().layerTransform(layer))
            if 0 <= (gap := shape.distance(click) / pixel) <= _REACH:
                found.append((gap, feature))
        found.sort(key=lambda entry: entry[0])
        clear = _CLEAR_OF_POINT if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry else _CLEAR_OF_LINE
        return [feature for gap, feature in found if gap <= found[0][0] + clear]

    def with_point(self, features: Sequence[QgsFeature], then: Callable[[QgsFeature], object]) -> None:
        """Ask which is meant where there are several, as at a shaft or a breakthrough."""
        entries = self.editor.entries() if len(features) > 1 else {}
        self.ask([(_described(entries.get(feature.id())), partial(then, feature)) for feature in features])

    def ask(self, choices: Sequence[tuple[str, Callable[[], object]]]) -> None:
        if len(choices) == 1:
            choices[0][1]()
            return
        self.menu.clear()
        for title, work in choices:
            self.offer(title, work)
        self.menu.popup(QCursor.pos())

    def open_form(self, layer: QgsVectorLayer, feature: QgsFeature, adding: bool = False) -> None:
        layer.startEditing()
        form = QgsAttributeDialog(layer, feature, False, self.iface.mainWindow())
        form.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if adding:
            form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
        form.accepted.connect(layer.triggerRepaint)
        form.open()

    def offer(self, title: str, work: Callable[[], object], checked: bool | None = None) -> None:
        action = self.menu.addAction(title.replace("&", "&&"))
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        # Queued, since the work may fill this menu anew.
        action.triggered.connect(lambda: QTimer.singleShot(0, partial(self.guarded, work)))


def _described(entry: PointEntry | None) -> str:
    if entry is None:
        return tr("No name")
    height = "" if entry.height is None else tr(", height {height:.3f}").format(height=entry.height)
    return f"{entry.name} ({role_name(entry.role)}{height})"


class PointTool(DrawingTool):
    role = Role.NEW
    _grabbed: Sequence[QgsFeature] = ()

    def hint(self) -> str:
        return tr("Click to add a point. Drag a point to move it. Click a point to change or delete it.")

    def reset(self) -> None:
        super().reset()
        self._grabbed = []

    def grab(self, event: QgsMapMouseEvent) -> bool:
        self.reset()
        if (layer := self.editor.workspace.layer("POINTS")) is not None:
            self._grabbed = self.features_at(layer, event.mapPoint())
        if self._grabbed and event.button() == Qt.MouseButton.LeftButton:
            self._anchor = event.mapPoint()
        return self._anchor is not None

    def dropped(self, event: QgsMapMouseEvent) -> None:
        layer, grabbed, entries = self.editor.layer("POINTS"), self._grabbed, self.editor.entries()
        self.reset()
        # The ends of a shaft, or of two headings, stay together.
        groups: dict[tuple[float, float], list[int]] = {}
        for point in (feature.id() for feature in grabbed if feature.id() in entries):
            vertex = layer.getFeature(point).geometry().vertexAt(0)
            groups.setdefault((vertex.x(), vertex.y()), []).append(point)
        place = self.toLayerCoordinates(layer, event.mapPoint())
        meant = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)

        def move(points: list[int]) -> None:
            # A benchmark's position is only a sketch, but a control point's is data.
            fixed = [entries[point].name for point in points if entries[point].role in (Role.FIXED, Role.FIXED_XY)]
            if fixed and not meant:
                message = tr("{names} is fixed, and stays. Hold Shift to drag it, or click it to type coordinates.")
                raise InputError(message.format(names=listed(fixed)))
            self.editor.move_points(points, place)
            self.said.emit(tr("Moved {names}.").format(names=listed(entries[point].name for point in points)), False)

        titles = [tr("Move {names}").format(names=listed(entries[p].name for p in group)) for group in groups.values()]
        if groups:  # not after Esc
            self.ask([(title, partial(move, group)) for title, group in zip(titles, groups.values())])

    def clicked(self, event: QgsMapMouseEvent) -> None:
        layer, grabbed = self.editor.layer("POINTS"), self._grabbed
        self.reset()
        place = self.toLayerCoordinates(layer, event.snapPoint())
        if grabbed:
            self.with_point(grabbed, self._offer_changes)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.editor.add_point(place, self.role)
        else:
            self.offer_typing(place)

    def offer_typing(self, place: QgsPointXY | None = None) -> None:
        """A dialog that adds one point after another."""

        def add(entry: PointEntry) -> PointEntry:
            self._enter(entry)
            return PointEntry(self.editor.next_name(), role=entry.role)

        crs, first = self.editor.layer("POINTS").crs(), PointEntry(self.editor.next_name(), place, None, self.role)
        PointDialog(self.iface.mainWindow(), tr("Add points"), crs, first, add, adding=True).open()

    def _retype(self, point: int) -> None:
        crs, entry = self.editor.layer("POINTS").crs(), self.editor.entries()[point]
        title = tr("Point {id}").format(id=entry.name)
        PointDialog(self.iface.mainWindow(), title, crs, entry, partial(self._enter, point=point)).open()

    def _enter(self, entry: PointEntry, point: int | None = None) -> None:
        self.editor.enter_point(entry, point)
        self.said.emit(tr("Point {name} is on the map.").format(name=entry.name), False)
        layer, canvas = self.editor.layer("POINTS"), self.canvas()
        if not canvas.extent().contains(self.toMapCoordinates(layer, entry.place)):
            places = [self.toMapCoordinates(layer, e.place) for e in self.editor.entries().values() if e.place]
            view = QgsGeometry.fromMultiPointXY(places).boundingBox()
            if view.width() or view.height():
                canvas.setExtent(view.buffered(0.15 * max(view.width(), view.height())))
            else:
                canvas.setCenter(view.center())
            canvas.refresh()

    def _offer_changes(self, feature: QgsFeature) -> None:
        layer, change = self.editor.layer("POINTS"), partial(self.editor.change_points, [feature.id()])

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
        self.offer(tr("Name and coordinates…"), partial(self._retype, feature.id()))
        self.offer(tr("All attributes…"), partial(self.open_form, layer, feature))
        attached = self.editor.attached_to(feature.id())
        title = tr("Delete with {lines}").format(lines=attached) if attached else tr("Delete")
        self.offer(title, lambda: self.said.emit(self.editor.delete_point(feature.id()), False))
        self.menu.popup(QCursor.pos())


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
        self.said.emit(self.editor.add_sight(start, end, self.method), False)

    def beside_points(self, place: QgsPointXY) -> None:
        layer = self.editor.workspace.layer("SIGHTS")
        if layer is not None and (sights := self.features_at(layer, place)):
            ends = self.editor.sight_ends({sight.id() for sight in sights})
            choices = [(f"{a} – {b}", partial(self._toggle, sight)) for sight, (a, b) in ends.items()]
            self.ask(sorted(choices, key=lambda choice: choice[0]) or [("", partial(self._toggle, sights[0].id()))])
        else:
            super().beside_points(place)

    def _toggle(self, sight: int) -> None:
        self.said.emit(self.editor.toggle_sight(sight), False)


class PairTool(LineTool):
    def hint(self) -> str:
        return tr("Click two points, such as the faces of two headings, to limit their relative error.")

    def join(self, start: str, end: str) -> None:
        self.open_form(self.editor.layer("PAIRS"), *self.editor.pair(start, end))
        self.said.emit(tr("Give the limits of {start} → {end} in its form.").format(start=start, end=end), False)
