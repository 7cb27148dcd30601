"""What other instruments write in the same formats. The files are made up from published descriptions."""

import pytest
from fieldbook_support import ROUTE, dini, dini_line, gsi_level, joined, read, readings

from sightplan.benchmarks.fieldbook_files import m5_line
from sightplan.formats.fieldbook import read_field_book
from sightplan.geodesy.reduction import reduce_field_book

US_FOOT = 1200 / 3937
# 45° 27′, 89° 06′ and 100 ft, from 5 ft to 6 ft.
SHOT = ("S1", "T1", 50.5, 99.0, 30.48, 1.524, 1.8288)
SHOT_IN_MM = (*SHOT[:6], 1.829)
GSI_SHOT = "110002+000000T1 21.322+05050000 22.322+09900000 31..00+00030480 87..10+00001829"
GSI_STATION = "110001+000000S1 84..10+00100000 85..10+00200000 86..10+00010000 88..10+00001524"
RW5_START = ("JB,NMA,DT01-02-2020,TM08:00:00", "MO,AD0,UN0,SF1.00000000,EC0,EO0.0,AU0", "OC,OPS1,N 0.0,E 0.0,EL0.0,--")
NIKON_START = ("CO,Nikon RAW data format V2.00", "CO,Dist Units: Metres", "CO,Angle Units: Gons")
NIKON_STATION = "ST,S1,,,,1.524,0.0000,0.0000"
M5_ANGLES = (("Hz", "50.5000", "grd"), ("V1", "99.0000", "grd"))
M5_STATION = (
    m5_line("TI", "KN STAT"),
    m5_line("PI1", f"{'S':>11}{'S1':>16}", ("Y", "1.000", "m"), ("X", "2.000", "m")),
    m5_line("TI", "INPUT", ("th", "6.000", "ft"), ("ih", "5.000", "ft")),
)


def m5_shot(*values, code="", name="T1"):
    return m5_line("PI1", f"{'':10}{code:5}{name:>12}", *values)


def sdr(kind, *fields, widths=(16, 16)):
    return kind + "".join(f.rjust(widths[0]) if f[:1].isalpha() else f.ljust(widths[1]) for f in fields)


def sdr_file(options, shot, heights=("1.524", "1.8288"), version="SDR33 V04-04.02", kind="09F1", **widths):
    station = sdr("02TP", "S1", "1.000", "2.000", "3.000", heights[0], **widths)
    header = f"00NM{version:20}01-Jan-24 08:00 {options}"
    return [header, station, sdr("03NM", heights[1], **widths), sdr(kind, "S1", "T1", *shot, **widths)]


def jobxml(*records, applies="true"):
    return [
        '<JOBFile xmlns="http://www.trimble.com/schema/JobXML/5_6"><FieldBook>',
        f'<AtmosphereRecord ID="1"><PPM>100</PPM><ApplyPPMToRawDistances>{applies}</ApplyPPMToRawDistances>',
        '</AtmosphereRecord><StationRecord ID="2"><StationName>S1</StationName>',
        "<TheodoliteHeight>1.524</TheodoliteHeight><AtmosphereID>1</AtmosphereID></StationRecord>",
        '<TargetRecord ID="3"><PrismConstant>-0.035</PrismConstant><TargetHeight>1.8288</TargetHeight></TargetRecord>',
        *records,
        "</FieldBook></JOBFile>",
    ]


def jobxml_shot(distance=30.515 / 1.0001, method="DirectReading", deleted="false"):
    return (
        f"<PointRecord><Name>T1</Name><Method>{method}</Method><Deleted>{deleted}</Deleted><Circle>"
        "<HorizontalCircle>45.45</HorizontalCircle><VerticalCircle>89.1</VerticalCircle>"
        f"<EDMDistance>{distance}</EDMDistance><Face>FaceNull</Face></Circle>"
        "<StationID>2</StationID><TargetID>3</TargetID></PointRecord>"
    )


