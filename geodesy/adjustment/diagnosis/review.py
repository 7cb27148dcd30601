"""An adjustment with the questions that a surveyor would ask of its input and of its result."""

from __future__ import annotations

from dataclasses import replace

from ...messages import DatumError, InputError, SightplanError, listed, naming, tr
from ...network import Role
from ...progress import Progress
from ..iteration import ConvergenceError
from ..result import Adjustment
from ..survey import AdjustmentOptions, Survey
from .circles import with_turned_circles
from .control import control_against_observations, ties_fixed_points
from .geometry import (
    danger_circle,
    incomplete_fixed_points,
    largest_misclosures,
    moved_far,
    other_face,
    undeclared_points,
)
from .misfits import filled_places, given_places, misfits
from .routes import with_routes_in_metres
from .suspects import one_blunder_explains, sets_against_network
from .trials import BAD_SIGMA0, GOOD_SIGMA0, Evidence, Explanation, Run, Trials, sigma0

# How often the survey may be mended and adjusted again.
MOST_MENDS = 3
# No choice of σ is wrong by this factor.
HOPELESS_SIGMA0 = 50.0


def reviewed(run: Run, survey: Survey, options: AdjustmentOptions, progress: Progress) -> Adjustment:
    """`run` adjusts a survey as it is written. What is found here comes first among the warnings."""

    def lenient(survey: Survey, options: AdjustmentOptions, progress: Progress) -> Adjustment:
        return _without_unplaced_stations(run, survey, options, progress)

    progress = progress.never_back()
    survey, notes, warnings = with_turned_circles(survey)
    for note in notes:
        progress.log(note)
    survey, found = with_routes_in_metres(survey)
    warnings += found
    for mends in range(MOST_MENDS + 1):
        result, fault = _attempt(lenient, survey, options, progress)
        trials = Trials(lenient, survey, options, result, progress)
        explained = trials.explanation()
        if mends == MOST_MENDS or not (explained and _is_adopted(explained)):
            break
        message = tr("The observations fit only if {cause}, so they are read that way. To confirm it, {remedy}.")
        warnings.append(message.format(cause=explained.mixup.cause, remedy=explained.mixup.remedy))
        survey = explained.mended
    if result is None or (explained and explained.evidence is Evidence.CHECKS and sigma0(result) > BAD_SIGMA0):
        raise _refusal(survey, fault, explained, progress)
    return replace(result, warnings=[*warnings, *_doubts(result, explained, trials), *result.warnings])


def _is_adopted(explained: Explanation) -> bool:
    borne_out = explained.evidence is Evidence.ROUGH and sigma0(explained.trial) < BAD_SIGMA0
    return explained.mixup.adopt and (borne_out or explained.evidence is Evidence.CHECKS)


def _attempt(
    run: Run, survey: Survey, options: AdjustmentOptions, progress: Progress
) -> tuple[Adjustment | None, SightplanError | None]:
    """The result, or else a failure that a mix-up may have caused. Any other is raised, with what is known of it."""
    try:
        return run(survey, options, progress), None
    except ConvergenceError as fault:
        return None, fault
    except DatumError as fault:
        causes = incomplete_fixed_points(survey), danger_circle(survey, given_places(survey)), str(fault)
        raise DatumError(" ".join(filter(None, (*causes, undeclared_points(survey)))), fault.ids) from None
    except InputError as fault:
        lacking = [point for point in survey.points if (point.id,) == fault.ids]
        remedy = incomplete_fixed_points(replace(survey, points=lacking, dimension=survey.working_dimension()))
        raise InputError(f"{fault} {remedy}".strip(), fault.ids) from None


