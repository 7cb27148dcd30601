"""`importfieldbook` as users run it: from the file to three layers and the report."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from .fieldbook_files import WRITERS, Stations, detail_survey, made_up, written
from .harness import Result, time_result
from .in_qgis import _application

POINTINGS = 100_000


def _seconds(book_format: str, stations: Stations) -> float:
    """Of the processor, which other work on the machine changes less."""
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from ..algorithms.importfieldbook import ImportFieldBook

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.txt"
        path.write_bytes(written(book_format, stations))
        layers = dict.fromkeys(("OUTPUT_POINTINGS", "OUTPUT_OBSERVATIONS", "OUTPUT_POINTS"), "TEMPORARY_OUTPUT")
        parameters = {"INPUT": str(path), "OUTPUT_REPORT": str(path.with_suffix(".html")), **layers}
        algorithm, context, feedback = ImportFieldBook().create(), QgsProcessingContext(), QgsProcessingFeedback()
        start = time.process_time()
        results = algorithm.run(parameters, context, feedback, {}, False)[0]
        seconds = time.process_time() - start
    assert results["POINTINGS"] == sum(len(shots) for _, _, shots in stations)
    return seconds


def run() -> Iterator[Result]:
    if find_spec("qgis") is None:
        yield Result("importfieldbook", "not measured: QGIS is missing")
        return
    _application()
    sets = made_up(POINTINGS // 50, 5, 5)
    jobs = [(name, "five sets to five targets", sets) for name in WRITERS]
    jobs += [
        ("GSI", "ten setups with 500 targets", made_up(10, 500, 10)),
        ("GSI", "25,000 setups", made_up(25_000, 2, 1)),
        ("GSI", "a new point for each", detail_survey(200, 498)),
    ]
    for name, shape, stations in jobs:
        whole, part = _seconds(name, stations), _seconds(name, stations[: len(stations) // 5])
        yield time_result(f"{POINTINGS:,} pointings in {name}, {shape}", whole, 10)
        yield Result(
            "The same over a fifth of them", f"{whole / part:.1f} ×", "under 7.5 (linear: 5)", whole < 7.5 * part
        )
