"""Which constraint cannot be met, in words that say what to change."""

from __future__ import annotations

import numpy as np

from ...geodesy.messages import UnreachableError, listed, tr
from ...geodesy.progress import Progress
from .result import Constraints
from .search import TOLERANCE, BalanceSearch, Found


def conflict(search: BalanceSearch, constraints: Constraints, found: Found, progress: Progress) -> UnreachableError:
    """`found` is the design that broke `constraints` least. Each of two constraints is tried alone."""
    attempts = {constraints: found}
    if constraints is Constraints.BOTH:
        attempts = {
            Constraints.PRECISION: search.run(Constraints.PRECISION, progress.part(0, 0.5)),
            Constraints.RELIABILITY: search.run(Constraints.RELIABILITY, progress.part(0.5, 1)),
        }
    failed = {constraint: attempt for constraint, attempt in attempts.items() if not attempt.acceptable}
    sentences: list[str] = []
    ids: list[str] = []
    if Constraints.PRECISION in failed:
        points, ids = _imprecise(search, failed[Constraints.PRECISION])
        text = tr(
            "The precision constraint cannot be met: in the best design found, {points}. "
            "Raise TARGET, MAX_REPS or MAX_SHIFT, add sights, or choose a more accurate instrument or centring."
        )
        sentences.append(text.format(points=points))
    if Constraints.RELIABILITY in failed:
        text = tr(
            "The reliability constraint cannot be met: in the best design found, {sights}. "
            "Lower MIN_REDUNDANCY, or add sights that check these."
        )
        sights, ends = _unchecked(search, failed[Constraints.RELIABILITY])
        sentences.append(text.format(sights=sights))
        ids += ends
    if not failed:
        (points, ids), (sights, _) = _imprecise(search, found), _unchecked(search, found)
        text = tr(
            "The precision and reliability constraints contradict each other: each can be met alone, but in the best "
            "design found for both, {failures}. Raise TARGET or MAX_REPS, or lower MIN_REDUNDANCY."
        )
        sentences.append(text.format(failures="; ".join(filter(None, [points, sights]))))
    sentences.append(tr("The unconstrained variant (CONSTRAINTS 0, none) gives the best compromise instead."))
    return UnreachableError(" ".join(sentences), dict.fromkeys(ids))


def _imprecise(search: BalanceSearch, found: Found) -> tuple[str, list[str]]:
    model = search.leeway.model
    sigmas = np.zeros(len(model.required))
    np.maximum.at(sigmas, search.goal.points, np.sqrt(found.trial.response.covariance.diagonal()))
    ratios = np.nan_to_num(sigmas / model.required)
    points = np.argsort(-ratios, kind="stable")[: (ratios > 1 + TOLERANCE / 2).sum()]
    ids = [model.network.points[point].id for point in points]
    text = tr("point {id} reaches {value:.4g} mm (needs {limit:g})")
    return listed((text.format(id=n, value=sigmas[p], limit=model.required[p]) for n, p in zip(ids, points)), 6), ids


def _unchecked(search: BalanceSearch, found: Found) -> tuple[str, list[str]]:
    model, redundancy, limit = search.leeway.model, found.trial.response.redundancy, search.goal.min_redundancy
    least = max(redundancy.min(initial=1), 0)
    # One sight that nothing checks hides what the search could do for the others, so only the worst are named.
    low = redundancy < min(least + 0.01, limit * (1 - TOLERANCE / 2))
    sights = [model.network.sights[n] for n in model.design.sight[found.layout.rows[found.layout.checked][low]]]
    text = tr("sight {names} has a redundancy number of {value:.3f} (needs {limit:g})")
    words = text.format(names=listed(sight.name for sight in sights), value=least, limit=limit) if sights else ""
    return words, [end for sight in sights for end in (sight.start, sight.end)]