def _without_unplaced_stations(run: Run, survey: Survey, options: AdjustmentOptions, progress: Progress) -> Adjustment:
    """A helper that cannot be placed, such as a backsight seen by angles alone, takes nothing from the rest."""
    try:
        return run(survey, options, progress)
    except DatumError as fault:
        helpers = {point.id for point in survey.points if point.role is Role.STATION and point.x is None}
        if not fault.ids or not helpers >= set(fault.ids):
            raise
        lost = fault.ids
    kept = [number for number, row in enumerate(survey.observations) if set(lost).isdisjoint(row.ids)]
    message = naming(
        lost,
        tr(
            "Station {ids} has no coordinates, and too few observations to place it, so it is left out with them. "
            "To use them, give it coordinates, or add a distance or a second direction to it."
        ),
        tr(
            "Stations {ids} have no coordinates, and too few observations to place them, so they are left out with "
            "these. To use them, give the stations coordinates, or add distances or second directions to them."
        ),
    )
    try:
        result = run(replace(survey, observations=[survey.observations[number] for number in kept]), options, progress)
    except SightplanError as fault:
        raise type(fault)(f"{message} {fault}", (*lost, *fault.ids)) from None
    residuals = [replace(value, row=kept[value.row]) for value in result.residuals]
    whole = replace(result.survey, observations=survey.observations)
    return replace(result, survey=whole, residuals=residuals, warnings=[message, *result.warnings])


def _would_fit(explained: Explanation) -> str:
    mixup = explained.mixup
    if explained.evidence is Evidence.HINT:
        message = tr(
            "{hint} The result is wrong if {cause}, and the observations do not rule that out. If so, {remedy}."
        )
    elif explained.evidence is Evidence.ROUGH:
        message = tr(
            "The observations contradict the rough coordinates, and would fit them if {cause}. If so, {remedy}."
        )
    else:
        message = tr("The observations would fit if {cause}. If so, {remedy}.")
    return message.format(hint=mixup.hint, cause=mixup.cause, remedy=mixup.remedy)


def _refusal(
    survey: Survey, fault: SightplanError | None, explained: Explanation | None, progress: Progress
) -> ConvergenceError:
    places = filled_places(survey, Progress(is_cancelled=progress.is_cancelled))
    found = misfits(survey, places)
    largest, ids = largest_misclosures(survey, found)
    remedy = (
        (explained and _would_fit(explained))
        or danger_circle(survey, places)
        or other_face(survey, found)
        or tr("Check these values, their point ids, and the points' coordinates.")
    )
    lead = str(fault or tr("No coordinates fit the observations as they are read."))
    return ConvergenceError(" ".join(filter(None, (lead, largest, remedy))), dict.fromkeys(ids))


def _doubts(result: Adjustment, explained: Explanation | None, trials: Trials) -> list[str]:
    survey = result.survey
    places = given_places(replace(survey, points=result.points))
    moved = moved_far(result)
    if explained:
        moved = f"{moved} {_would_fit(explained)}".strip()
    elif moved:
        moved += " " + tr(
            "If those were good, the result is wrong: check the units, the order of the axes, the point ids and the "
            "faces."
        )
    face = other_face(survey, misfits(survey, places)) if sigma0(result) > BAD_SIGMA0 else ""
    doubts = _why_it_fails(result, trials, bool(moved or face)), moved, face, danger_circle(survey, places)
    return list(filter(None, (*doubts, _unchecked_faces(result))))


def _why_it_fails(result: Adjustment, trials: Trials, told: bool) -> str:
    """What many suspects have in common. `told`: another warning names a cause already."""
    if not result.outliers:
        return ""
    alone = one_blunder_explains(result)
    limit = min(GOOD_SIGMA0, result.global_test.upper) if result.global_test else GOOD_SIGMA0
    failed = sigma0(result) > limit and (not alone or ties_fixed_points(result, result.outliers[0].observation))
    # Sets agree with each other when a fixed point is wrong too, so that is ruled out first.
    cause = (control_against_observations(result, trials.adjusted) if failed else "") or sets_against_network(result)
    if cause or told or alone or sigma0(result) < HOPELESS_SIGMA0:
        return cause
    return tr(
        "σ₀ is {sigma0:.0f}, and no single blunder explains it. Check in the log how the columns were read, and then "
        "the units, the point ids, hi and ht, and the fixed points."
    ).format(sigma0=sigma0(result))


def _unchecked_faces(result: Adjustment) -> str:
    """The wrong row of a pair puts a polar point on the opposite side of its station."""
    if not result.survey.notation.faces_assumed:
        return ""
    computed = set(result.computed)
    names = [
        value.observation.end
        for value in result.residuals
        if value.kind.value == "direction" and value.normalized is None and value.observation.end in computed
    ]
    message = tr(
        "Of two directions a half circle apart, the first is taken as face 1, and nothing checks that for point {ids}. "
        "Add a field face."
    )
    return message.format(ids=listed(names)) if names else ""
