"""The report of what accuracy costs."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import CostModel, Network, Requirements
from ..optimizer.plan import TradeoffStep, Vary
from . import svg
from .assumptions import accuracy_facts, closing_facts, cost_fact, instrument_facts, planning_fact
from .charts import Axis, grid
from .costs import TELLING_GAP, cost_label, cost_text
from .markup import Content, Markup, tag
from .numbers import MISSING, millimetres, percent_above, plain
from .page import Section, StyledRow, document, facts, figure, note, table, verdict, warnings_section
from .style import BLUE, GREY, RED
from .svg import WIDTH, Pen
from .title_block import UNNAMED, TitleBlock
from .wording import a_priori_sentence, judged_quantity, limit_level

HEIGHT = 330
CURVE, BOUND = Pen(BLUE, 2), Pen(GREY, 1, "4 3")


def tradeoff_report(
    steps: Sequence[TradeoffStep],
    vary: Vary,
    requirements: Requirements,
    notes: Sequence[str] = (),
    network: Network | None = None,
    angle_unit: AngleUnit = AngleUnit.GON,
    title_block: TitleBlock = UNNAMED,
    warnings: Sequence[str] = (),
) -> str:
    """One self-contained HTML file. With `network`, the assumptions name the instrument too."""
    steps = sorted(steps, key=lambda step: step.target)
    dimension = network.working_dimension() if network else 0
    level = limit_level(requirements)
    if vary == Vary.TARGET:
        limit = tr("Target of the points: {quantity}").format(quantity=judged_quantity(requirements, dimension))
    else:
        limit = tr("Lateral limit of the pairs in mm, {confidence}").format(confidence=level)
    assumed = [
        *accuracy_facts(requirements, dimension),
        *(instrument_facts(network, dimension, angle_unit) if network else []),
        cost_fact(requirements, network),
        planning_fact(requirements),
        *closing_facts(notes, network.systematics.causes if network else ()),
    ]
    return document(
        tr("What accuracy costs"),
        _summary(steps, requirements),
        [
            warnings_section(warnings),
            Section(tr("Cost curve"), _curve(steps, limit, requirements) if steps else None),
            Section(tr("Steps"), [note(limit, "."), _table(steps, requirements)]),
            Section(tr("Assumptions"), facts(assumed)),
        ],
        title_block,
    )


def _summary(steps: Sequence[TradeoffStep], requirements: Requirements) -> Markup:
    level = a_priori_sentence(requirements)
    within = [step for step in steps if step.reachable]
    if not within:
        remedy = tr("Loosen the limits, allow more repetitions, add sights or choose a better instrument.")
        return verdict(False, tr("Every step is out of reach."), [remedy, level])
    ends = [
        tr("{target} mm costs {cost}").format(target=plain(step.target, 4), cost=cost_text(step.cost, requirements))
        for step in dict.fromkeys([within[0], within[-1]])
    ]
    beyond = [step.target for step in steps if not step.reachable]
    text = tr("Out of reach: {count} of {all} steps, up to {target} mm.")
    details = [text.format(count=len(beyond), all=len(steps), target=plain(max(beyond), 4))] if beyond else []
    return verdict(None, "; ".join(ends) + ".", [*details, level])


def _table(steps: Sequence[TradeoffStep], requirements: Requirements) -> Markup:
    rows = []
    for step in steps:
        target = plain(step.target, 4)
        if step.cost is None:
            rows.append(StyledRow([target, MISSING, MISSING, MISSING, tr("out of reach")], "bad"))
        else:
            cells = [cost_text(step.cost, requirements), plain(step.setups), millimetres(step.worst, step.target)]
            rows.append(StyledRow([target, *cells, _proof(step.cost, step.lower_bound or 0)]))
    return table([tr("Limit (mm)"), cost_label(requirements), tr("Setups"), tr("Achieved (mm)"), tr("Plan")], rows, ())


def _proof(cost: float, lower_bound: float) -> str:
    if lower_bound >= cost:
        return tr("cheapest possible")
    if cost > lower_bound * (1 + TELLING_GAP):
        return tr("cheapest found")
    return tr("at most {gap} % above the cheapest").format(gap=percent_above(cost, lower_bound))


def _curve(steps: Sequence[TradeoffStep], limit: str, requirements: Requirements) -> Markup:
    title = tr("Field time in minutes") if requirements.cost_model is CostModel.TIME else tr("Cost")
    low, high = steps[0].target, steps[-1].target
    margin = 0.05 * (high - low) or 0.1 * low or 1
    across = Axis(low - margin, high + margin, 56, WIDTH - 14)
    up = Axis(0, 1.12 * max(step.cost or 0 for step in steps) or 1, HEIGHT - 38, 26)
    spots = [(across.at(step.target), up.at(step.cost), step.cost) for step in steps if step.cost is not None]
    bounds = [(across.at(step.target), up.at(step.lower_bound)) for step in steps if step.lower_bound]
    beyond = [across.at(step.target) for step in steps if not step.reachable]
    parts: list[Content] = []
    if beyond and (not spots or max(beyond) < spots[0][0]):
        edge = max(beyond) + 10 if spots else across.last
        parts.append(svg.box(across.first, up.last, edge - across.first, up.first - up.last, "#fcefee"))
    parts += [grid(across, up, limit, title), [_cross(x, up.last + 12) for x in beyond]]
    parts += [
        svg.path([bounds], BOUND) if bounds else None,
        svg.path([[s[:2] for s in spots]], CURVE) if spots else None,
    ]
    room = svg.Room(HEIGHT)
    for x, y, cost in spots:
        parts.append(tag("circle", cx=x, cy=y, r=3.2, fill=BLUE))
        if room.claim(x + 9, y - 12, svg.text_width(plain(cost, 4)) + 4):
            parts.append(tag("g", svg.text(x + 9, y - 12, plain(cost, 4), "middle"), class_="halo"))
    entries = [
        (spots, svg.line((0, 7), (24, 7), CURVE), tr("best plan found")),
        (bounds, svg.line((0, 7), (24, 7), BOUND), tr("no plan costs less")),
        (beyond, _cross(12, 7), tr("out of reach")),
    ]
    legend = svg.legend((sample, meaning) for present, sample, meaning in entries if present)
    caption = tr("Only the marked steps were planned; between two of them, the dearer plan is sure to do.")
    return figure([svg.picture(HEIGHT, tr("Cost curve"), parts), legend], caption)


def _cross(x: float, y: float) -> Markup:
    return svg.path([[(x - 4, y - 4), (x + 4, y + 4)], [(x - 4, y + 4), (x + 4, y - 4)]], Pen(RED, 2))
