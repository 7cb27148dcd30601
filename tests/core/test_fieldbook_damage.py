"""Files that were cut off, damaged or saved otherwise: a reader gives what is right, or refuses clearly."""

import random

import pytest
from fieldbook_support import LEVELS, read, readings

from sightplan.benchmarks.fieldbook_files import WRITERS, made_up, written
from sightplan.formats.fieldbook import BookFormat, read_field_book
from sightplan.geodesy import capacity
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.reduction import reduce_field_book
from sightplan.report.fieldbook import field_book_report

STATIONS = made_up(setups=2, targets=2, sets=2)
FILES = {**{name: written(name, STATIONS) for name in WRITERS}, **LEVELS}
every_file = pytest.mark.parametrize("name", FILES)


def measured(book):
    return readings(book) + [setup[:4] for setup in book.levelling]


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_gives_what_was_written(name):
    book = read_field_book(FILES[name])
    right = [(station, *shot[:4], hi, shot.ht) for station, hi, shots in STATIONS for shot in shots]
    assert readings(book) == [pytest.approx(one, abs=6e-5) for one in right]
    assert not book.warnings and readings(read_field_book(FILES[name], BookFormat[name])) == readings(book)


SAVED = {
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "CR CR LF": lambda data: data.replace(b"\n", b"\r\r\n"),
    "empty lines": lambda data: data.replace(b"\n", b"\n\n"),
    "no last line end": lambda data: data.rstrip(b"\n"),
    "no trailing blanks": lambda data: b"\n".join(line.rstrip() for line in data.split(b"\n")),
    "trailing blanks": lambda data: data.replace(b"\n", b"   \n"),
    "Ctrl-Z": lambda data: data.rstrip(b"\n") + b"\x1a",
    "padded with zeros": lambda data: data + bytes(100),
    "zeros after each line": lambda data: data if data[:1] == b"<" else data.replace(b"\n", b"\0\n\0\0"),
    "byte-order mark": lambda data: data.decode().encode("utf-8-sig"),
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "UTF-16 big-endian": lambda data: data.decode().encode("utf-16-be"),
}


@every_file
def test_line_ends_and_encodings_change_nothing(name):
    right = measured(read_field_book(FILES[name]))
    for form, save in SAVED.items():
        book = read_field_book(save(FILES[name]))
        assert measured(book) == right, form
        assert not book.warnings or form == "no last line end", form


@every_file
def test_a_cut_file_gives_the_start_of_the_whole_and_a_warning(name):
    data = FILES[name]
    right = measured(read_field_book(data))
    cuts = [*random.Random(1).sample(range(len(data)), 150), *range(len(data) - 140, len(data))]
    for cut in cuts:
        try:
            book = read_field_book(data[:cut])
        except InputError:
            assert cut < len(data) / 2
            continue
        found = measured(book)
        # A level's last setup may have half of its readings, and the first record of its kind cannot be compared.
        doubted = any("lack a reading" in text or ("no line end" in text and len(found) == 1) for text in book.warnings)
        assert found[: len(found) - doubted] == right[: max(len(found) - doubted, 0)], data[:cut][-150:]
        if data[cut - 1] != ord("\n") and data[cut:].partition(b"\n")[0].strip():
            assert any("cut off" in text for text in book.warnings), data[:cut][-150:]


def mutated(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice((1, 1, 3, 10))):
        at, lines = generator.randrange(len(data)), bytes(data).splitlines(keepends=True)
        one, other = generator.randrange(len(lines)), generator.randrange(len(lines))
        kind = generator.randrange(7)
        if kind == 0:
            data[at] = generator.randrange(256)
        elif kind == 1:
            data[at] = generator.choice(b"0123456789")
        elif kind == 2:
            del data[at : at + generator.choice((1, 1, 9, 40))]
        elif kind == 3:
            data[at:at] = generator.choice((b"-", b".", b",", b" ", b"|", b"\n", b"e99", b"nan", b"{0}", b"9" * 30))
        else:
            lines[one : one + 1] = ([], [lines[other]], [lines[other], lines[one]])[kind - 4]
            data = bytearray(b"".join(lines))
    return bytes(data)


@every_file
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused(name):
    generator, was_read = random.Random(name), 0
    for _ in range(50):
        try:
            book = read_field_book(mutated(FILES[name], generator))
        except InputError as error:
            assert len(str(error).split(". ")) > 1  # the cause and a remedy
            continue
        result = reduce_field_book(book, "first")
        assert ">nan" not in field_book_report(result)
        values = [(row.direction, row.zenith, row.slope_dist, row.hi, row.ht, row.dh) for row in result.observations]
        assert all(abs(value or 0) < 1e14 for row in values for value in row)
        was_read += 1
    assert was_read > 5


@pytest.mark.parametrize("name", [name for name in FILES if name != "JOBXML"])
def test_a_strange_record_is_named_by_its_line(name):
    lines = FILES[name].decode().splitlines()
    book = read(*lines[:-2], "what is \x07 this?", *lines[-2:])
    assert book.not_understood == [len(lines) - 1] and f"1, in line {len(lines) - 1}." in book.warnings[0]
    assert measured(book) == measured(read(*lines))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"id,x,y\n1,2,3\n", "Import point list"),
        (bytes(range(256)) * 4, "none of the formats"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><JOBFile>&b;</JOBFile>', "Entity declarations"),
        (b"<JOBFile>" + b"<a>" * 100, "nested too deeply"),
        (b"<JOBFile>\n<a></b></JOBFile>", "in line 2"),
        (b"JB,NMA\nMO,AD0,UN7,AU0\n", "Line 2 states the unit"),
        (b"CO,Zero VA: Nadir\nSS,1,1.5,10.0,1.0000,90.0000,\n", "Nadir"),
    ],
)
def test_refusals(data, words):
    with pytest.raises(InputError, match=words):
        read_field_book(data)


def test_a_wrong_format_is_refused_with_the_right_one():
    for name in WRITERS:
        for other in set(WRITERS) - {name}:
            with pytest.raises(InputError, match="but looks like"):
                read_field_book(FILES[name], BookFormat[other])


@every_file
def test_the_size_limit_holds(name, monkeypatch):
    monkeypatch.setattr(capacity, "MAX_OBSERVATIONS", 2)
    with pytest.raises(InputError, match="the limit is 2"):
        read_field_book(FILES[name])
