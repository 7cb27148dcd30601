"""Opens the dialogs of the Processing toolbox."""

from __future__ import annotations

from typing import Any

from qgis import processing
from qgis.PyQt.QtCore import Qt

from ..geodesy.messages import InputError, tr


def open_algorithm(name: str, parameters: dict[str, Any]) -> Any:
    """Show an algorithm's dialog, filled in, without blocking the map."""
    if not hasattr(processing, "createAlgorithmDialog"):
        raise InputError(tr("Turn on the plugin Processing under Plugins, Manage and Install Plugins."))
    dialog = processing.createAlgorithmDialog(
        f"sightplan:{name}", {k: v for k, v in parameters.items() if v is not None}
    )
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.show()
    return dialog
