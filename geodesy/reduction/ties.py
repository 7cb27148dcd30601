"""What a field book needs besides its pointings before it can be adjusted."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ..adjustment.survey import Observation
from ..messages import listed, tr
from ..network import Method, Role
from .levelling import LevelSection
from .raw import StoredPlace
from .setups import ReducedRow, ReducedSetups, SetupCheck


@dataclass
class DatumTies:
    rows: list[ReducedRow] = field(default_factory=list)
    roles: dict[str, Role] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_ties(reduced: ReducedSetups, places: Mapping[str, StoredPlace], known: Collection[str]) -> DatumTies:
    """With `known` points the datum is the user's, and nothing is fixed or held here."""
    ties = DatumTies()
    observations = [row.observation for row in reduced.rows]
    seen_from: dict[str, set[str]] = defaultdict(set)
    placed = {*known, *(setup.station for setup in reduced.setups)}
    for row in observations:
        seen_from[row.end].add(row.start)
        if row.direction is not None and (row.slope_dist or row.horiz_dist):
            placed.add(row.end)
    placed.update(name for name, stations in seen_from.items() if len(stations) > 1)
    loose = [name for name in seen_from if name not in placed]
    if loose:
        ties.roles = dict.fromkeys(loose, Role.STATION)
        text = tr(
            "Seen from one station only, without a distance or without a direction: {ids}. The role station lets an "
            "adjustment leave such a point out. If its coordinates are known, fix it."
        )
        ties.notes.append(text.format(ids=listed(loose)))
    members = []
    for setup in reduced.setups:
        targets = {pointing.target for pointing in setup.pointings}
        back, reading = setup.raw.backsight, setup.raw.backsight_reading
        if back and reading is not None and back in placed and back not in targets and back != setup.station:
            row = Observation(setup.station, back, reading % 400, hi=0, ht=0, setup=setup.name, set="1", one_face=True)
            ties.rows.append(ReducedRow(row, setup.line))
            targets.add(back)
        members.append({setup.station, *(targets & placed)})
    if ties.rows:
        text = tr("Where a backsight has no pointing, its circle reading serves as a direction: setup {setups}.")
        ties.notes.append(text.format(setups=listed(row.observation.setup or "" for row in ties.rows)))
    if not known:
        _hold_parts(ties, reduced, _rigid_parts(members), places)
    return ties


def _rigid_parts(members: Sequence[set[str]]) -> list[tuple[list[int], set[str]]]:
    """Setups that share two points cannot move against each other. Each part has its setups and its points."""
    parts: dict[int, tuple[list[int], set[str]]] = {}
    holders: dict[str, set[int]] = defaultdict(set)
    for index, names in enumerate(members):
        key, fresh = index, names
        parts[key] = [index], set(names)
        for name in names:
            holders[name].add(key)
        while True:
            # The point with the most holders need not be searched: a partner also holds another.
            searched = sorted(fresh, key=lambda name: len(holders[name]))[: -1 if fresh is names else None]
            near = Counter(other for name in searched for other in holders[name] if other != key)
            partners = [other for other in near if len(parts[other][1] & parts[key][1]) > 1]
            if not partners:
                break
            key, *others = sorted([key, *partners], key=lambda other: -len(parts[other][1]))
            fresh = set()
            for other in others:
                setups, points = parts.pop(other)
                fresh |= points - parts[key][1]
                parts[key][0].extend(setups)
                parts[key][1].update(points)
                for name in points:
                    holders[name].discard(other)
                    holders[name].add(key)
    return sorted(((sorted(setups), points) for setups, points in parts.values()), key=lambda part: part[0][0])


def _connected(members: Sequence[Collection[str]]) -> list[list[int]]:
    """The indexes of those that hang together by any point."""
    holders: dict[str, list[int]] = defaultdict(list)
    for number, names in enumerate(members):
        for name in names:
            holders[name].append(number)
    groups: list[list[int]] = []
    reached: set[int] = set()
    for seed in range(len(members)):
        if seed not in reached:
            reached.add(seed)
            group = [seed]
            for number in group:
                for name in members[number]:
                    fresh = [other for other in holders.pop(name, ()) if other not in reached]
                    reached.update(fresh)
                    group += fresh
            groups.append(sorted(group))
    return groups


