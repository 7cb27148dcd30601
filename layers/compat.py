"""Hides the differences between QGIS 3.22 on Qt 5 and QGIS 4 on Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def make_field(name: str, kind: type) -> QgsField:
    """`kind` is str, int, float or bool."""
    meta, old = {
        str: ("QString", "String"),
        int: ("Int", "Int"),
        float: ("Double", "Double"),
        bool: ("Bool", "Bool"),
    }[kind]
    try:
        return QgsField(name, getattr(QMetaType.Type, meta))
    except TypeError:  # before QGIS 3.38
        return QgsField(name, getattr(QVariant, old))


def plain(value: Any) -> Any:
    """An attribute or a parameter as a Python value, with None for NULL."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    return value
