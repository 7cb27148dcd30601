"""Search in a large network, one region at a time, while the rest of the plan stands."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .choices import Choices
from .compact import Compact
from .problem import MET
from .record import Record
from .search import Search
from .tracker import Tracker
from .updates import loads
from .work import Work

SIGHTS = (24, 64)  # in a region
WHOLE_SETUP = 16  # a setup of no more sights is taken whole
MOST_DEMANDS = 40
MOST_WATCHED = 150
WORK_PER_SIGHT = 1e-3
OFFERS = 30  # in the whole search: a fresh check of a large network is dear


def search_regions(record: Record, rng: np.random.Generator, work: Work, enough: float) -> None:
    """Improve the record's plan until the work is spent, or it costs no more than `enough`."""
    if record.reps is None:
        return
    problem, choices = record.problem, record.problem.choices
    tracker = Tracker(problem, record.reps, work.progress)
    visits = np.zeros(len(choices))
    offered = work.spent
    while work.left and choices.cost(tracker.reps) > enough:
        sights = _pick(choices, tracker.reps, visits, rng)
        visits[sights] += 1
        _improve(tracker, sights, rng, work)
        if work.spent > offered + work.allowance / OFFERS:
            offered = work.spent
            if not record.offer(tracker.reps):
                tracker = Tracker(problem, record.reps, work.progress)
    record.offer(tracker.reps)


