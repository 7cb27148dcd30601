"""How fast instruments' files are read, reduced and checked."""

from __future__ import annotations

import time
from collections.abc import Iterator

from ..formats.fieldbook import read_field_book
from ..geodesy.reduction import reduce_field_book
from ..report.fieldbook import field_book_report
from .fieldbook_files import WRITERS, made_up, written
from .harness import Result, time_result

POINTINGS = 100_000
# Setups, targets and sets for that many pointings.
SHAPES = {"few large setups": (10, 500, 10), "many small setups": (25_000, 2, 1)}


def _seconds(data: bytes) -> float:
    """Of the processor, which other work on the machine hardly changes."""
    start = time.process_time()
    field_book_report(reduce_field_book(read_field_book(data)))
    return time.process_time() - start


def run() -> Iterator[Result]:
    stations = made_up(POINTINGS // 50, 5, 5)
    for name in WRITERS:
        whole, quarter = (_seconds(written(name, part)) for part in (stations, stations[: len(stations) // 4]))
        yield time_result(f"Read, reduce and report {POINTINGS:,} pointings in {name}", whole, 10)
        growth = whole / quarter
        yield Result(f"The same over a quarter of them, {name}", f"{growth:.1f} ×", "under 6 (linear: 4)", growth < 6)
    for shape, size in SHAPES.items():
        yield time_result(f"{POINTINGS:,} pointings in GSI, as {shape}", _seconds(written("GSI", made_up(*size))), 10)
