"""How fast epochs are compared, and whether movements are found as often as their plan promises."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import binom

from ..geodesy.adjustment import simulate
from ..geodesy.measuring.instrument import Instrument
from ..geodesy.measuring.systematics import Systematics
from ..geodesy.monitoring import Comparison, Epoch, Stability, compare_epochs
from ..geodesy.monitoring.rehearsal import displaced
from ..geodesy.network import AXES, LimitKind, Method, Network, Point, Requirements, Role, Sight
from ..geodesy.planning.analysis import analyze
from ..optimizer.planner import optimize
from .harness import Result, duration, time_result, timed

Moves = Mapping[str, Sequence[float]]
RUNS = 500


def watched_site(references: int, objects: int, role: Role, dimension: int, stations: int = 4) -> Network:
    """Object points P0, P1 … within a ring of reference points R0, R1 …, some of which see all others."""
    generator = np.random.default_rng(1)
    turns = 2 * math.pi * (np.arange(references) + generator.uniform(0, 0.5, references)) / references
    ring = np.column_stack([np.sin(turns), np.cos(turns)]) * generator.uniform(180, 260, (references, 1))
    places = np.vstack([ring, generator.uniform(-110, 110, (objects, 2))]).tolist()
    names = [f"R{number}" for number in range(references)] + [f"P{number}" for number in range(objects)]
    points = [
        Point(name, x, y, generator.uniform(100, 140), role if name[0] == "R" else Role.NEW)
        for name, (x, y) in zip(names, places)
    ]
    method = Method.LEVELLING if dimension == 1 else Method.TOTAL_STATION
    occupied = [names[number * references // stations] for number in range(stations)]
    sights = [Sight(start, end, method) for start in occupied for end in names if end != start]
    return Network(points, sights, dimension=dimension)


def measured_again(network: Network, reps: Sequence[int] | None, moves: Moves, seed: int) -> Comparison:
    first, later = simulate(network, reps, 2 * seed), simulate(displaced(network, moves), reps, 2 * seed + 1)
    epochs = [Epoch("first", first.survey.observations), Epoch("later", later.survey.observations)]
    return compare_epochs(first.survey, epochs)


def detection_rates(network: Network, limit: float, runs: int) -> tuple[float, float]:
    """How often P0 is found when it moves as far as the cheapest plan says, and how often the stable P1 is flagged.

    P0 moves in its weakest direction, or along its `move_dir`. The network is not in space unless it has one.
    """
    requirements = Requirements(limit, limit_kind=LimitKind.DISPLACEMENT)
    reps = optimize(network, requirements).reps
    number = [point.id for point in network.points].index("P0")
    promised, along = (
        analyze(network, requirements, reps, blunders=False).points[number],
        network.points[number].move_dir,
    )
    bearing = math.radians((promised.bearing or 0) if along is None else along)
    way = np.array((0.0, 0.0, 1.0) if network.dimension == 1 else (math.sin(bearing), math.cos(bearing), 0.0))
    moves = {"P0": (way * (promised.achieved or 0)).tolist()}
    changes = [measured_again(network, reps, moves, seed).changes[0] for seed in range(runs)]
    found, flagged = (sum(bool(change.shifts[number + other].moved) for change in changes) / runs for other in (0, 1))
    return found, flagged


def with_move_dir(network: Network) -> Network:
    return replace(network, points=[replace(p, move_dir=30.0) if p.id[0] == "P" else p for p in network.points])


def with_shared_errors(network: Network) -> Network:
    systematics = Systematics(additive=0.5, scale=2.0)
    return replace(network, instrument=Instrument(centring=0.2), systematics=systematics)


def third_moved(network: Network, size: float, runs: int) -> Counter[str]:
    """A third of the reference points move by `size` mm: in odd runs each its own way, in even ones as a block."""
    names = [point.id for point in network.points if point.id[0] == "R"]
    outcomes: Counter[str] = Counter()
    for seed in range(runs):
        generator = np.random.default_rng(seed)
        moving = generator.choice(names, len(names) // 3, replace=False).tolist()
        ways = generator.normal(size=(len(moving) if seed % 2 else 1, 3)) * np.isin(range(3), AXES[network.dimension])
        ways = np.resize(size * ways / np.linalg.norm(ways, axis=1)[:, None], (len(moving), 3))
        change = measured_again(network, None, dict(zip(moving, ways.tolist())), seed).changes[0]
        if not set(moving) <= set(change.dropped):
            outcomes["missed" if change.stability is Stability.STABLE else "missed, with a warning"] += 1
        else:
            outcomes["right" if len(change.dropped) == len(moving) else "one too many"] += 1
    return outcomes


def _series(network: Network, count: int) -> list[Epoch]:
    """A third of the points creep, each its own way."""
    generator = np.random.default_rng(0)
    speeds = {point.id: generator.normal(size=3) for point in network.points[1::3]}
    states = (displaced(network, {name: (n * v).tolist() for name, v in speeds.items()}) for n in range(count))
    reps = [2] * len(network.sights)
    return [Epoch(f"E{n}", simulate(state, reps, n).survey.observations) for n, state in enumerate(states)]


def _rate(what: str, rate: float, expected: float) -> Result:
    low, high = (count / RUNS for count in binom.interval(0.999, RUNS, expected))
    return Result(what, f"{100 * rate:.1f} %", f"{100 * low:.1f} to {100 * high:.1f} %", low <= rate <= high)


def run() -> Iterator[Result]:
    for role, references, limit in ((Role.DATUM, "12 reference points", 30), (Role.NEW, "all as reference", None)):
        network = watched_site(12, 188, role, 3)
        epochs, survey = _series(network, 20), simulate(network).survey
        seconds = timed(partial(compare_epochs, survey, epochs))[1]
        what = f"Compare 20 epochs of 200 points in space, each with 4,776 values; {references}"
        yield time_result(what, seconds, limit) if limit else Result(what, duration(seconds))
    for name, network, size in (
        ("heights, fixed", watched_site(6, 4, Role.FIXED, 1), 1.5),
        ("plan, fixed", watched_site(6, 4, Role.FIXED, 2), 3.0),
        ("plan, free, with centring and systematic errors", with_shared_errors(watched_site(6, 4, Role.DATUM, 2)), 3.0),
        ("space with `move_dir`, free", with_move_dir(watched_site(6, 4, Role.DATUM, 3)), 3.0),
    ):
        found, flagged = detection_rates(network, size, RUNS)
        yield _rate(f"Planned movement found in {RUNS} simulations ({name})", found, 0.8)
        yield _rate(f"Stable point flagged ({name})", flagged, 0.05)
    found = detection_rates(watched_site(6, 4, Role.NEW, 1), 1.5, RUNS)[0]
    yield Result("Planned movement found at one of 10 points that all carry the datum", f"{100 * found:.1f} %")
    for dimension in (1, 2, 3):
        outcomes = third_moved(watched_site(9, 3, Role.FIXED, dimension), 8, RUNS // 5)
        what = f"3 of 9 reference points move by 8 mm, {RUNS // 5} simulations in {dimension}D"
        yield Result(what, ", ".join(f"{count} {name}" for name, count in outcomes.most_common()))
