"""Branch and bound over counts and sights, hundreds of nodes to a numpy call."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from .compact import Compact
from .covering import GIVE, Cover, Nodes, even_weighting, respread, reweighted, root
from .updates import loads
from .work import Step, Work

MOST_NUMBERS = 20_000_000  # in all waiting nodes together
ROOT_ROUNDS, ROUNDS = 41, 5  # of the trial point and the weighting; every other round gives a bound
# A setup's sets are branched on before a sight if this share of its cost exceeds the sight's undecided cost.
SETUPS_FIRST = 0.07


class Best(Protocol):
    """The best plan so far."""

    cost: float
    setups: int
    ratio: float

    def offer(self, reps: np.ndarray) -> bool: ...


class Tree:
    """Looks for plans cheaper than the best one or, with `ties`, as cheap but otherwise better."""

    def __init__(self, compact: Compact, best: Best, ties: bool = False) -> None:
        compact = compact.with_true_limits()
        self.compact, self.choices, self.best, self.ties = compact, compact.choices, best, ties
        self._cover = Cover(self.choices)
        axes, demands, unknowns = compact.demands.shape
        self._functions = compact.demands.transpose(1, 0, 2).reshape(demands * axes, unknowns)
        self._settled = compact.settled.transpose(2, 0, 1)
        count, rows = len(self.choices), len(compact.rows)
        self._outer = None
        if rows * unknowns**2 < 1_000_000:
            self._outer = (compact.rows[:, :, None] * compact.rows[:, None]).reshape(rows, unknowns**2)
        self._options = count * (self.choices.high.max() + 1)
        self._batch = int(np.clip(400_000 // max(unknowns * max(unknowns, rows / 4), self._options), 2, 256))
        start = root(self.choices)
        first = [*start, np.minimum(self.choices.high, 1.0)[None], even_weighting(1, demands, axes)]
        capacity = min(MOST_NUMBERS // (2 * count + demands * axes**2), 400_000)
        kinds = [np.int16, np.int16, bool, bool, np.float32, np.float32]
        self._store = [np.empty((capacity, *part.shape[1:]), kind) for part, kind in zip(first, kinds)]
        self._bounds, self._depths = np.full(capacity, np.inf), np.zeros(capacity, np.int32)  # infinite: a free place
        self._top, self.stuck, self.nodes = 0, False, 0
        self.shrinking = False  # the last batch left hardly more nodes than it took
        self._push(first, np.zeros(1), np.zeros(1))

    @property
    def budget(self) -> float:
        """The most that a plan worth finding can cost."""
        cost = min(self.best.cost, 2 * self.choices.cost(self.choices.high) + 1)
        if self.ties:
            return cost * (1 + 1e-9)
        return cost - max(self.choices.cost_step * (1 - 1e-6), 1e-9 * cost, 1e-12)

    @property
    def finished(self) -> bool:
        return not (self._bounds[: self._top] <= self.budget).any()

    @property
    def lower_bound(self) -> float:
        return self.best.cost if self.finished else float(self._bounds[: self._top].min())

    def promising(self, rng: np.random.Generator) -> np.ndarray | None:
        """The fractional counts of a waiting node with a low bound, rounded at random to a plan."""
        waiting = np.flatnonzero(self._bounds[: self._top] <= self.budget)
        if not len(waiting):
            return None
        drawn = rng.choice(waiting, 3)
        counts = self._store[4][drawn[self._bounds[drawn].argmin()]]
        sets = np.maximum(self.choices.sets(counts) + rng.random(len(self.choices.first)), 1).astype(int)
        return self.choices.plan(counts > sets[self.choices.group] * rng.uniform(0.2, 0.8, len(counts)), sets)

    def run(self, work: Work) -> None:
        """Go on until the tree is finished or the work is spent. May be called again."""
        while work.left and not self.stuck:
            bounds = self._bounds[: self._top]
            bounds[bounds > self.budget] = np.inf
            waiting = np.flatnonzero(bounds < np.inf)
            if not len(waiting):
                return
            self.stuck = len(waiting) + 2 * self._batch > len(self._bounds)
            # The lowest bounds go first, so that the bound on the whole rises. Short of room, or of a plan, dive.
            diving = len(waiting) > len(self._bounds) / 2 or math.isinf(self.best.cost)
            if len(waiting) > self._batch:
                keys = -self._depths[waiting] if diving else bounds[waiting]
                waiting = waiting[np.argpartition(keys, self._batch)[: self._batch]]
            work.spend(Step.CHOOSING_NODES, self._top)
            if not self.stuck:
                self._expand(waiting, work)

    def _push(self, parts: list[np.ndarray], bounds: np.ndarray, depths: np.ndarray) -> None:
        places = np.flatnonzero(np.isinf(self._bounds[: self._top + len(bounds)]))[: len(bounds)]
        for store, part in zip(self._store, parts):
            store[places] = part
        self._bounds[places], self._depths[places] = bounds, depths
        self._top = max(self._top, places.max(initial=-1) + 1)

    def _expand(self, places: np.ndarray, work: Work) -> None:
        choices = self.choices
        least, most, used, unused, counts, weighting = (store[places] for store in self._store)
        nodes = Nodes(least.astype(int), most.astype(int), used, unused)
        counts, weighting = counts.astype(float), weighting.astype(float)
        bounds, depths = self._bounds[places], self._depths[places]
        rounds = ROUNDS if self.nodes else ROOT_ROUNDS
        self.nodes += len(places)
        alive = np.ones(len(places), bool)
        if self.compact.min_redundancy:
            nodes = self._without_unchecked(nodes, work)
        for turn in range(rounds + 1):
            nodes, possible = self._tidied(nodes)
            alive &= possible & (bounds <= self.budget)
            nodes, counts, weighting, bounds, depths = (
                nodes.take(alive), counts[alive], weighting[alive], bounds[alive], depths[alive]
            )  # fmt: skip
            if turn == rounds or not len(bounds):
                break
            low, high = nodes.box(choices)
            counts = np.clip(counts, low, high)
            weighting, worth, need = self._cut(nodes, counts, weighting, work)
            alive = np.ones(len(bounds), bool)
            if turn % 2 == 0:
                found, nodes = self._cover.narrow(nodes, worth, need, self.budget)
                bounds = np.fmax(bounds, found)
                work.spend(Step.NARROWING, len(bounds) * self._options)
            counts = np.nan_to_num(respread(choices, nodes, counts, worth, self.budget), nan=1.0)
            work.spend(Step.RESPREADING, counts.size)
        low, high = nodes.box(choices)
        decided = (low == high).all(axis=1)
        self._try(low[decided], work)
        # Only now are the nodes gone: an interruption above leaves the lower bound valid.
        self._bounds[places] = np.inf
        rest = np.repeat(np.flatnonzero(~decided), 2)
        self.shrinking = len(rest) < 1.15 * len(places)
        if len(rest):
            children = self._split(nodes.take(~decided), counts[~decided])
            self._push([*children, counts[rest], weighting[rest]], bounds[rest], depths[rest] + 1)

    def _tidied(self, nodes: Nodes) -> tuple[Nodes, np.ndarray]:
        """Draw the conclusions from what is decided, and say which nodes still hold a plan."""
        choices = self.choices
        unused = nodes.unused | (nodes.least[:, choices.group] > choices.high)
        reach = choices.high * ~unused
        capped = -choices.sets(-np.where(nodes.used, reach, choices.high.max()))
        most = np.minimum(nodes.most, np.minimum(choices.sets(reach), capped))
        possible = (nodes.least <= most).all(axis=1)
        if self.ties:
            possible &= (nodes.least > 0) @ choices.is_setup.astype(int) <= self.best.setups
        return Nodes(nodes.least, most, nodes.used & ~unused, unused), possible

    def _inverses(self, counts: np.ndarray, work: Work) -> np.ndarray:
        compact = self.compact
        weights = np.maximum(self.choices.weights(counts), compact.faint).reshape(len(counts), -1)
        size = len(compact.base)
        if self._outer is None:
            normals = (compact.rows.T * weights[:, None]) @ compact.rows
        else:
            normals = (weights @ self._outer).reshape(len(counts), size, size)
        normals += compact.base + 1e-13 * np.eye(size)
        inverses = np.linalg.inv(normals)
        work.spend(Step.INVERTING, normals.size, normals.size * (2 * size + weights.shape[1] / 2))
        return inverses

    def _blocks(self, counts: np.ndarray, work: Work) -> tuple[np.ndarray, np.ndarray]:
        """Zᵀ = F N⁻¹ (nodes × demands × axes × unknowns), and F Z."""
        functions = self.compact.demands.transpose(1, 0, 2)
        responses = (self._functions @ self._inverses(counts, work)).reshape(len(counts), *functions.shape)
        blocks = responses @ functions.transpose(0, 2, 1)
        return responses, (blocks + blocks.transpose(0, 1, 3, 2)) / 2

    def _cut(
        self, nodes: Nodes, counts: np.ndarray, weighting: np.ndarray, work: Work
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The next weighting, and the cut Σ worth · w ≥ need."""
        compact = self.compact
        responses, blocks = self._blocks(counts, work)
        with np.errstate(all="ignore"):
            weighting = reweighted(compact.measure, weighting, blocks + self._settled)
        lost = ~np.isfinite(weighting).all(axis=(1, 2, 3))
        weighting[lost] = even_weighting(1, *weighting.shape[1:3])
        flat = (len(counts), *self._functions.shape)
        pull = responses.reshape(flat).transpose(0, 2, 1) @ (weighting @ responses).reshape(flat)
        if self._outer is None:
            worth = np.einsum("bmu,mu->bm", compact.rows @ pull, compact.rows)
        else:
            worth = pull.reshape(len(pull), -1) @ self._outer.T
        limit = np.full(len(counts), 1 + GIVE)
        if self.ties and compact.has_limit.all():
            limit[(nodes.least > 0) @ self.choices.is_setup.astype(int) >= self.best.setups] = self.best.ratio**2
        room = np.maximum(limit - np.einsum("bdij,dij->b", weighting, self._settled), 1e-12)
        need = np.einsum("bdij,bdij->b", weighting, blocks) ** 2 / room - np.einsum("buv,uv->b", pull, compact.base)
        work.spend(
            Step.CUTTING, 15 * weighting.size + responses.size, pull.size * (3 * flat[1] + len(compact.rows) / 2)
        )
        # Rounding in `pull` is relative to its largest entries, so it is given to every row.
        noise = 1e-13 * np.einsum("buu->b", pull)
        worth = np.maximum(worth, 0) + noise[:, None] * (compact.rows**2).sum(axis=1)
        return weighting, worth.reshape(len(counts), *compact.faint.shape), need - noise

    def _without_unchecked(self, nodes: Nodes, work: Work) -> Nodes:
        """Rule out each sight that, even measured least and among all the others at their most, has no check."""
        compact, choices = self.compact, self.choices
        high = nodes.box(choices)[1]
        inverses = self._inverses(high, work)
        rows = np.vstack([compact.rows, compact.watched])
        variances = np.einsum("bmu,mu->bm", rows @ inverses, rows)
        work.spend(Step.RULING_OUT, variances.size, inverses.size * len(rows))
        own = variances[:, : len(compact.rows)].reshape(len(high), *compact.faint.shape)
        others = np.maximum(1 - np.maximum(choices.weights(high), compact.faint) * own, 0) + 1e-7
        best = others / (others + choices.weights(np.maximum(nodes.least, 1)[:, choices.group]) * own)
        directions = nodes.used * choices.is_direction.any(axis=1)
        company = np.add.reduceat(directions * 1, choices.first, axis=1)[:, choices.group] > directions
        hopeless = ((best < compact.min_redundancy - 1e-5) & (company[..., None] | ~choices.is_direction)).any(axis=2)
        dead = (variances[:, len(compact.rows) :] > compact.room + 1e-5).any(axis=1)
        return nodes._replace(most=np.where(dead[:, None], -1, nodes.most), unused=nodes.unused | hopeless)

    def _try(self, plans: np.ndarray, work: Work) -> None:
        if not len(plans):
            return
        compact = self.compact
        blocks = self._blocks(plans, work)[1] + self._settled
        worst = loads(compact.measure, blocks.transpose(2, 3, 0, 1)).max(axis=1, initial=0)
        hopeful = ~(worst > 1 + 1e-4)
        if compact.min_redundancy and hopeful.any():
            variances = np.einsum("bmu,mu->bm", compact.rows @ self._inverses(plans, work), compact.rows)
            redundancy = 1 - self.choices.weights(plans) * variances.reshape(len(plans), *compact.faint.shape)
            hopeful &= ~((redundancy < compact.min_redundancy - 1e-4) & self.choices.needs_check(plans)).any(
                axis=(1, 2)
            )
        for row in np.flatnonzero(hopeful)[np.argsort(worst[hopeful], kind="stable")]:
            if self.choices.cost(plans[row]) <= self.budget:
                self.best.offer(plans[row])
                work.spend(Step.FRESH_CHECK)

    def _split(self, nodes: Nodes, counts: np.ndarray) -> Nodes:
        """Two children for each node, one after the other."""
        choices = self.choices
        low, high = nodes.box(choices)
        counts = np.clip(counts, low, high)
        price = choices.unit_cost + 1e-3 * (choices.unit_cost.max() or 1)
        sets = nodes.most[:, choices.group]
        ranged = nodes.least < nodes.most
        peak = choices.sets(counts)
        spent = np.add.reduceat(counts * price, choices.first, axis=1)
        by_setup = SETUPS_FIRST * (spent + choices.group_cost * np.minimum(peak, 1))
        fraction = np.minimum(peak % 1, 1 - peak % 1)
        by_count = (fraction + 1e-3 * peak) * price[choices.first]
        undecided = (low < high) & ~ranged[:, choices.group]
        by_sight = np.where(undecided, (np.minimum(counts, sets - counts) + 1e-3 * counts) * price, -1)
        by_group = np.where(ranged, np.where(choices.is_setup, by_setup, by_count), -1)
        on_group = by_group.max(axis=1) >= by_sight.max(axis=1)
        children = nodes.take(np.repeat(np.arange(len(counts)), 2))
        rows = np.flatnonzero(on_group)
        group = by_group[rows].argmax(axis=1)
        cut = np.clip(np.floor(peak[rows, group]).astype(int), nodes.least[rows, group], nodes.most[rows, group] - 1)
        children.most[2 * rows, group], children.least[2 * rows + 1, group] = cut, cut + 1
        rows = np.flatnonzero(~on_group)
        sight = by_sight[rows].argmax(axis=1)
        children.unused[2 * rows, sight] = children.used[2 * rows + 1, sight] = True
        return children
