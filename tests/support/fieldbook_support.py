"""Small made-up field books."""

from sightplan.benchmarks.fieldbook_files import m5_line
from sightplan.formats.fieldbook import read_field_book

STAFF_WORDS = {"B": ("331", "335"), "F": ("332", "336")}


def joined(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def read(*lines):
    return read_field_book(joined(lines))


def readings(book):
    return [
        (book.setups[p.setup].station, p.target, p.direction, p.zenith, p.slope_dist, p.hi, p.ht)
        for p in book.pointings
    ]


def staff_readings(route, method):
    """`route` holds names and heights. For each setup: its end, and each reading's staff, count, name and value."""
    for number, (back, fore) in enumerate(zip(route, route[1:])):
        order = method.lstrip("a")
        if method.startswith("a") and number % 2:
            order = order.translate(str.maketrans("BF", "FB"))
        horizon, ends = max(back[1], fore[1]) + 0.7, {"B": back, "F": fore}
        yield fore, [(s, order[:n].count(s), ends[s][0], horizon - ends[s][1]) for n, s in enumerate(order)]


def gsi_level(route, method="BFFB", width=16):
    """The backsights are 20 m long, and the foresights 21 m."""

    def line(name, *words):
        values = (f"{head}{round(metres * 1e5):+0{width + 1}d} " for head, metres in words)
        return f"{'*' * (width == 16)}110001+{name:0>{width}} {''.join(values)}"

    yield f"{'*' * (width == 16)}410001+{'?......' + str(['BF', 'BFFB', 'aBF', 'aBFFB'].index(method) + 1):0>{width}} "
    yield line(route[0][0], ("83..58", route[0][1]))
    for (end, height), sights in staff_readings(route, method):
        for staff, count, name, value in sights:
            yield line(name, ("32...8", 20 + (staff == "F")), (f"{STAFF_WORDS[staff][count]}.08", value))
        yield line(end, ("573..8", -1), ("574..8", 41), ("83..08", height))


def dini_line(name, code="", **values):
    cells = [(kind, f"{value:.5f}", "m") for kind, value in values.items()]
    return m5_line("KD1", f"{name:>8}{code:>5} 10:15:003   1", *([None, None] if list(values) == ["Z"] else []), *cells)


def dini(route, method="BF"):
    yield m5_line("TO", f"Start-Line {method:>10}     1")
    yield dini_line(route[0][0], Z=route[0][1])
    for (end, height), sights in staff_readings(route, method):
        for staff, _, name, value in sights:
            yield dini_line(name, **{f"R{staff.lower()}": value}, HD=20 + (staff == "F"))
        yield dini_line(end, Z=height)
    yield dini_line(route[-1][0], Sh=route[-1][1] - route[0][1], dz=0.002, Z=route[-1][1] + 0.002)
    yield dini_line(route[-1][0], Db=60, Df=63, Z=route[-1][1]).replace("KD1", "KD2")
    yield m5_line("TO", "End-Line                  1")


ROUTE = [("BM1", 100.0), ("1", 100.51234), ("2", 99.87651), ("3", 100.20003), ("BM2", 101.11111)]
LEVELS = {"GSI level": joined(gsi_level(ROUTE)), "DiNi": joined(dini(ROUTE, "aBFFB"))}
