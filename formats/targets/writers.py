"""One small writer for each format. What a format cannot hold is refused, never cut."""

from __future__ import annotations

import csv
import io
import re

from ...geodesy.messages import tr
from ..formulas import guarded
from .entries import Entry, ListUnit, TargetList, decimal, lines

# Of a GSI-16 word's data and of an SDR33 field, in characters.
WIDTH = 16
TRIMBLE_MODES = ("DR", "AutolockOff", "AutolockOn", "FineLock", "LongRange FineLock")


def write_csv(targets: TargetList) -> bytes:
    places = 9 if targets.unit is ListUnit.DEGREE else 4
    with_sets = any(entry.sets for entry in targets.entries)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "east", "north", "z", *["sets"] * with_sets])
    for entry in targets.entries:
        place = [decimal(entry.east, places), decimal(entry.north, places), decimal(entry.height)]
        writer.writerow([guarded(entry.name, ".csv"), *place, *[entry.sets] * with_sets])
    # Without the mark, a spreadsheet takes accents for another code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def write_gsi(targets: TargetList) -> bytes:
    """Words 11, 81, 82 and 83, in tenths of a millimetre or ten-thousandths of a foot."""
    targets.check_placed()
    message = tr(
        "GSI cannot hold the name of point {ids}: it takes up to 16 characters without blanks or accents, and drops "
        "leading zeros. Rename it, or choose another format."
    )
    targets.refuse(lambda entry: not re.fullmatch(r"0|(?!0|-+$)[!-~]{1,16}", entry.name), message)
    _check_size(targets, 1e12)
    unit = "7" if targets.unit is ListUnit.FOOT else "6"
    written = []
    for number, entry in enumerate(targets.entries, 1):
        words = [f"*11{number % 10_000:04d}+{entry.name:0>{WIDTH}}"]
        for index, value in zip((81, 82, 83), _place(entry)):
            words += [] if value is None else [f"{index}..1{unit}{round(value * 10_000):+0{WIDTH + 1}d}"]
        written.append(" ".join(words) + " ")
    return lines(written)


def write_sdr33(targets: TargetList) -> bytes:
    """The header, the job, and a record 08 for each point, north first."""
    targets.check_placed()
    message = tr(
        "SDR33 cannot hold the name of point {ids}: it takes up to 16 characters without accents. "
        "Rename it, or choose another format."
    )
    targets.refuse(lambda entry: not re.fullmatch(r"[ -~]{1,16}", entry.name), message)
    _check_size(targets, 1e10)
    unit = "2" if targets.unit is ListUnit.FOOT else "1"
    written = [
        f"00NM{'SDR33 V04-04.02':20}{'00-000-00 00:00':16}1{unit}1111",
        f"10NM{targets.title[:WIDTH]:{WIDTH}}121111",
    ]
    for entry in targets.entries:
        fields = [decimal(entry.north), decimal(entry.east), decimal(entry.height), ""]
        written.append(f"08KI{entry.name:>{WIDTH}}" + "".join(f"{field:{WIDTH}}" for field in fields))
    return lines(written)


def write_trimble(targets: TargetList) -> bytes:
    """Name, north, east, height, code, two descriptions, target height, prism and target mode."""
    targets.check_placed()
    message = tr(
        "A Trimble list cannot hold the name of point {ids}: it has a comma, a quotation mark or a line break, or "
        "starts like a formula. Rename it, or choose another format."
    )
    targets.refuse(lambda e: re.search(r'[,"\x00-\x1f]', e.name) or guarded(e.name, ".csv") != e.name, message)
    message = tr("Point {ids} has no height, which a Trimble monitoring list needs. Give it a z, or choose CSV.")
    targets.refuse(lambda entry: entry.height is None, message)
    modes = {mode.casefold(): mode for mode in ("", *TRIMBLE_MODES)}
    message = tr("Point {{ids}}: its field aiming must be one of {modes}.").format(modes=", ".join(TRIMBLE_MODES))
    targets.refuse(lambda entry: (entry.aiming or "").casefold() not in modes, message)
    written = []
    for entry in targets.entries:
        place = map(decimal, (entry.north, entry.east, entry.height))
        target = [decimal(entry.target_height), decimal(entry.prism_constant), modes[(entry.aiming or "").casefold()]]
        written.append(",".join([entry.name, *place, "", "", "", *target]))
    return lines(written)


def _place(entry: Entry) -> tuple[float | None, ...]:
    return entry.east, entry.north, entry.height


def _check_size(targets: TargetList, beyond: float) -> None:
    message = tr("The coordinates of point {ids} have too many digits for this format. Check them, or choose CSV.")
    targets.refuse(lambda entry: any(round(abs(value or 0), 4) >= beyond for value in _place(entry)), message)
