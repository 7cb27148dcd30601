"""The report of a balanced network: before and after, side by side."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import AXES, Method
from ..geodesy.planning.analysis import Analysis
from ..optimizer.balance.result import Balance, Constraints, Shift
from .assumptions import Fact, assumptions_section, cost_fact
from .charts import limit_chart
from .costs import cost_headlines, cost_text
from .drawing import network_figures
from .fieldlist import ShownCoordinates, field_list
from .markup import Content, Markup, join
from .numbers import MISSING, fixed, millimetres, plain
from .page import Section, StyledRow, document, note, table, tiles, verdict, warnings_section
from .scene import DrawnPoint, Link, Scene
from .style import BLUE, FAINT
from .svg import Pen
from .title_block import UNNAMED, TitleBlock
from .wording import judged_quantity, method_name


def balance_report(
    result: Balance,
    angle_unit: AngleUnit = AngleUnit.GON,
    notes: Sequence[str] = (),
    title_block: TitleBlock = UNNAMED,
    coordinates: ShownCoordinates | None = None,
) -> str:
    """One self-contained HTML file. `notes` say how the input was read."""
    after = result.after
    drawing, details = network_figures(_scene(result), angle_unit)
    chart = limit_chart(after.points, judged_quantity(after.requirements, after.dimension))
    return document(
        tr("Balance of precision and reliability"),
        _summary(result),
        [
            warnings_section(result.warnings),
            Section(tr("Network"), drawing),
            Section(tr("Before and after"), _comparison(result)),
            Section(tr("Points"), [_points(result), chart]),
            Section(tr("Sights"), _sights(result)),
            assumptions_section(
                after, angle_unit, notes, [*_rules(result), cost_fact(after.requirements, after.network)]
            ),
            field_list(result.plan.analysis, angle_unit, coordinates) if result.plan else None,
            Section(tr("Details of the drawing"), details, new_page=True),
        ],
        title_block,
    )


def _variant(constraints: Constraints) -> str:
    return {
        Constraints.NONE: tr("none"),
        Constraints.PRECISION: tr("precision"),
        Constraints.RELIABILITY: tr("reliability"),
        Constraints.BOTH: tr("precision and reliability"),
    }[constraints]


def _reliable(analysis: Analysis, redundancy: float | None) -> bool:
    return redundancy is None or redundancy >= analysis.requirements.min_redundancy - 1e-9


def _summary(result: Balance) -> Markup:
    after, points = result.after, result.after.points
    precise, reliable = after.meets_target, _reliable(after, after.least_redundancy)
    headline = {
        (True, True): tr("The weights meet the target and the least redundancy."),
        (True, False): tr("The weights meet the target, but not the least redundancy."),
        (False, True): tr("The weights meet the least redundancy, but not the target."),
        (False, False): tr("The weights are a compromise that misses the target and the least redundancy."),
    }[precise, reliable]
    details = [
        tr("Constraints: {variant}. Accuracies are a priori, and standard values (1σ).").format(
            variant=_variant(result.options.constraints)
        )
    ]
    if bound := [point.id for point, shift in zip(points, result.shifts) if shift.on_bound]:
        text = tr("Points that ended on their bounds: {ids}. The bounds place these, not an optimum within them.")
        details.append(text.format(ids=listed(bound, 40)))
    elif any(shift.limit for shift in result.shifts):
        details.append(tr("No point ended on the bound of its shift."))
    else:
        details.append(tr("No point could move, so only the weights were designed."))
    if edge := [point.id for point, shift in zip(points, result.shifts) if shift.on_edge]:
        details.append(tr("Points that ended on the edge of the area: {ids}.").format(ids=listed(edge, 40)))
    if result.plan:
        text = tr("The whole-number plan for the moved points costs {cost}.").format(
            cost=cost_text(result.plan.cost, after.requirements)
        )
        details.append(" ".join([text, *cost_headlines(result.plan)]))
    figures = [
        (tr("Largest σ (mm)"), millimetres(after.worst, after.requirements.target)),
        (tr("Least redundancy"), fixed(after.least_redundancy, 3)),
        (tr("Sights dropped"), str(len(result.dropped))),
        (tr("Largest shift per axis (m)"), fixed(max(max(abs(shift.x), abs(shift.y)) for shift in result.shifts))),
    ]
    return join(verdict(True if precise and reliable else None, headline, details), tiles(figures))


def _scene(result: Balance) -> Scene:
    before, after = result.before, result.after
    marks = [
        DrawnPoint(point, accuracy, DrawnPoint(*earlier))
        for point, accuracy, earlier in zip(
            after.network.points, after.points, zip(before.network.points, before.points)
        )
    ]
    heaviest, dropped = max(result.weights, default=0), Pen(FAINT, 0.8, "1.5 2.5", tr("dropped"))
    links = [Link(after.sights[n].sight.start, after.sights[n].sight.end, dropped, faint=True) for n in result.dropped]
    labelled = sum(weight > 0 for weight in result.weights) <= 60
    for sight, weight in zip(after.network.sights, result.weights):
        if weight:
            pen = Pen(BLUE, round(0.3 + 2 * weight / heaviest, 1), None, tr("sight, as wide as its weight"))
            links.append(Link(sight.start, sight.end, pen, plain(weight, 2) if labelled else ""))
    return Scene(marks, links, after.dimension)


def _comparison(result: Balance) -> Content:
    states = [result.before, result.after, *([result.plan.analysis] if result.plan else [])]
    objectives = [result.objective_before, result.objective_after]
    rest = [MISSING] * (len(states) - 2)
    rows = [
        [tr("Largest σ of a coordinate (mm)"), *(millimetres(s.worst, s.requirements.target) for s in states)],
        [tr("Least redundancy number"), *(fixed(state.least_redundancy, 3) for state in states)],
        [tr("Sights used"), *(str(sum(reps > 0 for reps in state.reps)) for state in states)],
        [tr("Sum of weights or repetitions"), *(plain(sum(state.reps), 4) for state in states)],
        [tr("Objective"), *(fixed(objective.total, 5) for objective in objectives), *rest],
        [tr("Precision term of the objective"), *(fixed(objective.precision, 5) for objective in objectives), *rest],
        [
            tr("Reliability term of the objective"),
            *(fixed(objective.reliability, 5) for objective in objectives),
            *rest,
        ],
    ]
    headers = ["", tr("Before"), tr("After"), tr("Whole-number plan")]
    text = tr("Before: as drawn, with every weight 1. After: the moved points under the weights.")
    return note(text), table(headers[: len(states) + 1], rows)


def _points(result: Balance) -> Content:
    axes = ["xyz"[axis] for axis in AXES[result.after.dimension]]
    moving = any(shift.limit for shift in result.shifts)
    rows = []
    for before, after, shift in zip(result.before.points, result.after.points, result.shifts):
        if after.judged or before.semi_max is not None or shift.limit:
            cells = [after.id, *(millimetres(getattr(before, f"sd_{axis}")) for axis in axes)]
            cells += [millimetres(getattr(after, f"sd_{axis}"), after.required) for axis in axes]
            cells += [plain(after.required)]
            cells += [fixed(shift.x, 3, True), fixed(shift.y, 3, True), _stop(shift)] if moving else []
            rows.append(StyledRow(cells, "bad" if after.meets is False else None if after.judged else "muted"))
    sigmas = [f"σ{axis}" for axis in axes]
    headers = [tr("Point"), *sigmas, *sigmas, tr("Target")]
    groups = [("", 1), (tr("Before (mm)"), len(axes)), (tr("After (mm)"), len(axes)), ("", 1)]
    if moving:
        headers += [tr("East"), tr("North"), tr("Stopped by")]
        groups += [(tr("Shift (m)"), 2), ("", 1)]
    return table(headers, rows, groups=groups)


def _stop(shift: Shift) -> str:
    reasons = [(shift.on_bound, tr("bound")), (shift.on_edge, tr("area")), (not shift.limit, tr("stays"))]
    return ", ".join(reason for applies, reason in reasons if applies)


def _sights(result: Balance) -> Content:
    rows, dropped = [], set(result.dropped)
    for number, (before, after) in enumerate(zip(result.before.sights, result.after.sights)):
        if after.sight.method is Method.HELD_BEARING:
            continue
        reps = str(result.plan.analysis.sights[number].reps) if result.plan else MISSING
        weight = tr("dropped") if number in dropped else fixed(after.reps, 3)
        cells = [after.sight.name, method_name(after.sight.method), fixed(before.redundancy, 3)]
        cells += [fixed(after.redundancy, 3), weight, reps]
        rows.append(
            StyledRow(
                cells, "bad" if not _reliable(result.after, after.redundancy) else None if after.reps else "muted"
            )
        )
    headers = [tr("Sight"), tr("Method"), tr("Before"), tr("After"), tr("Weight"), tr("Whole repetitions")]
    text = tr(
        "A weight counts in repetitions; below 0.001 the sight is dropped. The redundancy number is the least of a "
        "sight's quantities. Whole repetitions are planned afresh from all candidates, not rounded from weights."
    )
    return note(text), table(headers, rows, (0, 1), groups=[("", 2), (tr("Redundancy"), 2), ("", 2)])


def _rules(result: Balance) -> list[Fact]:
    requirements, options = result.after.requirements, result.options
    bounds = [
        tr("Shifts up to {shift} m per axis and weights up to {reps}, unless a point or sight has its own.").format(
            shift=plain(options.max_shift), reps=requirements.max_reps
        )
    ]
    if options.area is not None:
        bounds.append(tr("Points stay inside the area."))
    objective = tr(
        "The squared distance of the covariance matrix from an ideal one in the same datum, plus the squared shortfall "
        "of redundancy numbers below {least}, each relative to its goal. The minimum found is a local one."
    )
    sight_lines = tr("Whether the moved points still see each other is not tested.")
    return [
        (tr("Objective"), objective.format(least=plain(requirements.min_redundancy))),
        (tr("Bounds"), " ".join([*bounds, sight_lines])),
    ]
