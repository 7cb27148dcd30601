"""Collects the raw record while a reader goes through a file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...geodesy import capacity
from ...geodesy.messages import InputError, listed, tr
from ...geodesy.reduction.faces import RADIANS, SAME_ANGLE, turned
from ...geodesy.reduction.findings import named_lines
from ...geodesy.reduction.raw import FieldBook, Pointing, RawSetup, StoredPlace
from ...geodesy.reduction.sight_checks import STORED_LIMIT, plan_gap
from .numbers import NotUnderstood

LONGEST_NAME = 100
# A backsight that reads within this of before, in gon, shows that the circle was left as it was.
SAME_SETTING = 0.005
# Controllers write this for a backsight that was not measured, in gon and as it comes from degrees.
_LEVEL = (100.0, 90 / 0.9)


class Recorder:
    """`line` is the line being read. `hi` and `ht` hold until the file changes them."""

    def __init__(self) -> None:
        self.book = FieldBook(setups=[RawSetup(None, 0)])
        self.line = 0
        self.hi: float | None = None
        self.ht: float | None = None
        self.round = 0
        self._notes: dict[str, list[int]] = defaultdict(list)
        self._warnings: dict[str, list[int]] = defaultdict(list)
        self._directions: dict[str, float] = {}  # in face 1, of this setup's targets
        self._moved: list[str] = []

    @property
    def setup(self) -> RawSetup:
        return self.book.setups[-1]

    @property
    def has_pointings(self) -> bool:
        """Whether the present setup has any."""
        return bool(self.book.pointings) and self.book.pointings[-1].setup == len(self.book.setups) - 1

    def station(self, name: str | None, orientation: float | None = None) -> None:
        """Call this before reading the record's numbers, so that a fault in them leaves no pointing on the old one."""
        self.book.setups.append(RawSetup(name[:LONGEST_NAME] if name else None, self.line, orientation=orientation))
        self._directions = {}

    def backsight(self, name: str | None, reading: float | None, bearing: float | None) -> None:
        """After pointings, the circle was set anew unless the backsight reads as it did before."""
        setup = self.setup
        before = self._directions.get(name or "", setup.backsight_reading if name == setup.backsight else None)
        if self.has_pointings and (reading is None or before is None or abs(turned(reading - before)) > SAME_SETTING):
            setup = RawSetup(setup.station, setup.line, reoriented=True)
            self.book.setups.append(setup)
            self._directions = {}
        setup.backsight, setup.backsight_reading = name or None, reading
        setup.orientation = None if reading is None or bearing is None else bearing - reading

    def pointing(
        self,
        target: str,
        direction: float | None,
        zenith: float | None,
        slope: float | None,
        face: int | None = None,
        flat: float | None = None,
        rise: float | None = None,
        **more: Any,
    ) -> None:
        """`face` counts only without a zenith angle. `flat` and `rise` lead from the instrument to the prism.

        A distance of 0 means none.
        """
        if zenith is None and rise is not None and (flat or (slope and abs(rise) <= slope)):
            zenith = (math.atan2(flat, rise) if flat else math.acos(rise / (slope or 1))) / RADIANS
            zenith = 400 - zenith if face == 2 else zenith
        if flat and not slope and zenith is not None and abs(math.sin(zenith * RADIANS)) > 1e-3:
            slope = flat / abs(math.sin(zenith * RADIANS))
        if zenith is not None and slope:
            flat = None
        if (direction is None and zenith is None and not slope and not flat) or len(target) > LONGEST_NAME:
            raise NotUnderstood
        if zenith is not None:
            face = 2 if zenith > 200 else 1
        elif face is None and direction is not None:
            face = 2 if abs(turned(direction - self._directions.get(target, direction))) > 200 - SAME_ANGLE else 1
        if direction is not None:
            self._directions[target] = direction - 200 * (face == 2)
        if zenith in _LEVEL and not slope:
            self.note(tr("A zenith angle of exactly 90° without a distance is taken as none: {count}, in {lines}."))
            more["for_height"] = False
        values = direction, zenith, None if flat else slope or None, self.hi, self.ht, flat or None, self.round
        self.book.pointings.append(Pointing(len(self.book.setups) - 1, target, self.line, face or 1, *values, **more))
        if len(self.book.pointings) > capacity.MAX_OBSERVATIONS:
            capacity.refuse_above(len(self.book.pointings), capacity.MAX_OBSERVATIONS, tr("pointings or more"))

    def place(self, name: str | None, coordinates: Sequence[float | None], computed: bool = False) -> None:
        """East, north and height. Those `computed` from a pointing fill gaps, and all others replace what was there."""
        east, north, z = coordinates
        if not name or (z is None and (east is None or north is None)):
            return
        if len(name) > LONGEST_NAME:
            raise NotUnderstood
        new = StoredPlace(None, None, z) if east is None or north is None else StoredPlace(east, north, z)
        old = self.book.places.get(name)
        if old is not None:
            if not computed and (plan_gap(old, new) or 0) > STORED_LIMIT:
                self._moved.append(name)
            best, other = (old, new) if computed else (new, old)
            new = StoredPlace(*(other if best.east is None else best)[:2], other.z if best.z is None else best.z)
        self.book.places[name] = new

    def note(self, text: str, line: int | None = None) -> None:
        """Of a record that is understood and rightly not used. `text` may hold {count} and {lines}."""
        self._notes[text].append(line or self.line)

    def warn(self, text: str, line: int | None = None) -> None:
        self._warnings[text].append(line or self.line)

    def discarded(self, line: int | None = None) -> None:
        self.note(tr("Readings that were deleted or repeated in the field are left out: {count}, in {lines}."), line)

    def own_mean(self) -> None:
        self.note(tr("The controller's own means and reductions are left out: {count}, in {lines}."))

    def resection_note(self) -> None:
        self.note(tr("Pointings of a resection that stand only in comments are left out: {count}, in {lines}."))

    def unknown_unit(self, unit: str) -> InputError:
        message = tr("Line {number} states the unit “{unit}”, which is not known. Export the file in metres and gon.")
        return InputError(message.format(number=self.line, unit=unit[:30]))

    def finish(self) -> FieldBook:
        book = self.book
        if book.not_understood:
            text = tr("Records that were not understood are left out: {count}, in {lines}.")
            book.warnings.append(text.format(count=len(book.not_understood), lines=named_lines(book.not_understood)))
        for texts, found in ((book.notes, self._notes), (book.warnings, self._warnings)):
            texts += [text.format(count=len(lines), lines=named_lines(lines)) for text, lines in found.items()]
        if self._moved:
            text = tr("Point {ids} is stored at more than one place. The last one is used.")
            book.warnings.append(text.format(ids=listed(self._moved)))
        return book
