"""What the readers of all formats but XML share: lines, units, and a last line that was cut off."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ...geodesy import capacity
from ...geodesy.messages import tr
from ...geodesy.progress import Progress
from ...geodesy.reduction.raw import FieldBook
from ..encoding import decode
from .numbers import AngleReader, NotUnderstood, number, packed
from .recorder import Recorder

# A pointing may come with its coordinates, its date and its time, each on a line.
MOST_LINES = 6 * capacity.MAX_OBSERVATIONS
LONGEST_LINE = 2000
_FRAMING = (0x02, 0x03, 0x04, 0x1A)  # STX, ETX, EOT and Ctrl-Z of a serial transfer
_PEERS = 200  # lines before the last, among which one like it is looked for
_LAST_NUMBER = re.compile(r"\d(?:\.(\d*))?$")


def text_lines(data: bytes, encoding: str | None) -> tuple[list[str], list[str]]:
    """The lines, and warnings of the encoding. The last is empty if the file ends with a line end."""
    if data[:400].count(0) > len(data[:400]) // 4:  # two bytes to a character
        units = np.frombuffer(data[: len(data) // 2 * 2], "<u2").copy()
        units[np.isin(units, _FRAMING)], units[np.isin(units, np.multiply(_FRAMING, 256))] = 0x001F, 0x1F00
        data = units.tobytes()
    else:
        data = data.translate(None, bytes(_FRAMING))
    text, warnings = decode(data, encoding)
    capacity.refuse_above(max(text.count("\n"), text.count("\r") // 3), MOST_LINES, tr("lines"))
    return re.split(r"\r+\n?|\n", text.replace("\x1f", "")), warnings


class RecordReader(Recorder):
    """A subclass has `PATTERN`, which most lines of its format match, and `record`, which reads one."""

    PATTERN: ClassVar[re.Pattern[str]]
    SEPARATOR: ClassVar[str] = ","

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__()
        self.lines = lines
        self.metres: float | None = None  # in the file's unit of length
        self.angle_reader: AngleReader | None = None

    def record(self, text: str) -> None:
        """Raises `NotUnderstood`."""
        raise NotImplementedError

    def end(self) -> None:
        """Called after the last record."""

    def shape(self, text: str) -> tuple[str, int]:
        """The kind of a record, and how many fields it has."""
        return text[:2], text.count(self.SEPARATOR)

    def length(self, text: str) -> float | None:
        if not text.strip():
            return None
        if self.metres is None:
            self.metres = 1.0
            self.warn(tr("The file states no unit of length before {lines}. Metres are assumed: check a distance."))
        return number(text) * self.metres

    def angle(self, text: str) -> float | None:
        if not text.strip():
            return None
        if self.angle_reader is None:
            self.angle_reader = packed
            self.warn(tr("The file states no unit of angles before {lines}. DDD.MMSS is assumed: check a reading."))
        return self.angle_reader(text)

    def read(self, progress: Progress) -> FieldBook:
        count = len(self.lines)
        for line, text in enumerate(self.lines, 1):
            self.line = line
            if not self.line % 2000:
                progress.advance(self.line / count)
            if not text or text.isspace():
                continue
            try:
                if len(text) > LONGEST_LINE:
                    raise NotUnderstood
                if self.line == count and self._is_cut(text):
                    self.warn(
                        tr("The file is cut off in {lines}, which is left out. Copy it from the instrument again.")
                    )
                else:
                    self.record(text)
            except NotUnderstood:
                self.book.not_understood.append(self.line)
        self.end()
        return self.finish()

    def _is_cut(self, text: str) -> bool:
        """A last line without a line end may have lost digits. It is whole if it is as long as others of its kind."""

        def extent(line: str) -> tuple[int, float]:
            last = _LAST_NUMBER.search(line.rstrip())
            return self.shape(line)[1], len(last[1] or "") if last else np.inf

        kind = self.shape(text)[0]
        peers = [extent(line) for line in self.lines[-_PEERS:-1] if line.strip() and self.shape(line)[0] == kind]
        fields, decimals = extent(text)
        if not peers and text[-1] in "0123456789.":
            self.warn(tr("The file has no line end after {lines}. Check that its last number is whole."))
        # Only a number with decimals can be told from a code or a time.
        whole = any(fields > n or (fields == n and (decimals >= d or d == np.inf)) for n, d in peers[-20:])
        return bool(peers) and not whole
