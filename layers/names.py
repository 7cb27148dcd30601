"""Matches the point ids in one layer with those in another, where one of them holds numbers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from ..formats import values
from ..geodesy.messages import InputError, listed, tr
from .notes import Notes
from .table import Numeral

_NUMERAL = re.compile(r"[0-9]+(\.[0-9]+)?")
_WHOLE = re.compile(r"([0-9]+)[.,]0+")


class Names:
    """A field of numbers has lost its zeros, so the number 7 may be point 007. Two texts must be equal."""

    def __init__(self, cells: Iterable[Any], notes: Notes) -> None:
        self._notes = notes
        self._numbers: set[str] = set()
        self._known: set[str] = set()
        self._by_value: dict[Decimal, set[str]] = defaultdict(set)
        self._spellings: dict[str, str] = {}
        for cell in cells:
            name = values.point_id(cell) or ""
            self._known.add(name)
            if not isinstance(cell, str) or isinstance(cell, Numeral):
                self._numbers.add(name)
            if _NUMERAL.fullmatch(name):
                self._by_value[Decimal(name)].add(name)

    def resolve(self, cell: Any) -> str | None:
        """The id of the point that the cell means. An unknown id comes back as it is."""
        if isinstance(cell, str) and cell in self._known and cell not in self._numbers:
            return cell
        name = values.point_id(cell)
        if name is None:
            return None
        alike = self._by_value.get(Decimal(name), set()) if _NUMERAL.fullmatch(name) else set()
        if isinstance(cell, str) and name in alike and len(alike) > 1:
            return name
        if not isinstance(cell, str) or (isinstance(cell, Numeral) and name not in self._known):
            if len(alike) > 1:
                message = tr("The number {name} is ambiguous: it could be point {ids}. Make this a text field.")
                raise InputError(message.format(name=name, ids=listed(sorted(alike))), alike)
            return self._matched(name, next(iter(alike), name))
        whole = _WHOLE.fullmatch(name)
        if name not in self._known and whole and whole[1] in self._known:
            return whole[1]
        if len(alike) != 1 or not alike <= self._numbers:
            return name
        (point,) = alike
        if self._spellings.setdefault(point, name) != name:
            message = tr(
                "The ids {ids} are ambiguous: the point layer holds its ids as numbers, and has only {point}. "
                "Make its id a text field."
            )
            raise InputError(message.format(ids=listed([self._spellings[point], name]), point=point), [point])
        return self._matched(name, point)

    def _matched(self, name: str, point: str) -> str:
        if name != point:
            self._notes.info(tr("Ids are numbers in one layer and text in another, so 7 is matched with 007."))
        return point
