"""The report of a comparison of epochs."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.measuring.systematics import Cause
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.monitoring import Comparison, Stability, findings
from ..geodesy.monitoring.result import Change, EpochSummary
from ..geodesy.network import AXES, Role
from .assumptions import Fact, closing_facts, systematics_fact
from .epoch_arrows import Arrows, arrows_for
from .epoch_charts import history_charts
from .epoch_drawing import shift_drawing
from .epoch_verdict import movement_verdict, outcome
from .markup import Content
from .numbers import MISSING, fixed, millimetres, plain
from .page import Section, StyledRow, document, facts, note, table, tiles, verdict, warnings_section
from .title_block import UNNAMED, TitleBlock
from .wording import dimension_name


def comparison_report(
    result: Comparison,
    arrows: Arrows | None = None,
    notes: Sequence[str] = (),
    title_block: TitleBlock = UNNAMED,
    angle_unit: AngleUnit = AngleUnit.GON,
) -> str:
    """One self-contained HTML file."""
    return document(
        tr("Comparison of epochs"),
        _summary(result),
        [
            warnings_section(result.warnings),
            Section(tr("What moved"), shift_drawing(result, arrows or arrows_for(result))),
            Section(tr("Shifts in the last epoch"), _shifts(result)),
            Section(tr("Epochs and reference points"), _epochs(result)),
            Section(tr("Movement over time"), history_charts(result)),
            Section(tr("Assumptions"), facts(_facts(result, notes, angle_unit))),
        ],
        title_block,
    )


def _summary(result: Comparison) -> Content:
    said, change = movement_verdict(result), result.changes[-1]
    lengths = [shift.length for shift in change.shifts if shift.length is not None]
    figures = [
        (tr("Epochs"), str(len(result.epochs))),
        (tr("Points compared"), str(len(lengths))),
        (tr("Moved"), _moved_count(change)),
        (tr("Largest shift"), f"{millimetres(max(lengths, default=None))} mm"),
        (tr("Reference points dropped"), str(len(change.dropped))),
    ]
    return verdict(said.good, said.headline, said.details), tiles(figures)


def _moved_count(change: Change) -> str:
    return MISSING if change.stability is Stability.NONE else str(len(change.moved))


def _shifts(result: Comparison) -> Content:
    change, axes = result.changes[-1], AXES[result.dimension]
    shifts = [shift for point, shift in zip(result.points, change.shifts) if point.role is not Role.STATION]
    shifts.sort(key=lambda shift: (not shift.moved, shift.length is None))
    along = any(shift.along is not None for shift in shifts)
    headers = [tr("Point"), *([tr("East"), tr("North"), tr("Up")][axis] for axis in axes), *[tr("Along")] * along]
    headers += [tr("Test"), tr("Smallest to be seen"), tr("Result")]
    rows = [
        StyledRow(
            [
                shift.id,
                *(
                    fixed(value, signed=bool(value))
                    for value in [shift.parts[axis] for axis in axes] + [shift.along] * along
                ),
                millimetres(shift.test, 1),
                millimetres(shift.detectable),
                outcome(shift, change),
            ],
            "bad" if shift.moved else "muted" if shift.length is None else None,
        )
        for shift in shifts
    ]
    meaning = tr(
        "In mm since {first}. A point has moved if its test is above 1. The smallest movement to be seen is found "
        "{power} % of the time, in the point's weakest direction, or along its move_dir."
    )
    text = meaning.format(first=result.first.name, power=plain(result.options.power))
    return note(text), table(headers, rows, (0, len(headers) - 1))


def _epochs(result: Comparison) -> Content:
    headers = [tr("Epoch"), tr("Values"), tr("Unchecked"), tr("Doubtful"), tr("Degrees of freedom"), "σ₀"]
    headers += [tr("Moved"), tr("Reference points")]
    rows = [_epoch_row(result, result.first, MISSING, MISSING)]
    rows += [_epoch_row(result, change.epoch, _moved_count(change), _stability(change)) for change in result.changes]
    meaning = tr("Each epoch was adjusted as a free network, and each later one is compared with the first.")
    return note(meaning), table(headers, rows, (0, 7))


def _epoch_row(result: Comparison, epoch: EpochSummary, moved: str, stability: str) -> StyledRow:
    counts = (epoch.values, len(epoch.unchecked), len(epoch.doubts), epoch.dof)
    sigma0 = fixed(epoch.global_test.sigma0 if epoch.global_test else None)
    noisy = findings.too_noisy(epoch, result.options)
    return StyledRow([epoch.name, *map(str, counts), sigma0, moved, stability], "bad" if noisy else None)


def _stability(change: Change) -> str:
    dropped = tr("dropped: {ids}").format(ids=listed(change.dropped, 40))
    return {
        Stability.STABLE: dropped if change.dropped else tr("all stable"),
        Stability.TIED: tr("two groups are equally good; {dropped}").format(dropped=dropped),
        Stability.NONE: tr("no stable group"),
        Stability.UNTESTABLE: tr("too few to test"),
        Stability.UNTESTED: tr("not tested"),
    }[change.stability]


def _facts(result: Comparison, notes: Sequence[str], angle_unit: AngleUnit) -> list[Fact]:
    scaled, level = result.options.adjustment.scale_by_sigma0, plain(result.confidence)
    test = (
        tr("F test at {level} %, with the σ₀ of both epochs and the full covariance of the shifts.")
        if scaled
        else tr("χ² test at {level} %, with the a priori σ and the full covariance of the shifts.")
    )
    references = tr(
        "The largest group whose figure is unchanged, as a whole and in each point. These tests share one risk of a "
        "false alarm, so a reference point must move further than others to be seen."
    )
    others = [cause.label for cause in reversed(Cause) if cause not in result.systematics.causes]
    left_out = tr("Errors cancel where they repeat, but a change in these passes for a movement: {errors}.")
    return [
        (tr("Dimension"), dimension_name(result.dimension)),
        (tr("Test of a point"), test.format(level=level)),
        (tr("Reference"), references if result.options.test_reference else tr("Taken as stable, without a test.")),
        (tr("Errors"), tr("All errors, of centring and systematic ones too, count as independent between epochs.")),
        systematics_fact(result.systematics, angle_unit),
        closing_facts(notes)[0],
        (tr("Left out of the model"), left_out.format(errors=listed([*others, tr("the marks and prisms themselves")]))),
    ]
