"""Random jobs with known coordinates, and the ways in which surveyors write them down."""

import csv
import math
from dataclasses import dataclass, field

import numpy as np
from adjustment_support import exact

SHAPES = ("network", "closed", "open", "polar")
ANGLES = ("direction", "zenith", "azimuth", "angle")
LENGTHS = ("slope_dist", "horiz_dist", "dh", "hi", "ht")


@dataclass
class Book:
    """`points` and `rows` are the two tables. A refusal or a warning that matches `words` may stand for `true`."""

    true: dict
    points: list
    rows: list
    generator: np.random.Generator
    parameters: dict = field(default_factory=dict)
    crs: str = ""
    words: str = ""

    def convert(self, names, change):
        for row in self.rows:
            row.update({name: change(row[name]) for name in names if row.get(name) is not None})

    def rename(self, **names):
        self.rows = [{names.get(key, key): cell for key, cell in row.items()} for row in self.rows]

    def rename_points(self, **names):
        self.points = [{names.get(key, key): cell for key, cell in row.items()} for row in self.points]

    def runs(self):
        """The rows, station by station."""
        found = []
        for row in self.rows:
            if not found or found[-1][0]["from"] != row["from"]:
                found.append([])
            found[-1].append(row)
        return found

    def pick(self, *options):
        return options[self.generator.integers(len(options))]


def measured(shape, seed, space=True, rough=0.5, sets=1):
    """`rough` is the error of the new points' coordinates, or None if they have none."""
    generator = np.random.default_rng(seed)
    reach, count = generator.uniform(30, 90), int(generator.integers(5, 9))
    if shape in ("network", "polar"):
        turns = (np.arange(count) + generator.uniform(-0.3, 0.3, count)) * 2 * math.pi / count
        plan = reach * generator.uniform(0.6, 1.2, count) * np.exp(1j * (turns + generator.uniform(0, 7)))
    else:
        turns = generator.uniform(0, 7) + np.cumsum(generator.uniform(-0.8, 0.8, count))
        plan = np.cumsum(reach * generator.uniform(0.7, 1.3, count) * np.exp(1j * turns))
    names = [f"P{number}" for number in range(1, count + 1)]
    heights = 240 + generator.normal(size=count) * reach / 30
    true = {name: (3000 + at.real, 7000 + at.imag, z) for name, at, z in zip(names, plan.tolist(), heights.tolist())}
    fixed = names[:2] + names[-2:] * (shape == "closed")
    if shape in ("network", "polar"):
        seen = {a: [b for b in names if b != a] for a in (names[::2] if shape == "network" else names[:1])}
    else:
        seen = {at: [before, after] for before, at, after in zip(names, names[1:], names[2:])}
    rows = []
    for station, targets in seen.items():
        zero, hi = generator.uniform(0, 400), round(generator.uniform(1.4, 1.7), 3)
        for target in targets * sets:
            cells = {"hi": hi, "ht": 1.3 + 0.1 * (int(target[1:]) % 4)} if space else {}
            kinds = "direction zenith slope_dist" if space else "direction horiz_dist"
            found = exact(true, station, target, kinds, zero, **cells).values()
            noisy = {k.value: v + generator.normal() * (0.0002 if k.angular else 0.0006) for k, v in found.items()}
            rows.append({"from": station, "to": target, **{k: round(v, 5) for k, v in noisy.items()}, **cells})
    points = []
    for name, place in true.items():
        given = place if name in fixed else [None] * 3 if rough is None else place + generator.normal(size=3) * rough
        cells = {axis: value and round(float(value), 5) for axis, value in zip("xyz" if space else "xy", given)}
        points.append({"id": name, **cells, "role": "fixed" if name in fixed else "new"})
    return Book({name: place[: 2 + space] for name, place in true.items()}, points, rows, generator)


def write(path, records, separator=",", encoding="utf-8"):
    names = list(dict.fromkeys(key for record in records for key in record))
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, names, delimiter=separator)
        writer.writeheader()
        writer.writerows(records)
    return str(path)


