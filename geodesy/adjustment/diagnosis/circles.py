"""Finds where the horizontal circle was set anew, although the table says nothing of it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import groupby
from statistics import median

from ...messages import listed, tr
from ..survey import Observation, Survey

# No pointing is this far off, in gon, whatever σ the user has stated.
SURELY_TURNED = 0.02
# How many of a station's earlier circles a round is compared with.
LOOK_BACK = 8


@dataclass
class Round:
    """Consecutive rows of one setup, in which no target has two directions."""

    visit: int  # counts the runs of one station's rows
    rows: list[int] = field(default_factory=list)
    directions: dict[str, float] = field(default_factory=dict)
    hi: float | None = None


def wrapped(gon: float) -> float:
    return (gon + 200) % 400 - 200


def with_turned_circles(survey: Survey) -> tuple[Survey, list[str], list[str]]:
    """Each turned round gets a `set` or a `setup` of its own. Also returns notes and warnings."""
    rows = list(survey.observations)
    new_sets: list[str] = []
    new_setups: list[str] = []
    doubtful: list[str] = []
    for (station, setup, own_set), found in rounds(survey).items():
        circles: list[tuple[Round, dict[str, str | None]]] = []
        for current in found:
            sigma = (rows[current.rows[0]].sigma_dir or survey.instrument.direction) / 1000
            offsets = [_offsets(current, circle) for circle, _ in circles[-LOOK_BACK:]]
            at = _same_circle(current, offsets, sigma)
            if at is not None:
                circle, names = circles[at - len(offsets)]
                circle.directions = {**current.directions, **circle.directions}
            else:
                names, checked = {}, max(map(len, offsets), default=0) > 1
                if circles and checked and (current.visit, current.hi) == (circles[-1][0].visit, circles[-1][0].hi):
                    names = {**circles[-1][1], "set": f"{own_set or 1}/{len(circles) + 1}"}
                    new_sets.append(station)
                elif circles:
                    names = {"setup": f"{setup or 1}/{len(circles) + 1}"}
                    (new_setups if checked else doubtful).append(station)
                circles.append((current, names))
            for number in current.rows if names else ():
                rows[number] = replace(rows[number], **names)  # type: ignore[arg-type]
    notes = [
        (new_sets, tr("At point {ids} the circle was turned between sets. Each set has its own orientation.")),
        (new_setups, tr("Point {ids} was occupied again, with the circle turned. Each setup has its own orientation.")),
    ]
    warning = tr(
        "At point {ids} a target was sighted again with another circle reading, which is taken as a new setup. "
        "If it is none, correct that direction; if it is, give its rows their own value in setup."
    )
    return (
        replace(survey, observations=rows) if new_sets or new_setups or doubtful else survey,
        [text.format(ids=listed(ids)) for ids, text in notes if ids],
        [warning.format(ids=listed(doubtful))] if doubtful else [],
    )


def with_each_visit_apart(survey: Survey) -> Survey | None:
    """A new setup wherever a station is occupied again with no target in common. None if none is."""
    rows, changed = list(survey.observations), False
    for (_, setup, _), found in rounds(survey).items():
        seen, label = set(found[0].directions), None
        for count, (before, current) in enumerate(zip(found, found[1:]), 2):
            if (before.visit, before.hi) != (current.visit, current.hi):
                apart = len(current.directions) > 1 and not seen & current.directions.keys()
                label = f"{setup or 1}/{count}" if apart else None
            seen |= current.directions.keys()
            for number in current.rows if label else ():
                rows[number], changed = replace(rows[number], setup=label), True
    return replace(survey, observations=rows) if changed else None


def rounds(survey: Survey) -> dict[tuple[str, str | None, str | None], list[Round]]:
    """By station, setup and set; only those that have several."""
    found: dict[tuple[str, str | None, str | None], list[Round]] = defaultdict(list)
    aimed = [(n, row) for n, row in enumerate(survey.observations) if math.isfinite(_direction(row))]
    for visit, (_, at_station) in enumerate(groupby(aimed, lambda entry: entry[1].start)):
        parts: dict[tuple[str, str | None, str | None], list[tuple[int, Observation]]] = defaultdict(list)
        for number, row in at_station:
            parts[row.start, row.setup, row.set].append((number, row))
        for key, part in parts.items():
            found[key] += _split(_in_order_of_rounds(part), visit)
    return {key: several for key, several in found.items() if len(several) > 1}


def _direction(row: Observation) -> float:
    return math.nan if row.direction is None else row.direction


def _in_order_of_rounds(part: list[tuple[int, Observation]]) -> list[tuple[int, Observation]]:
    """A table may be sorted by target, with its sets one below the other."""
    blocks = [list(block) for _, block in groupby(part, lambda entry: entry[1].end)]
    if set(Counter(row.end for _, row in part).values()) != set(map(len, blocks)) or len(set(map(len, blocks))) > 1:
        return part
    return [entry for entries in zip(*blocks) for entry in entries]


def _split(part: list[tuple[int, Observation]], visit: int) -> list[Round]:
    found = [Round(visit)]
    for number, row in part:
        last = found[-1]
        if row.end in last.directions or (row.hi and last.hi and row.hi != last.hi):
            found.append(last := Round(visit))
        last.rows.append(number)
        last.directions[row.end] = _direction(row)
        last.hi = last.hi or row.hi
    return found


def _offsets(current: Round, circle: Round) -> list[float]:
    return [
        wrapped(own - circle.directions[end]) for end, own in current.directions.items() if end in circle.directions
    ]


def _same_circle(current: Round, offsets: list[list[float]], sigma: float) -> int | None:
    """Which of the earlier circles the round is on; None for a new one. In doubt it is the latest."""
    order = [at for at in reversed(range(len(offsets))) if offsets[at]]
    if not order:
        return len(offsets) - 1 if offsets else None
    nearest = min(order, key=lambda at: median(map(abs, offsets[at])))
    shifts = [offsets[nearest][0] + wrapped(offset - offsets[nearest][0]) for offset in offsets[nearest]]
    turn = median(shifts)
    spread, size = median(abs(shift - turn) for shift in shifts), abs(wrapped(turn))
    if len(shifts) == 1:
        # One direction alone is a blunder, and so is one that is a half circle off: that is the other face.
        turned = len(current.directions) > 1 and size > max(SURELY_TURNED, 10 * sigma) and abs(size - 200) > 0.1
    else:
        clear = size > SURELY_TURNED or len(shifts) > 2
        turned = clear and size > max(8 * sigma, 10 * spread) and min(map(abs, offsets[nearest])) > size / 2
    return None if turned else nearest
