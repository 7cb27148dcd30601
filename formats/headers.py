"""What a column's header says: its name, however it is spelt, and the unit that it may state."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..geodesy.adjustment.diagnosis.notation import FOOT, US_SURVEY_FOOT
from . import values


def _spelt(table: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in table.items() for name in names.split()}


MM = 0.001
FEET = ("ft", "feet", "foot")  # which foot, they do not say
METRES = _spelt(
    {
        "m metre metres meter meters metry м": 1.0,
        "km": 1000.0,
        "cm": 0.01,
        "mm": MM,
        " ".join((*FEET, "ift intft")): FOOT,
        "usft ftus sft usfeet usfoot ussurveyfeet ussurveyfoot surveyfeet": US_SURVEY_FOOT,
    }
)
DEGREES = ("°", "o", "deg", "degree", "degrees", "dd", "decdeg", "decimaldegrees")
PACKED = ("dms", "dmmss", "ddmmss", "dddmmss", "dddmmsss", "dddmmssss", "gms", "hp", "°'\"", "°′″", "°''", "degminsec")
GONS = _spelt(
    {
        "gon gons g grad grads grade gr": 1.0,
        " ".join(DEGREES + PACKED): 1 / 0.9,
        "rad radians": 200 / math.pi,
        "mil mils": 1 / 16,
        "mrad": 0.2 / math.pi,
        "mgon": 0.001,
        "cc": 0.0001,
        "\" ″ '' s sec secs seconds arcsec arcseconds": 1 / 3240,
    }
)
SQUARE_METRES = _spelt({"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6})
# Without brackets, a short word at the end of a name may as well be a part of it.
_BARE = {"m", "km", "cm", "mm", "ft", "feet", "usft", "gon", "grad", "deg", "dms", "rad", "mgon", "cc", "sec", "arcsec"}
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


class Header(NamedTuple):
    key: str  # in lower case, without accents, spaces or punctuation: "Slope-Dist. [m]" has "slopedist"
    unit: str | None


@lru_cache(maxsize=4096)
def header(name: str) -> Header:
    stated = _BRACKETS.search(name)
    if stated:
        return Header(_key(name[: stated.start()]), unit_word(stated[1]) or None)
    bare = re.fullmatch(r"(.+?)(?:[\s_/,]+in)?[\s_/,]+(\w+)", name.strip())
    if bare and bare[2].casefold() in _BARE:
        return Header(_key(bare[1]), bare[2].casefold())
    return Header(_key(name), None)


def unit_word(cell: str) -> str:
    plain = unicodedata.normalize("NFKC", cell.replace("″", '"').replace("′", "'").replace("º", "°"))
    return re.sub(r"[\s._\-^()\[\]]", "", re.sub(r"^\W*in\s", "", plain.casefold()))


def with_units(names: Sequence[str], cells: Sequence[object]) -> list[str] | None:
    """The names with the units from the row below them; None if that row holds anything else."""
    units = [unit_word(values.text(cell) or "") for cell in cells]
    known = [unit in METRES or unit in GONS or unit in SQUARE_METRES for unit in units]
    if not any(known) or any(unit not in ("", "text", "id", "no", "nr") for unit, ok in zip(units, known) if not ok):
        return None
    stated = [f"{name} [{str(cell).strip('[]() ')}]" if ok else name for name, cell, ok in zip(names, cells, known)]
    return [*stated, *names[len(stated) :]]


def _key(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().replace("δ", "d").replace("∆", "d").replace("σ", "sigma"))
    return "".join(letter for letter in letters if letter.isalnum())
