"""Can I go home? A plan compared with what was measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..adjustment.survey import Observation
from ..measuring.methods import METHODS, Method
from ..messages import DatumError, listed, tr
from ..network import Network, Requirements, Sight
from ..planning.analysis import Analysis, analyze, checked_reps
from ..progress import SILENT, Progress
from ..validation import check_network
from .tally import Tally, needs, tallies

# Added to the name of a setup that an earlier one at the same station has already.
_LATER = "+"


@dataclass
class SightState:
    """`sight` has all that was measured. `origin` numbers the plan's sight that it is, or repeats in another setup."""

    sight: Sight
    origin: int | None
    planned: int = 0
    missing: int = 0


@dataclass(frozen=True)
class Completion:
    sights: list[SightState]  # the plan's in their order, then the others
    analysis: Analysis | None  # of what was measured alone; None if the sights leave the network loose
    warnings: list[str]

    @property
    def missing(self) -> int:
        return sum(state.missing for state in self.sights)

    @property
    def meets_target(self) -> bool:
        return self.analysis is not None and self.analysis.meets_target


def compare_with_plan(
    network: Network,
    requirements: Requirements,
    reps: Sequence[int] | None,
    observations: Sequence[Observation],
    progress: Progress = SILENT,
) -> Completion:
    check_network(network)
    known, warnings = {point.id for point in network.points}, []
    if strangers := [name for row in observations for name in row.ids if name not in known]:
        message = tr("Observations of {ids} do not count: the plan has no such point. Correct the name, or add it.")
        warnings.append(message.format(ids=listed(strangers)))
    ledger = _Ledger(network, checked_reps(network, reps).tolist())
    observed = tallies(
        (row for row in observations if known >= set(row.ids) and row.start != row.end), ledger.dimension
    )
    if again := ledger.recognise(observed):
        message = tr(
            "What the sights have as measured from {ids} is among the observations again, and counts once. "
            "If it was measured anew, give the new setups other names."
        )
        warnings.append(message.format(ids=listed(again)))
    for tally in observed:
        progress.check()
        ledger.enter(tally)
    if ledger.incomplete:
        message = tr("Sets of {names} lack a face or a value. They do not count as whole repetitions.")
        if ledger.dimension == 3 and all(row.zenith is None for row in observations):
            message += " " + tr("No row has a zenith angle: if the plan was made in 2D, choose that DIMENSION here.")
        warnings.append(message.format(names=listed(ledger.incomplete)))
    measured = replace(network, sights=[state.sight for state in ledger.states], dimension=ledger.dimension)
    try:
        analysis = analyze(measured, requirements, [0] * len(measured.sights), False, progress)
    except DatumError as error:
        return Completion(ledger.states, None, [*warnings, str(error)])
    return Completion(ledger.states, analysis, warnings)


