"""Point lists in the forms that surveyors save them."""

import itertools
import tracemalloc

import pytest

from sightplan.formats.encoding import read_bytes
from sightplan.formats.point_list import Axes, read_point_list
from sightplan.geodesy import capacity
from sightplan.geodesy.messages import InputError

POINTS = [("007", 1000.25, 2000.5, 101.125), ("pilíř", 1210.75, 2015.0, None), ("7", 990.0, 2170.125, -3.5)]


def read(text, axes=Axes.EAST_NORTH):
    return read_point_list(text.encode(), axes)


def table(listing):
    return [(point.id, point.east, point.north, point.z) for point in listing.points]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250", "iso-8859-2", "cp852"]
)
def test_every_form_gives_the_same_points(encoding):
    forms = itertools.product(
        [(" ", "."), ("   ", ","), ("\t", ","), (";", ","), ("; ", "."), (",", "."), (", ", "."), ("|", ".")],
        ["\n", "\r\n", "\r", "\r\r\n\n"],
        [
            [],
            ["ID", "X", "Y", "Z"],
            ["Point ID", "Easting [m]", "Northing [m]", "Elevation"],
            ["nom", "est", "septentrion", "cote"],
        ],
        ["", "Survey of 12.5.2024", "# Job 12, 2024"],
    )
    for (separator, mark), end, header, title in forms:
        rows = [[name, *(str(v).replace(".", mark) for v in numbers if v is not None)] for name, *numbers in POINTS]
        text = end.join([title, separator.join(header), *map(separator.join, rows), ""])
        listing = read_point_list(text.encode(encoding))
        assert table(listing) == POINTS, text
        assert len(listing.warnings) == (not encoding.startswith("utf")), text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Brücke", "cp1252"), ("Señal", "cp1252"), ("Łęg", "cp1250"), ("Žďár", "iso-8859-2"), ("Пункт", "cp1251")],
)
def test_a_code_page_is_guessed_aloud(name, encoding):
    listing = read_point_list(f"{name} 1 2".encode(encoding))
    assert listing.points[0].id == name
    assert f"“{name}”" in listing.warnings[0]


def test_a_stated_encoding_is_followed():
    listing = read_point_list("基准 1 2".encode("gbk"), encoding="GBK")
    assert (listing.points[0].id, listing.warnings) == ("基准", [])
    with pytest.raises(InputError, match="encoding “zlib” is not known"):
        read_point_list(b"A 1 2", encoding="zlib")


def test_axes():
    assert table(read("A 10 20", Axes.NORTH_EAST)) == [("A", 20, 10, None)]
    for text in ("A 744521.3 1043002.1", "bod Y X\nA 744521.3 1043002.1", "bod X Y\nA 1043002.1 744521.3"):
        assert table(read(text, Axes.CZECH)) == [("A", -744521.3, -1043002.1, None)]
    named = read("name,northing,easting\nA,10,20")
    assert table(named) == [("A", 20, 10, None)]
    assert "AXES is not" in named.warnings[0]
    assert "Y was read as east" in read("id,y,x\nA,10,20").warnings[0]
    with pytest.raises(InputError, match="negative"):
        read("A -744521.3 -1043002.1", Axes.CZECH)


