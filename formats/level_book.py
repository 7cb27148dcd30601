"""Height differences from staff readings, however a level book lays them out."""

from __future__ import annotations

from typing import Any

from ..geodesy.messages import InputError, tr
from . import values
from .field_rows import FieldRow
from .observation_columns import ANGLES, STAFF


def rows_by_setup(rows: list[FieldRow]) -> list[FieldRow]:
    """From a book with a row for each point: a foresight goes with the last backsight above it.

    An intermediate sight counts as a foresight. A change point without a name is passed through.
    """
    found: list[FieldRow] = []
    start, carried = None, dict[str, Any]()  # the last named point with a backsight, and the readings since
    for row in rows:
        cells = row.cells
        if values.is_total(cells.get("to")) or not cells.keys() & {*STAFF, "intermediate"}:
            continue
        name, back, back_length = cells.get("to"), cells.pop("backsight", None), cells.pop("back_length", None)
        fore = cells.get("foresight", cells.get("intermediate"))
        if name is None and row is rows[-1] and back is not None:
            break  # the sums of both columns
        if (fore is not None and start is None) or (name is None and None in (back, fore)):
            message = tr("{place} lacks its point's id, or a backsight above it. A run starts with a backsight alone.")
            raise InputError(message.format(place=row.place))
        ends = "foresight" in cells
        if name is None:
            carried["backsight"] += back - fore
            lengths = carried["back_length"], back_length, cells.get("fore_length")
            carried["back_length"] = None if None in lengths else sum(lengths)
            continue
        if fore is not None:
            for own, value in {"from": start, "foresight": fore, **carried}.items():
                if value is not None:
                    row.put(own, value)
            found.append(row)
        if back is not None or ends:
            start, carried = None if back is None else name, {"backsight": back, "back_length": back_length}
    return found


def staff_differences(rows: list[FieldRow]) -> None:
    """Fill in `dh` and `length`, unless they are given too."""
    for row in rows:
        cells = row.cells
        back, fore = map(cells.get, STAFF)
        if cells.keys() >= {"back_length", "fore_length"}:
            cells.setdefault("length", cells["back_length"] + cells["fore_length"])
        if "dh" in cells or cells.keys() & set(ANGLES):
            continue
        if back is not None and fore is not None:
            cells["dh"] = back - fore
        elif cells.keys() & {"rise", "fall"}:
            cells["dh"] = cells.get("rise", 0) - abs(cells.get("fall", 0))
        elif back is not None or fore is not None:
            message = tr(
                "{place} has only one of backsight and foresight. Give both staff readings of a setup in one row."
            )
            raise InputError(message.format(place=row.place))
