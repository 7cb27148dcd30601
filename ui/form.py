"""Widgets for the algorithms' parameters. Titles, help, ranges and defaults are the algorithms' own."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QObject, QSignalBlocker
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from .results import PLAN, result_layers
from .widgets import drop_down, narrow
from .wording import label, when_empty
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
_STEPS = {"MIN_REDUNDANCY": 0.05, "MAX_DISTANCE": 10, "CONFIDENCE": 1, "SETUP_COST": 1, "TIME_LIMIT": 10, "POWER": 1}
_WIDEST = 24  # letters


def _is_optional(number: Any) -> bool:
    return not isinstance(number.defaultValue(), (int, float))


class _Number(QgsDoubleSpinBox):
    def textFromValue(self, value: float) -> str:
        """Without the zeros at the end, which would fill a narrow box."""
        text, point = super().textFromValue(value), self.locale().decimalPoint()
        return text.rstrip("0").rstrip(point) if point in text else text


class ParameterForm(QObject):
    """Each widget writes to the workspace as it is changed, and shows what is there."""

    def __init__(self, workspace: Workspace, definitions: Iterable[Any], parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._definitions = {d.name(): d for d in definitions if hasattr(d, "isDestination")}
        self.widgets: dict[str, QWidget] = {}
        self.labels: dict[str, QLabel] = {}
        self._titles: dict[str, str | None] = {}
        workspace.replaced.connect(self.fill)
        workspace.adjusted.connect(self.fill)

    def __contains__(self, name: str) -> bool:
        return name in self._definitions

    def make(self, name: str, title: str | None = None) -> tuple[QLabel, QWidget]:
        definition = self._definitions[name]
        widget = self.widgets[name] = self._widget(name, definition)
        widget.setObjectName(name)
        self.labels[name], self._titles[name] = QLabel(), title
        self.labels[name].setBuddy(widget)
        for part in (widget, self.labels[name]):
            part.setToolTip(f"<p>{definition.help()}</p>")
        self._fill(name)
        return self.labels[name], widget

    def add(self, layout: QFormLayout, name: str, title: str | None = None) -> None:
        caption, widget = self.make(name, title)
        if isinstance(widget, QCheckBox):
            widget.setText(caption.text())
            layout.addRow(widget)
        else:
            layout.addRow(caption, widget)

    def fill(self) -> None:
        for name in self.widgets:
            self._fill(name)

    def _fill(self, name: str) -> None:
        """What is being typed is left alone: it differs from the setting only in its spelling."""
        workspace, widget, definition = self._workspace, self.widgets[name], self._definitions[name]
        value = workspace.settings.parameters.get(name, definition.defaultValue())
        self.labels[name].setText(self._titles[name] or label(definition, workspace.settings.parameters))
        if name == "POWER":  # only a limit on movement has a test
            widget.setEnabled(bool(workspace.settings.parameters.get("LIMIT_KIND")))
        with QSignalBlocker(widget):
            if isinstance(widget, QgsMapLayerComboBox):
                widget.setExceptedLayerList(list(result_layers(workspace, PLAN).values()))
                widget.setLayer(workspace.layer(name))
            elif name in FIELDS:
                widget.setLayer(workspace.layer(FIELDS[name]))
                widget.setField(value or "")
            elif isinstance(widget, QComboBox):
                widget.setCurrentIndex(value or 0)
            elif isinstance(widget, QCheckBox):
                widget.setChecked(bool(value))
            elif isinstance(widget, QLineEdit):
                if widget.text() != (value or ""):
                    widget.setText(value or "")
            else:
                empty = when_empty(name, workspace.settings.parameters)
                if _is_optional(definition) and widget.specialValueText() != empty:
                    widget.setSpecialValueText(empty)
                if not math.isclose(widget.value(), value or 0):
                    widget.setValue(value or 0)

    def _widget(self, name: str, definition: Any) -> QWidget:
        # Only `activated` is the user's doing: these boxes also move on by themselves when a layer is removed.
        if definition.type() in ("source", "vector", "raster"):
            layers = narrow(QgsMapLayerComboBox())
            layers.setFilters(_FILTERS.get(name, _Filter.VectorLayer))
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
            # A choice that is too long to stand beside its label goes below it.
            options.setMinimumContentsLength(min(_WIDEST, max(map(len, definition.options()))))
            options.currentIndexChanged.connect(store)
            return options
        if definition.type() == "boolean":
            flag = QCheckBox()
            flag.toggled.connect(store)
            return flag
        if definition.type() == "string":
            text = QLineEdit()
            text.textEdited.connect(lambda value: store(value or None))
            return text
        number = _Number()
        decimals = definition.metadata().get("widget_wrapper", {}).get("decimals", 0)
        number.setDecimals(decimals)
        number.setRange(0, min(definition.maximum(), 99_999))
        number.setSingleStep(_STEPS.get(name, 0.1 if decimals else 1))
        optional = _is_optional(definition)
        number.setClearValue(0 if optional else definition.defaultValue())
        number.setShowClearButton(optional)
        number.valueChanged.connect(lambda value: store(value or None if optional else value))
        return number
