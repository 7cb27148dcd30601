"""A scale bar for a local grid, where no base map gives a sense of size."""

from __future__ import annotations

import math
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..layers import crs as systems
from ..report.style import INK

_LONGEST, _PADDING = 130, 8  # pixels


class ScaleBar(QWidget):
    """In the map's upper left corner. `metres` on the ground are `pixels` long."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._canvas, self.metres, self.pixels = canvas, 0.0, 0
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def measure(self, wanted: bool) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        per_pixel = self._canvas.mapUnitsPerPixel() * systems.metres_per_unit(crs)[0]
        self.setVisible(wanted and not systems.on_earth(crs) and 0 < per_pixel < math.inf)
        if self.isHidden():
            return
        power = 10.0 ** math.floor(math.log10(_LONGEST * per_pixel))
        self.metres = max(step * power for step in (0.5, 1, 2, 5) if step * power <= _LONGEST * per_pixel)
        self.pixels = round(self.metres / per_pixel)
        self.setGeometry(8, 8, self.pixels + 2 * _PADDING, self.fontMetrics().height() + 12)
        self.update()

    def paintEvent(self, _event: Any) -> None:
        painter, base = QPainter(self), self.height() - 5
        painter.fillRect(self.rect(), QColor(255, 255, 255, 200))
        painter.setPen(QPen(QColor(INK), 2))
        painter.drawLine(_PADDING, base, _PADDING + self.pixels, base)
        for end in (_PADDING, _PADDING + self.pixels):
            painter.drawLine(end, base, end, base - 5)
        length, unit = (self.metres / 1000, "km") if self.metres >= 1000 else (self.metres, "m")
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, f"{QLocale().toString(float(length))} {unit}")
        painter.end()
