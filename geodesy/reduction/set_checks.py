"""Names the pointings of a setup that are out of line, and the targets that seem misnamed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..measuring.units import AngleUnit
from ..messages import tr
from .faces import SAME_ANGLE, SAME_DISTANCE, turned
from .findings import BookFinding, Fault, angle_text, length_text, named_lines
from .means import DIRECTION, DISTANCE, ZENITH, SetMeans, medians
from .setups import ReducedSetups, SetupCheck

# Two pointings this close in direction and zenith angle (gon) and in distance (m) are of one target.
ALIKE = np.array([0.03, 0.03, 0.02])
GROSS = np.array([SAME_ANGLE, SAME_ANGLE, SAME_DISTANCE])
# Instruments are adjusted to a few mgon. Beyond this, in gon, a reading in one face is of little use.
LARGE_AXIS_ERROR = 0.02
# A tripod that has turned by more than this between sets, in gon, was disturbed.
DISTURBED = 0.02
# Each search for a look-alike goes through a whole setup.
MOST_SEARCHES = 2000


def check_sets(reduced: ReducedSetups, angle_unit: AngleUnit) -> list[BookFinding]:
    return _SetChecks(reduced, reduced.means, angle_unit).findings() if reduced.means else []


class _SetChecks:
    def __init__(self, reduced: ReducedSetups, means: SetMeans, angle_unit: AngleUnit) -> None:
        self._setups, self._means, self._angle_unit = reduced.setups, means, angle_unit
        self._named: set[int] = set()  # aims that a finding explains
        self._searches = 0
        self._of_target: dict[int, list[int]] = defaultdict(list)
        for row, target in enumerate(means.targets.tolist()):
            self._of_target[target].append(row)
        self._pointings = np.bincount(means.targets, [len(aim.readings) for aim in means.aims])

    def findings(self) -> list[BookFinding]:
        return [*self._misnamed(), *self._split_faces(), *self._out_of_line(), *self._faces(), *self._instrument()]

    def _setup(self, row: int) -> SetupCheck:
        return self._setups[self._means.setups[row]]

    def _size(self, kind: int, value: float) -> str:
        return length_text(value) if kind == DISTANCE else angle_text(value, self._angle_unit)

    def _finding(self, fault: Fault, row: int, text: str, lines: tuple[int, ...] = (), **values: object) -> BookFinding:
        aim, setup = self._means.aims[row], self._setup(row)
        lines, target = lines or aim.lines, aim.lead.pointing.target
        self._named.add(row)
        place = tr("{station} → {target}, set {set}, {lines}").format(
            station=setup.station, target=target, set=aim.set, lines=named_lines(lines)
        )
        return BookFinding(
            fault, f"{place}: {text.format(**values)}", setup.station, target, setup.name, aim.set, lines
        )

    def _misnamed(self) -> Iterator[BookFinding]:
        """A pointing that is far from the others of its name, or alone with it, and fits another target."""
        means = self._means
        far = (np.abs(means.offsets) > GROSS).any(axis=1)
        usual = medians(self._pointings[means.targets], means.setups)[0]
        rare = (self._pointings[means.targets] <= 2) & (usual > self._pointings[means.targets])
        for row in np.flatnonzero(far | rare).tolist():
            other = self._look_alike(row, must_be_missing=not far[row])
            if other is not None:
                text = tr("the target seems misnamed. Its readings are those of {other}.")
                yield self._finding(Fault.MISNAMED, row, text, other=other)
                if len(self._of_target[means.targets[row]]) == 2:
                    self._named.update(self._of_target[means.targets[row]])

    def _look_alike(self, row: int, must_be_missing: bool) -> str | None:
        """Another target with the same readings. A check shot under a new name leaves no gap in its target's set."""
        self._searches += 1
        if self._searches > MOST_SEARCHES or np.isnan(self._means.oriented[row, DIRECTION]):
            return None
        means, span = self._means, self._setup(row).rows
        rows = np.arange(span.start, span.stop)
        apart = means.oriented[rows] - means.oriented[row]
        apart[:, DIRECTION] = turned(apart[:, DIRECTION])
        alike = ~(np.abs(apart) > ALIKE).any(axis=1) & np.isfinite(apart[:, DIRECTION])
        sound = ~((np.abs(means.offsets[rows]) > GROSS) & (means.repeats[rows] > 2)).any(axis=1)
        in_set = rows[means.sets[rows] == means.sets[row]]
        aim = means.aims[row]
        for other in rows[alike & sound & (means.targets[rows] != means.targets[row])].tolist():
            there = [means.aims[n] for n in in_set[means.targets[in_set] == means.targets[other]].tolist()]
            taken = any((aim.first and found.first) or (aim.second and found.second) for found in there)
            if not must_be_missing or (len(in_set) > 1 and not taken):
                return means.aims[other].lead.pointing.target
        return None

    def _split_faces(self) -> Iterator[BookFinding]:
        """Two faces in one set that were not averaged."""
        means = self._means
        alone: dict[tuple[int, int], int] = {}
        for row in np.flatnonzero(~means.paired.any(axis=1)).tolist():
            other = alone.setdefault((means.sets[row], means.targets[row]), row)
            if other == row or {row, other} & self._named:
                continue
            pair = [other, row]
            if means.repeats[row].max() > 2 and means.faults[pair].any(axis=1).sum() == 1:
                continue  # the other sets tell which of the two is wrong
            one, two = (means.aims[n].lead.pointing for n in pair)
            apart = means.values[row] - means.values[other]
            apart[DIRECTION] = turned(apart[DIRECTION])
            kind = int(np.argmax(np.nan_to_num(np.abs(apart)) / GROSS))
            if (one.hi, one.ht) != (two.hi, two.ht):
                text = tr("the two pointings have different heights of target or instrument, and were not averaged.")
            else:
                text = tr("the two pointings differ by {size} in {kind}, and were not averaged. Check the name.")
            self._named.add(other)
            size = self._size(kind, apart[kind])
            yield self._finding(Fault.FACES, row, text, (one.line, two.line), size=size, kind=_kind_name(kind))

    def _out_of_line(self) -> Iterator[BookFinding]:
        means = self._means
        for row in np.flatnonzero(means.faults.any(axis=1)).tolist():
            if row in self._named:
                continue
            kind = int(np.argmax(np.where(means.faults[row], np.abs(means.offsets[row]) / GROSS, 0)))
            values = {"size": self._size(kind, means.offsets[row, kind]), "kind": _kind_name(kind)}
            if means.repeats[row, kind] > 2:
                text = tr("the {kind} is {size} from the other sets.")
                yield self._finding(Fault.OUT_OF_LINE, row, text, self._culprit(row, kind), **values)
                continue
            pair = [n for n in self._of_target[means.targets[row]] if means.faults[n, kind]]
            if set(pair) & self._named:
                continue
            self._named.update(pair)
            by_faces = [n for n in pair if means.face_faults[n, kind]]
            lines = tuple(line for n in (by_faces or pair) for line in means.aims[n].lines)
            if abs(means.offsets[row, kind]) > GROSS[kind]:
                text = tr("two pointings of this name differ by {size} in {kind}. One seems misnamed.")
                yield self._finding(Fault.MISNAMED, pair[-1], text, lines, **values)
            else:
                text = tr("its two sets differ by {size} in {kind}.")
                yield self._finding(Fault.OUT_OF_LINE, (by_faces or pair)[-1], text, lines, **values)

    def _culprit(self, row: int, kind: int) -> tuple[int, ...]:
        """A fault in one face moves the mean by half as much as the difference, and the signs tell the face."""
        means, aim = self._means, self._means.aims[row]
        if not means.face_faults[row, kind] or means.repeats[row, kind] < 3:
            return aim.lines
        face = aim.first if means.offsets[row, kind] * means.face_offsets[row, kind] > 0 else aim.second
        return tuple(reading.pointing.line for reading in face)

    def _faces(self) -> Iterator[BookFinding]:
        means = self._means
        for row in np.flatnonzero(means.face_faults.any(axis=1)).tolist():
            if row not in self._named:
                kind = int(np.argmax(np.where(means.face_faults[row], np.abs(means.face_offsets[row]) / GROSS, 0)))
                text = tr("the faces differ in {kind} by {size} more than is usual here.")
                size = self._size(kind, means.face_offsets[row, kind])
                yield self._finding(Fault.FACES, row, text, size=size, kind=_kind_name(kind))

    def _instrument(self) -> Iterator[BookFinding]:
        means = self._means
        for errors, name in ((means.collimation, tr("collimation error")), (means.index_error, tr("index error"))):
            sizes = np.nan_to_num(np.abs(errors))
            if sizes.max() > LARGE_AXIS_ERROR:
                setup = self._setups[int(sizes.argmax())]
                text = tr("Setup {setup} on {station}: the {error} is {size}. Adjust the instrument.")
                size = angle_text(sizes.max(), self._angle_unit)
                text = text.format(setup=setup.name, station=setup.station, error=name, size=size)
                yield BookFinding(Fault.INSTRUMENT, text, setup.station, None, setup.name, None, (setup.line,))
        steps = np.abs(turned(np.diff(means.orientations, prepend=0)))
        later = np.diff(means.setups, prepend=-1) == 0
        shared = np.bincount(means.sets, np.isfinite(means.offsets[:, DIRECTION]))[means.sets]
        # A large turn of a whole set is meant. With one target to show it, it may as well be a wrong name.
        for row in np.flatnonzero(later & (steps > DISTURBED) & ((steps < SAME_ANGLE) | (shared < 2))).tolist():
            if row not in self._named:
                text = tr(
                    "the circle reads {size} otherwise than before. The instrument was disturbed or set anew, "
                    "or the target is misnamed."
                )
                yield self._finding(Fault.INSTRUMENT, row, text, size=angle_text(steps[row], self._angle_unit))
        zeniths = means.values[np.isfinite(means.values[:, ZENITH]), ZENITH]
        if len(zeniths) > 2 and np.median(np.abs(zeniths - 100)) > 75:
            text = tr("Most sights are nearly vertical. Check that the instrument counts its angles from the zenith.")
            yield BookFinding(Fault.INSTRUMENT, text, self._setups[0].station)


def _kind_name(kind: int) -> str:
    return (tr("direction"), tr("zenith angle"), tr("distance"))[kind]