class _Ledger:
    """Books each tally to the sights that it fulfils, and the rest to sights that were not planned."""

    def __init__(self, network: Network, reps: list[int]) -> None:
        self.dimension = network.working_dimension()
        self.states: list[SightState] = []
        self.incomplete: list[str] = []
        self._between: dict[frozenset[str], list[SightState]] = defaultdict(list)
        for number, (sight, count) in enumerate(zip(network.sights, reps)):
            count *= bool(needs(sight.method, self.dimension))
            self._add(SightState(sight, number, count, count))
        # Errors that all sets of a sight share would count as two, if its spare values became a sight of their own.
        self._shared = {
            point.id
            for point in network.points
            if network.systematics.causes or any(point.centring_errors(network.instrument))
        }

    def _add(self, state: SightState) -> SightState:
        self.states.append(state)
        self._between[frozenset((state.sight.start, state.sight.end))].append(state)
        return state

    def _fitting(self, tally: Tally) -> list[SightState]:
        """Those that are still to do come first, then those in the tally's direction."""
        fitting = [
            state
            for state in self._between[frozenset((tally.start, tally.end))]
            if state.sight.start == tally.start or _reversible(state.sight.method)
        ]
        return sorted(
            fitting, key=lambda state: (not state.missing, not state.planned, state.sight.start != tally.start)
        )

    def recognise(self, observed: list[Tally]) -> list[str]:
        """Takes from the tallies what an earlier comparison wrote into the sights, and returns its stations.

        An earlier setup is there again if all of it is, under its name. So are the sights outside setups, together.
        """
        earlier: dict[tuple[str, str] | None, list[Sight]] = defaultdict(list)
        for sight in (state.sight for state in self.states):
            if sight.measured and sight.setup:
                earlier[(sight.start, sight.setup) if sight.method.in_setup else None].append(sight)
        between: dict[frozenset[str], list[Tally]] = defaultdict(list)
        for tally in observed:
            between[frozenset((tally.start, tally.end))].append(tally)
        stations, names = [], {}
        for key, sights in earlier.items():
            sources = [(s, [t for t in between[frozenset((s.start, s.end))] if _may_hold(t, s)]) for s in sights]
            if all(sum(t.repetitions(s.method, self.dimension) for t in found) >= s.measured for s, found in sources):
                for sight, found in sources:
                    self._take(found, sight)
                    stations.append(sight.start)
                names.update({(key[0], key[1].rstrip(_LATER)): key[1]} if key else {})
        for tally in observed:
            known = names.get((tally.start, tally.setup))
            while not known and (tally.start, tally.setup) in earlier:  # every day's file starts at setup 1
                tally.setup += _LATER
            tally.setup = known or tally.setup
        return stations

    def _take(self, found: list[Tally], sight: Sight) -> None:
        owed = sight.measured
        for tally in found:
            count = min(owed, tally.repetitions(sight.method, self.dimension))
            tally.take(sight.method, self.dimension, count)
            owed -= count

    def enter(self, tally: Tally) -> None:
        fitting = self._fitting(tally)
        for state in fitting:
            self._book(tally, state, min(state.missing, self._spare(tally, state)))
        for state in (state for state in fitting if state.planned):
            self._book(tally, state, self._spare(tally, state))
        if any(
            state.missing and any(tally.counts[k] for k in needs(state.sight.method, self.dimension))
            for state in fitting
        ):
            self.incomplete.append(f"{tally.start} → {tally.end}")
        # The fullest method first, and for a plain height difference, levelling.
        for method in sorted(Method, key=lambda m: (-len(needs(m, self.dimension)), METHODS[m].polar)):
            if tally.repetitions(method, self.dimension) and not self._would_repeat(tally, method):
                alike = next((state for state in fitting if state.sight.method is method), None)
                state = alike or self._add(SightState(Sight(tally.start, tally.end, method, length=tally.length), None))
                self._book(tally, state, self._spare(tally, state))

    def _spare(self, tally: Tally, state: SightState) -> int:
        return tally.repetitions(state.sight.method, self.dimension)

    def _would_repeat(self, tally: Tally, method: Method) -> bool:
        return tally.end in self._shared and not tally.taken.isdisjoint(needs(method, self.dimension))

    def _book(self, tally: Tally, state: SightState, count: int) -> None:
        if not count:
            return
        tally.take(state.sight.method, self.dimension, count)
        state.missing = max(state.missing - count, 0)
        sight = state.sight = replace(state.sight, min_reps=max(state.sight.min_reps - count, 0))
        if sight.measured and not (state.sight.setup and _same_setup(sight, tally)):
            # A sight has one setup, so another takes a row of its own, which is no further candidate.
            again = replace(sight, measured=0, setup=tally.setup, min_reps=0, max_reps=0)
            twins = (
                s for s in self._between[frozenset((sight.start, sight.end))] if replace(s.sight, measured=0) == again
            )
            twin = next(twins, None)
            state = twin or self._add(SightState(again, state.origin))
        setup = state.sight.setup if state.sight.measured else tally.setup
        state.sight = replace(state.sight, measured=state.sight.measured + count, setup=setup)


def _reversible(method: Method) -> bool:
    """Whether it gives the same from either end."""
    return not any(kind.angular for kind in METHODS[method].sigmas)


def _may_hold(tally: Tally, sight: Sight) -> bool:
    named = _same_setup(replace(sight, setup=(sight.setup or "").rstrip(_LATER)), tally)
    return named and (sight.start == tally.start or _reversible(sight.method))


def _same_setup(sight: Sight, tally: Tally) -> bool:
    """Without centring and orientation, setups make no difference."""
    return sight.setup == tally.setup or not METHODS[sight.method].centred
