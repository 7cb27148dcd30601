"""Sums a level's setups to sections between benchmarks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from ..messages import listed, tr
from .raw import LevelSetup

UNNAMED = "#"  # begins the name that a turning point without one is given


@dataclass(frozen=True)
class LevelSection:
    start: str
    end: str
    dh: float
    length: float | None
    line: int
    setups: int
    balance: float | None  # backsight less foresight distances
    spur: bool = False  # it ends on an intermediate sight


@dataclass
class ReducedLevelling:
    setups: list[LevelSetup] = field(default_factory=list)  # without intermediate sights
    sections: list[LevelSection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def reduce_levelling(setups: Sequence[LevelSetup], known: Collection[str]) -> ReducedLevelling:
    """Benchmarks are the ends of the lines, and the points in `known`."""
    result = ReducedLevelling([setup for setup in setups if not setup.intermediate])
    chains = list(_chains(setups))
    routes = [[setup for setup in chain if not setup.intermediate] for chain in chains]
    counted = [_counted(route) for route in routes]
    ends = {name for route in routes if route for name in (route[0].start, route[-1].end)}
    visits = Counter(setup.end for setup in result.setups)
    passed, doubtful = [], []
    for chain, route, numbers in zip(chains, routes, counted):
        inner = [setup.end for setup in route[:-1]]
        cuts = {name for name in inner if name in known or (name in ends and name not in numbers)}
        if inner and not cuts and route[0].start == route[-1].end:
            # A loop needs a point besides its start, or the adjustment would not see it.
            unique = [name for name in inner if visits[name] == 1 and name not in ends]
            cuts = {name for name in unique if name not in numbers} or set(unique[len(unique) // 2 :][:1])
        passed += [name for name in inner if name not in cuts and name not in numbers]
        doubtful += [name for name in inner if name in cuts and name in numbers and visits[name] > 1]
        result.sections += _sections(chain, cuts)
    if passed:
        text = tr("The lines pass through {ids}. To get their heights, give them in POINTS.")
        result.notes.append(text.format(ids=listed(passed)))
    if doubtful:
        text = tr(
            "Point {ids} of POINTS has a number that the level also gave to turning points, and all are taken as "
            "one point. If they are not, rename it."
        )
        result.warnings.append(text.format(ids=listed(doubtful)))
    return result


def _chains(setups: Sequence[LevelSetup]) -> Iterator[list[LevelSetup]]:
    """The lines, broken where a backsight is not to the last foresight."""
    chain: list[LevelSetup] = []
    reached: tuple[str, ...] = ()
    for setup in setups:
        goes_on = setup.start in (reached if setup.intermediate else reached[-1:])
        if chain and (setup.run != chain[-1].run or not goes_on):
            yield chain
            chain, reached = [], ()
        chain.append(setup)
        reached = (reached or (setup.start,)) if setup.intermediate else (setup.start, setup.end)
    if chain:
        yield chain


def _counted(route: Sequence[LevelSetup]) -> set[str]:
    """The turning points that the level numbered itself. Equal numbers in two lines need not be one point."""
    names = [setup.end for setup in route[:-1]]
    numbers = {int(name) for name in names if name.isdecimal()}
    return {
        name
        for name in names
        if name.startswith(UNNAMED)
        or (name.isdecimal() and (int(name) < 100 or not numbers.isdisjoint((int(name) - 1, int(name) + 1))))
    }


def _sections(chain: Sequence[LevelSetup], cuts: Collection[str]) -> Iterator[LevelSection]:
    last = next((setup for setup in reversed(chain) if not setup.intermediate), None)
    here: LevelSection | None = None  # from the last benchmark to the last foresight
    before: LevelSection | None = None  # and to its backsight
    reached = chain[0].start
    for setup in chain:
        if setup.intermediate:
            yield _extended(here if setup.start == reached else before, setup)
            continue
        before, here, reached = here, _extended(here, setup), setup.end
        if setup.end in cuts or setup is last:
            yield here
            here = None


def _extended(section: LevelSection | None, setup: LevelSetup) -> LevelSection:
    if section is None:
        return LevelSection(
            setup.start, setup.end, setup.dh, setup.length, setup.line, 1, setup.balance, setup.intermediate
        )
    length = None if section.length is None or setup.length is None else section.length + setup.length
    balance = None if section.balance is None or setup.balance is None else section.balance + setup.balance
    line = setup.line if setup.intermediate else section.line
    return LevelSection(
        section.start, setup.end, section.dh + setup.dh, length, line, section.setups + 1, balance, setup.intermediate
    )
