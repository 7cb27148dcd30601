"""Sightplan: what to measure, from where and how many times, at the least cost."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Give QGIS the plugin. The import is late so that scripts can use the package without QGIS."""
    from .plugin import SightplanPlugin

    return SightplanPlugin(iface)
