"""A comparison of epochs in a few sentences, for the report, the log and the panel."""

from __future__ import annotations

from dataclasses import dataclass

from ..geodesy.messages import listed, naming, tr
from ..geodesy.monitoring import Comparison, Stability, findings
from ..geodesy.monitoring.result import Change, Displacement
from ..geodesy.network import Role
from .numbers import millimetres, plain


@dataclass(frozen=True)
class MovementVerdict:
    """`good` only if every point was tested, none moved, and nothing is in doubt."""

    good: bool | None
    headline: str
    details: list[str]


def movement_verdict(result: Comparison, listing: bool = True) -> MovementVerdict:
    """Of the last epoch against the first. With `listing`, the details name the points that moved."""
    change = result.changes[-1]
    span = {"first": result.first.name, "last": change.epoch.name}
    doubt = findings.of_reference(change)
    if change.stability is Stability.NONE:
        return MovementVerdict(
            False, tr("It cannot be told what moved from {first} to {last}.").format(**span), [doubt or ""]
        )
    moved, tested = change.moved, [shift for shift in change.shifts if shift.test is not None]
    doubts = [
        *filter(None, [doubt, findings.of_aside(change), findings.of_jumps(result.changes)]),
        *_doubts(result, change),
    ]
    details = []
    if moved:
        one, several = tr("1 point moved from {first} to {last}."), tr("{count} points moved from {first} to {last}.")
        headline = (one if len(moved) == 1 else several).format(count=len(moved), **span)
        sizes = [f"{s.id} ({millimetres(s.size)} mm)" for s in moved]
        details += [tr("Moved: {points}.").format(points=listed(sizes, 8))] * listing
    elif tested:
        headline = tr("No movement was found from {first} to {last}.").format(**span)
    else:
        headline = tr("No point could be tested from {first} to {last}.").format(**span)
    details += [_reference(change), _sensitivity(result, change), *doubts]
    good = False if moved else True if tested and not doubts and not change.dropped else None
    return MovementVerdict(good, headline, [detail for detail in details if detail])


def outcome(shift: Displacement, change: Change) -> str:
    if shift.length is None:
        return tr("not compared")
    if shift.moved is None:
        return tr("not tested")
    if shift.aside:
        return tr("moved, but not along move_dir")
    if shift.moved:
        return tr("moved, and left the datum") if shift.id in change.dropped else tr("moved")
    if shift.reference:
        return tr("reference, not tested") if shift.test is None else tr("stable reference")
    return tr("left the datum") if shift.id in change.dropped else tr("no movement found")


def _reference(change: Change) -> str:
    if change.dropped:
        return naming(
            change.dropped,
            tr("Reference point {ids} is not stable and was dropped. The shifts refer to {stable}."),
            tr("Reference points {ids} are not stable and were dropped. The shifts refer to {stable}."),
            stable=listed(change.stable),
        )
    if change.stability is Stability.STABLE:
        if all(shift.detectable is None for shift in change.shifts if shift.reference):
            message = tr("The reference points {ids} agree, but are too few to show a movement in every direction.")
            return message.format(ids=listed(change.stable))
        return tr("The reference points {ids} are stable.").format(ids=listed(change.stable))
    return ""


def _sensitivity(result: Comparison, change: Change) -> str:
    watched = (s for point, s in zip(result.points, change.shifts) if point.role is Role.NEW or not s.reference)
    limits = [shift.detectable for shift in watched if shift.detectable]
    every = [shift.detectable for shift in change.shifts if shift.detectable]
    if not every:
        return ""
    if not limits or max(every) == max(limits):
        limits, text = every, tr("A movement of {size} mm is found {power} % of the time even at the weakest point.")
    else:
        text = tr(
            "A movement of {size} mm is found {power} % of the time; at a reference point it takes up to {most} mm."
        )
    text += " " + tr("Of the points that did not move, {risk} % are flagged by chance.")
    sizes = {"size": millimetres(max(limits)), "most": millimetres(max(every))}
    return text.format(**sizes, power=plain(result.options.power), risk=plain(100 - result.confidence))


def _doubts(result: Comparison, change: Change) -> list[str]:
    doubts = []
    if change.stability in (Stability.UNTESTED, Stability.UNTESTABLE) and change.stable:
        doubts.append(tr("The reference points {ids} were not tested.").format(ids=listed(change.stable)))
    missing = [s.id for p, s in zip(result.points, change.shifts) if s.length is None and p.role is not Role.STATION]
    if missing := [name for name in missing if name not in result.unused]:
        doubts.append(tr("Not compared: {ids}.").format(ids=listed(missing)))
    doubted = [epoch.name for epoch in (result.first, change.epoch) if findings.in_doubt(epoch, result.options)]
    if doubted:
        doubts.append(tr("The measurements of {names} are in doubt: see the warnings.").format(names=listed(doubted)))
    return doubts