def level_ties(sections: Sequence[LevelSection], places: Mapping[str, StoredPlace]) -> DatumTies:
    """Lines that do not meet stand on the heights that the level was given."""
    groups = _connected([(section.start, section.end) for section in sections])
    if len(groups) < 2:
        return DatumTies()
    names = [[name for index in group for name in (sections[index].start, sections[index].end)] for group in groups]
    anchors = [next((name for name in some if places.get(name, StoredPlace()).z is not None), "") for some in names]
    text = tr("The levelling falls into {count} parts that do not meet.").format(count=len(groups))
    if not all(anchors):
        remedy = tr("To adjust them, fix a height in each, such as that of {ids}.")
        return DatumTies(warnings=[f"{text} {remedy.format(ids=listed(some[0] for some in names))}"])
    remedy = tr("{ids} are fixed at the file's heights. If those are not the true ones, give these in POINTS.")
    return DatumTies(
        roles=dict.fromkeys(anchors, Role.FIXED_Z), warnings=[f"{text} {remedy.format(ids=listed(anchors))}"]
    )


def _hold_parts(
    ties: DatumTies,
    reduced: ReducedSetups,
    parts: Sequence[tuple[list[int], set[str]]],
    places: Mapping[str, StoredPlace],
) -> None:
    """Parts that share one point or none stand as the instrument had them: on its coordinates and its orientation."""
    if len(parts) < 2:
        return
    groups = _connected([points for _, points in parts])
    hinges = sum(len(points) for _, points in parts) - len({name for _, points in parts for name in points})
    if hinges > len(parts) - len(groups):
        return  # the hinges form a ring, which may well be rigid
    bearings = [_held_bearing(reduced, [reduced.setups[index] for index in setups]) for setups, _ in parts]
    stations = [[reduced.setups[index].station for number in group for index in parts[number][0]] for group in groups]
    anchors = [
        next((name for name in names if None not in places.get(name, StoredPlace())), None) for names in stations
    ]
    firsts = listed(reduced.setups[setups[0]].name for setups, _ in parts)
    if None in bearings or (len(groups) > 1 and None in anchors):
        text = tr(
            "The measurements fall into {count} parts that share fewer than two points; they begin with setup "
            "{setups}. To adjust them, fix two points of each part, or add measurements between them."
        )
        ties.warnings.append(text.format(count=len(parts), setups=firsts))
        return
    ties.rows += [row for row in bearings if row]
    text = tr(
        "The measurements fall into {count} parts that share fewer than two points; they begin with setup {setups}. "
        "Each keeps the instrument's orientation by a held bearing, which nothing checks."
    ).format(count=len(parts), setups=firsts)
    if len(groups) > 1:
        fixed = [name for name in anchors if name]
        ties.roles.update(dict.fromkeys(fixed, Role.FIXED))
        text += " " + tr("Stations {ids} are fixed at the file's coordinates.").format(ids=listed(fixed))
    ties.warnings.append(text)


def _held_bearing(reduced: ReducedSetups, setups: Sequence[SetupCheck]) -> ReducedRow | None:
    """Along the longest sight of the first set of the first setup that was oriented."""
    for setup in setups:
        rows = [row for row, _ in reduced.rows[setup.rows.start : setup.rows.stop] if row.direction is not None]
        rows = [row for row in rows if row.slope_dist or row.horiz_dist]
        if setup.raw.orientation is not None and rows:
            row = max((r for r in rows if r.set == rows[0].set), key=lambda r: r.slope_dist or r.horiz_dist or 0)
            bearing = ((row.direction or 0) + setup.raw.orientation) % 400
            held = Observation(row.start, row.end, azimuth=bearing, method=Method.HELD_BEARING.value)
            return ReducedRow(held, setup.line)
    return None
