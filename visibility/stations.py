"""Free stations: places without a mark where the instrument could stand."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from ..geodesy.validation import check_not_negative, check_positive
from .floor import Floor
from .levels import Level, check_site, levels_of
from .site import Mark, SightRules, Site

USUAL_COUNT = 50
# Sights grow with the square of the stations, so no plan could use more.
MOST_STATIONS = 5_000
USUAL_CLEARANCE = 1.0
# How many points a station takes its height from.
_HEIGHT_POINTS = 3
_TRIALS = 8


@dataclass(frozen=True)
class Stations:
    marks: list[Mark]
    spacing: float
    extra: int  # how many of them stand closer, to see round a bend or to see a point
    warnings: list[str]


def find_stations(
    site: Site,
    spacing: float | None = None,
    clearance: float = USUAL_CLEARANCE,
    taken: Sequence[str] = (),
    progress: Progress = SILENT,
) -> Stations:
    """In the site's areas. Without `spacing` there are about 50. Their ids are neither the marks' nor `taken`."""
    if not site.areas:
        raise InputError(tr("The area has no polygons. Draw where a tripod may stand, or clear the selection."))
    check_site(site)
    check_positive(tr("Parameters"), "SPACING", spacing)
    check_not_negative(tr("Parameters"), "CLEARANCE", clearance)
    warnings: list[str] = []
    floors = _floors(site, clearance, warnings, progress.part(0, 0.4))
    spacing = _checked(floors, spacing) if spacing else _usual_spacing(floors)
    reach = max(SightRules().max_distance, 1.5 * spacing)
    used = {name.casefold() for name in (*taken, *(mark.id for mark in site.marks))}
    names = (f"S{number}" for number in itertools.count(1) if f"s{number}" not in used)
    marks, unseen, extra = [], [], 0
    for done, (level, floor) in enumerate(floors):
        progress.advance(0.6 + 0.4 * done / len(floors))
        regular = floor.spread(spacing)
        places, hidden = floor.cover(regular, reach)
        places = _in_order(floor.link(places, reach))
        extra += len(places) - len(regular)
        unseen += [site.marks[number].id for number in level.members[hidden]]
        for place, z in zip(places.tolist(), _heights(site, level, places, warnings).tolist()):
            marks.append(Mark(next(names), place.real, place.imag, None if math.isnan(z) else z, level=level.name))
    if unseen:
        message = tr("No station sees point {ids}. Lower the clearance, or draw a station near it.")
        warnings.append(message.format(ids=listed(unseen)))
    return Stations(marks, spacing, extra, list(dict.fromkeys(warnings)))


def _floors(site: Site, clearance: float, warnings: list[str], progress: Progress) -> list[tuple[Level, Floor]]:
    """The levels that have room for a tripod."""
    places = np.array([complex(mark.x, mark.y) for mark in site.marks])
    levels, floors, cramped = levels_of(site, warnings), [], []
    for done, level in enumerate(levels):
        progress.advance(done / len(levels))
        floor = Floor(level, places[level.members], clearance, progress)
        if floor.free.any():
            floors.append((level, floor))
        else:
            cramped += [site.marks[number].id for number in level.members]
    if not floors:
        message = tr(
            "No place in the area is {clearance:g} m from its edge and from the obstacles. Lower CLEARANCE, and check "
            "the area's CRS and its levels."
        )
        raise InputError(message.format(clearance=clearance))
    if cramped:
        message = tr("The level of point {ids} gets no station: it has no area, or none with room for a tripod.")
        warnings.append(message.format(ids=listed(cramped)))
    named = {level.name for level in levels}
    if named != {None} and (idle := [area.name for area in site.areas or () if area.level not in named]):
        warnings.append(tr("Area {names} gets no station: no point is on its level.").format(names=listed(idle)))
    return floors


def _expected(floors: Sequence[tuple[Level, Floor]], spacing: float) -> float:
    """Roughly how many stations a spacing gives: halls by their area, galleries by their length."""
    return sum(max(floor.shape.area / spacing**2, floor.shape.length / 2 / spacing) for _, floor in floors)


def _checked(floors: Sequence[tuple[Level, Floor]], spacing: float) -> float:
    if (count := _expected(floors, spacing)) > MOST_STATIONS:
        message = tr(
            "A spacing of {spacing:g} m gives about {count:,.0f} stations, and the limit is {limit:,}. "
            "Raise SPACING, or leave it empty."
        )
        raise InputError(message.format(spacing=spacing, count=count, limit=MOST_STATIONS))
    return spacing


def _usual_spacing(floors: Sequence[tuple[Level, Floor]]) -> float:
    """Of two digits, and no less than the shortest sight."""
    area, length = (sum(getattr(floor.shape, size) for _, floor in floors) for size in ("area", "length"))
    spacing = max(math.sqrt(area / USUAL_COUNT), length / 2 / USUAL_COUNT)
    misses: dict[float, float] = {}
    for _ in range(_TRIALS):
        spacing = max(float(f"{spacing:.2g}"), SightRules().min_distance)
        if spacing in misses:
            break
        ratio = sum(len(floor.spread(spacing)) for _, floor in floors) / USUAL_COUNT
        misses[spacing] = abs(ratio - 1)
        if misses[spacing] <= 0.1:
            break
        spacing *= ratio**0.7  # the count goes with the inverse of the spacing in galleries, and of its square in halls
    return min(misses, key=misses.__getitem__)


def _in_order(places: np.ndarray) -> np.ndarray:
    """Along the longer side of the works, so that the names help to find them."""
    west_east = np.ptp(places.real) >= np.ptp(places.imag)
    keys = np.round([places.imag, places.real], 3)
    return places[np.lexsort(keys if west_east else keys[::-1])]


def _heights(site: Site, level: Level, places: np.ndarray, warnings: list[str]) -> np.ndarray:
    """From the terrain, or else from the level's nearest points; NaN where neither has any."""
    xy = np.column_stack([places.real, places.imag])
    heights = site.terrain.ground(site.terrain.locate(xy)) if site.terrain else np.full(len(xy), np.nan)
    known = np.array([(m.x, m.y, m.z) for m in (site.marks[n] for n in level.members) if m.z is not None]).reshape(
        -1, 3
    )
    if site.terrain and len(known) and not known[:, 2].any():
        warnings.append(
            tr("The points are all at height 0, and the stations on the DEM. Give the points their heights.")
        )
    missing = np.isnan(heights)
    if site.terrain and missing.any():
        warnings.append(tr("The DEM has no data under some stations. They take the height of the nearest points."))
    if len(known) and missing.any():
        ranks = list(range(1, min(_HEIGHT_POINTS, len(known)) + 1))
        distances, nearest = cKDTree(known[:, :2]).query(xy[missing], ranks)
        heights[missing] = np.average(known[nearest, 2], axis=1, weights=1 / distances**2)
    return np.round(heights, 3)
