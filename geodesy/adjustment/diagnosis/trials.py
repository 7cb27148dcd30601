"""Decides whether a mix-up explains a survey: by the observations' own checks, by rough coordinates, or by a hint."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...messages import SightplanError
from ...progress import Progress
from ..result import Adjustment
from ..survey import AdjustmentOptions, Survey
from .geometry import shifts
from .misfits import Misfit, filled_places, given_places, misfits, spread
from .mixups.catalogue import mixups
from .mixups.mixup import Mixup
from .suspects import one_blunder_explains

Run = Callable[[Survey, AdjustmentOptions, Progress], Adjustment]

# Optimistic σ give a σ₀ of a few. Above this, something else is wrong.
BAD_SIGMA0 = 8.0
GOOD_SIGMA0 = 3.0
# With a blunder left in it, the right reading still divides σ₀ by this.
DECISIVE = 30.0
# Observations that miss the rough coordinates by less than this, in metres, do not contradict them.
ROUGH_ENOUGH = 0.3
# A mix-up that brings n rough coordinates g times nearer does so by chance about once in gⁿ⁻¹ times.
NO_CHANCE = 200.0
# Misfits know no scale factor and no curvature, which are up to this share of a sight.
UNREDUCED = 0.001
# A mix-up runs through a whole table, so its first rows show it.
SAMPLE_ROWS = 400
# Each is one more adjustment. A table with more than the sample's rows gets half as many.
MOST_TRIALS = 6


class Evidence(Enum):
    CHECKS = auto()  # the observations contradict each other or the fixed points, unless they are mended
    ROUGH = auto()  # they contradict only the rough coordinates
    HINT = auto()  # nothing speaks against them but their looks, and nothing for them


@dataclass(frozen=True)
class Explanation:
    mixup: Mixup
    evidence: Evidence
    mended: Survey
    trial: Adjustment | None  # None if the mended survey cannot be adjusted either, for want of a CRS perhaps


def sigma0(result: Adjustment | None) -> float:
    """With the a priori weights; 0 where nothing is checked, and infinite without a result."""
    return math.inf if result is None else result.global_test.sigma0 if result.global_test else 0.0


class Trials:
    """`result` is that of the survey as it is written, or None if there is none."""

    def __init__(
        self, run: Run, survey: Survey, options: AdjustmentOptions, result: Adjustment | None, progress: Progress
    ) -> None:
        self._run, self._survey, self._result = run, survey, result
        self._options = replace(options, variance_components=False, estimate_centring=False)
        self._progress = Progress(is_cancelled=progress.is_cancelled)
        self._sample = replace(survey, observations=survey.observations[:SAMPLE_ROWS])

    def explanation(self) -> Explanation | None:
        bad = sigma0(self._result) > GOOD_SIGMA0
        contradicted = self._rough[0].max() > ROUGH_ENOUGH
        candidates = mixups(self._survey if bad or contradicted else self._sample)
        found = self._by_checks(candidates) if bad else None
        found = found or (self._by_rough(candidates) if contradicted else None)
        return found or self._by_hint(candidates)

    @cached_property
    def _rough(self) -> tuple[np.ndarray, int]:
        return self._against_rough(self._sample)

    @cached_property
    def _closure(self) -> tuple[float, float]:
        """The misfit with the points placed as well as can be, and how much of it the lack of reductions may cause."""
        found = self._against_all(self._survey)
        reach = max((misfit.reach for misfit in found), default=0.0)
        return float(spread(found).sum()), 0.01 + UNREDUCED * reach

    def _against_rough(self, survey: Survey) -> tuple[np.ndarray, int]:
        """The misfit in plan and in height, and the number of sights that it comes from."""
        found = misfits(survey, given_places(survey))
        return spread(found), len({frozenset(survey.observations[misfit.number].ids) for misfit in found})

    def _against_all(self, survey: Survey) -> list[Misfit]:
        return misfits(survey, filled_places(survey, self._progress))

    def adjusted(self, survey: Survey) -> Adjustment | None:
        """Quietly, and with the a priori weights."""
        try:
            return self._run(survey, self._options, self._progress)
        except SightplanError:
            return None

    def _no_worse(self, candidates: list[Mixup], factor: float) -> list[tuple[Mixup, Survey]]:
        """With their mended surveys, those that close best first. Saves most trials, which are slow where they fail."""
        found = []
        for mixup in candidates:
            if mended := mixup.mend(self._survey):
                closure, slack = self._closure
                misfit = float(spread(self._against_all(mended)).sum())
                if misfit <= (3.0 if mixup.subtle else factor) * closure + slack:
                    found.append((max(misfit, slack), mixup, mended))
        least = min((misfit for misfit, _, _ in found), default=0.0)
        return [entry[1:] for entry in sorted(found, key=lambda entry: max(entry[0], 2 * least))]

    def _by_checks(self, candidates: list[Mixup]) -> Explanation | None:
        before = sigma0(self._result)
        best: Explanation | None = None
        # A traverse's misclosure looks like one blunder, whatever its cause. In a large network it is one.
        blunder = self._result is not None and one_blunder_explains(self._result)
        large = len(self._survey.observations) > SAMPLE_ROWS
        if large and (blunder or before <= BAD_SIGMA0):
            candidates = [mixup for mixup in candidates if mixup.adopt and before > BAD_SIGMA0]
        elif before <= BAD_SIGMA0:
            candidates = [mixup for mixup in candidates if mixup.subtle]
        for mixup, mended in self._no_worse(candidates, 1.2)[: MOST_TRIALS // 2 if large else MOST_TRIALS]:
            trial = self.adjusted(mended)
            after = sigma0(trial)
            # A mix-up that takes the checks away explains anything; only a new setup may do that.
            checks = self._result.dof if self._result and blunder else 1
            if trial is None or (trial.dof < checks and not (mixup.adopt and self._result)):
                continue
            fits = after < GOOD_SIGMA0 and after < before / 4
            decisive = after < min(before / DECISIVE, 1e3 if self._result else DECISIVE)
            if (fits or decisive) and (best is None or after < sigma0(best.trial)):
                best = Explanation(mixup, Evidence.CHECKS, mended, trial)
                if fits:
                    break
        return best

    def _by_rough(self, candidates: list[Mixup]) -> Explanation | None:
        before, count = self._rough
        # Among few sights, the errors of a sketch may look like a mix-up by chance.
        gain = 4.0 if count > 3 else 8.0 if count > 1 else 20.0
        promising: list[tuple[float, int, Mixup, bool]] = []
        for mixup in candidates:
            mended = mixup.mend(self._sample)
            after = before if mended is None else self._against_rough(mended)[0]
            clear, likely = (bool(((before > ROUGH_ENOUGH) & (after * by < before)).any()) for by in (gain, 1.2))
            if (clear or (likely and not mixup.adopt)) and (after < 1.5 * before + 0.1).all():
                promising.append((float(after.sum()) / (1.5 if mixup.hint else 1), len(promising), mixup, clear))
        # The simplest of those that do about equally well.
        least = min((misfit for misfit, *_ in promising), default=0.0)
        for _, _, mixup, clear in sorted(promising, key=lambda entry: (entry[0] > 1.2 * least, entry[1]))[:3]:
            mended = mixup.mend(self._survey) or self._survey
            trial = self.adjusted(mended)
            if trial is None and mixup.hint and clear:
                return Explanation(mixup, Evidence.ROUGH, mended, None)
            if (
                trial
                and self._holds(trial)
                and _shift(trial) * (2 if clear else self._telling()) < _shift(self._result)
            ):
                return Explanation(mixup, Evidence.ROUGH, mended, trial)
        return None

    def _telling(self) -> float:
        """How many times nearer to the rough coordinates a trial must end for that to be no chance."""
        moved = [plan for plan, _ in shifts(self._result).values() if plan > 0.001] if self._result else []
        return max(2.0, NO_CHANCE ** (1 / (2 * len(moved) - 1))) if moved else math.inf

    def _by_hint(self, candidates: list[Mixup]) -> Explanation | None:
        for mixup, mended in self._no_worse([mixup for mixup in candidates if mixup.hint], 2.0):
            trial = self.adjusted(mended)
            before = sigma0(self._result)
            # Where the observations fit as they are, and by far less when mended, the σ were meant as they are.
            too_good = trial and trial.dof > 2 and 0.01 < before < BAD_SIGMA0 and sigma0(trial) < before / 100
            if before > BAD_SIGMA0 or (self._holds(trial) and not too_good if trial else not self._checked()):
                return Explanation(mixup, Evidence.HINT, mended, trial)
        return None

    def _holds(self, trial: Adjustment) -> bool:
        return sigma0(trial) <= max(GOOD_SIGMA0, 1.5 * sigma0(self._result))

    def _checked(self) -> bool:
        """Whether rough coordinates, or a second fixed point, bear the result out."""
        return self._rough[1] > 0 and self._rough[0].max() < 5


def _shift(result: Adjustment | None) -> float:
    """The root mean square of how far the points end up from their rough coordinates."""
    if result is None:
        return math.inf
    return math.sqrt(np.mean(np.square(np.nan_to_num(list(shifts(result).values())))))