def in_parts(gon):
    minutes, tenths = divmod(round(gon * 32400), 600)
    return minutes // 60, minutes % 60, tenths / 10


def packed(gon):
    degrees, minutes, seconds = in_parts(gon)
    return f"{degrees}.{minutes:02}{round(seconds * 10):03}"


def other_face(row):
    turned = {**row, "direction": round((row["direction"] + 200.0008) % 400, 5)}
    return {**turned, "zenith": round(400 - row["zenith"], 5)} if "zenith" in row else turned


# Each of these writes a book in another way. Those that set no `words` must give the right result.


def as_it_is(book):
    pass


def station_on_its_first_row(book):
    for _, *others in book.runs():
        for row in others:
            row.update({name: None for name in ("from", "hi") if name in row})


def station_on_a_row_of_its_own(book):
    rows = []
    for run in book.runs():
        opening = {name: run[0][name] for name in ("from", "hi") if name in run[0]}
        rows += [opening, *({key: cell for key, cell in row.items() if key not in opening} for row in run)]
    book.rows = rows


def target_height_only_once(book):
    for _, *others in book.runs():
        for row in others:
            row.pop("ht", None)
    book.words = r"\bht\b"


def usual_names(book):
    book.rename(
        **{"from": book.pick("Station", "STN", "At", "From Point"), "to": book.pick("Target", "Point", "To Pt")},
        direction=book.pick("Hz", "HA", "Hz angle"),
        zenith=book.pick("V", "VA", "ZA"),
        slope_dist=book.pick("SD", "Slope Dist."),
        horiz_dist=book.pick("HD", "Hor. dist"),
        hi=book.pick("ih", "HI", "Inst. Ht"),
        ht=book.pick("th", "HR", "Rod Ht"),
    )
    book.rename_points(
        id=book.pick("Point", "Pt", "Name", "Point No."), z=book.pick("Elev", "RL", "Altitude"), role="Type"
    )


def unknown_name_for_heights(book):
    book.rename(hi="tripod", ht="pole")
    book.words = "tripod|pole"


def packed_and_declared(book):
    book.convert(ANGLES, packed)
    book.parameters["ANGLE_UNIT"] = 2


def packed_by_header(book):
    book.convert(ANGLES, packed)
    book.rename(direction=book.pick("Hz [dms]", "direction (DDD.MMSS)", "hz_dms"), zenith="V [d.ms]")


def degrees_by_header(book):
    book.convert(ANGLES, lambda gon: round(gon * 0.9, 6))
    book.rename(direction=book.pick("Hz [°]", "direction (deg)", "direction_deg"), zenith="zenith [degrees]")


def gon_by_header(book):
    book.rename(direction="Hz [gon]", zenith="V (grad)")
    book.parameters["ANGLE_UNIT"] = 1


def degrees_in_parts(book):
    form = book.pick("{} {:02} {:04.1f}", "{}-{:02}-{:04.1f}", "{}°{:02}'{:04.1f}\"", "{}° {}′ {}″", "{}:{}:{}")
    book.convert(ANGLES, lambda gon: form.format(*in_parts(gon)))
    book.parameters["ANGLE_UNIT"] = book.pick(1, 2)


def degrees_in_three_columns(book):
    for row in book.rows:
        for name, title in (("direction", "Hz"), ("zenith", "V")):
            if name in row:
                row.update(zip((f"{title} deg", f"{title} min", f"{title} sec"), in_parts(row.pop(name))))
    book.parameters["ANGLE_UNIT"] = 1


def packed_as_decimal(book):
    book.convert(ANGLES, packed)
    book.parameters["ANGLE_UNIT"], book.words = 1, "MMSS"


def packed_as_gon(book):
    book.convert(ANGLES, packed)
    book.words = "MMSS|in degrees"


def decimal_as_packed(book):
    book.convert(ANGLES, lambda gon: round(gon * 0.9, 6))
    book.parameters["ANGLE_UNIT"], book.words = 2, "59 minutes|decimal"


