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
_FRAMING = (0x02, 0x03, 0x04, 0x11, 0x13, 0x1A)  # STX, ETX, EOT, XON, XOFF and Ctrl-Z of a serial transfer
# Zeros pad a field. Any other control character spoils its own record, and not the file.
_CONTROLS = bytes.maketrans(bytes([*range(9), *range(14, 32)]), b" " + b"?" * 26)
_PEERS = 200  # lines before the last, among which one like it is looked for

Shape = tuple[str, int, int]  # the kind of a record, how many fields it has, and how many digits the last one


def text_lines(data: bytes, encoding: str | None) -> tuple[list[str], list[str]]:
    """The lines, and warnings of the encoding. The last is empty if the file ends with a line end or an end mark."""
    closed = data.rstrip(b"\0")[-1:] in (b"\x03", b"\x04", b"\x1a")
    if data[:400].count(0) > len(data[:400]) // 4:  # two bytes to a character
        units = np.frombuffer(data[: len(data) // 2 * 2], "<u2").copy()
        units[np.isin(units, _FRAMING)], units[np.isin(units, np.multiply(_FRAMING, 256))] = 0x001F, 0x1F00
        data = units.tobytes()
    else:
        data = re.sub(rb"(?<![^\r\n])\0+", b"", data) if b"\0" in data else data
        data = data.rstrip(b"\0").translate(_CONTROLS, bytes(_FRAMING))
    text, warnings = decode(data, encoding)
    capacity.refuse_above(max(text.count("\n"), text.count("\r") // 3), MOST_LINES, tr("lines"))
    text = text.replace("\x1f", "").replace("\r\n", "\n") + "\n" * closed
    return (re.sub(r"\r+\n?", "\n", text) if "\r" in text else text).split("\n"), warnings


class RecordReader(Recorder):
    """A subclass has `PATTERN`, which most lines of its format match, and `record`, which reads one."""

    PATTERN: ClassVar[re.Pattern[str]]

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

    def shape(self, text: str) -> Shape:
        return text[:2], text.count(","), decimals(text)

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
                if self.line == count:
                    self._last_record(text)
                else:
                    self.record(text)
            except NotUnderstood:
                self.book.not_understood.append(self.line)
        self.end()
        return self.finish()

    def _last_record(self, text: str) -> None:
        """Without a line end it may have lost digits. Others of its kind show how it should end."""
        kind, *extent = self.shape(text)
        shapes = ((self.shape(line), line) for line in self.lines[-_PEERS:-1] if line.strip())
        peers = [(rest, _ending(line)) for (other, *rest), line in shapes if other == kind][-20:]
        if peers and extent < min(peers)[0]:
            self.warn(tr("The file is cut off in {lines}, which is left out. Copy it from the instrument again."))
            return
        if (extent, _ending(text)) not in peers:
            self.warn(tr("The file has no line end after {lines}, so it may be cut off. Check that line."))
        self.record(text)


def _ending(text: str) -> str:
    """The last field, whatever its digits."""
    return re.sub(r"\d", "0", re.split(r"[\s,|]", text.rstrip())[-1])


def decimals(text: str) -> int:
    """Of the number that the text ends with. Only those can tell a cut number from a code or a time."""
    last = re.search(r"\d\.(\d*)$", text.rstrip())
    return len(last[1]) if last else 0
