"""From a field book to observations, points and findings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..adjustment.survey import Observation
from ..measuring.units import AngleUnit
from ..messages import listed, tr
from ..network import Point, Role
from ..progress import SILENT, Progress
from .findings import BookFinding
from .level_checks import LevelCheck, check_levelling
from .levelling import ReducedLevelling, reduce_levelling
from .places import agreeing_heights, in_known_system, without_placeholders
from .raw import FieldBook, StoredPlace
from .set_checks import check_sets
from .setups import ReducedRow, ReducedSetups, reduce_setups
from .sight_checks import check_sights, measured_spans
from .ties import find_ties, level_ties


@dataclass(frozen=True)
class Reduction:
    book: FieldBook
    total_station: ReducedSetups
    levelling: ReducedLevelling
    level_check: LevelCheck
    rows: list[ReducedRow]
    points: list[Point]  # every name that occurs
    findings: list[BookFinding]
    notes: list[str]  # with those of reading
    warnings: list[str]

    @property
    def observations(self) -> list[Observation]:
        return [row.observation for row in self.rows]


def reduce_field_book(
    book: FieldBook,
    station: str | None = None,
    known: Sequence[Point] = (),
    angle_unit: AngleUnit = AngleUnit.GON,
    progress: Progress = SILENT,
) -> Reduction:
    """`station` names the pointings before any station record. `known` points take precedence over the file's.

    `angle_unit` is for the texts of the findings; values stay in gon.
    """
    book, notes = _with_known_names(book, known)
    given = {point.id: point for point in known}
    reduced = reduce_setups(book, station, progress.part(0, 0.6))
    levelling = reduce_levelling(book.levelling, given)
    sections = [section for section in levelling.sections if section.start != section.end]
    spans = measured_spans(reduced.rows)
    progress.advance(0.7)
    places, placeholders = without_placeholders(book.places, spans)
    findings = [*check_sets(reduced, angle_unit), *check_sights(spans, places)]
    progress.advance(0.85)
    fixed = {point.id: point.z for point in known if point.z is not None and 2 in point.role.fixed_axes}
    level_check = check_levelling(levelling, fixed, progress)
    known_places = {point.id: StoredPlace(point.x, point.y, point.z) for point in known}
    places, other_system = in_known_system(places, known_places, spans)
    places, other_heights = agreeing_heights(places, known_places, sections)
    ties = find_ties(reduced, places, given) if reduced.rows or known else level_ties(sections, places)
    rows = [*reduced.rows, *ties.rows]
    rows += [ReducedRow(Observation(s.start, s.end, dh=s.dh, length=s.length or None), s.line) for s in sections]
    observed = dict.fromkeys(name for row, _ in rows for name in (row.start, row.end))
    points = []
    for name in _names(book, reduced, observed):
        # What nothing was measured to is a helper, which an adjustment passes over.
        role = ties.roles.get(name, Role.NEW if name in observed or not rows else Role.STATION)
        stored = Point(name, *places.get(name, StoredPlace()), role=role)
        points.append(_merged(given[name], stored) if name in given else stored)
    warnings = [*book.warnings, *reduced.warnings, *levelling.warnings, *placeholders, *other_system, *ties.warnings]
    if station and not any(not setup.raw.line for setup in reduced.setups):
        notes.append(tr("STATION is not needed: no pointing precedes the first station record."))
    if known and rows and not observed.keys() & given.keys():
        warnings.append(tr("No name in the file is that of a point in POINTS. Check the layer and its field id."))
    notes = [*book.notes, *notes, *reduced.notes, *levelling.notes, *other_heights, *ties.notes]
    findings = sorted(findings + level_check.findings, key=lambda finding: finding.lines[:1])
    return Reduction(book, reduced, levelling, level_check, rows, points, findings, notes, warnings)


def _names(book: FieldBook, reduced: ReducedSetups, observed: dict[str, None]) -> list[str]:
    names = [
        *observed,
        *(name for listed in reduced.listed for name in (listed.station, listed.pointing.target)),
        *(name for setup in book.setups for name in (setup.station, setup.backsight)),
        *(name for setup in book.levelling for name in (setup.start, setup.end)),
        *book.places,
    ]
    return [name for name in dict.fromkeys(names) if name]


def _merged(known: Point, stored: Point) -> Point:
    """The file fills in what a known point lacks, but for coordinates that would then be fixed."""
    if known.x is None and 0 not in known.role.fixed_axes and not known.prior_xy:
        known = replace(known, x=stored.x, y=stored.y)
    if known.z is None and 2 not in known.role.fixed_axes and not known.prior_z:
        known = replace(known, z=stored.z)
    return known


def _with_known_names(book: FieldBook, known: Sequence[Point]) -> tuple[FieldBook, list[str]]:
    """Some formats pad names with zeros, so that 7 in the file may be the known point 007, or the reverse."""
    ids = {point.id for point in known}
    bare: dict[str, list[str]] = {}
    for name in ids:
        bare.setdefault(name.lstrip("0"), []).append(name)
    names = {*book.places, *(pointing.target for pointing in book.pointings)} if ids else set()
    names.update(name for setup in book.setups for name in (setup.station, setup.backsight) if name)
    names.update(name for setup in book.levelling for name in (setup.start, setup.end))
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(name.lstrip("0"), []).append(name)
    new = {
        found[0]: bare[key][0]
        for key, found in sorted(spellings.items())
        if key and len(found) == 1 and len(bare.get(key, ())) == 1 and found[0] not in ids
    }
    if not new:
        return book, []
    renamed = replace(
        book,
        setups=[
            replace(s, station=new.get(s.station or "", s.station), backsight=new.get(s.backsight or "", s.backsight))
            for s in book.setups
        ],
        pointings=[p._replace(target=new.get(p.target, p.target)) for p in book.pointings],
        levelling=[s._replace(start=new.get(s.start, s.start), end=new.get(s.end, s.end)) for s in book.levelling],
        places={new.get(name, name): place for name, place in book.places.items()},
    )
    text = tr("Names that differ from those in POINTS only by leading zeros are taken as the same: {names}.")
    return renamed, [text.format(names=listed(f"{old} = {name}" for old, name in new.items()))]