def degrees_as_gon(book):
    book.convert(ANGLES, lambda gon: round(gon * 0.9, 6))
    book.words = "in degrees"


def gon_as_degrees(book):
    book.parameters["ANGLE_UNIT"], book.words = 1, "in gon"


def _in_feet(book, foot):
    book.convert(LENGTHS, lambda metres: round(metres / foot, 4))


def feet_declared(book):
    book.parameters["LENGTH_UNIT"] = unit = book.pick(1, 2)
    _in_feet(book, (0.3048, 1200 / 3937)[unit - 1])


def feet_by_header(book):
    _in_feet(book, 0.3048)
    book.rename(**{name: f"{name} [ft]" for name in LENGTHS})


def feet_as_metres(book):
    _in_feet(book, 0.3048)
    book.words = "feet"


def distances_in_mm(book):
    book.convert(LENGTHS[:2], lambda metres: round(metres * 1000, 1))
    book.words = r"\bmm\b"


def tripods_in_mm(book):
    book.convert(("hi", "ht"), lambda metres: round(metres * 1000))
    book.words = r"\bmm\b"


def sigmas_in_large_units(book):
    for row in book.rows:
        row.update(book.pick({"sigma_dist": 0.001}, {"sigma_dist": 0.002}), sigma_dir=0.0003)
    book.words = r"\bmm\b"


def sigmas_by_header(book):
    for row in book.rows:
        row.update({"sigma_dist [m]": 0.001, "sigma_dir [cc]": 3})


def vertical_angles(book):
    whole = book.pick(False, True)
    book.convert(["zenith"], lambda gon: round((100 - gon) % 400 if whole else 100 - gon, 5))
    book.rename(zenith=book.pick("vertical_angle", "Vertical angle", "VA", "zenith", "Elevation angle"))
    book.words = "vertical.angle"


def zeniths_called_vertical(book):
    book.rename(zenith="Vertical Angle")


def slope_called_horizontal(book):
    book.rename(slope_dist="horiz_dist")
    book.words = "slope"


def both_faces(book):
    column, paired, rows = book.pick(False, True), book.pick(False, True), []
    for run in book.runs():
        first = [{**row, "face": "I"} if column else row for row in run]
        second = [other_face({**row, "face": "II"} if column else row) for row in run]
        rows += [row for pair in zip(first, second) for row in pair] if paired else first + second[::-1]
    book.rows = rows


def faces_side_by_side(book):
    one, two = book.pick(("{} I", "{} II"), ("{} (FL)", "{} (FR)"), ("F1 {} [gon]", "F2 {} [gon]"), ("{}1", "{}2"))
    for number, row in enumerate(book.rows):
        turned = other_face(row)
        for name, title in (("direction", "Hz"), ("zenith", "Zenith")):
            if name in row:
                row.update({one.format(title): row.pop(name), two.format(title): turned[name] if number % 5 else None})
    station_on_its_first_row(book)


def some_rows_in_face_two(book):
    book.rows = [other_face(row) if number % 3 == 1 else row for number, row in enumerate(book.rows)]
    for row, turned in zip(book.rows[1::3], book.rows[1::3]):
        row["direction"] = round(turned["direction"] - 0.0008, 5)
    book.words = "face"


def _turned(run, gon, **cells):
    return [{**row, "direction": round((row["direction"] + gon) % 400, 5), **cells} for row in run]


def circle_turned(book):
    count, named = book.pick(2, 3, 4), book.pick(False, True)
    book.rows = [
        row
        for run in book.runs()
        for at in range(count)
        for row in _turned(run, at * 200 / count, **({"set": at + 1} if named else {}))
    ]


def circle_turned_and_both_faces(book):
    book.rows = [
        row
        for run in book.runs()
        for gon in (0, 100.013)
        for row in _turned(run, gon) + [other_face(row) for row in _turned(run, gon)[::-1]]
    ]


def occupied_again(book):
    book.rows += _turned(book.runs()[0], book.generator.uniform(5, 395))


