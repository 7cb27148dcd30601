"""An adjustment with the questions that a surveyor would ask of its input and of its result."""

from __future__ import annotations

from dataclasses import replace

from ...messages import DatumError, InputError, SightplanError, listed, tr
from ...network import Role
from ...progress import Progress
from ..iteration import ConvergenceError
from ..result import Adjustment
from ..survey import AdjustmentOptions, Survey
from .circles import with_turned_circles
from .geometry import danger_circle, incomplete_fixed_points, largest_misclosures, moved_far, other_face
from .misfits import filled_places, given_places, misfits
from .routes import with_routes_in_metres
from .suspects import sets_against_network
from .trials import BAD_SIGMA0, Evidence, Explanation, Run, Trials, sigma0

# How often the survey may be mended and adjusted again.
MOST_MENDS = 3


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
        explained = Trials(lenient, survey, options, result, progress).explanation()
        if mends == MOST_MENDS or not (explained and _is_adopted(explained)):
            break
        message = tr("The observations fit only if {cause}, and are read so. {remedy}")
        warnings.append(message.format(cause=explained.mixup.cause, remedy=explained.mixup.remedy))
        survey = explained.mended
    if result is None or (explained and explained.evidence is Evidence.CHECKS):
        raise _refusal(survey, fault, explained, progress)
    first = [*warnings, *_doubts(result, explained)]
    return replace(result, warnings=[*first, *result.warnings])


def _is_adopted(explained: Explanation) -> bool:
    return explained.mixup.adopt and explained.trial is not None and explained.evidence is not Evidence.HINT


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
        raise DatumError(" ".join(filter(None, causes)), fault.ids) from None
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
    message = tr("Station {ids} cannot be placed, and is left out with its observations.").format(ids=listed(lost))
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
        message = tr("{hint} The result is wrong if {cause}, and the observations do not rule that out. {remedy}")
    elif explained.evidence is Evidence.ROUGH:
        message = tr("The observations contradict the rough coordinates, and would fit them if {cause}. {remedy}")
    else:
        message = tr("The observations would fit if {cause}. {remedy}")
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


def _doubts(result: Adjustment, explained: Explanation | None) -> list[str]:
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
    bad = sigma0(result) > BAD_SIGMA0
    return [
        text
        for text in (
            moved,
            other_face(survey, misfits(survey, places)) if bad else "",
            danger_circle(survey, places),
            sets_against_network(result),
            _unchecked_faces(result),
        )
        if text
    ]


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
