"""The report of an adjustment."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geodesy.adjustment import Adjustment
from ..geodesy.adjustment.diagnosis.suspects import sets_against_network, suspects_of
from ..geodesy.adjustment.statistics import FALSE_ALARM
from ..geodesy.measuring.systematics import Cause
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, naming, tr
from ..geodesy.network import Criterion, Requirements
from .accuracy import accuracy_table
from .adjustment_tables import (
    cause_name,
    coordinates_section,
    instrument_section,
    planning_values,
    residuals_section,
    suspects_section,
    systematics_section,
    value_name,
)
from .assumptions import Fact, closing_facts, systematics_fact
from .drawing import network_figures
from .markup import Content
from .numbers import angular_sigma, fixed, millimetres, plain
from .page import Section, document, facts, note, tiles, verdict, warnings_section
from .scene import DrawnPoint, Link, Scene, spaces_of
from .style import BLUE, GREY, ORANGE, RED
from .svg import Pen
from .title_block import UNNAMED, TitleBlock
from .wording import cause_amount, confidence_name, dimension_name, judged_quantity


def adjustment_report(
    result: Adjustment,
    angle_unit: AngleUnit = AngleUnit.GON,
    notes: Sequence[str] = (),
    coordinates: np.ndarray | None = None,
    decimals: int = 4,
    title_block: TitleBlock = UNNAMED,
    warnings: Sequence[str] = (),
    system: str = "",
) -> str:
    """One self-contained HTML file. `coordinates` (points × 3) are shown in place of the working ones.

    `warnings` are those from reading the input; they stand at the top, and not among the `notes`. `system` names
    the CRS of the `coordinates`.
    """
    notes = [text for text in notes if text not in warnings]
    if coordinates is None:
        coordinates = np.array([(point.x, point.y, point.z) for point in result.points], float)
    drawing, details = network_figures(_scene(result), angle_unit)
    quantity = judged_quantity(Requirements(None, Criterion.SEMI_AXIS, result.options.confidence), result.dimension)
    meaning = tr("σ and semi-axes are standard (1σ) values in mm; x is east and y is north. Achieved: {quantity}.")
    accuracies = [
        note(meaning.format(quantity=quantity)),
        accuracy_table(result.accuracies, result.dimension, angle_unit),
    ]
    return document(
        tr("Adjustment of a network"),
        _summary(result),
        [
            warnings_section([*result.warnings, *warnings]),
            suspects_section(result, angle_unit),
            instrument_section(result, angle_unit),
            systematics_section(result, angle_unit),
            Section(tr("Network"), drawing),
            Section(tr("Assumptions"), facts([*_facts(result, angle_unit), *closing_facts(notes, _modelled(result))])),
            coordinates_section(result, coordinates, decimals, system),
            Section(tr("Accuracy of the points"), accuracies if any(a.semi_max for a in result.accuracies) else None),
            residuals_section(result, angle_unit),
            Section(tr("Details of the drawing"), details, new_page=True),
        ],
        title_block,
    )


def summary_lines(result: Adjustment, angle_unit: AngleUnit) -> list[str]:
    """The gist, for the log."""
    lines = [_global_test(result), _variance_factor(result), tr("Datum: {datum}").format(datum=result.datum)]
    lines += [
        tr("Correction for {cause}: {value}, with a σ of {sigma}.").format(
            cause=cause_name(estimate),
            value=cause_amount(estimate.cause, estimate.value, angle_unit, signed=True),
            sigma=cause_amount(estimate.cause, estimate.sigma, angle_unit),
        )
        for estimate in result.systematics
    ]
    lines += [
        tr("Correction for the additive constant{prism}: {value} mm, with a σ of {sigma} mm.").format(
            prism=f" ({c.prism})" if c.prism else "", value=fixed(c.value, signed=True), sigma=millimetres(c.sigma)
        )
        for c in result.constants
    ]
    return [*lines, planning_values(result, angle_unit)] if result.components else lines


def suspects_line(result: Adjustment) -> str | None:
    """For the log. An error in all sets of a sight is one suspect."""
    if not (suspects := suspects_of(result)):
        return None
    first = suspects[0].worst
    message = tr("Suspected blunders: {count}. The most likely is {name} ({kind}). None was dropped.")
    kind = tr("{kind}, in all its sets") if suspects[0].in_all_sets else "{kind}"
    return message.format(count=len(suspects), name=first.observation.name, kind=kind.format(kind=value_name(first)))


def passed(result: Adjustment) -> bool | None:
    """The colour of the verdict: True only if every test passed and there is nothing to warn of."""
    return judgement(result)[0]


def judgement(result: Adjustment) -> tuple[bool | None, str]:
    """`passed`, with its headline."""
    test, estimated = result.global_test, any(component.interval for component in result.components)
    if sets_against_network(result) in result.warnings:
        return False, tr("The sets agree with each other, but not with the network. Check the centring and heights.")
    if suspects := suspects_of(result):
        text = tr("Suspected blunders: {count}. Check them before you use the coordinates.")
        return False, text.format(count=len(suspects))
    # Where only some σ were estimated, the others can still be wrong.
    if test and test.sigma0 > test.upper and (not estimated or (result.sigma0 or 0) > test.upper):
        return False, tr("The measurements are worse than their stated σ.")
    if missed := [point.id for point in result.accuracies if point.meets is False]:
        return False, naming(missed, tr("Point {ids} misses its limit."), tr("Points {ids} miss their limits."))
    if test is None:
        return None, tr("Nothing checks these measurements.")
    if estimated and not test.passed:
        return None, tr(
            "The stated σ did not fit, and were replaced by estimates. With those, no blunder is suspected."
        )
    if not test.passed:
        return None, tr("The measurements are better than their stated σ, and no blunder is suspected.")
    if result.warnings:
        return None, tr("The measurements agree with their stated σ, but read the warnings.")
    return True, tr("The measurements agree with their stated σ, and no blunder is suspected.")


def _summary(result: Adjustment) -> Content:
    test, suspects = result.global_test, len(suspects_of(result))
    unchecked = sum(value.normalized is None for value in result.residuals)
    remark = tr("Values that nothing checks: {count}. An error in one would go unseen.").format(count=unchecked)
    worst = max((a for a in result.accuracies if a.achieved), key=lambda a: a.achieved or 0, default=None)
    figures = [
        (tr("σ₀"), fixed(result.sigma0, 3)),
        (tr("Degrees of freedom"), f"{result.dof:,}"),
        (tr("Measured values"), f"{len(result.residuals):,}"),
        (tr("Suspected blunders"), f"{suspects:,}"),
    ]
    if worst:
        figures.append((tr("Worst point: {id}").format(id=worst.id), f"{millimetres(worst.achieved)} mm"))
    details = [_global_test(result), _variance_factor(result), remark if unchecked and test else None]
    if test and test.sigma0 > test.upper and not (result.scaled_by_sigma0 or result.components):
        details.append(tr("Since the test failed, the accuracies in this report are too good."))
    if suspects and (chance := (len(result.residuals) - unchecked) * FALSE_ALARM) >= 1:
        details.append(tr("Among so many values, chance alone flags about {count:,.0f}.").format(count=chance))
    return verdict(*judgement(result), details), tiles(figures)


def _global_test(result: Adjustment) -> str:
    test = result.global_test
    if test is None:
        return tr("There are no degrees of freedom, so there is no σ₀ and no global test.")
    text = tr(
        "Global test with the a priori σ: {outcome}. σ₀ is {sigma0}; with {dof} degrees of freedom it should lie "
        "between {lower} and {upper}, at {percent} % confidence."
    )
    numbers = {name: fixed(getattr(test, name), 3) for name in ("sigma0", "lower", "upper")}
    outcome = tr("passed") if test.passed else tr("failed")
    text = text.format(outcome=outcome, dof=result.dof, percent=plain(test.confidence), **numbers)
    after = tr("With the estimated σ, σ₀ is {sigma0}.").format(sigma0=fixed(result.sigma0, 3))
    return f"{text} {after}" if result.components else text


def _variance_factor(result: Adjustment) -> str:
    level = confidence_name(result.options.confidence)
    if result.scaled_by_sigma0:
        text = tr("Accuracies are a posteriori, scaled by the variance factor σ₀² = {factor}; {level}.")
    elif any(component.interval for component in result.components):
        text = tr(
            "Accuracies are a posteriori: they follow from the estimated σ, with a variance factor of 1; {level}."
        )
    else:
        text = tr("Accuracies are a priori: they follow from the stated σ, with a variance factor of 1; {level}.")
    return text.format(factor=plain((result.sigma0 or 0) ** 2, 4), level=level)


def _facts(result: Adjustment, angle_unit: AngleUnit) -> list[Fact]:
    options, instrument = result.options, result.survey.instrument
    sigmas = tr(
        "Unless a row states its own: direction {direction}, zenith angle {zenith}, distance {mm} mm + {ppm} ppm. "
        "The table of residuals gives each value's σ."
    ).format(
        direction=angular_sigma(instrument.direction, angle_unit),
        zenith=angular_sigma(instrument.zenith, angle_unit),
        mm=plain(instrument.distance, 3),
        ppm=plain(instrument.distance_ppm, 3),
    )
    centring = tr(
        "{plan} mm per horizontal axis and {height} mm in height, unless a point has its own. "
        "The sets of a sight share it."
    ).format(plan=plain(instrument.centring), height=plain(instrument.centring_z))
    if options.estimate_centring:
        centring += " " + tr("The estimates under “Accuracy of the instrument” replace these values.")
    divisor = tr("its a posteriori σ (Pope's test)") if result.scaled_by_sigma0 else tr("its σ (Baarda's test)")
    test = tr("Each residual is divided by {divisor} and compared with {critical}, for a significance of 0.1 %.")
    computed = tr("Computed from the observations for {ids}.").format(ids=listed(result.computed))
    return [
        (tr("Accuracies"), _variance_factor(result)),
        (tr("Network"), dimension_name(result.dimension)),
        (tr("Datum"), result.datum),
        (tr("Approximate coordinates"), computed if result.computed else None),
        (tr("A priori σ of one set"), sigmas if result.dimension > 1 else tr("See the table of residuals.")),
        (tr("Centring"), centring),
        systematics_fact(result.survey.systematics, angle_unit),
        *_earth_facts(result),
        (tr("Test for blunders"), test.format(divisor=divisor, critical=fixed(result.critical))),
    ]


def _earth_facts(result: Adjustment) -> list[Fact]:
    options = result.options
    earth = options.earth(result.survey.projection)
    scale = tr("{factor:.8f}, grid over ground distance.").format(factor=options.scale_factor)
    if earth.by_line:
        scale = tr("Each distance is reduced by itself, at the heights of its ends and with the grid's scale along it.")
        if result.scale_factors:
            least, _, largest = result.scale_factors
            scale += " " + tr("Grid over ground distance: {:.8f} to {:.8f}.").format(least, largest)
        scale += " " + tr("Heights plus {undulation} m are taken as ellipsoidal.").format(
            undulation=plain(options.undulation)
        )
    if earth.exact:
        curvature = tr(
            "The geometry is exact on the ellipsoid: each point has its own vertical, and directions have the "
            "arc-to-chord correction. The coefficient of refraction is {k}."
        )
    elif options.curvature:
        curvature = tr("Zenith angles are corrected, with a coefficient of refraction of {k}.")
    else:
        curvature = tr("Not corrected.")
    return [
        (tr("Scale factor"), scale if result.dimension > 1 else None),
        (tr("Earth curvature"), curvature.format(k=plain(options.refraction))),
    ]


def _modelled(result: Adjustment) -> list[Cause]:
    return [*result.survey.systematics.causes, *[Cause.ADDITIVE] * bool(result.constants)]


def _scene(result: Adjustment) -> Scene:
    """Each sight once, in the pen of its worst value."""
    pens = [
        Pen(BLUE, 0.7, None, tr("measured")),
        Pen(GREY, 0.7, "4 2", tr("measured, with a value that nothing checks")),
        Pen(ORANGE, 1.4, None, tr("suspected blunder")),
        Pen(RED, 2.4, None, tr("most likely blunder")),
    ]
    first = next(iter(result.outliers), None)
    levels: dict[tuple[str, str], int] = {}
    for value in result.residuals:
        level = 3 if value is first else 2 if value.outlier else int(value.normalized is None)
        start, *ends = value.observation.ids
        for end in ends:
            levels[start, end] = max(levels.get((start, end), 0), level)
    links = [
        Link(*ends, pens[level], ring=level > 1) for ends, level in sorted(levels.items(), key=lambda item: item[1])
    ]
    marks = [DrawnPoint(*pair) for pair in zip(result.points, result.accuracies)]
    return Scene(marks, links, result.dimension, spaces_of(result.survey.systematics))