GSI = {
    "code 2": ["410001+00000002 42....+000000S1 43....+00001524", GSI_SHOT],
    "typed height": ["410001+00000STN 42....+000000S1 43....+0001.524", GSI_SHOT],
    "words 11 and 88": ["110001+000000S1 88..10+00001524", GSI_SHOT],
    "station on each pointing": [f"{GSI_SHOT} 16....+000000S1 84..10+00100000 85..10+00200000 88..10+00001524"],
    "height on each pointing": [GSI_STATION, f"{GSI_SHOT} 88..10+00001524"],
    "date, remarks, codes": [GSI_STATION, "410003+0000TREE", f"{GSI_SHOT} 19....+02081029 71....+0OAK 1 A"],
    "decimal degrees": [GSI_STATION, GSI_SHOT.replace("2+05050", "3+04545").replace("2+09900", "3+08910")],
    "mils": [GSI_STATION, GSI_SHOT.replace("2+05050", "5+08080").replace("2+09900", "5+15840")],
    "DMS": [GSI_STATION, GSI_SHOT.replace("2+05050", "4+04527").replace("2+09900", "4+08906")],
    "feet": [GSI_STATION, GSI_SHOT.replace("00+00030480", "01+00100000")],
    "fine feet": [GSI_STATION, GSI_SHOT.replace("00+00030480", "07+01000000")],
    "a constant that is applied": [GSI_STATION, f"{GSI_SHOT} 51..1.+0012+034"],
    "a height on a line of its own": [GSI_STATION, "110002+000000T1 87..10+00001829", GSI_SHOT[:-16]],
}
OTHERS = {
    "JobXML": jobxml(jobxml_shot()),
    "JobXML without ppm": jobxml(jobxml_shot(30.515), applies="false"),
    "JobXML, deleted and mean": jobxml(
        jobxml_shot(9, deleted="true"), jobxml_shot(), jobxml_shot(9, "MeanTurnedAngle")
    ),
    "M5 in degrees": [*M5_STATION, m5_shot(("SD", "100.0", "ft"), ("Hz", "45.45", "deg"), ("V1", "89.1", "DEG"))],
    "M5 from the horizon": [*M5_STATION, m5_shot(("D", "30.48", "m"), M5_ANGLES[0], ("V3", "16.0", "mil"))],
    "M5 with its reductions": [
        *M5_STATION,
        m5_shot(("HD", "30.000", "m"), ("Hz", "50.0000", "grd"), ("Z", "1.000", "m"), code="!"),
        m5_shot(("SD", "30.48", "m"), *M5_ANGLES),
        m5_shot(("HD", "30.476", "m"), M5_ANGLES[0], ("h", "0.174", "m")),
        m5_shot(("dy", "0.001", "m"), ("dx", "0.002", "m"), ("dz", "0.003", "m")),
        m5_shot(("y", "5.001", "m"), ("x", "7.002", "m"), ("h", "0.003", "m")),
        m5_shot(("SD", "5.000", "m"), ("HD", "4.000", "m"), ("h", "3.000", "m"), code="A-B", name=""),
    ],
    "M5 with the name first": [
        m5_line("TI", "", ("20", "21", ""), ("21", "14", ""), ("22", "1", "")),
        m5_line("PI1", f"{'S1':>12} S      weather", ("Y", "1.000", "m"), ("X", "2.000", "m")),
        M5_STATION[2],
        m5_line("PI1", f"{'T1':>12} TREE   weather", ("SD", "30.48", "m"), *M5_ANGLES),
    ],
    "RW5 angle left": [*RW5_START, "LS,HI5.0,HR6.0", "TR,OPS1,FPT1,AL314.3300,VA0.5400,SD100.0,--a,b"],
    "RW5 deflection": [*RW5_START, "LS,HI5.0,HR1.0", "LS,HR6.0", "SS,OPS1,FPT1,DL134.3300,ZE89.0600,SD100.0"],
    "RW5 bearing": [*RW5_START, "LS,HI5.0,HR6.0", "SS,OPS1,FPT1,BRN45.2700E,ZE89.0600,HD99.987663"],
    "RW5 in gon": [*RW5_START, "MO,AD0,UN1,AU1", "LS,HI1.524,HR1.8288", "SK,OPS1,FPT1,AR50.5,ZE99.0,SD30.48"],
    "RW5 with GNSS and deletions": [
        *RW5_START,
        *("GPS,PN9,LA45.1,LN-75.1,EL80.0,--", "--GS,PN9,N 1.0,E 2.0,EL3.0,--", "LS,HI5.0,HR6.0"),
        *("SS,OPS1,FPT1,AR1.0,ZE90.0,SD9.0", "--Deleted point T1", "SS,OPS1,FPT1,AR2.0,ZE90.0,SD9.0", "DP,PNT1"),
        "SS,OPS1,FPT1,AR45.2700,ZE89.0600,SD100.0",
    ],
    "RW5 repetition and its mean": [
        *RW5_START,
        "LS,HI5.0,HR1.0",
        "RF,OPS1,FPT1,AR45.2700,ZE89.0600,SD100.0,HR6.0,--",
        "SS,OPS1,FPT1,AR45.2701,ZE89.0601,SD100.0,--",
    ],
    "SDR in feet and mils": sdr_file("321111", ("100.0", "1584.0", "808.0"), ("5.0", "6.0")),
    "SDR anticlockwise": sdr_file("211112", ("30.48", "99.0", "349.5")),
    "SDR2x": sdr_file("111111", ("30.48", "89.1", "45.45"), version="SDR20 V03-05", widths=(4, 10)),
    "SDR as Nikon writes it": sdr_file(
        "111111", ("30.48", "89.1", "45.45"), version="SDR33V04-01" + " " * 10, kind="D9F1"
    ),
    "SDR framed, with a mean and a deletion": [
        "\x02",
        *sdr_file("211111", ("30.48", "99.0", "50.5")),
        sdr("09MC", "S1", "T1", "30.48", "99.0", "50.5"),
        sdr("DD09F1", "S1", "T1", "30.48", "99.0", "50.5"),
        "\x0312345",
    ],
    "Nikon control shot": [*NIKON_START, NIKON_STATION, "CP,T1,,1.8288,30.48,50.5,99.0,08:00:00,"],
    "Nikon stake-out": [*NIKON_START, NIKON_STATION, "SO,,T1,1.8288,30.48,50.5,99.0,08:00:00,"],
    "Nikon with blanks": [*NIKON_START, NIKON_STATION, "SS, T1, 1.8288, 30.4800, 50.50000, 99.00000, 08:00:00"],
    "Nikon in feet from the horizon": [
        *("CO,Dist Units: Feet", "CO,Angle Units: DDDMMSS", "CO,Zero VA: Horizontal", "ST,S1,,,,5.0,0.0000,0.0000"),
        *("*SS,T1,6.0,90.0,45.2700,0.5400,08:00:00,", "SS,T1,6.0,100.0,45.2700,0.5400,08:00:00,"),
    ],
    "GTS-7 in feet": ["UNITS   F,D", "STN     S1,5.0,", "FS      T1,6.0,", "SD      45.27000,89.06000,100.0"],
    "GTS-7 reduced": ["UNITS   M,G", "STN     S1,1.524", "SS      T1,1.8288", "HD      50.5,30.4762398,0.4787590"],
}


