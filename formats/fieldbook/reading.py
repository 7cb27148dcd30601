"""The table of formats, and which of them a file is in. Its content decides, never its extension."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from itertools import islice

from ...geodesy.messages import InputError, listed, tr
from ...geodesy.progress import SILENT, Progress
from ...geodesy.reduction.raw import FieldBook
from ..xml_tree import xml_text
from .gsi import GsiReader
from .gts7 import Gts7Reader
from .jobxml import JobXmlReader
from .lines import LONGEST_LINE, RecordReader, text_lines
from .m5 import M5Reader
from .nikon import NikonReader
from .rw5 import Rw5Reader
from .sdr import SdrReader

_SAMPLE = 300  # lines
_LEAST_SHARE = 0.3  # of them must look like the format; the rest may be a title, or records that are not known


class BookFormat(IntEnum):
    """In the order of the parameter FORMAT."""

    BY_CONTENT = 0
    GSI = 1
    JOBXML = 2
    M5 = 3
    RW5 = 4
    SDR = 5
    NIKON = 6
    GTS7 = 7


FORMAT_TITLES = {
    BookFormat.GSI: "Leica GSI",
    BookFormat.JOBXML: "Trimble JobXML",
    BookFormat.M5: "Trimble/Zeiss M5",
    BookFormat.RW5: "Carlson RW5",
    BookFormat.SDR: "Sokkia SDR33",
    BookFormat.NIKON: "Nikon RAW",
    BookFormat.GTS7: "Topcon GTS-7",
}
_READERS: dict[BookFormat, type[RecordReader]] = {
    BookFormat.GSI: GsiReader,
    BookFormat.M5: M5Reader,
    BookFormat.RW5: Rw5Reader,
    BookFormat.SDR: SdrReader,
    BookFormat.NIKON: NikonReader,
    BookFormat.GTS7: Gts7Reader,
}


def detect_format(data: bytes) -> BookFormat | None:
    """None if it is no instrument's file. All formats are told apart by ASCII alone."""
    head = data[:200_000].translate(None, b"\0\2\3\xef\xbb\xbf\xfe\xff").decode("latin-1")
    if JobXmlReader.PATTERN.search(head[:5000]):
        return BookFormat.JOBXML
    lines = list(islice((line[:LONGEST_LINE] for line in head.splitlines() if line.strip()), _SAMPLE))
    counts = {kind: _matches(reader, lines) for kind, reader in _READERS.items()}
    best = max(counts, key=lambda kind: counts[kind])
    records = [line for line in lines if not line.startswith("--")]
    return best if counts[best] >= max(_LEAST_SHARE * len(records), 1) else None


def _matches(reader: type[RecordReader], lines: Sequence[str]) -> int:
    return sum(reader.PATTERN.match(line) is not None for line in lines)


def read_field_book(
    data: bytes,
    book_format: BookFormat = BookFormat.BY_CONTENT,
    encoding: str | None = None,
    progress: Progress = SILENT,
) -> FieldBook:
    """Raises `InputError` if the file holds neither measurements nor coordinates."""
    found = detect_format(data)
    chosen = book_format or found
    if not data.strip():
        raise InputError(tr("The file is empty. Copy it from the instrument again."))
    if chosen is None:
        message = tr(
            "The file is in none of the formats {formats}. Export the raw data in one of them. "
            "A list of coordinates goes into “Import point list”, and a table of observations into “Adjust network”."
        )
        raise InputError(message.format(formats=listed(FORMAT_TITLES.values())))
    if found and found is not chosen and BookFormat.JOBXML in (found, chosen):
        raise _nothing_read(FieldBook(), chosen, found)
    if chosen is BookFormat.JOBXML:
        text, doubts = xml_text(data, encoding)
        book = JobXmlReader().read(text, progress)
    else:
        lines, doubts = text_lines(data, encoding)
        book = _READERS[chosen](lines).read(progress)
    if not (book.pointings or book.levelling or book.places):
        raise _nothing_read(book, chosen, found)
    book.format = FORMAT_TITLES[chosen]
    if doubts and not "".join(_names(book)).isascii():  # a code page that shows only in comments does no harm
        book.warnings += doubts
    return book


def _names(book: FieldBook) -> list[str]:
    names = [*book.places, *(setup.station or "" for setup in book.setups), *(p.target for p in book.pointings)]
    return names + [setup.start + setup.end for setup in book.levelling]


def _nothing_read(book: FieldBook, chosen: BookFormat, found: BookFormat | None) -> InputError:
    if found and found is not chosen:
        message = tr("The file is not in the format {chosen}, but looks like {found}. Let its content decide FORMAT.")
        return InputError(message.format(chosen=FORMAT_TITLES[chosen], found=FORMAT_TITLES[found]))
    message = tr("Read as {format}, the file holds no measurements and no coordinates. Export the job's raw data.")
    return InputError(" ".join([message.format(format=FORMAT_TITLES[chosen]), *book.warnings]))
