"""Rows of an observation table as a field book has them: what is blank was said in the row above."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..geodesy.messages import InputError, listed, tr
from . import values
from .observation_columns import ANGLES, VALUES
from .observation_units import ColumnUnits

DITTO = ('"', "''", "„", "“", "”", "〃", '-"-', "-//-", "-||-", "ditto", "dto", "dto.")


@dataclass
class FieldRow:
    number: int  # among the table's rows, from 0
    place: str  # for messages, such as "Line 7"
    cells: dict[str, Any]  # the filled ones, by field, in gon and metres
    units: ColumnUnits
    used: bool = True
    restated: set[str] = field(default_factory=set)  # the fields that differ from the table's own cells

    @property
    def name(self) -> str:
        return f"{self.cells['from']} → {self.cells['to']}"

    @property
    def sloping(self) -> bool:
        """It runs from instrument to target, and not from mark to mark."""
        return bool(self.cells.keys() & {"zenith", "vertical_angle", "slope_dist"})

    def put(self, own: str, value: Any) -> None:
        self.cells[own] = value
        self.restated.add(own)


def fill_blanks(rows: list[FieldRow]) -> tuple[list[FieldRow], list[str]]:
    """Without sums, and without the rows that only open a station. Also returns warnings."""
    kept: list[FieldRow] = []
    above: dict[str, Any] = {}
    carried: dict[str, Any] = {}  # within one run of a station's rows
    totals, idle, unmeasured = [], [], []
    for row, below in zip(rows, [*rows[1:], None]):
        cells = row.cells
        if "to" not in cells and values.is_total(cells.get("from")):
            totals.append(row.place)
            continue
        for own in ("from", "epoch"):
            if own not in cells and own in above:
                row.put(own, above[own])
        if any(cells.get(own) != above.get(own) for own in ("from", "epoch")):
            carried = {}
        if "to" not in cells and "to" in above and carried and _in_face_two(cells) and not _in_face_two(above):
            row.put("to", above["to"])
        opens = "to" not in cells and not (row.used and cells.keys() & set(VALUES))
        if "from" not in cells or ("to" not in cells and not opens):
            message = tr("{place} lacks from or to. Enter both points' ids; only from may be left to the row above.")
            raise InputError(message.format(place=row.place))
        if opens and (below is None or below.cells.get("from", cells["from"]) != cells["from"]):
            idle.append(row.place)
        if cells.get("setup", carried.get("setup")) != carried.get("setup") and "hi" in carried:
            carried["stale"] = True
        if "hi" in cells:
            carried.update(hi=cells["hi"], method=cells.get("method"), stale=False)
        elif "hi" in carried and row.sloping and _same_instrument(cells, carried):
            row.put("hi", carried["hi"])
            unmeasured += [cells["from"]] * carried["stale"]
        for own in ("setup", "set"):
            if own in cells:
                if own == "setup" and cells[own] != carried.get(own, cells[own]):
                    carried.pop("set", None)
                carried[own] = cells[own]
            elif own in carried:
                row.put(own, carried[own])
        carried["open"], above = True, cells
        if not opens:
            kept.append(row)
    findings = [
        (totals, tr("{names} holds sums, and is left out.")),
        (idle, tr("{names} names no target, and is left out.")),
        (unmeasured, tr("A new setup on point {names} has no hi, and takes that of the one before. Enter its own.")),
    ]
    return kept, [text.format(names=listed(names)) for names, text in findings if names]


def blank_heights(rows: list[FieldRow]) -> list[str]:
    """Warnings for the heights that count as 0 although their setup has others."""
    sloping = [(row, tuple(row.cells.get(own) for own in ("epoch", "from", "setup"))) for row in rows if row.sloping]
    warnings = []
    for own, text in (
        ("hi", tr("Observation {names} has no hi, and counts as 0, but other rows of its station have one. Enter it.")),
        (
            "ht",
            tr(
                "Observation {names} has no ht, and counts as 0, but other rows of its setup have one. "
                "Enter it, or 0 for a wall prism."
            ),
        ),
    ):
        raised = {setup for row, setup in sloping if row.cells.get(own)}
        names = [
            row.name
            for row, setup in sloping
            if setup in raised and own not in row.cells and row.cells.get("method") != "reference"
        ]
        if names:
            warnings.append(text.format(names=listed(names)))
    return warnings


def _in_face_two(cells: dict[str, Any]) -> bool:
    return cells.get("face") == 2 or cells.get("zenith", 0) > 200


def _same_instrument(cells: dict[str, Any], carried: dict[str, Any]) -> bool:
    """A bare distance by another method, such as a scale bar's, runs from mark to mark."""
    return bool(cells.keys() & {*ANGLES, "ht"}) or cells.get("method") in (None, carried["method"])