def _pick(choices: Choices, reps: np.ndarray, visits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The sights nearest to one or two seldom visited ones, along sights of random lengths."""
    starts, ends = choices.ends.T
    size = choices.ends.max() + 1
    graph = sparse.csr_matrix((rng.uniform(0.5, 1.5, len(starts)), (starts, ends)), shape=(size, size))
    seeds = np.argsort(visits + rng.uniform(0, 2, len(visits)))[[0, rng.integers(len(visits)) * (rng.random() < 0.25)]]
    distances = dijkstra(graph, directed=False, indices=choices.ends[seeds].ravel(), min_only=True)
    used, count = reps > 0, rng.integers(*SIGHTS)
    in_setup, sets = choices.is_setup[choices.group], choices.sets(reps)
    if used.sum() < 2 * SIGHTS[1] and rng.random() < min(0.6, 15 / max(used.sum(), 1)):
        # A sparse plan fits in whole, so that its far parts can trade accuracy. With it come the nearest sights,
        # the nearest setups, or further sights for the setups that it has.
        closed = in_setup & (sets == 0)[choices.group]
        keys = (
            distances[starts] + distances[ends],
            distances[starts] + 1e-3 * distances[ends],
            distances[ends] + size * closed,
        )
        return np.sort(np.argsort(np.where(used, -1, keys[rng.integers(3)]), kind="stable")[: used.sum() + count])
    # Small setups come whole. Large ones come by their nearest targets, and only a few of those that are closed.
    passed_over = (sets == 0) & (rng.random(len(sets)) > 2 / max((sets == 0).sum(), 1))
    large = in_setup & (np.bincount(choices.group)[choices.group] > WHOLE_SETUP)
    nearness = np.select(
        [large, in_setup],
        [distances[ends] + size * passed_over[choices.group], distances[starts]],
        (distances[starts] + distances[ends]) / 2,
    )
    return np.sort(np.argsort(nearness, kind="stable")[:count])


def _improve(tracker: Tracker, sights: np.ndarray, rng: np.random.Generator, work: Work) -> None:
    before = tracker.reps[sights]
    part, multiples = _choices_of(tracker.choices, tracker.reps, sights)
    found = [before // multiples]

    def keep(reps: np.ndarray) -> bool:
        found.append(reps.copy())
        return True

    Search(_compact_of(tracker, part, sights, work), found[0], keep, rng).run(work.part(WORK_PER_SIGHT * len(sights)))
    cost = tracker.choices.cost(tracker.reps)
    for reps in [reps * multiples for reps in reversed(found)][:3]:
        changed = int((reps != tracker.reps[sights]).sum())
        tracker.apply(sights, reps)
        work.spend(150, products=changed * tracker.size * tracker.problem.equations.shape[1] ** 2)
        if tracker.valid() and tracker.choices.cost(tracker.reps) <= cost * (1 + 1e-12):
            return
    tracker.apply(sights, before)


def _choices_of(choices: Choices, reps: np.ndarray, sights: np.ndarray) -> tuple[Choices, np.ndarray]:
    """The region's own choices, and how many repetitions one of each stands for.

    A setup with used sights outside keeps its sets. Its sights inside become lone ones, to take or leave.
    """
    outside = reps.copy()
    outside[sights] = 0
    groups = choices.group[sights]
    tied = choices.sets(outside)[groups]
    multiples = np.maximum(tied, 1)
    begins = np.append(True, (np.diff(groups) != 0) | (tied[1:] > 0))
    leaders = groups[begins]
    part = Choices(
        low=np.where(tied, choices.low[sights] > 0, choices.low[sights]),
        high=np.where(tied, choices.high[sights] >= tied, choices.high[sights]),
        unit_cost=choices.unit_cost[sights] * multiples,
        group=np.cumsum(begins) - 1,
        group_cost=choices.group_cost[leaders] * (tied[begins] == 0),
        is_setup=choices.is_setup[leaders] & (tied[begins] == 0),
        variance=choices.variance[sights] / multiples[:, None],
        floor=choices.floor[sights],
        is_direction=choices.is_direction[sights] & (tied == 0)[:, None],
        ends=choices.ends[sights],
    )
    return part, multiples


def _compact_of(tracker: Tracker, part: Choices, sights: np.ndarray, work: Work) -> Compact:
    """With H = A Q Aᵀ = V Λ Vᵀ for the region's rows, V Λ^½ are those rows in unknowns for which N = I now."""
    problem = tracker.problem
    rows = tracker.rows_of(sights).ravel()
    response = np.ascontiguousarray(tracker.response(rows))
    on_all = problem.equations @ response
    scale = 1 / np.sqrt(np.maximum(on_all[rows].diagonal(), 1e-30))
    values, vectors = np.linalg.eigh(on_all[rows] * scale * scale[:, None])
    real = values > 1e-11
    basis = scale[:, None] * vectors[:, real] / np.sqrt(values[real])
    own = on_all[rows] @ basis
    values, vectors = np.linalg.eigh(np.eye(own.shape[1]) - (own.T * tracker.weights[rows]) @ own)
    base = (vectors * np.maximum(values, 0)) @ vectors.T
    faint = problem.faint[sights]
    loosest = np.linalg.inv(base + (own.T * faint.ravel()) @ own + 1e-13 * np.eye(len(base)))

    # Only demands and checks that an empty region would break can bind; of those, the most exposed are kept.
    demands = problem.on_demands(response) @ basis
    settled = tracker.demands - demands @ demands.transpose(0, 2, 1)
    exposed = loads(problem.measure, (settled + demands @ loosest @ demands.transpose(0, 2, 1)).transpose(1, 2, 0))
    kept = _most_exposed(exposed, tracker.loads, MOST_DEMANDS)
    watched, room = np.zeros((0, len(base))), np.zeros(0)
    if problem.min_redundancy:
        needed = np.concatenate([tracker.choices.needs_check(tracker.reps).ravel(), problem.watched])
        needed[rows] = False
        watched = on_all[needed] @ basis * np.sqrt(tracker.weights[needed])[:, None]
        taken = (tracker.weights * tracker.row_variances)[needed]
        room = 1 - problem.min_redundancy - taken + (watched**2).sum(axis=1)
        exposed = np.einsum("wu,wu->w", watched @ loosest, watched) - room + 1
        chosen = _most_exposed(exposed, taken + problem.min_redundancy, MOST_WATCHED)
        watched, room = watched[chosen], room[chosen]
    work.spend(600, 8 * on_all.size + 6 * response.size, len(rows) * (30 * len(rows) ** 2 + 3 * demands.size))
    return Compact(
        *(part, problem.measure, problem.min_redundancy, faint, own, base),
        demands=demands[kept].transpose(1, 0, 2),
        settled=settled[kept].transpose(1, 2, 0),
        has_limit=problem.has_limit[kept],
        easing=problem.easing[kept],
        watched=watched,
        room=room,
    )


def _most_exposed(worst: np.ndarray, now: np.ndarray, most: int) -> np.ndarray:
    exposure = (worst - now) / np.maximum(MET - now, 1e-9)
    return np.argsort(-exposure, kind="stable")[: min(most, int((worst > MET).sum()))]
