"""The columns of a layer's attribute table."""

from __future__ import annotations

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtGui import QFont, QFontMetrics, QGuiApplication

# In letters: a header's margins with its sorting arrow, and the least that a cell needs.
_MARGIN, _NARROWEST = 3, 9


def fit_columns(layer: QgsVectorLayer) -> None:
    """As wide as their headers, which QGIS cuts off at both ends. A width that the user has set stays."""
    if not isinstance(QGuiApplication.instance(), QGuiApplication):  # there are no fonts
        return
    font = QFont(QGuiApplication.font())
    font.setBold(True)  # as above a selected cell
    metrics, config = QFontMetrics(font), layer.attributeTableConfig()
    columns, letter = config.columns(), metrics.averageCharWidth()
    unset = [column for column in columns if column.width < 0 and layer.fields().lookupField(column.name) >= 0]
    for column in unset:
        index = layer.fields().lookupField(column.name)
        widget = layer.editorWidgetSetup(index)
        choices = [title for entry in widget.config().get("map", ()) if isinstance(entry, dict) for title in entry]
        widest = max(map(metrics.horizontalAdvance, [layer.attributeDisplayName(index), *choices]))
        column.width = max(widest + _MARGIN * letter, _NARROWEST * letter)
        column.hidden = column.hidden or widget.type() == "Hidden"
    if unset:
        config.setColumns(columns)
        layer.setAttributeTableConfig(config)
