"""The tables of an adjustment's report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geodesy.adjustment import Adjustment
from ..geodesy.adjustment.components import CENTRING, family_name
from ..geodesy.adjustment.diagnosis.suspects import suspects_of
from ..geodesy.adjustment.result import Residual, SystematicEstimate, VarianceComponent
from ..geodesy.measuring.kinds import Kind
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from .markup import Content
from .numbers import MISSING, angular_sigma, fixed, millimetres, plain
from .page import Section, StyledRow, note, paragraph, table
from .scene import left_out
from .wording import cause_amount, role_name

MOST_SUSPECTS = 25
MOST_RESIDUALS = 1_000


def kind_name(kind: Kind) -> str:
    return {
        Kind.DIRECTION: tr("direction"),
        Kind.AZIMUTH: tr("azimuth"),
        Kind.ANGLE: tr("angle"),
        Kind.ZENITH: tr("zenith angle"),
        Kind.SLOPE_DISTANCE: tr("slope distance"),
        Kind.HORIZONTAL_DISTANCE: tr("horizontal distance"),
        Kind.HEIGHT_DIFFERENCE: tr("height difference"),
    }.get(kind, kind.value)


def value_name(value: Residual) -> str:
    return tr("true azimuth") if value.field == "true_azimuth" else kind_name(value.kind)


def _unit(angular: bool, angle_unit: AngleUnit) -> tuple[float, str]:
    """What a value in mm or mgon is divided by, and the name of the result."""
    return (angle_unit.sigma_in_mgon, angle_unit.sigma_symbol) if angular else (1, "mm")


def suspects_section(result: Adjustment, angle_unit: AngleUnit) -> Section | None:
    suspects = suspects_of(result)
    if not suspects:
        return None
    text = tr(
        "Values whose normalised residual exceeds {critical}, the most likely first. All are still in the adjustment. "
        "One blunder raises the residuals around it, so check the first, correct or delete it, and adjust again. "
        "Of 1,000 good values, one is flagged by chance."
    )
    rows = []
    for rank, suspect in enumerate(suspects[:MOST_SUSPECTS], 1):
        value, sets = suspect.worst, len(suspect.values)
        unit, name = _unit(value.kind.angular, angle_unit)
        error = f"{fixed((value.blunder or 0) / unit, signed=True)} {name}"
        remark = tr("in all {count} sets").format(count=sets) if sets > 1 else ""
        rows.append(
            [str(rank), *_which(value), fixed(value.normalized, 1, True), fixed(value.redundancy), error, remark]
        )
    headers = [tr("Rank"), *_which_headers(), tr("Normalised"), tr("Redundancy"), tr("Likely error"), ""]
    more = tr("{count} more are marked in the layer of residuals.").format(count=len(suspects) - MOST_SUSPECTS)
    return Section(
        tr("Suspected blunders"),
        [
            note(text.format(critical=fixed(result.critical))),
            table(headers, rows, (2, 3, 7)),
            paragraph(more) if len(suspects) > MOST_SUSPECTS else None,
        ],
    )


def _which(value: Residual) -> list[str]:
    row = value.observation
    name = f"{row.start}: {row.back} → {row.end}" if value.kind is Kind.ANGLE else row.name
    return [str(value.row + 1), name, value_name(value)]


def _which_headers() -> list[str]:
    return [tr("Row"), tr("Sight"), tr("Value")]


def instrument_section(result: Adjustment, angle_unit: AngleUnit) -> Section | None:
    return Section(tr("Accuracy of the instrument"), [_components(result, angle_unit), _constants(result)])


def systematics_section(result: Adjustment, angle_unit: AngleUnit) -> Section | None:
    if not result.systematics:
        return None
    text = tr(
        "Each estimate is a correction, which the adjustment has applied: it has the opposite sign of the error. "
        "Where its σ is hardly below the assumed one, the network does not reveal that cause."
    )
    rows = []
    for estimate in result.systematics:
        amounts = [cause_amount(estimate.cause, estimate.value, angle_unit, signed=True)]
        amounts += [cause_amount(estimate.cause, sigma, angle_unit) for sigma in (estimate.sigma, estimate.a_priori)]
        rows.append([cause_name(estimate), *amounts])
    headers = [tr("Cause"), tr("Correction"), "σ", tr("Assumed σ")]
    return Section(tr("Systematic errors"), [note(text), table(headers, rows)])


def cause_name(estimate: SystematicEstimate) -> str:
    return f"{estimate.cause.label} ({estimate.prism})" if estimate.prism else estimate.cause.label


def planning_values(result: Adjustment, angle_unit: AngleUnit) -> str:
    instrument = result.instrument
    text = tr("For planning: direction {direction}, zenith angle {zenith}, distance {mm} mm + {ppm} ppm.").format(
        direction=angular_sigma(instrument.direction, angle_unit),
        zenith=angular_sigma(instrument.zenith, angle_unit),
        mm=plain(instrument.distance, 3),
        ppm=plain(instrument.distance_ppm, 3),
    )
    if not any(component.family in CENTRING for component in result.components):
        return text
    centring = tr("Centring {plan} mm per horizontal axis, {height} mm in height.")
    return f"{text} {centring.format(plan=plain(instrument.centring, 2), height=plain(instrument.centring_z, 2))}"


def _components(result: Adjustment, angle_unit: AngleUnit) -> Content:
    if not result.components:
        return None
    confidence = plain(result.options.test_confidence)
    text = tr(
        "Förstner's variance components, after {rounds} rounds. Each σ is that of one set, for the group's median "
        "value, without centring. It agrees with the stated σ, as of a data sheet, if its {percent} % confidence "
        "interval holds that value. Sets repeat systematic errors, and without a reference distance an error of "
        "scale stays unseen, so an estimate shows the instrument at its best."
    )
    if any(component.family in CENTRING for component in result.components):
        text += " " + tr("Centring errors and heights are the same in all sets, and are estimated by themselves.")
    named = any(component.instrument for component in result.components)
    headers = [tr("Group"), tr("Values"), tr("Redundancy"), tr("Unit"), tr("Stated σ"), tr("Estimated σ")]
    headers += [tr("{percent} % interval").format(percent=confidence), tr("Against the stated")]
    rows = [
        StyledRow([c.instrument or MISSING] * named + _component(c, angle_unit), _style(c)) for c in result.components
    ]
    return [
        note(text.format(rounds=result.rounds, percent=confidence)),
        table([tr("Instrument")] * named + headers, rows, (0, named, named + 3, named + 7)),
        paragraph(planning_values(result, angle_unit)),
    ]


def _component(component: VarianceComponent, angle_unit: AngleUnit) -> list[str]:
    unit, name = _unit(component.family.angular, angle_unit)
    estimate = [MISSING, MISSING, tr("not estimated")]
    if component.interval:
        better = tr("better") if component.sigma < component.a_priori else tr("worse")
        interval = " – ".join(plain(limit / unit, 3) for limit in component.interval)
        estimate = [plain(component.sigma / unit, 3), interval, tr("agrees") if component.agrees else better]
    counts = [str(component.count), fixed(component.redundancy, 1)]
    return [family_name(component.family), *counts, name, plain(component.a_priori / unit, 3), *estimate]


def _style(component: VarianceComponent) -> str | None:
    if component.interval is None:
        return "muted"
    return "bad" if not component.agrees and component.sigma > component.a_priori else None


def _constants(result: Adjustment) -> Content:
    rows = [[c.prism or MISSING, fixed(c.value, signed=True), millimetres(c.sigma)] for c in result.constants]
    text = tr("Additive constants: add each to the distances measured to its prism. The adjustment has done so.")
    return [note(text), table([tr("Prism"), tr("Additive constant (mm)"), "σ (mm)"], rows)] if rows else None


def coordinates_section(result: Adjustment, coordinates: np.ndarray, decimals: int, system: str = "") -> Section:
    axes = {1: [2], 2: [0, 1], 3: [0, 1, 2]}[result.dimension]
    given_axes = [axis for axis in axes if any(getattr(p, "xyz"[axis]) is not None for p in result.survey.points)]
    rows = []
    for point, given, accuracy, place in zip(result.points, result.survey.points, result.accuracies, coordinates):
        if left_out(accuracy):
            continue
        shifts = [(getattr(point, "xyz"[axis]), getattr(given, "xyz"[axis])) for axis in given_axes]
        moved = [fixed(1000 * (new - old), 1, True) if old is not None else MISSING for new, old in shifts]
        values = [fixed(place[axis], 4 if axis == 2 else decimals) for axis in axes]
        adjusted = any(sigma is not None for sigma in (accuracy.sd_x, accuracy.sd_z))
        rows.append(
            StyledRow(
                [point.id, role_name(point.role), *values, *(moved if adjusted else [""] * len(moved))],
                None if adjusted else "muted",
            )
        )
    names = [tr("East"), tr("North"), tr("Up")]
    headers = [tr("Point"), tr("Role"), *("xyz"[axis] for axis in axes), *(names[axis] for axis in given_axes)]
    groups = [("", 2), (tr("Adjusted, in the points' CRS"), len(axes))]
    groups += [(tr("Shift from the given (mm)"), len(given_axes))] if given_axes else []
    named = note(tr("In {system}.").format(system=system)) if system else None
    return Section(tr("Coordinates"), [named, table(headers, rows, (0, 1), groups=groups)])


def residuals_section(result: Adjustment, angle_unit: AngleUnit) -> Section:
    shown: Sequence[Residual] = result.residuals
    text = [
        tr(
            "A residual is the adjusted less the observed value. The redundancy number is the share of an error that "
            "shows in it; where that is zero, nothing checks the value. σ is that of one set, without the centring, "
            "which the normalised residual allows for."
        )
    ]
    if len(shown) > MOST_RESIDUALS:
        shown = sorted(shown, key=lambda value: -abs(value.normalized or 0))[: MOST_RESIDUALS // 10]
        message = tr("These are the {count} largest of {all:,}. The layer of residuals has them all.")
        text.append(message.format(count=len(shown), all=len(result.residuals)))
    rows = []
    for value in shown:
        unit, name = _unit(value.kind.angular, angle_unit)
        sizes = [millimetres(value.sigma / unit), fixed(value.residual / unit, signed=True), name]
        cells = [*_which(value), *sizes, fixed(value.redundancy), fixed(value.normalized, 1, True)]
        rows.append(StyledRow(cells, "bad" if value.outlier else "muted" if value.normalized is None else None))
    headers = [*_which_headers(), "σ", tr("Residual"), tr("Unit"), tr("Redundancy"), tr("Normalised")]
    return Section(tr("Residuals"), [note(" ".join(text)), table(headers, rows, (1, 2, 5))], new_page=len(rows) > 20)