@pytest.mark.parametrize("name", [*GSI, *OTHERS])
def test_every_dialect_gives_the_same_pointing(name):
    book = read(*{**GSI, **OTHERS}[name])
    assert readings(book) == [pytest.approx(SHOT_IN_MM if name in GSI else SHOT, abs=2e-6)]
    assert not book.warnings


@pytest.mark.parametrize("encoding", ["utf-8", "windows-1250", "windows-1251"])
def test_names_in_a_code_page(encoding):
    name = "Репер" if encoding == "windows-1251" else "Věž"
    lines = [*NIKON_START, NIKON_STATION, f"SS,{name},1.5,30.48,50.5,99.0,08:00:00,{name}"]
    book = read_field_book(joined(lines).decode().encode(encoding))
    assert book.pointings[0].target == name and bool(book.warnings) == (encoding != "utf-8")


def test_both_feet():
    shot = "SS,OPS1,FPT1,AR1.0,ZE90.0,SD1000.0"
    assert read(*RW5_START, "MO,AD0,UN2,AU0", shot).pointings[0].slope_dist == pytest.approx(1000 * US_FOOT, abs=1e-9)
    book = read(*NIKON_START, "CO,Dist Units: Feet US", NIKON_STATION, "SS,T1,1.5,1000.0,1.0,99.0,08:00:00,")
    assert book.pointings[0].slope_dist == pytest.approx(1000 * US_FOOT, abs=1e-9)


