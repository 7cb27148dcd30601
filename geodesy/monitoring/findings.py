"""The warnings of a comparison. One that holds for several epochs is given once, with their names."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..adjustment import Survey
from ..messages import listed, naming, tr
from ..network import Role
from .result import Change, ComparisonOptions, EpochSummary, Stability

# In mm. A larger step is more often another mark under the same name than a movement.
IMPLAUSIBLE = 500.0


class Findings:
    def __init__(self) -> None:
        self._epochs: dict[str, list[str]] = {}

    def add(self, epoch: str, texts: list[str]) -> None:
        for text in texts:
            self._epochs.setdefault(text, []).append(epoch)

    def texts(self) -> list[str]:
        return [in_epochs(names, text) for text, names in self._epochs.items()]


def in_epochs(names: list[str], text: str) -> str:
    form = tr("Epoch {names}: {text}") if len(set(names)) == 1 else tr("Epochs {names}: {text}")
    return form.format(names=listed(names, 6), text=text)


def of_epoch(epoch: EpochSummary, options: ComparisonOptions) -> Iterator[str]:
    if epoch.doubts:
        message = tr("{names} may be a small blunder, which can pass for a movement. Check it in “Adjust network”.")
        names = [f"{doubt.observation.name} ({doubt.field})" for doubt in epoch.doubts]
        yield message.format(names=listed(names, 3))
    elif epoch.outliers:
        yield tr("The test of residuals suspects small blunders, but none larger than chance gives among so many.")
    if epoch.unchecked:
        message = tr("Nothing checks {names}, so a blunder there would pass for a movement. Add sights.")
        yield message.format(names=listed((value.observation.name for value in epoch.unchecked), 3))
    if epoch.copy_of:
        message = tr("It has every value of epoch {name}, which hides movement. Check that no file was taken twice.")
        yield message.format(name=epoch.copy_of)
    if too_noisy(epoch, options):
        yield tr(
            "The values scatter more than their σ allow, so stable points may seem to have moved. "
            "Correct the σ, or turn SCALE_BY_SIGMA0 on."
        )


def in_doubt(epoch: EpochSummary, options: ComparisonOptions) -> bool:
    return bool(epoch.doubts or epoch.unchecked or epoch.copy_of or too_noisy(epoch, options))


def too_noisy(epoch: EpochSummary, options: ComparisonOptions) -> bool:
    """The tests rest on a priori σ that the epoch's residuals refute."""
    test, adjustment = epoch.global_test, options.adjustment
    estimated = adjustment.scale_by_sigma0 or adjustment.variance_components
    return test is not None and test.sigma0 > test.upper and not estimated


def of_held_bearings(first: Survey) -> Iterator[str]:
    """Those that orient the network on a point that nothing presumes, or tests, to be stable."""
    watched = {point.id for point in first.points if point.role is Role.NEW}
    names = [row.name for row in first.observations if row.held and watched.intersection(row.ids)]
    if names and first.dimension > 1:
        yield tr(
            "The held bearing {names} counts as unchanged. A movement of its ends across it is not seen there, "
            "and turns all other shifts. Hold a bearing between points that are stable."
        ).format(names=listed(names))


def of_forgotten(names: list[str]) -> str:
    return naming(
        names,
        tr("Point {ids} is not among the points. Others are reached only through it, so it is taken as a station."),
        tr("Points {ids} are not among the points. Others are reached only through them, so they count as stations."),
    )


def of_aside(change: Change) -> str:
    return naming(
        [shift.id for shift in change.shifts if shift.aside],
        tr("Point {ids} has clearly moved, but not along its move_dir, so it does not count as moved."),
        tr("Points {ids} have clearly moved, but not along their move_dir, so they do not count as moved."),
    )


def jumps(changes: list[Change]) -> list[str]:
    """The points that went implausibly far from one epoch to the next. Ground above a mine gets as far in steps."""
    latest: dict[str, list[float]] = {}
    names: dict[str, None] = {}
    for shift in (shift for change in changes for shift in change.shifts if shift.length is not None):
        parts = [part or 0.0 for part in shift.parts]
        if math.dist(parts, latest.get(shift.id, (0, 0, 0))) > IMPLAUSIBLE:
            names[shift.id] = None
        latest[shift.id] = parts
    return list(names)


def of_jumps(changes: list[Change]) -> str:
    return naming(
        jumps(changes),
        tr("Point {ids} is more than half a metre apart in two successive epochs. {advice}"),
        tr("Points {ids} are more than half a metre apart in two successive epochs. {advice}"),
        advice=tr("Give the role station to a free station, or to a name that stands for different marks."),
    )


def of_reference(change: Change) -> str | None:
    """What is in doubt about the datum, if anything is."""
    if change.stability is Stability.NONE:
        return tr(
            "No stable group of reference points exists: {ids} moved against each other. So it cannot be told what "
            "moved, and the shifts, which refer to all of them, are not tested. Give more points the role datum, "
            "or keep it for those that you know to be stable and turn TEST_REFERENCE off."
        ).format(ids=listed(change.dropped))
    if change.stability is Stability.TIED:
        rival = change.rivals[0]
        return tr(
            "Two groups of reference points are equally good: either {dropped} moved, or {kept}. The shifts assume "
            "the first, which fits no worse, but the measurements cannot decide. Give the role new to the points "
            "that may have moved."
        ).format(
            dropped=listed(name for name in rival if name not in change.stable),
            kept=listed(name for name in change.stable if name not in rival),
        )
    if change.outnumbered:
        return tr(
            "Only the reference points {ids} agree with each other, and they are no majority. "
            "They may have moved together. Check them against points further away."
        ).format(ids=listed(change.stable))
    return None


def of_change(change: Change, names: set[str], strained: bool, implied: bool) -> Iterator[str]:
    """`names` are the points that should have a shift."""
    doubt = of_reference(change)
    if doubt:
        yield doubt
    if change.dropped and change.stability is not Stability.NONE and not implied:
        yield naming(
            change.dropped,
            tr("Reference point {ids} is not stable, and left the datum."),
            tr("Reference points {ids} are not stable, and left the datum."),
        )
    if aside := of_aside(change):
        yield aside
    if change.stability is Stability.UNTESTABLE and change.stable:
        message = tr("The reference points {ids} are too few to test each other. They are taken as stable.")
        yield message.format(ids=listed(change.stable))
    if strained and change.stability is Stability.UNTESTED:
        yield tr(
            "The measurements do not fit the coordinates of the fixed points, which bends the shifts. "
            "One may have moved: turn TEST_REFERENCE on."
        )
    elif strained:
        yield tr("The measurements do not fit the given coordinates of the fixed points. They are held as measured.")
    compared = [shift for shift in change.shifts if shift.id in names]
    missing = [shift.id for shift in compared if shift.length is None]
    if missing:
        yield naming(
            missing,
            tr("Point {ids} has no shift: this epoch or the first does not determine it."),
            tr("Points {ids} have no shift: this epoch or the first does not determine them."),
        )
