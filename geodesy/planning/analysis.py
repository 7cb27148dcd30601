"""How good is this plan?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..capacity import MAX_BLUNDER_POINTS
from ..messages import InputError, listed, naming, tr
from ..network import Method, Network, Requirements, Sight
from ..progress import SILENT, Progress
from ..solver.datum import explain_undetermined
from ..solver.threads import one_blas_thread
from ..validation import check_count
from .breakthrough import PairAccuracy, pair_accuracies
from .criteria import PointAccuracy, point_accuracies
from .ignoring import Ignored, if_ignored
from .model import Evaluation, Model
from .reliability import UNCHECKED, blunder_effects
from .watching import watch_warnings

# Beyond this, systematic errors eat what further repetitions seem to gain (Štroner and others, 2017).
SENSIBLE_REPS = 5


@dataclass(frozen=True)
class PlannedSight:
    """The last three cover earlier repetitions too, and are None where nothing is measured."""

    sight: Sight
    reps: int
    cost: float  # of its repetitions, without the setup
    redundancy: float | None
    checked: bool | None
    blunder: float | None  # mm


@dataclass(frozen=True)
class Analysis:
    """Points, sights and pairs are in the order of the network. All accuracies are a priori."""

    network: Network
    requirements: Requirements
    dimension: int
    datum: str
    points: list[PointAccuracy]
    sights: list[PlannedSight]
    pairs: list[PairAccuracy]
    cost: float
    repetitions: int
    setups: int
    worst: float | None  # None if nothing is judged, or a judged point is not determined
    worst_ratio: float | None
    meets_target: bool
    least_redundancy: float | None
    warnings: list[str]
    unchecked_limits: Sequence[str] = ()  # stated, but outside this dimension; with any, `meets_target` is false
    missed_if_ignored: Sequence[str] = ()  # the limits that fail if the adjustment ignores the systematic errors
    blocked: Sequence[str] = ()  # the sights that `without_rock` has left out

    @property
    def reps(self) -> list[int]:
        return [sight.reps for sight in self.sights]


@one_blas_thread()
def analyze(
    network: Network,
    requirements: Requirements | None = None,
    reps: Sequence[int] | None = None,
    blunders: bool = True,
    progress: Progress = SILENT,
    without_rock: bool = False,
) -> Analysis:
    """The accuracy and reliability of a plan. Without `reps`, see `default_reps`.

    With `without_rock`, the repetitions of sights through rock do not count.
    """
    counts = checked_reps(network, reps)
    model = Model(network, requirements or Requirements(), counts > 0, progress)
    progress.advance(0.3)
    blocked = model.design.through_rock & (counts > 0) & without_rock
    analysis = describe(model, counts * (model.design.measurable & ~blocked), blunders, progress.part(0.3, 1))
    return replace(analysis, blocked=[network.sights[number].name for number in np.flatnonzero(blocked)])


def default_reps(network: Network) -> list[int]:
    """Every sight once, unless it is ruled out."""
    return [int(sight.max_reps != 0) for sight in network.sights]


def checked_reps(network: Network, reps: Sequence[int] | None) -> np.ndarray:
    reps = default_reps(network) if reps is None else reps
    if len(reps) != len(network.sights):
        message = tr("There are {counts} counts for {sights} sights. Give one for each sight.")
        raise InputError(message.format(counts=len(reps), sights=len(network.sights)))
    for count, sight in dict(zip(reps, network.sights)).items():
        check_count(tr("Sight {name}").format(name=sight.name), "reps", count)
    return np.array(reps, int)


def describe(model: Model, reps: np.ndarray, blunders: bool = True, progress: Progress = SILENT) -> Analysis:
    """Everything that users are told about a plan."""
    outcome = model.evaluate(reps, progress)
    progress.advance(0.3)
    sets = model.sets(reps)
    with_blunders = blunders and len(model.network.points) <= MAX_BLUNDER_POINTS
    effects = blunder_effects(model, outcome, progress.part(0.3, 1)) if with_blunders else outcome.redundancy * np.nan
    sights = _planned_sights(model, outcome, effects)
    undetermined = outcome.solution.undetermined
    analysis = Analysis(
        network=model.network,
        requirements=model.requirements,
        dimension=model.frame.dimension,
        datum=" ".join([outcome.solution.datum.describe(), *_held_bearings(model)]),
        points=point_accuracies(model.frame, outcome.covariances, undetermined, outcome.achieved, model.required, sets),
        sights=sights,
        pairs=pair_accuracies(model, outcome),
        cost=model.cost(reps),
        repetitions=int(reps.sum()),
        setups=int((sets > 0).sum()),
        worst=_finite(np.fmax.reduce(outcome.achieved)),
        worst_ratio=_finite(outcome.worst_ratio),
        meets_target=outcome.precise and not model.unchecked_limits,
        least_redundancy=_finite(outcome.least_redundancy),
        warnings=_warnings(model, outcome, sights),
        unchecked_limits=model.unchecked_limits,
    )
    return (
        _with_ignored(analysis, if_ignored(model, outcome, progress)) if model.network.systematics.present else analysis
    )


def _with_ignored(analysis: Analysis, ignored: Ignored) -> Analysis:
    return replace(
        analysis,
        points=[replace(p, if_ignored=_finite(value)) for p, value in zip(analysis.points, ignored.achieved)],
        pairs=[replace(p, if_ignored=_finite(sigmas[0])) for p, sigmas in zip(analysis.pairs, ignored.pair_sigmas)],
        warnings=[*analysis.warnings, *filter(None, [ignored.warning])],
        missed_if_ignored=ignored.missed,
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _held_bearings(model: Model) -> list[str]:
    held = [s.name for s in model.network.sights if s.method is Method.HELD_BEARING and s.max_reps != 0]
    return [tr("Held bearings: {names}.").format(names=listed(held))] if held and model.frame.dimension > 1 else []


def _planned_sights(model: Model, outcome: Evaluation, effects: np.ndarray) -> list[PlannedSight]:
    least, largest = np.full((2, len(outcome.reps) + 1), np.nan)  # the last place takes the rows of no sight
    np.fmin.at(least, model.design.sight, outcome.redundancy)
    np.fmax.at(largest, model.design.sight, effects)
    planned = []
    for sight, reps, cost, redundancy, blunder in zip(
        model.network.sights, outcome.reps.tolist(), model.unit_costs.tolist(), least.tolist(), largest.tolist()
    ):
        checked = None if math.isnan(redundancy) else redundancy >= UNCHECKED
        planned.append(
            PlannedSight(sight, reps, reps * cost, _finite(redundancy), checked, _finite(blunder) if checked else None)
        )
    return planned


def _warnings(model: Model, outcome: Evaluation, sights: list[PlannedSight]) -> list[str]:
    frame, undetermined = model.frame, outcome.solution.undetermined
    links = model.design.links(outcome.rows)
    # A helper that the plan leaves out is no fault.
    wanted = frame.judged.copy()
    wanted[model.pair_ends] = True
    loose = undetermined & wanted[:, None]
    findings = [
        explain_undetermined(frame, loose, outcome.freedom, links) if loose.any() else "",
        "" if outcome.in_datum else tr("The other accuracies refer to a datum on the determined points alone."),
        naming(
            frame.names(undetermined.any(axis=1) & ~wanted & (np.diff(links.indptr) > 0)),
            tr("Station {ids} is sighted but not fully determined. No limit depends on it."),
            tr("Stations {ids} are sighted but not fully determined. No limit depends on them."),
        ),
        naming(
            [planned.sight.name for planned in sights if planned.reps > SENSIBLE_REPS],
            tr("Sight {ids} has more than 5 repetitions. {advice}"),
            tr("Sights {ids} have more than 5 repetitions. {advice}"),
            advice=tr("Systematic errors do not shrink with repetition: choose a more accurate method or instrument."),
        ),
        naming(
            [planned.sight.name for planned in sights if planned.checked is False],
            tr("Nothing checks sight {ids}: an error in it would go unseen. {advice}"),
            tr("Nothing checks sights {ids}: an error in one of them would go unseen. {advice}"),
            advice=tr("Add sights as a check, or plan with a least redundancy (MIN_REDUNDANCY)."),
        ),
    ]
    return [*model.warnings, *filter(None, findings), *watch_warnings(model, outcome)]