def test_further_columns_and_quotes():
    listing = read('role,z,x,y,id,note\nfixed,"1,5","10,5","20,5","B, 12","two\nlines"\n,,,,C,\n')
    assert table(listing) == [("B, 12", 10.5, 20.5, 1.5), ("C", None, None, None)]
    assert (listing.other_names, listing.points[0].others) == (["role", "note"], ["fixed", "two\nlines"])
    spaced = read('id x y z remark\n"BM 1" 1.5 2.5 3.5 old iron bolt\n2 4.5 5.5 nail')
    assert [(p.id, p.z, p.others) for p in spaced.points] == [("BM 1", 3.5, ["old iron bolt"]), ("2", None, ["nail"])]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 1.5 2.5 fence\n2 3.5 4.5 fence", "further values"),
        ("1 1.5 2.5\n2 3.5 4.5\nEND", "Line 3, at the end"),
        ("id,x,y\n1,1.5,2.5\n2,3.5,4.5\nTotal,5,7", "Line 4, at the end"),
        ("1 1.5 2.5\n1 3.5 4.5", "id 1 is repeated"),
        ("1 1.5 2.5\n#old 7.5 8.5\n2 3.5 4.5", "Line 2 is a comment"),
    ],
)
def test_nothing_is_left_out_silently(text, words):
    listing = read(text)
    assert [point[1:] for point in table(listing)] == [(1.5, 2.5, None), (3.5, 4.5, None)]
    assert words in listing.warnings[0]


def test_a_title_that_looks_like_a_point():
    assert len(read("Job 12 2024\nid x y\n1 1.5 2.5").points) == 1
    assert "Job lies far" in read("Job 12 2024\n1 5000.5 9000.5\n2 5010.5 9010.5\n3 5020.5 9000.5").warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no points"),
        ("1 10O.5 200.5\n2 1.5 2.5", "Line 1 .*“10O.5” is not"),
        ("1 1.5 2.5\n2 1.5 nan", "Line 2 .*“nan” is not a finite"),
        ("1 1.5 2.5 inf", "“inf” is not a finite"),
        ("1 1.5 2.5\n2 1.5\n3 1.5 2.5", "Line 2 .*only one coordinate"),
        ("1;1.5;2.5\n2;1.5;2.5\n3 1.5 2.5", "Line 3 has another separator"),
        ("1,100,5,200,5,3,2", "both separators and decimal marks"),
        ("id,x,y,z\n1,100,5,200,5,3,2", "Line 2 has 7 values"),
        ("BM 1 100.5 200.5 3.2", "not clear which are the coordinates"),
        ("1000.25 2000.50 101.12", "no names"),
        ("x,y,z,role\n1,2,3,new", "no column for the points' names"),
        ("1;1,234;5\n2;1,234.5;6", "“1,234” is ambiguous"),
        ('1,1.5,2.5\n"2,1.5,2.5\n3,1.5,2.5', "Line 2 opens a quotation mark"),
        ("PK\x03\x04\x00\x00 1 2", "not a text file"),
        ("1 1.5 2.5\n" + "x" * 30_000, "Line 2 is longer than the limit"),
    ],
)
def test_ambiguous_and_bad_lists_name_the_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_stray_byte_does_not_spoil_the_other_names():
    with pytest.raises(InputError, match="line 2 has a character"):
        read_point_list("pilíř 1 2\n".encode() + b"caf\xe9 3 4")


def test_limits_are_tested_before_memory_is_taken(tmp_path, monkeypatch):
    huge = tmp_path / "huge.txt"
    with huge.open("wb") as file:
        file.truncate(capacity.MAX_FILE_BYTES + 1)
    monkeypatch.setattr(capacity, "MAX_POINTS", 100)
    many = b"1 2 3\n" * 2_000_000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit is 100 MB"):
            read_bytes(huge)
        with pytest.raises(InputError, match="limit is 100"):
            read_point_list(many)
        assert tracemalloc.get_traced_memory()[1] < 2 * len(many)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("last", ["Total,3,30,", "Total:,,,6", "Sum,4000,9000,1"])
def test_a_row_of_units_and_a_row_of_totals_are_no_points(last):
    listing = read(f"Pt,E,N,Elev\n,m,m,[ft]\nA,1,10,3\nB,2,20,3\n{last}")
    assert table(listing) == [("A", 1, 10, 3), ("B", 2, 20, 3)]
    assert listing.units == {"E [m]": 1, "N [m]": 1, "Elev [ft]": 0.3048}
    assert listing.notes == ["The columns are read: “Pt” as id, “E” as east, “N” as north, “Elev” as z."]
