"""The repetitions of a plan, carried over to the network as it is now, whose points may have other names or places."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..formats import values
from ..geodesy.capacity import MAX_POINTS, MAX_SIGHTS
from ..geodesy.messages import tr
from ..layers.network import NetworkLayers
from ..layers.table import Table
from .fingerprint import digest

Place = tuple[float, float]
Ends = tuple[str, str]


@dataclass(frozen=True)
class PlanCounts:
    reps: list[int]  # for each sight of the network
    added: int  # sights that the plan does not know, and which count for nothing
    lost: int  # sights that the plan measures, but that are gone or ruled out
    stored: str  # tells whether the counts in the plan's layer were edited


def stored_counts(features: Any) -> str:
    return digest(f"{(f['from'], f['to'], f['method'], f['reps'])}" for f in features if f["reps"])


def plan_counts(layers: NetworkLayers, plan: Any, plan_points: Any = None) -> PlanCounts:
    """`plan` and `plan_points` are feature sources: the outputs of the optimisation."""
    rows, sights = Table(plan, tr("sights"), MAX_SIGHTS).rows, layers.network.sights
    old_ends = [(row.cell("from"), row.cell("to")) for row in rows]
    then = {} if plan_points is None else _places(Table(plan_points, tr("points"), MAX_POINTS))
    now = _places(layers.points.table, [point.id for point in layers.points.points])
    names = same_points(then, now, old_ends, [(sight.start, sight.end) for sight in sights])
    planned: dict[tuple[Any, ...], list[tuple[int, int]]] = defaultdict(list)
    for row, (start, end) in zip(rows, old_ends):
        counts = row.get("reps", values.count) or 0, row.get("measured", values.count) or 0
        planned[names.get(start), names.get(end), row.cell("method")].append(counts)
    reps, added, lost = [], 0, 0
    for sight in sights:
        known = planned[sight.start, sight.end, sight.method.value]
        added += not known and sight.max_reps != 0 and not sight.measured
        count, measured_then = known.pop(0) if known else (0, 0)
        lost += bool(count) and sight.max_reps == 0
        # What has been measured since is part of the plan, and does not come on top of it.
        reps.append(0 if sight.max_reps == 0 else max(0, count - max(0, sight.measured - measured_then)))
    lost += sum(bool(count) for left in planned.values() for count, _ in left)
    stored = stored_counts(
        {name: row.cell(name) for name in ("from", "to", "method", "reps")} for row in rows if row.cell("reps")
    )
    return PlanCounts(reps, added, lost, stored)


def _places(table: Table, names: Sequence[str] | None = None) -> dict[str, Place]:
    named = zip(names or [row.cell("id") for row in table.rows], table.rows)
    vertices = {name: row.geometry.vertexAt(0) for name, row in named if not row.geometry.isEmpty()}
    return {name: (vertex.x(), vertex.y()) for name, vertex in vertices.items()}


def same_points(
    then: Mapping[str, Place], now: Mapping[str, Place], old_sights: Sequence[Ends], new_sights: Sequence[Ends]
) -> dict[str, str]:
    """Each old name's new one. A point is known by its place, else by its name, else by its sights."""
    old_neighbours, new_neighbours = _neighbours(old_sights), _neighbours(new_sights)
    names = {name: name for name in then if now.get(name) == then[name]}
    free = {name: None for name in (*now, *new_neighbours) if name not in names}

    def pair_off(old: str, candidates: Sequence[str]) -> None:
        if candidates:
            names[old] = candidates[0]
            del free[candidates[0]]

    def left() -> list[str]:
        return [name for name in dict.fromkeys((*then, *old_neighbours)) if name not in names]

    def unlike(old: str, new: str) -> int:
        """In how many of their sights to the points that are known already the two differ."""
        seen = {names[other] for other in old_neighbours[old] if other in names}
        return len(seen ^ {other for other in new_neighbours[new] if other not in free})

    at: dict[Place | None, list[str]] = defaultdict(list)
    for name in (name for name in free if name in now):
        at[now[name]].append(name)
    for old in left():  # the ends of a shaft share their place
        there = [name for name in at[then.get(old)] if name in free]
        pair_off(old, sorted(there, key=lambda new: (unlike(old, new), new != old)))
    for old in left():
        pair_off(old, [old] if old in free else [])
    for old in (old for old in left() if old in then and old_neighbours[old]):
        alike = [new for new in free if new in now and new_neighbours[new] and not unlike(old, new)]
        pair_off(old, sorted(alike, key=lambda new: math.dist(then[old], now[new])))
    return names


def _neighbours(sights: Sequence[Ends]) -> dict[str, set[str]]:
    neighbours: dict[str, set[str]] = defaultdict(set)
    for start, end in sights:
        neighbours[start].add(end)
        neighbours[end].add(start)
    return neighbours
