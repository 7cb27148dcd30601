"""Compares a sight with the same sight from other setups, and with the coordinates that the file stores."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from ..messages import tr
from .faces import RADIANS
from .findings import BookFinding, Fault, length_text, named_lines
from .raw import StoredPlace
from .setups import ReducedRow, plan_distance

# Limits in metres, and per metre of the sight. They let centring, the weather and refraction pass,
# and catch a wrong prism, a wrong height and a wrong name.
DISTANCE_LIMIT, DISTANCE_SHARE = 0.02, 2e-5
HEIGHT_LIMIT, HEIGHT_SHARE = 0.04, 1e-4
# Stored coordinates may be on a grid, and from a rough fix.
STORED_LIMIT, STORED_SHARE = 0.5, 2e-3
_CURVATURE = 0.87 / (2 * 6_380_000)  # of a sight, with the usual refraction


class MeasuredSight(NamedTuple):
    """A sight as one setup measured it."""

    start: str
    end: str
    setup: str | None
    line: int
    distance: float  # in plan
    dh: float | None  # from mark to mark

    def fits(self, places: Mapping[str, StoredPlace]) -> bool | None:
        """Whether it is as long as these coordinates say; None if they lack an end."""
        between = plan_gap(places.get(self.start), places.get(self.end))
        return None if between is None else abs(between - self.distance) <= STORED_LIMIT + STORED_SHARE * between


def plan_gap(one: StoredPlace | None, other: StoredPlace | None) -> float | None:
    if not one or not other or one.east is None or one.north is None or other.east is None or other.north is None:
        return None
    return math.hypot(one.east - other.east, one.north - other.north)


def measured_spans(rows: Sequence[ReducedRow]) -> list[MeasuredSight]:
    found: dict[tuple[str, str, str | None], list[tuple[int, float, float | None]]] = defaultdict(list)
    # A sight by angles alone borrows its length from another setup.
    measured = [(frozenset((row.start, row.end)), row.setup, plan_distance(row)) for row, _ in rows]
    lengths = {ends: distance for ends, _, distance in measured if distance}
    own = {(ends, setup) for ends, setup, distance in measured if distance}
    for (row, line), (ends, setup, distance) in zip(rows, measured):
        if distance is None and (ends, setup) not in own:
            distance = lengths.get(ends)
        dh = None
        if distance is not None:
            if row.zenith is not None and 1 < row.zenith < 199:
                rise = distance / math.tan(row.zenith * RADIANS) + _CURVATURE * distance**2
                dh = rise + (row.hi or 0) - (row.ht or 0)
            found[row.start, row.end, row.setup].append((line, distance, dh))
    spans = []
    for key, sets in found.items():
        rises = [dh for _, _, dh in sets if dh is not None]
        spans.append(
            MeasuredSight(*key, sets[0][0], median(entry[1] for entry in sets), median(rises) if rises else None)
        )
    return spans


def check_sights(spans: Sequence[MeasuredSight], places: Mapping[str, StoredPlace]) -> list[BookFinding]:
    findings = list(_between_setups(spans))
    named = {frozenset((finding.start, finding.end)) for finding in findings}
    for span in spans:
        if span.fits(places) is False and frozenset(span[:2]) not in named:
            text = tr(
                "the distance is {measured}, but {stored} by the file's coordinates. "
                "The target seems misnamed, or the pointing belongs to another setup."
            )
            stored = length_text(plan_gap(places[span.start], places[span.end]) or 0)
            findings.append(_finding(span, text.format(measured=length_text(span.distance), stored=stored)))
    return findings


def _between_setups(spans: Sequence[MeasuredSight]) -> Iterator[BookFinding]:
    by_ends: dict[frozenset[str], list[MeasuredSight]] = defaultdict(list)
    for span in spans:
        by_ends[frozenset(span[:2])].append(span)
    for same in by_ends.values():
        if len(same) < 2:
            continue
        usual = sorted(same, key=lambda span: span.distance)[(len(same) - 1) // 2]
        rises = [(span.dh * (1 if span.start == usual.start else -1), span) for span in same if span.dh is not None]
        odd = [
            span
            for span in same
            if abs(span.distance - usual.distance) > DISTANCE_LIMIT + DISTANCE_SHARE * usual.distance
        ]
        if odd:
            text = tr("the distance differs by {size} from that in {other}. Check the names and the prism.")
            yield _differing(odd, usual, text, odd[0].distance - usual.distance)
        elif rises:
            rise, usual = sorted(rises, key=lambda entry: entry[0])[(len(rises) - 1) // 2]
            off = [
                (dh - rise, span) for dh, span in rises if abs(dh - rise) > HEIGHT_LIMIT + HEIGHT_SHARE * span.distance
            ]
            if off:
                text = tr(
                    "the height difference differs by {size} from that in {other}. "
                    "Check the heights of instrument and target."
                )
                yield _differing([span for _, span in off], usual, text, off[0][0])


def _differing(odd: Sequence[MeasuredSight], usual: MeasuredSight, text: str, size: float) -> BookFinding:
    text = text.format(size=length_text(size), other=named_lines([usual.line]))
    return _finding(odd[0], text, [span.line for span in odd])


def _finding(span: MeasuredSight, text: str, lines: Sequence[int] = ()) -> BookFinding:
    lines = tuple(lines) or (span.line,)
    text = f"{span.start} → {span.end}, {named_lines(lines)}: {text}"
    return BookFinding(Fault.SIGHT, text, span.start, span.end, span.setup, None, lines)
