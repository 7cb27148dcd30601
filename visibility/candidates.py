"""Every sight that can be measured on a site."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geodesy import capacity
from ..geodesy.measuring.methods import METHODS
from ..geodesy.measuring.spans import SAME_PLACE
from ..geodesy.measuring.walls import BRACKET_DEPTH
from ..geodesy.messages import InputError, listed, naming, tr
from ..geodesy.network import Sight
from ..geodesy.progress import SILENT, Progress
from ..geodesy.validation import check_not_negative, check_positive
from .levels import check_site, levels_of
from .site import SightRules, Site
from .standing import Standing, stand
from .walls import LEFT_WALL, Fan, WallFaces, stopped

# A distance this little, in metres, beyond its limit is rounding.
_SLACK = 1e-6


@dataclass(frozen=True)
class Candidates:
    sights: list[Sight]  # in the order of their start and then their end among the marks
    warnings: list[str]
    too_long: int = 0  # pairs of points on one level that are beyond the longest sight, and so were not tested
    outside: frozenset[str] = frozenset()  # the ids of the points that are not in the area


def find_sights(
    site: Site, rules: SightRules | None = None, progress: Progress = SILENT, served: Collection[str] = ()
) -> Candidates:
    """Sights of a setup come in both directions, and those of other methods once per pair.

    The points in `served` have sights from elsewhere, so it is no fault if they get none.
    """
    rules = rules or SightRules()
    check_site(site)
    _check(rules)
    warnings: list[str] = []
    levels = levels_of(site, warnings)
    search = _Search(site, rules, warnings)
    done = 0
    for level in levels:
        members = level.members
        part = progress.part(done / len(site.marks), (done + len(members)) / len(site.marks))
        done += len(members)
        if level.space is not None and level.space.is_empty:
            search.outside[members] = True
            continue
        lowest = search.ground[members] + min(rules.instrument_height, rules.target_height)
        search.look(members, stand(search.places[members], lowest, level.space, level.obstacles, part), part)
    return search.result(served)


def _check(rules: SightRules) -> None:
    owner = tr("Parameters")
    check_positive(owner, "MAX_DISTANCE", rules.max_distance)
    for name in ("min_distance", "clearance", "instrument_height", "target_height"):
        check_not_negative(owner, name.upper(), getattr(rules, name))
    if rules.min_distance > rules.max_distance:
        message = tr("MIN_DISTANCE ({low:g}) is above MAX_DISTANCE ({high:g}). Change one of them.")
        raise InputError(message.format(low=rules.min_distance, high=rules.max_distance))


class _Search:
    """Gathers the sights level by level, and what there is to warn about."""

    def __init__(self, site: Site, rules: SightRules, warnings: list[str]) -> None:
        self.site, self.rules, self.warnings = site, rules, warnings
        self.xy = np.array([(mark.x, mark.y) for mark in site.marks], float)
        self.places = self.xy[:, 0] + 1j * self.xy[:, 1]
        self.occupy = np.array([mark.occupy for mark in site.marks])
        self.target = np.array([mark.target for mark in site.marks])
        self.cells = site.terrain.locate(self.xy) if site.terrain else self.xy
        self.terrain_heights = site.terrain.ground(self.cells) if site.terrain else np.full(len(self.xy), np.nan)
        self.has_tops = any(obstacle.top is not None for obstacle in site.obstacles)
        self.ground = self._ground()
        self.outside, self.enclosed, self.twinned = np.zeros((3, len(self.xy)), bool)
        self.found: list[tuple[int, int]] = []
        self.too_long = 0
        self.unsure: set[tuple[int, int]] = set()

    def _ground(self) -> np.ndarray:
        """The height of each mark: its own, or else the terrain's."""
        given = np.array([mark.z for mark in self.site.marks], float)
        if self.site.terrain and (given == 0).all():  # a flat drawing
            given[:] = np.nan
        ground = np.where(np.isnan(given), self.terrain_heights, given)
        missing = np.isnan(ground)
        if self.has_tops and missing.all() and not self.site.terrain:
            self.warnings.append(tr("The points have no heights, so each obstacle's top is taken above level ground."))
            return np.zeros(len(ground))
        if self.has_tops or self.site.terrain:
            one = tr(
                "Point {ids} has no height, so its sights pass above no obstacle and are not tested against terrain. "
                "Give it a z, or a DEM that covers it."
            )
            several = tr(
                "Points {ids} have no height, so their sights pass above no obstacle and are not tested against "
                "terrain. Give them a z, or a DEM that covers them."
            )
            self._warn(missing, one, several)
        return ground

    def look(self, members: np.ndarray, standing: Standing, progress: Progress) -> None:
        rules = self.rules
        self.outside[members] = standing.outside
        self.enclosed[members] = standing.roofs > np.fmax(self.ground[members] + rules.target_height, -np.inf)
        reach = rules.max_distance + _SLACK
        tree = cKDTree(self.xy[members])
        in_range = (int(tree.count_neighbors(tree, reach)) - len(members)) // 2
        if in_range > capacity.MAX_PAIRS_IN_RANGE:
            raise _too_many(capacity.MAX_PAIRS_IN_RANGE, tr("pairs of points within MAX_DISTANCE"))
        self._count_too_long(members[~standing.outside], reach)
        vertical = METHODS[rules.method].upright
        shortest = max(rules.min_distance - _SLACK, 0 if vertical else SAME_PLACE)
        margin = LEFT_WALL * rules.clearance + 2 * BRACKET_DEPTH
        for done, (one, walls) in enumerate(_by_district(standing, reach, margin)):
            progress.advance(done / len(members))
            if standing.outside[one]:
                continue
            others = np.array(tree.query_ball_point(self.xy[members[one]], reach), int)
            others = others[(others > one) & ~standing.outside[others]]
            distances = np.abs(self.places[members[others]] - self.places[members[one]])
            if not vertical and (distances < SAME_PLACE).any():
                self.twinned[members[[one, *others[distances < SAME_PLACE]]]] = True
            self._connect(members, standing, walls, one, others[distances >= shortest])
            if len(self.found) > capacity.MAX_SIGHTS:
                raise _too_many(capacity.MAX_SIGHTS, tr("candidate sights"))

    def _count_too_long(self, members: np.ndarray, reach: float) -> None:
        """Only pairs at which the instrument could stand, so that wall prisms do not swell the number."""

        def beyond(numbers: np.ndarray) -> int:
            if not len(numbers):
                return 0
            tree = cKDTree(self.xy[numbers])
            return (len(numbers) ** 2 - int(tree.count_neighbors(tree, reach))) // 2

        occupy = self.occupy[members]
        ends = METHODS[self.rules.method].occupied_ends
        self.too_long += beyond(members[occupy] if ends == 2 else members)
        self.too_long -= beyond(members[~occupy]) if ends == 1 else 0

    def _connect(self, members: np.ndarray, standing: Standing, walls: WallFaces, one: int, others: np.ndarray) -> None:
        """Record the sights between one point and some others, all counted within their level."""
        rules, start = self.rules, int(members[one])
        occupied = METHODS[rules.method].occupied_ends
        here, there = np.full(len(others), self.occupy[start]), self.occupy[members[others]]
        forward, back = {0: (here | True, here | True), 1: (here, there), 2: (here & there, here & there)}[occupied]
        forward, back = forward & self.target[members[others]], back & self.target[start]
        heights = rules.instrument_height, rules.target_height
        if heights[0] == heights[1] or not (self.has_tops or self.site.terrain):
            clear = self._clear(members, standing, walls, one, others, forward | back, heights)
            forward, back = forward & clear, back & clear
        else:
            forward = self._clear(members, standing, walls, one, others, forward, heights)
            back = self._clear(members, standing, walls, one, others, back, heights[::-1])
        if not rules.method.in_setup:
            back = back & ~forward
        self.found += [(start, end) for end in members[others[forward]].tolist()]
        self.found += [(end, start) for end in members[others[back]].tolist()]

    def _clear(
        self,
        members: np.ndarray,
        standing: Standing,
        walls: WallFaces,
        one: int,
        others: np.ndarray,
        wanted: np.ndarray,
        heights: tuple[float, float],
    ) -> np.ndarray:
        """Which of the wanted sights are free, at these heights above the one point and the others."""
        start, ends = int(members[one]), members[others]
        fan = Fan(
            standing.places[one],
            standing.places[others],
            self.ground[start] + heights[0],
            self.ground[ends] + heights[1],
        )
        clear = wanted & _above(fan.eye, standing.roofs[one]) & _above(fan.aims, standing.roofs[others])
        lengths = np.abs(fan.ends - fan.start)
        tested = clear & (lengths > 0)
        if tested.any() and len(walls.top):
            clear[tested] = ~stopped(fan.only(tested), walls, self.rules.clearance)
        if self.site.terrain and clear.any():
            hidden, unknown = self.site.terrain.hides(
                self.cells[start], self.cells[ends[clear]], lengths[clear], fan.eye, fan.aims[clear]
            )
            self.unsure.update((start, end) for end in ends[clear][unknown & ~hidden].tolist())
            clear[clear] = ~hidden
        return clear

    def result(self, served: Collection[str]) -> Candidates:
        ids, method = [mark.id for mark in self.site.marks], self.rules.method
        blind = np.bincount(np.array(self.found, int).ravel(), minlength=len(ids)) == 0
        blind &= [name not in served for name in ids]
        buried = self.ground + self.rules.target_height < self.terrain_heights
        causes = [
            (
                self.outside,
                tr("Point {ids} sees nothing: it lies outside the area, or its level has none. Move it in."),
                tr("Points {ids} see nothing: they lie outside the area, or their level has none. Move them in."),
            ),
            (
                self.enclosed,
                tr("Point {ids} sees nothing: it lies inside an obstacle. Move it, or give that a top."),
                tr("Points {ids} see nothing: they lie inside obstacles. Move them, or give those a top."),
            ),
            (
                buried,
                tr("Point {ids} sees nothing: it lies below the terrain. Check its z, or leave out the DEM."),
                tr("Points {ids} see nothing: they lie below the terrain. Check their z, or leave out the DEM."),
            ),
            (
                blind,
                tr("Point {ids} sees nothing. Add a point near it, or ease the distances or the clearance."),
                tr("Points {ids} see nothing. Add points near them, or ease the distances or the clearance."),
            ),
        ]
        for cause, one, several in causes:
            self._warn(blind & cause, one, several)
            blind = blind & ~cause
        message = tr(
            "Points {ids} share a position and see the same points. If they are the faces of a breakthrough "
            "or the ends of a shaft, give them and the area different levels."
        )
        self._warn(self.twinned, message, message)
        if self.unsure:
            message = tr("The DEM has cells with no data, or ends, under sight {names}. It is kept: check it on site.")
            self.warnings.append(message.format(names=listed(f"{ids[a]} – {ids[b]}" for a, b in sorted(self.unsure))))
        sights = [Sight(ids[start], ids[end], method) for start, end in sorted(self.found)]
        outside = frozenset(ids[number] for number in np.flatnonzero(self.outside))
        return Candidates(sights, self.warnings, self.too_long, outside)

    def _warn(self, points: np.ndarray, one: str, several: str) -> None:
        if ids := [self.site.marks[number].id for number in np.flatnonzero(points)]:
            self.warnings.append(naming(ids, one, several))


def _above(heights: np.ndarray | float, roofs: np.ndarray) -> np.ndarray:
    return (roofs == -np.inf) | (heights > roofs)


def _by_district(standing: Standing, reach: float, margin: float) -> Iterator[tuple[int, WallFaces]]:
    """Each point with the walls that its sights can meet, so that a large site costs no more per point."""
    places = standing.places
    district = np.unique(np.floor(places.real / reach) + 1j * np.floor(places.imag / reach), return_inverse=True)[1]
    for numbers in np.split(np.argsort(district, kind="stable"), np.cumsum(np.bincount(district))[:-1]):
        walls = standing.walls.around(places[numbers], reach + margin)
        for number in numbers.tolist():
            yield number, walls


def _too_many(limit: int, what: str) -> InputError:
    message = tr("There are more than {limit:,} {what}, which is the limit. Lower MAX_DISTANCE, or take fewer points.")
    return InputError(message.format(limit=limit, what=what))
