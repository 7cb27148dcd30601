"""The files that take a plan to the instrument."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...geodesy.fieldwork.setups import PlannedSetup
from ...geodesy.messages import tr
from .entries import Entry, ListUnit, TargetList
from .writers import write_csv, write_gsi, write_sdr33, write_trimble

# The names that `target_files` gives.
LIST_NAME = re.compile(r"(all-points|setup-\d+-[\w.-]*)\.(csv|gsi|sdr)")
_LONGEST_NAME = 24  # of the station's part in a file's name


@dataclass(frozen=True)
class ListFormat:
    title: str
    suffix: str
    write: Callable[[TargetList], bytes]


def list_formats() -> list[ListFormat]:
    """In the order of the parameter FORMAT."""
    return [
        ListFormat(tr("CSV"), "csv", write_csv),
        ListFormat(tr("Leica GSI-16"), "gsi", write_gsi),
        ListFormat(tr("Sokkia SDR33"), "sdr", write_sdr33),
        ListFormat(tr("Trimble Access monitoring list"), "csv", write_trimble),
    ]


def target_files(
    points: Sequence[Entry], setups: Sequence[PlannedSetup], unit: ListUnit, form: ListFormat
) -> dict[str, bytes]:
    """By name: all points, and each setup's targets. The numbers keep apart stations whose names look alike."""
    by_name = {point.name: point for point in points}
    lists = [TargetList("all-points", points, unit)]
    for number, setup in enumerate(setups, 1):
        sets: dict[str, int] = {}
        for aim in setup.aims:  # an instrument takes a target once
            sets[aim.sight.end] = sets.get(aim.sight.end, 0) + aim.count
        station = re.sub(r"[^A-Za-z0-9_-]", "_", setup.station)[:_LONGEST_NAME]
        title = f"setup-{number:0{max(2, len(str(len(setups))))}d}-{station}"
        lists.append(TargetList(title, [replace(by_name[name], sets=count) for name, count in sets.items()], unit))
    return {f"{targets.title}.{form.suffix}": form.write(targets) for targets in lists}
