"""Checks levelling: each setup, forward against back, and loops."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median

from ..messages import tr
from ..progress import Progress
from .findings import BookFinding, Fault, length_text, named_lines
from .levelling import LevelSection, ReducedLevelling
from .means import ENOUGH, OUT_OF_LINE, SetScatter
from .raw import LevelSetup

# Misclosures in mm per √km of the way round. The file does not say what class of work it holds, so its own scatter
# sets the limit, between that of precise levelling and that of ordinary site work.
TIGHTEST, WIDEST = 2.0, 12.0
SHORTEST_WAY = 250.0  # metres: rounding and the staff's footing do not shrink with the length
USUAL_SETUP = 50.0  # metres, where the file has no distances
# Stored heights are rounded, and so are readings.
RECORDED_LIMIT = 0.0003
RECORDED_LIMIT_IN_MM = 0.0021
LEAST_SPREAD, GROSS_SPREAD = 0.0006, 0.003
MOST_LOOPS = 500  # each takes a search through the network
_DATUM = ""  # the node that joins the fixed heights


@dataclass(frozen=True)
class Closure:
    """A section levelled more than once, a loop, or a line between fixed heights. In metres."""

    points: tuple[str, ...]
    misclosure: float
    length: float  # of the way round
    lines: tuple[int, ...]
    runs: tuple[float, ...] = ()  # the height differences of a section, all from its first point to its second
    bad: bool = False

    @property
    def per_root_km(self) -> float:
        """In mm."""
        return abs(self.misclosure) * 1000 / math.sqrt(max(self.length, SHORTEST_WAY) / 1000)


@dataclass
class LevelCheck:
    repeated: list[Closure] = field(default_factory=list)
    loops: list[Closure] = field(default_factory=list)
    loops_left_out: int = 0
    unchecked: int = 0  # sections in no closure
    limit: float = WIDEST
    precision: SetScatter | None = None  # mm per √km of a single run
    findings: list[BookFinding] = field(default_factory=list)


def check_levelling(reduced: ReducedLevelling, fixed: Mapping[str, float], progress: Progress) -> LevelCheck:
    """`fixed` holds the heights that are known."""
    check = LevelCheck(findings=list(_odd_setups(reduced.setups)))
    by_ends: dict[frozenset[str], list[LevelSection]] = defaultdict(list)
    loops = []
    for section in reduced.sections:
        if section.start == section.end:
            loops.append(Closure((section.start, section.end), section.dh, _way(section), (section.line,)))
        else:
            by_ends[frozenset((section.start, section.end))].append(section)
    edges = [_edge(runs) for runs in by_ends.values()]
    repeated = [edge for edge in edges if len(edge.runs) > 1]
    found, check.loops_left_out = _loops(edges, fixed, progress)
    loops += found
    checked = {line for closure in repeated + loops for line in closure.lines}
    check.unchecked = sum(section.line not in checked for section in reduced.sections)
    sizes = [closure.per_root_km for closure in repeated + loops]
    if len(sizes) >= ENOUGH:
        check.limit = min(max(OUT_OF_LINE * 1.4826 * median(sizes), TIGHTEST), WIDEST)
    check.repeated, check.loops = ([_judged(one, check.limit) for one in group] for group in (repeated, loops))
    sound = [one for one in check.repeated if not one.bad] or [one for one in check.loops if not one.bad]
    if sound:
        variance = fmean((one.misclosure * 1000) ** 2 / (one.length / 1000) for one in sound)
        check.precision = SetScatter(math.sqrt(variance), len(sound))
    texts = (
        (check.repeated, tr("Section {points}, {lines}: its runs differ by {size} over {km:.2f} km.")),
        (check.loops, tr("Levelling {points}, {lines}: the misclosure is {size} over {km:.2f} km.")),
    )
    for closures, text in texts:
        for one in closures:
            if one.bad:
                said = text.format(
                    points=route_text(one.points),
                    lines=named_lines(one.lines),
                    size=length_text(one.misclosure),
                    km=one.length / 1000,
                )
                start, end = one.points[:2]
                check.findings.append(BookFinding(Fault.MISCLOSURE, said, start, end, lines=one.lines))
    return check


def route_text(points: Sequence[str]) -> str:
    return " – ".join(points if len(points) <= 14 else [*points[:10], "…", *points[-2:]])


def _judged(closure: Closure, limit: float) -> Closure:
    return replace(closure, bad=closure.per_root_km > limit)


def _way(section: LevelSection) -> float:
    return section.length or USUAL_SETUP * section.setups


def _edge(sections: Sequence[LevelSection]) -> Closure:
    start, end = sections[0].start, sections[0].end
    runs = tuple(section.dh if section.start == start else -section.dh for section in sections)
    apart = runs[0] - runs[1] if len(runs) == 2 else max(runs) - min(runs)
    return Closure((start, end), apart, 2 * fmean(map(_way, sections)), tuple(one.line for one in sections), runs)


def _odd_setups(setups: Sequence[LevelSetup]) -> Iterator[BookFinding]:
    spreads = [abs(setup.spread) for setup in setups if setup.spread is not None]
    widest = max(OUT_OF_LINE * 1.4826 * median(spreads), LEAST_SPREAD) if len(spreads) >= ENOUGH else GROSS_SPREAD
    in_mm = all(abs(math.remainder(setup.recorded or 0, 0.001)) < 1e-8 for setup in setups)
    in_feet = all(abs(math.remainder(setup.recorded or 0, 0.003048)) < 1e-8 for setup in setups)
    limit = RECORDED_LIMIT_IN_MM * (3 if in_feet else 1) if in_mm or in_feet else RECORDED_LIMIT
    for setup in setups:
        if setup.recorded is not None and abs(setup.dh - setup.recorded) > limit:
            text = tr("the readings and the stored heights differ by {size}. The readings are used.")
            text = text.format(size=length_text(setup.dh - setup.recorded))
        elif abs(setup.spread or 0) > widest:
            text = tr("the two height differences are {size} apart.").format(size=length_text(setup.spread or 0))
        else:
            continue
        text = f"{setup.start} → {setup.end}, {named_lines([setup.line])}: {text}"
        yield BookFinding(Fault.LEVEL_SETUP, text, setup.start, setup.end, lines=(setup.line,))


_Step = tuple[str, float, float, tuple[int, ...]]  # to where, the height difference, the length and the lines


def _loops(edges: Sequence[Closure], fixed: Mapping[str, float], progress: Progress) -> tuple[list[Closure], int]:
    """Independent loops, each closed by its longest section over the shortest way, and how many more there are."""
    links: dict[str, list[_Step]] = defaultdict(list)
    parents: dict[str, str] = {}

    def root(name: str) -> str:
        while parents.setdefault(name, name) != name:
            parents[name] = parents[parents[name]]
            name = parents[name]
        return name

    def link(start: str, end: str, dh: float, length: float, lines: tuple[int, ...]) -> None:
        links[start].append((end, dh, length, lines))
        links[end].append((start, -dh, length, lines))
        parents[root(start)] = root(end)

    for name, height in fixed.items():
        link(_DATUM, name, height, 0.0, ())
    loops: list[Closure] = []
    left_out = 0
    for edge in sorted(edges, key=lambda edge: edge.length):
        (start, end), dh, length = edge.points, fmean(edge.runs), edge.length / 2
        if root(start) == root(end):
            progress.check()
            if len(loops) < MOST_LOOPS:
                loops.append(_loop([*_shortest_way(links, end, start), (end, dh, length, edge.lines)]))
            else:
                left_out += 1
        link(start, end, dh, length, edge.lines)
    return loops, left_out


def _shortest_way(links: Mapping[str, list[_Step]], start: str, end: str) -> list[_Step]:
    came: dict[str, tuple[str, _Step]] = {}
    best, queue = {start: 0.0}, [(0.0, start)]
    while queue[0][1] != end:
        far, here = heapq.heappop(queue)
        for step in links[here] if far <= best[here] else ():
            if far + step[2] < best.get(step[0], math.inf):
                best[step[0]], came[step[0]] = far + step[2], (here, step)
                heapq.heappush(queue, (far + step[2], step[0]))
    way = []
    while end != start:
        end, step = came[end]
        way.append(step)
    return way[::-1]


def _loop(steps: Sequence[_Step]) -> Closure:
    names, rises, lengths, lines = zip(*steps)
    if _DATUM in names:  # a line from one fixed height to another
        cut = names.index(_DATUM)
        points = names[cut + 1 :] + names[:cut]
    else:
        points = (names[-1], *names)
    return Closure(points, sum(rises), sum(lengths), tuple(sorted(line for some in lines for line in some)))
