"""Widgets for the algorithms' parameters. Titles, help, ranges and defaults are the algorithms' own."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from ..geodesy.messages import tr
from .results import RESULT_LAYERS
from .workspace import FIELDS, Workspace

_Filter = QgsMapLayerProxyModel.Filter
_LINES_OR_TABLE = _Filter.LineLayer | _Filter.NoGeometry
_SHAPES = _Filter.PolygonLayer | _Filter.LineLayer
_FILTERS = {
    "POINTS": _Filter.PointLayer,
    "SIGHTS": _LINES_OR_TABLE,
    "PAIRS": _LINES_OR_TABLE,
    "AREA": _SHAPES,
    "OBSTACLES": _SHAPES,
    "DEM": _Filter.RasterLayer,
}
_STEPS = {"MIN_REDUNDANCY": 0.05, "MAX_DISTANCE": 10, "CONFIDENCE": 1, "SETUP_COST": 1, "TIME_LIMIT": 10}


def narrow(box: QComboBox) -> QComboBox:
    """So that a long entry does not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def drop_down(titles: Iterable[str]) -> QComboBox:
    box = narrow(QComboBox())
    box.addItems(list(titles))
    return box


class ParameterForm:
    """Each widget writes to the workspace as it is changed, and `fill` reads them all back."""

    def __init__(self, workspace: Workspace, definitions: Iterable[Any]) -> None:
        self._workspace = workspace
        self._definitions = {definition.name(): definition for definition in definitions}
        self.widgets: dict[str, QWidget] = {}

    def add(self, layout: QFormLayout, name: str, title: str | None = None) -> None:
        definition = self._definitions[name]
        widget = self.widgets[name] = self._widget(name, definition)
        widget.setObjectName(name)
        widget.setToolTip(f"<p>{definition.help()}</p>")
        if isinstance(widget, QCheckBox):
            layout.addRow(widget)
        else:
            layout.addRow(title or definition.description(), widget)

    def fill(self) -> None:
        workspace = self._workspace
        results = [layer for layer in map(workspace.layer, RESULT_LAYERS) if layer is not None]
        for name, widget in self.widgets.items():
            value = workspace.settings.parameters.get(name, self._definitions[name].defaultValue())
            with QSignalBlocker(widget):
                if name in _FILTERS:
                    widget.setExceptedLayerList(results)
                    widget.setLayer(workspace.layer(name))
                elif name in FIELDS:
                    widget.setLayer(workspace.layer(FIELDS[name]))
                    widget.setField(value or "")
                elif isinstance(widget, QComboBox):
                    widget.setCurrentIndex(value or 0)
                elif isinstance(widget, QCheckBox):
                    widget.setChecked(bool(value))
                else:
                    widget.setValue(value or 0)

    def _widget(self, name: str, definition: Any) -> QWidget:
        # Only `activated` is the user's doing: these boxes also move on by themselves when a layer is removed.
        if name in _FILTERS:
            layers = narrow(QgsMapLayerComboBox())
            layers.setFilters(_FILTERS[name])
            layers.setAllowEmptyLayer(True)
            layers.activated.connect(lambda _: self._workspace.choose(name, layers.currentLayer()))
            return layers
        store = partial(self._workspace.set, name)
        if name in FIELDS:
            fields = narrow(QgsFieldComboBox())
            fields.setAllowEmptyFieldName(True)
            fields.activated.connect(lambda _: store(fields.currentField() or None))
            return fields
        if definition.type() == "enum":
            options = drop_down(definition.options())
            options.currentIndexChanged.connect(store)
            return options
        if definition.type() == "boolean":
            flag = QCheckBox(definition.description())
            flag.toggled.connect(store)
            return flag
        number = QgsDoubleSpinBox()
        decimals = definition.metadata().get("widget_wrapper", {}).get("decimals", 0)
        number.setDecimals(decimals)
        number.setRange(0, min(definition.maximum(), 99_999))
        number.setSingleStep(_STEPS.get(name, 0.1 if decimals else 1))
        optional = not isinstance(definition.defaultValue(), (int, float))
        number.setClearValue(0 if optional else definition.defaultValue(), tr("not set") if optional else "")
        number.valueChanged.connect(lambda value: store(value or None if optional else value))
        return number
