"""Opens the dialogs of the Processing toolbox."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt


def open_algorithm(name: str, parameters: dict[str, Any]) -> Any:
    """Show an algorithm's dialog, filled in, without blocking the map."""
    import processing  # a plugin itself, which is on the path only in the QGIS desktop

    dialog = processing.createAlgorithmDialog(
        f"sightplan:{name}", {k: v for k, v in parameters.items() if v is not None}
    )
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.show()
    return dialog
