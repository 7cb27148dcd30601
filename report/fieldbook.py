"""The check of an instrument's file, before any adjustment."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.reduction import Reduction
from .fieldbook_levelling import levelling_sections
from .fieldbook_setups import capped, details_section, setups_section, small_angle
from .markup import Content, tag
from .numbers import fixed
from .page import Section, document, facts, note, tiles, verdict, warnings_section
from .title_block import UNNAMED, TitleBlock


def field_book_report(
    result: Reduction,
    file_name: str = "",
    angle_unit: AngleUnit = AngleUnit.GON,
    notes: Sequence[str] = (),
    title_block: TitleBlock = UNNAMED,
) -> str:
    """One self-contained HTML file."""
    findings, more = capped(result.findings)
    meaning = tr("Each is still among the observations. Measure it again, correct the file, or delete its row.")
    named = [note(meaning), tag("ul", [tag("li", finding.text) for finding in findings], class_="warnings"), more]
    read = [
        (tr("File"), file_name),
        (tr("Content"), [tag("div", line) for line in content_lines(result)]),
        (tr("How it was read"), [tag("div", text) for text in [*notes, *result.notes]]),
    ]
    return document(
        tr("Check of a field book"),
        _summary(result, angle_unit),
        [
            Section(tr("Findings"), named if findings else None),
            warnings_section(result.warnings),
            setups_section(result.total_station, result.findings, angle_unit),
            *levelling_sections(result.levelling, result.level_check),
            Section(tr("Input"), facts(read)),
            details_section(result.total_station, result.findings, angle_unit),
        ],
        title_block,
    )


def content_lines(result: Reduction) -> list[str]:
    """The gist, for the log too."""
    listed, levelling = result.total_station.listed, result.levelling
    lines = [tr("Format: {format}. Points: {count}.").format(format=result.book.format, count=len(result.points))]
    if listed:
        text = tr("Setups: {setups}. Pointings: {count}, of which {second} in face 2. Rows of observations: {rows}.")
        second, rows = sum(one.pointing.face == 2 for one in listed), len(result.total_station.rows)
        lines.append(text.format(setups=listed[-1].setup, count=len(listed), second=second, rows=rows))
    if levelling.sections:
        text = tr("Levelling lines: {lines}. Setups: {setups}. Sections: {sections}.")
        runs = len({setup.run for setup in levelling.setups})
        lines.append(text.format(lines=runs, setups=len(levelling.setups), sections=len(levelling.sections)))
    return lines


def judgement(result: Reduction) -> tuple[bool | None, str]:
    """Whether all is well, or None if that is not known, and the headline."""
    unchecked = _unchecked(result)
    if result.findings:
        return False, tr("Findings: {count}. Look at them before you adjust.").format(count=len(result.findings))
    if result.book.not_understood:
        return False, tr("Records that were not understood: {count}.").format(count=len(result.book.not_understood))
    if not result.rows:
        return None, tr("The file gives no observations.")
    if unchecked >= len(result.total_station.rows) + len(result.levelling.sections):
        return None, tr("Nothing in the file checks these measurements.")
    return None if unchecked or result.warnings else True, tr("No measurement is out of line.")


def _unchecked(result: Reduction) -> int:
    return result.total_station.unchecked + result.level_check.unchecked


def _summary(result: Reduction, angle_unit: AngleUnit) -> Content:
    reduced, check, unchecked = result.total_station, result.level_check, _unchecked(result)
    details = [
        tr("Measured once only, and so not checked here: {count}.").format(count=unchecked) if unchecked else None,
        tr("Warnings: {count}.").format(count=len(result.warnings)) if result.warnings else None,
        tr("Sets share their centring and their heights. Only the adjustment checks those.") if reduced.rows else None,
    ]
    figures = []
    if reduced.listed:
        figures += [(tr("Setups"), str(reduced.listed[-1].setup)), (tr("Pointings"), str(len(reduced.listed)))]
    direction, zenith, distance = reduced.precision
    for title, precision in ((tr("σ of a direction"), direction), (tr("σ of a zenith angle"), zenith)):
        if precision:
            space = "" if angle_unit.in_degrees else " "
            figures.append((title, f"{small_angle(precision.sigma, angle_unit)}{space}{angle_unit.sigma_symbol}"))
    if distance:
        figures.append((tr("σ of a distance"), f"{fixed(distance.sigma)} mm"))
    if result.levelling.sections:
        length = sum(setup.length or 0 for setup in result.levelling.setups) / 1000
        figures += [(tr("Sections"), str(len(result.levelling.sections))), (tr("Levelled"), f"{fixed(length)} km")]
    if check.precision:
        figures.append((tr("σ of 1 km, one way"), f"{fixed(check.precision.sigma)} mm"))
    return [verdict(*judgement(result), details), tiles(figures) if figures else None]
