"""Draws the live accuracy over the map. It is no layer, so it is never saved and never piles up."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

from ..layers.styles import ellipse_legend
from ..report.style import BLUE, GREEN, GREY, INK, RED
from .assessment import Assessment
from .map_scale_bar import ScaleBar

COLOURS = {True: GREEN, False: RED, None: GREY}


def remove_band(canvas: QgsMapCanvas, band: QgsRubberBand) -> None:
    if not sip.isdeleted(band):
        canvas.scene().removeItem(band)
        sip.delete(band)


class _Caption(QLabel):
    """In the map's lower left corner, since messages of QGIS cover the top."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def place(self) -> None:
        self.adjustSize()
        self.move(8, self.parentWidget().height() - self.height() - 8)


class Overlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._shown: Assessment | None = None
        self._muted = False
        self.plan = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.plan.setColor(QColor(BLUE))
        self.plan.setWidth(2)
        self.ellipses = {meets: self._ellipse_band(colour) for meets, colour in COLOURS.items()}
        self.undetermined = self._marker_band(QgsRubberBand.IconType.ICON_X)
        self.failing = self._marker_band(QgsRubberBand.IconType.ICON_DIAMOND)
        self.caption, self.scale_bar = _Caption(canvas), ScaleBar(canvas)

    def _ellipse_band(self, colour: str) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        fill = QColor(colour)
        fill.setAlpha(35)
        band.setFillColor(fill)
        band.setStrokeColor(QColor(colour))
        band.setWidth(2)
        return band

    def _marker_band(self, icon: object) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PointGeometry)
        band.setIcon(icon)
        band.setIconSize(16)
        band.setStrokeColor(QColor(RED))
        band.setWidth(3)
        return band

    def show(self, assessment: Assessment | None) -> None:
        self._shown = assessment
        self.redraw()

    def mute(self, muted: bool) -> None:
        """While the map shows other results than the plan's."""
        self._muted = muted
        self.redraw()

    def redraw(self) -> None:
        shown = None if self._muted else self._shown
        self._draw(self.plan, [line for line in shown.plan_lines if line.length()] if shown else [])
        for meets, band in self.ellipses.items():
            self._draw(band, shown.ellipses.get(meets, []) if shown else [])
        self._draw(self.undetermined, self._places(shown.undetermined) if shown else [])
        self._draw(self.failing, self._places(shown.failing) if shown else [])
        self.caption.setVisible(bool(shown and shown.places))
        if shown:
            lines = [shown.verdict.headline, *([ellipse_legend(shown.scale)] if shown.scale else [])]
            self.caption.setText("\n".join(lines))
            edge = f"border-left: 4px solid {COLOURS[shown.verdict.good]}"
            self.caption.setStyleSheet(f"background: #f6f7f9; color: {INK}; padding: 4px 8px; {edge}")
        self.place()

    def place(self) -> None:
        self.caption.place()
        self.scale_bar.measure(self._shown is not None)

    def _places(self, ids: Sequence[str]) -> list[QgsGeometry]:
        return [self._shown.places[name] for name in ids if name in self._shown.places] if self._shown else []

    def _draw(self, band: QgsRubberBand, geometries: Sequence[QgsGeometry]) -> None:
        band.reset()
        if geometries and self._shown:
            try:
                band.setToGeometry(QgsGeometry.collectGeometry(geometries), self._shown.crs)
            except QgsCsException:  # the map's CRS cannot show this place
                band.reset()

    def zoom_to(self, ids: Sequence[str]) -> None:
        """Centre on these points, closely enough to tell them from their neighbours."""
        places = self._places(ids)
        if not places or not self._shown:
            return
        self._canvas.flashGeometries(places, self._shown.crs)
        chosen, network = (
            QgsGeometry.collectGeometry(places),
            QgsGeometry.collectGeometry(self._places(list(self._shown.places))),
        )
        whole = network.boundingBox()
        view = chosen.boundingBox().buffered(
            max(whole.width(), whole.height()) / max(5, len(self._shown.places) ** 0.5)
        )
        transform = QgsCoordinateTransform(
            self._shown.crs, self._canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )
        with suppress(QgsCsException):
            self._canvas.setExtent(transform.transformBoundingBox(view))
        self._canvas.refresh()

    def remove(self) -> None:
        for band in (self.plan, *self.ellipses.values(), self.undetermined, self.failing):
            remove_band(self._canvas, band)
        sip.delete(self.caption)
        sip.delete(self.scale_bar)
