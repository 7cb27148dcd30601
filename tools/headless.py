"""QGIS without a screen, with this checkout as the plugin, for the other tools."""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@contextmanager
def provider() -> Iterator[Any]:
    """Inside, `sightplan` can be imported. The user's own QGIS profile is not touched."""
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile)
        from qgis.core import QgsApplication

        application = QgsApplication([], False, profile)
        application.initQgis()
        _import_checkout()
        from sightplan.algorithms.provider import SightplanProvider

        loaded = SightplanProvider()
        loaded.register()
        try:
            yield loaded
        finally:
            application.exitQgis()


def _import_checkout() -> None:
    spec: Any = importlib.util.spec_from_file_location(
        "sightplan", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["sightplan"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["sightplan"])
