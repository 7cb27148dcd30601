"""How far the field work has come, in words."""

from __future__ import annotations

from ..geodesy.fieldwork.completion import Completion
from ..geodesy.messages import listed, tr
from .verdict import findings, has_limits, misses_limits


def completion_lines(done: Completion) -> list[str]:
    """The verdict first."""
    analysis = done.analysis
    if analysis and done.meets_target:
        verdict = tr("What was measured meets all limits.")
        lines = [
            verdict if has_limits(analysis) else tr("What was measured determines every point. No limits were set.")
        ]
    elif analysis and not misses_limits(analysis):
        lines = [tr("Not every limit could be checked.")]
    else:
        lines = [tr("What was measured does not meet the limits yet.")]
    if missing := [f"{state.sight.name} ({state.missing}×)" for state in done.sights if state.missing]:
        text = tr("Still to measure: {count:,} of {all:,} repetitions: {names}.")
        planned = sum(state.planned for state in done.sights)
        lines.append(text.format(count=done.missing, all=planned, names=listed(missing)))
    else:
        lines.append(tr("The whole plan is measured."))
    if unplanned := [state.sight.name for state in done.sights if state.origin is None]:
        lines.append(tr("Measured, but not in the plan: {names}.").format(names=listed(unplanned)))
    if analysis:
        lines += findings(analysis)
        if unchecked := [planned.sight.name for planned in analysis.sights if planned.checked is False]:
            lines.append(tr("Nothing checks {names} so far: an error would go unseen.").format(names=listed(unchecked)))
    return lines