@pytest.mark.parametrize(
    "lines",
    [
        sdr_file("211121", ("30.48", "99.0", "50.5")),
        [*NIKON_START, "CO,Coord Order: ENZ", "MP,S1,,1.0,2.0,3.0,"],
        [*NIKON_START, "CO,Coord Order: NEZ", "UP,S1,,2.0,1.0,3.0,"],
        M5_STATION,
        [m5_line("TI", "", ("05", "2", "")), m5_shot(("Y", "2.0", "m"), ("X", "1.0", "m"), name="S1")],
        [m5_shot(("N", "2.0", "m"), ("E", "1.0", "m"), name="S1")],
    ],
)
def test_the_order_of_the_axes(lines):
    assert read(*lines).places["S1"][:2] == (1, 2)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["ST,S1,,,,1.5,0.0000,0.0000", "SS,T1,1.5,9.0,1.0000,90.0000,"], "Metres are assumed"),
        ([GSI_STATION, "410002+00000077 42....+000000S2 43....+00001500", GSI_SHOT], "One may be a station"),
        ([GSI_STATION, GSI_SHOT, f"{GSI_SHOT} 88..10+00001400"], "changes without a station record in line 3"),
        ([*sdr_file("211111", ("30.48", "99.0", "50.5")), f"01NM:{'':44}31{'':32}-30.000"], "prism constant"),
        ([*RW5_START, "SS,OPS1,FPT1,AR45.6100,ZE90.0,SD9.0"], "not understood are left out: 1, in line 4"),
        (jobxml(jobxml_shot(), jobxml_shot().replace(">3<", ">4<")), "not understood are left out: 1, in line 7"),
    ],
)
def test_nothing_is_guessed_silently(lines, words):
    assert any(words in warning for warning in read(*lines).warnings)


def test_a_free_station_of_the_m3_takes_its_backsights_along():
    book = read(
        m5_line("TI", "UN STAT"),
        m5_shot(("Y", "0.0", "m"), ("X", "30.0", "m"), code="A", name="F1"),
        m5_shot(("SD", "30.0", "m"), ("Hz", "10.0", "grd"), ("V1", "100.001", "grd"), code="A", name="F1"),
        m5_shot(("vy", "0.001", "m"), ("vx", "0.001", "m"), code="A", name="F1"),
        M5_STATION[1],
        m5_line("PI1", "", ("m", "1.000000", ""), ("Om", "390.0", "grd"), ("s0", "0.001", "m")),
        m5_line("TI", "POLAR"),
        M5_STATION[2],
        m5_shot(("SD", "30.48", "m"), *M5_ANGLES),
    )
    rows = reduce_field_book(book).observations
    assert [(row.start, row.end, row.direction) for row in rows] == [("S1", "F1", 0), ("S1", "T1", 50.5)]
    assert not book.warnings


def assert_levelled(lines, warnings=0):
    result = reduce_field_book(read(*lines))
    setups = result.levelling.setups
    assert [setup.dh for setup in setups] == pytest.approx([b[1] - a[1] for a, b in zip(ROUTE, ROUTE[1:])], abs=1e-9)
    assert (setups[0].start, setups[-1].end, {setup.length for setup in setups}) == ("BM1", "BM2", {41})
    assert not result.findings and len(result.warnings) == warnings
    return [(row.start, row.end, round(row.dh, 6)) for row in result.observations]


