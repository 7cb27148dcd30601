"""Works around a fault in QGIS's batch dialog, which stops with a Python error after any run that made a report."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any


def allow_reports_in_batches() -> Callable[[], None]:
    """The dialog lists a report without the time that the list requires, so give that a default. Returns the undo."""
    try:
        from processing.core.ProcessingResults import resultsList
    except ImportError:  # without Processing there is no such dialog
        return lambda: None
    original = resultsList.addResult

    def add_result(*arguments: Any, **named: Any) -> Any:
        if not arguments and named.keys() == {"icon", "name", "result"}:
            named["timestamp"] = time.localtime()
        return original(*arguments, **named)

    resultsList.addResult = add_result
    return lambda: setattr(resultsList, "addResult", original)
