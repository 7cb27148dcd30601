"""Which of the coordinates in a file can serve as rough ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..messages import listed, tr
from .levelling import LevelSection
from .raw import StoredPlace
from .sight_checks import MeasuredSight, plan_gap

# Known points may be drawn by hand. Beyond this, in metres, the file's coordinates are of another system.
OTHER_SYSTEM = 25.0
OTHER_HEIGHT = 0.1  # for levelling


def without_placeholders(
    places: Mapping[str, StoredPlace], spans: Sequence[MeasuredSight]
) -> tuple[dict[str, StoredPlace], list[str]]:
    """An instrument that is not given coordinates stores the same ones for every station. The first keeps them."""
    stations = dict.fromkeys(span.start for span in spans)
    shared = {
        places[span.start][:2]
        for span in spans
        if span.end in stations and span.fits(places) is False and places[span.start][:2] == places[span.end][:2]
    }
    first: dict[tuple[float | None, ...], str] = {}
    dropped = [
        name
        for name in stations
        if name in places and places[name][:2] in shared and first.setdefault(places[name][:2], name) != name
    ]
    text = tr("The file repeats the coordinates of another station for {ids}, so they are not used.")
    gone = set(dropped)
    kept = {name: place for name, place in places.items() if name not in gone}
    return kept, [text.format(ids=listed(dropped))] if dropped else []


def in_known_system(
    places: Mapping[str, StoredPlace], known: Mapping[str, StoredPlace], spans: Sequence[MeasuredSight]
) -> tuple[dict[str, StoredPlace], list[str]]:
    """Rough coordinates from two systems would lead the adjustment astray, so those of the file then give way."""
    gaps = [plan_gap(place, known.get(name)) for name, place in places.items()]
    merged = {**places, **known}
    for span in spans:
        between = plan_gap(merged.get(span.start), merged.get(span.end))
        if between is not None and (span.start in known) != (span.end in known):
            gaps.append(abs(between - span.distance))
    if _mostly_above(gaps, OTHER_SYSTEM) and any(name not in known for name in places):
        return {}, [tr("The file's coordinates are not in the system of POINTS, so they are not used.")]
    heights = [(place.z, known[name].z) for name, place in places.items() if name in known]
    if _mostly_above([abs(a - b) for a, b in heights if a is not None and b is not None], OTHER_SYSTEM / 5):
        text = tr("The file's heights are not in the system of POINTS, so they are not used.")
        return {name: place._replace(z=None) for name, place in places.items()}, [text]
    return dict(places), []


def _mostly_above(gaps: Sequence[float | None], limit: float) -> bool:
    given = [gap for gap in gaps if gap is not None]
    return 2 * sum(gap > limit for gap in given) > len(given)


def agreeing_heights(
    places: Mapping[str, StoredPlace], known: Mapping[str, StoredPlace], sections: Sequence[LevelSection]
) -> tuple[dict[str, StoredPlace], list[str]]:
    """A level often starts each line at zero. Heights stay only if they fit those that are known, or the first."""
    links: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for section in sections:
        links[section.start].append((section.end, section.dh))
        links[section.end].append((section.start, -section.dh))
    heights: dict[str, float] = {}
    for source in (known, places):
        for seed in links:
            height = source.get(seed, StoredPlace()).z
            if seed in heights or height is None:
                continue
            heights[seed], front = height, [seed]
            for name in front:
                for other, dh in links[name]:
                    if other not in heights:
                        heights[other] = heights[name] + dh
                        front.append(other)
    kept, dropped = dict(places), []
    for name, place in places.items():
        if (
            name in heights
            and name not in known
            and place.z is not None
            and abs(place.z - heights[name]) > OTHER_HEIGHT
        ):
            kept[name] = place._replace(z=None)
            dropped.append(name)
    text = tr("Stored heights from lines with another starting height are not used: {ids}.")
    return kept, [text.format(ids=listed(dropped))] if dropped else []