@pytest.mark.parametrize("width", [8, 16])
@pytest.mark.parametrize("method", ["BF", "BFFB", "aBF", "aBFFB"])
def test_leica_levelling_methods(method, width):
    assert assert_levelled(gsi_level(ROUTE, method, width)) == [("BM1", "BM2", 1.11111)]


@pytest.mark.parametrize("method", ["BF", "BFFB", "BFBF", "BBFF", "FBBF", "aBF", "aBFFB", "aBFBF", "aBBFF"])
def test_dini_methods_in_english_german_and_rec_500(method):
    lines = list(dini(ROUTE, method))
    german = "\n".join(lines).replace(method, method.replace("B", "R").replace("F", "V"))
    for old, new in {
        "Rb ": "Lr ",
        "Rf ": "Lv ",
        "HD ": "E  ",
        "Start-Line": "Zugbeginn ",
        "End-Line": "Zugende ",
    }.items():
        german = german.replace(old, new)
    cells = [line.split("|") for line in lines]
    rec_500 = [f"{n:7} {c[2][4:]} " + " ".join(value[:17] for value in c[3:6]) for n, c in enumerate(cells, 1)]
    for form in (lines, german.splitlines(), rec_500):
        assert assert_levelled(form, warnings=form is rec_500) == [("BM1", "BM2", 1.11111)]


@pytest.mark.parametrize("method", ["BF", "BFFB"])
def test_turning_points_without_names(method):
    route = [ROUTE[0], *(("", height) for _, height in ROUTE[1:-1]), ROUTE[-1]]
    assert assert_levelled(dini(route, method)) == [("BM1", "BM2", 1.11111)]


def test_dini_repetitions():
    lines = list(dini(ROUTE))
    back, fore = dini_line("1", Rb=1.5, HD=20), dini_line("2", Rf=1.6, HD=21)
    marked = [dini_line("1", "#####", Rb=1.5, HD=20), dini_line("2", "#####", Rf=1.6, HD=21)]
    reading, station = (m5_line("TO", f"{what} repeated") for what in ("Measurement", "Station"))
    for before in ([marked[0], reading], [*marked, station], [back, reading], [back, fore, station]):
        assert_levelled([*lines[:5], *before, *lines[5:]])


def test_a_leica_reading_that_comes_again_replaces_the_first():
    for method, indexes in (("BFFB", range(7, 11)), ("aBFFB", range(7, 11)), ("BF", (5, 6))):
        lines = list(gsi_level(ROUTE, method))
        for index in indexes:
            assert_levelled([*lines[:index], lines[index][:-3] + "99", *lines[index:]])


def test_intermediate_sights():
    """From the second setup, whose line of sight is at 101.21234."""
    leica, trimble = list(gsi_level(ROUTE, "BF", 8)), list(dini(ROUTE))
    leica_sight = ["110009+00000BM9 32...8+01000000 333.08+00121234", "110010+00000BM9 83..08+10000000"]
    trimble_sight = [m5_line("TO", "Intermediate sight.       1"), dini_line("BM9", Rz=1.21234, HD=10, Z=100)]
    for lines, sight in ((leica, leica_sight), (trimble, trimble_sight)):
        for index in (6, 8):  # after the backsight, or after the setup
            found = assert_levelled([*lines[:index], *sight, *lines[index:]])
            assert sorted(found) == [("BM1", "BM2", 1.11111), ("BM1", "BM9", 0)]


def test_a_line_that_is_continued():
    lines, on = list(dini(ROUTE[:3])), list(dini(ROUTE[2:]))
    assert assert_levelled([*lines, m5_line("TO", "Cont-Line                 1"), *on[2:]]) == [("BM1", "BM2", 1.11111)]
