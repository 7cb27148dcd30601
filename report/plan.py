"""The report of a plan, optimised or only analysed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ..geodesy.capacity import MAX_BLUNDER_POINTS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import Method, Role
from ..geodesy.planning.analysis import Analysis
from ..optimizer.plan import Effort, Plan, Strategy
from .accuracy import accuracy_table, misses_if_ignored
from .assumptions import Fact, assumptions_section, cost_fact, planning_fact
from .breakthrough import breakthrough_section
from .charts import limit_chart
from .costs import bound_sentence, uniform_sentence
from .drawing import height_below, network_figures
from .fieldlist import ShownCoordinates, field_list
from .markup import Content
from .numbers import fixed, millimetres
from .page import Section, document, note, paragraph, table, warnings_section
from .scene import DrawnPoint, Link, Scene, left_out, spaces_of
from .style import BLUE, FAINT, GREY, INK, PURPLE, RED
from .svg import Pen
from .title_block import UNNAMED, TitleBlock
from .verdict import plan_summary
from .wording import judged_quantity, method_name

WEAKEST = 12
# A longer table goes to the end, where it holds up nothing else.
SHORT_TABLE = 80


def plan_report(
    result: Analysis | Plan,
    angle_unit: AngleUnit = AngleUnit.GON,
    notes: Sequence[str] = (),
    title_block: TitleBlock = UNNAMED,
    coordinates: ShownCoordinates | None = None,
) -> str:
    """One self-contained HTML file. `notes` say how the input was read."""
    plan, analysis = (result, result.analysis) if isinstance(result, Plan) else (None, result)
    drawing, details = network_figures(plan_scene(analysis), angle_unit, height_below(analysis.warnings))
    rules = [planning_fact(analysis.requirements), *_search_facts(plan)] if plan else []
    quantity = judged_quantity(analysis.requirements, analysis.dimension)
    accuracies = _accuracies(analysis, quantity, angle_unit)
    short = sum(not left_out(point) for point in analysis.points) <= SHORT_TABLE
    return document(
        tr("Survey plan") if plan else tr("Analysis of a survey plan"),
        plan_summary(analysis, plan),
        [
            warnings_section(analysis.warnings),
            Section(tr("Network"), drawing),
            breakthrough_section(analysis, angle_unit),
            Section(
                tr("Accuracy of the points"), [limit_chart(analysis.points, quantity), accuracies if short else None]
            ),
            _reliability_section(analysis),
            assumptions_section(
                analysis, angle_unit, notes, [cost_fact(analysis.requirements, analysis.network), *rules]
            ),
            field_list(analysis, angle_unit, coordinates),
            Section(tr("Details of the drawing"), details, new_page=True),
            Section(tr("Table of accuracies"), None if short else accuracies, new_page=True),
        ],
        title_block,
    )


def plan_scene(analysis: Analysis) -> Scene:
    unused, earlier = Pen(FAINT, 0.7, "1.5 2.5", tr("not used")), Pen(GREY, 1.2, "6 2", tr("already measured"))
    held, sets = Pen(INK, 1.0, "8 2 1 2", tr("held bearing")), _sets(analysis)
    used = dict.fromkeys(p.sight.method for p in analysis.sights if p.reps)
    # Beside setups, the other methods stand out. Their broad lines lie beneath, since both often share a sight.
    apart = [method for method in used if not method.in_setup] if any(method.in_setup for method in used) else []
    meaning = tr("to measure; 2× is the number of sets or repetitions")
    behind, new = [], []
    for planned in sorted(analysis.sights, key=lambda p: p.sight.method not in apart):
        sight = planned.sight
        if planned.reps and sight.method in apart:
            pen = Pen(PURPLE, 3.2, "2 2", listed(map(method_name, apart)))
            new.append(Link(sight.start, sight.end, pen, f"{planned.reps}×"))
        elif planned.reps:
            label = "" if sight.method.in_setup and sight.start in sets else f"{planned.reps}×"
            pen = Pen(BLUE, 0.5 + 0.45 * min(planned.reps, 6), None, meaning)
            new.append(Link(sight.start, sight.end, pen, label, arrow=True))
        if sight.measured:
            behind.append(Link(sight.start, sight.end, earlier))
        elif sight.method is Method.HELD_BEARING and sight.max_reps != 0:
            behind.append(Link(sight.start, sight.end, held))
        elif not planned.reps:
            behind.append(Link(sight.start, sight.end, unused, faint=True))
    pairs = [Link(p.start, p.end, Pen(RED, 1.4, "4 2", tr("pair")), ring=True) for p in analysis.network.pairs]
    marks = [
        DrawnPoint(point, accuracy, remark=f" ({sets[point.id]}×)" if point.id in sets else "")
        for point, accuracy in zip(analysis.network.points, analysis.points)
    ]
    links = sorted(behind, key=lambda link: not link.faint) + new + pairs
    return Scene(marks, links, analysis.dimension, spaces_of(analysis.network.systematics))


def _sets(analysis: Analysis) -> dict[str, int]:
    """By station, where all its sights have the same number: one label then does for all."""
    counts = defaultdict(set)
    for planned in analysis.sights:
        if planned.reps and planned.sight.method.in_setup:
            counts[planned.sight.start].add(planned.reps)
    return {station: found.pop() for station, found in counts.items() if len(found) == 1}


def _accuracies(analysis: Analysis, quantity: str, angle_unit: AngleUnit) -> Content:
    if not any(point.judged or point.role is Role.STATION for point in analysis.points):
        return None
    text = [tr("σ and semi-axes are standard (1σ) values in mm; x is east and y is north.")]
    if any(point.judged for point in analysis.points):
        text.append(tr("Achieved: {quantity}.").format(quantity=quantity))
    if any(point.if_ignored for point in analysis.points):
        text.append(tr("If ignored: the same after an adjustment that knows nothing of the systematic errors."))
    if any(misses_if_ignored(point) for point in analysis.points):
        text.append(tr("! marks a value above its limit."))
    return note(" ".join(text)), accuracy_table(analysis.points, analysis.dimension, angle_unit)


def _reliability_section(analysis: Analysis) -> Section | None:
    measured = [planned for planned in analysis.sights if planned.checked is not None]
    if not measured:
        return None
    checked = sorted((p for p in measured if p.checked), key=lambda p: (-(p.blunder or 0), p.redundancy))
    summary = tr("Measured sights that others check: {checked} of {all}.").format(
        checked=len(checked), all=len(measured)
    )
    if not checked:
        summary = tr("No measured sight is checked by others: an error of any size would go unseen.")
    elif len(checked) < len(measured):
        summary += " " + tr("An error of any size in one of the rest would go unseen.")
    rows = [
        [p.sight.name, method_name(p.sight.method), fixed(p.redundancy, 3), millimetres(p.blunder)]
        for p in checked[:WEAKEST]
    ]
    text = tr(
        "The weakest checked sights. The redundancy number is the share of an error that shows in the residual. "
        "The effect is the largest shift of a point or pair under an error that the test just finds "
        "(significance 0.1 %, power 80 %); it is computed up to {most:,} points."
    )
    headers = [tr("Sight"), tr("Method"), tr("Redundancy"), tr("Effect of a blunder (mm)")]
    weakest = [note(text.format(most=MAX_BLUNDER_POINTS)), table(headers, rows, (0, 1))] if rows else None
    return Section(tr("Reliability"), [paragraph(summary), weakest])


def _search_facts(plan: Plan) -> list[Fact]:
    options = plan.options
    named = {Strategy.BEST: tr("best"), Strategy.INCREMENT: tr("precision increment")}
    efforts = {Effort.QUICK: tr("quick"), Effort.NORMAL: tr("normal"), Effort.THOROUGH: tr("thorough")}
    search = tr("Strategy {strategy}, {effort} effort, seed {seed}.").format(
        strategy=named.get(options.strategy, options.strategy.name), effort=efforts[options.effort], seed=options.seed
    )
    return [(tr("Search"), f"{search} {bound_sentence(plan)}"), (tr("For comparison"), uniform_sentence(plan))]