def occupied_again_for_other_targets(book):
    run = book.runs()[0]
    if len(run) > 3:
        book.rows = [row for row in book.rows if row not in run[2:]] + _turned([run[0], *run[2:]], 83.21)
    book.words = "setup"


def x_is_north(book):
    book.points = [{**point, "x": point["y"], "y": point["x"]} for point in book.points]
    book.true = {name: (y, x, *z) for name, (x, y, *z) in book.true.items()}
    book.words = "swap"


def anticlockwise(book):
    book.convert(["direction"], lambda gon: round(400 - gon, 5))
    book.words = "anticlockwise"


def angles_between_targets(book):
    rows = []
    for first, *others in book.runs():
        for row in others:
            rest = {key: cell for key, cell in row.items() if key not in ("from", "to", "direction")}
            angle = round((row["direction"] - first["direction"]) % 400, 5)
            rows.append({"At": row["from"], "BS": first["to"], "FS": row["to"], "Angle": angle, **rest})
    book.rows = rows


def bearings_by_quadrant(book):
    for row in book.rows:
        gon = exact({k: (*v, 0)[:3] for k, v in book.true.items()}, row["from"], row["to"], "azimuth").azimuth
        inner = "{}°{:02}'{:04.1f}\"".format(*in_parts(min(gon % 200, 200 - gon % 200)))
        row["Bearing"] = f"{'S' if 100 < gon < 300 else 'N'} {inner} {'E' if gon < 200 else 'W'}"
        del row["direction"]
    book.convert(["zenith"], lambda gon: round(gon * 0.9, 6))
    book.parameters["ANGLE_UNIT"] = 1


def rough_zeros(book):
    for point in book.points:
        point.update({axis: 0.0 for axis in "xyz" if axis in point and point["role"] == "new"})


def zero_for_no_distance(book):
    book.rows[0].update({name: 0 for name in LENGTHS[:2] if name in book.rows[0]})
    book.words = "not positive"


def control_in_other_words(book):
    yes, no = book.pick(("Control", "Unknown"), ("known", ""), ("FIX", "FREE"), ("F", "N"))
    for point in book.points:
        point["role"] = yes if point["role"] == "fixed" else no
    book.rename_points(role=book.pick("type", "Status", "role"))
    book.words = "role"


def row_of_totals(book):
    book.points.append({"id": "Total", "x": 1e4, "y": 2e4})
    book.rows.append({"from": "Total", "horiz_dist" if "horiz_dist" in book.rows[0] else "slope_dist": 812.5})


def fixed_point_without_y(book):
    book.points[0]["y"] = None
    book.words = "P1.*coordinate"


def two_ids_exchanged(book):
    first, second = book.points[:2]
    first["id"], second["id"] = second["id"], first["id"]
    book.words = "P1|P2|far from"


def ids_in_lower_case(book):
    book.rows = [{**row, "to": row["to"].lower()} if row["to"] == "P4" else row for row in book.rows]
    book.words = "p4"


WAYS = [
    *(as_it_is, station_on_its_first_row, station_on_a_row_of_its_own, target_height_only_once, usual_names),
    *(unknown_name_for_heights, packed_and_declared, packed_by_header, degrees_by_header, gon_by_header),
    *(degrees_in_parts, degrees_in_three_columns, packed_as_decimal, packed_as_gon, decimal_as_packed, degrees_as_gon),
    *(gon_as_degrees, feet_declared, feet_by_header, feet_as_metres, distances_in_mm, tripods_in_mm),
    *(sigmas_in_large_units, sigmas_by_header, vertical_angles, zeniths_called_vertical, slope_called_horizontal),
    *(both_faces, some_rows_in_face_two, circle_turned, circle_turned_and_both_faces, occupied_again),
    *(occupied_again_for_other_targets, x_is_north, anticlockwise, angles_between_targets, bearings_by_quadrant),
    *(rough_zeros, zero_for_no_distance, control_in_other_words, row_of_totals, fixed_point_without_y),
    *(two_ids_exchanged, ids_in_lower_case, faces_side_by_side),
]
