"""However a job is written down, the result is right or a message names the cause."""

import math
import re

import kept_tables as kept
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_support import TEMPORARY, make_layer, point_layer, refusal, rows, run

LEVELS = "id,z,role\nBM1,210,fixed\n1,,\n2,,\nBM2,212.5,fixed\n"


def adjusted(book, folder):
    files = {"POINTS": book.points, "OBSERVATIONS": book.rows}
    files = {name: kept.write(folder / f"{name}.csv", records) for name, records in files.items()}
    return run("adjustnetwork", **files, OUTPUT_POINTS=TEMPORARY, OUTPUT_RESIDUALS=TEMPORARY, **book.parameters)


def is_right(results, true):
    found = {row["id"]: [row[axis] for axis in "xyz"] for row in rows(results["OUTPUT_POINTS"])}
    near = (found[name][: len(place)] == pytest.approx(place, abs=0.008) for name, place in true.items())
    return list(found) == list(true) and all(near) and not results["OUTLIERS"]


def doubts(results):
    """These jobs are on a flat earth, and their points are a table."""
    return [text for text in results.log.warnings if not re.search("has no geometry|Earth curvature", text)]


@pytest.mark.parametrize("way", kept.WAYS, ids=lambda way: way.__name__)
def test_ways_to_write_a_job_down(way, tmp_path):
    seed = kept.WAYS.index(way)
    for shape, space in ((kept.SHAPES[seed % 4], True), (kept.SHAPES[(seed + 2) % 4], False)):
        book = kept.measured(shape, seed, space)
        way(book)
        try:
            results = adjusted(book, tmp_path)
            right, messages = is_right(results, book.true), doubts(results)
        except QgsProcessingException as error:
            right, messages = False, [str(error)]
        assert right or (book.words and any(re.search(book.words, text) for text in messages)), (shape, messages)


@pytest.mark.parametrize(
    "way", [kept.station_on_its_first_row, kept.degrees_in_three_columns, kept.both_faces, kept.faces_side_by_side]
)
def test_residuals_of_such_a_table_go_back_in(way, tmp_path):
    book = kept.measured("network", 3)
    way(book)
    first = adjusted(book, tmp_path)
    inputs = {"POINTS": first["OUTPUT_POINTS"], "OBSERVATIONS": first["OUTPUT_RESIDUALS"], **book.parameters}
    assert run("adjustnetwork", **inputs)["SIGMA0"] == pytest.approx(first["SIGMA0"], rel=1e-4)


def test_the_log_says_how_each_column_was_read(tmp_path):
    book = kept.measured("network", 1)
    book.rename(**{"from": "Station", "direction": "Hz", "slope_dist": "SD [m]"})
    book.rename_points(id="Pt", x="E", y="N", z="Elev", role="Type")
    results = adjusted(book, tmp_path)
    log = "\n".join(results.log.infos)
    assert "“Pt” as id, “E” as x, “N” as y, “Elev” as z, “Type” as role." in log
    assert "“Station” as from, to, “Hz” as direction, zenith, “SD [m]” as slope_dist, hi, ht." in log
    assert not doubts(results)


@pytest.mark.parametrize(
    "table",
    [
        "From,To,BS,FS,Dist\nBM1,1,2.234,1.0,80\n1,2,0.5,1.863,90\n2,BM2,2.929,0.3,70",
        "From,To,BS,FS,BS dist,FS dist\nBM1,1,2.234,1.0,39,41\n1,2,0.5,1.863,45,45\n2,BM2,2.929,0.3,30,40",
        "From,To,Rise,Fall,length\nBM1,1,1.234,,80\n1,2,,1.363,90\n2,BM2,2.629,,70",
        "From,To,Δh (mm),L (km)\nBM1,1,+1234,0.08\n1,2,−1363,0.09\n2,BM2,+2629,0.07",
        "from,to,dh,length\nBM1,1,1.234,0.08\n1,2,-1.363,0.09\n2,BM2,2.629,0.07",
        "Point,BS,FS,BS dist,FS dist,RL\nBM1,2.234,,40,,210\n1,0.5,1.0,20,40,211.234\n,1.7,1.2,25,20,\n"
        "2,2.929,2.363,35,25,\nBM2,,0.3,,35,\nTotal,7.363,4.863,,,",
    ],
)
def test_levelling_as_it_is_booked(table, tmp_path):
    (tmp_path / "p.csv").write_text(LEVELS)
    (tmp_path / "o.csv").write_text(table, encoding="utf-8")
    inputs = {"POINTS": str(tmp_path / "p.csv"), "OBSERVATIONS": str(tmp_path / "o.csv"), "OUTPUT_POINTS": TEMPORARY}
    results = run("adjustnetwork", **inputs, OUTPUT_RESIDUALS=TEMPORARY)
    for outcome in (results, run("adjustnetwork", **{**inputs, "OBSERVATIONS": results["OUTPUT_RESIDUALS"]})):
        points = rows(outcome["OUTPUT_POINTS"])
        assert [point["z"] for point in points] == pytest.approx([210, 211.234, 209.871, 212.5], abs=1e-6)
        assert points[1]["sd_z"] == pytest.approx(math.sqrt(0.08 * 0.16 / 0.24))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda point: {"Code": "CONTROL" if point.pop("role") == "fixed" else "NAIL"}, "“Code” holds the roles"),
        (lambda point: {"Status": "F" if point.pop("role") == "fixed" else "N"}, "“Status” holds the roles"),
        (lambda point: {"sigma_x": 5.0}, "sigma_x is not used"),
        (lambda point: {"x": 15 + point["x"] / 2e3, "y": 49 + point["y"] / 2e3}, "look like degrees"),
    ],
)
def test_what_seems_to_matter_in_a_point_table_gets_a_warning(change, words):
    book = kept.measured("network", 2)
    for point in book.points:
        point.update(change(point))
    sights = make_layer([{"Station": row["from"], "Target": row["to"]} for row in book.rows])
    warnings = run("analyzeplan", POINTS=point_layer(book.points), SIGHTS=sights).log.warnings
    assert any(words in text for text in warnings), warnings


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
def test_points_and_sights_in_utf_16_under_usual_names(encoding, tmp_path):
    book = kept.measured("network", 4)
    sights = [{"from": row["from"], "to": row["to"]} for row in book.rows]
    wanted = run("analyzeplan", POINTS=point_layer(book.points), SIGHTS=make_layer(sights))["WORST"]
    book.rename_points(id="Pt", x="E", y="N", z="Elev", role="Type")
    sights = [{"Station": sight["from"], "Target": sight["to"]} for sight in sights]
    files = {"POINTS": book.points, "SIGHTS": sights}
    files = {name: kept.write(tmp_path / f"{name}.txt", records, "\t", encoding) for name, records in files.items()}
    assert run("analyzeplan", **files)["WORST"] == pytest.approx(wanted)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_with_a_cover_sheet_units_and_a_total(suffix, tmp_path):
    from osgeo import ogr

    book, path = kept.measured("network", 5), str(tmp_path / f"job.{suffix}")
    book.convert(kept.ANGLES, lambda gon: gon * 0.9)
    sheets = {
        "Cover": [{"Job": "Bridge 5"}],
        "Points": [dict.fromkeys("xyz", "m"), *book.points, {"id": "Total", "x": 1.0, "y": 2.0}],
        "Readings": [{"direction": "[deg]", "zenith": "[deg]", "slope_dist": "[m]"}, *book.rows],
    }
    workbook = ogr.GetDriverByName(suffix.upper()).CreateDataSource(path)
    for title, records in sheets.items():
        sheet = workbook.CreateLayer(title, geom_type=ogr.wkbNone)
        sheet.CreateFields([ogr.FieldDefn(name) for name in records[len(records) // 2]])
        for record in records:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for name, cell in record.items():
                feature[name] = str(cell)
            sheet.CreateFeature(feature)
    del sheet, workbook
    for given in (path, QgsVectorLayer(path, "job", "ogr")):
        assert is_right(run("adjustnetwork", POINTS=given, OBSERVATIONS=given, OUTPUT_POINTS=TEMPORARY), book.true)


@pytest.mark.parametrize("separator", [", ", " ,", " ; ", " | "])
def test_padding_around_separators_and_a_total_below_the_sights(separator, tmp_path):
    book = kept.measured("network", 6)
    sights = [{"from": row["from"], "to": row["to"], "method": None, "reps": 1} for row in book.rows]
    files = {"POINTS": book.points, "OBSERVATIONS": book.rows, "SIGHTS": [*sights, {"from": "Total", "reps": 9}]}
    for name, records in files.items():
        path = tmp_path / f"{name}.csv"
        files[name] = kept.write(path, records)
        path.write_text(path.read_text().replace(",", separator))
    assert is_right(run("adjustnetwork", **files, OUTPUT_POINTS=TEMPORARY), book.true)
    assert run("analyzeplan", **files)["REPETITIONS"] == len(sights)


def test_a_list_without_a_header_is_sent_to_the_importer(tmp_path):
    (tmp_path / "list.txt").write_text("A 10.0 20.0\nB 30.0 40.0\n")
    sights = make_layer([{"from": "A", "to": "B"}])
    assert "Import point list" in refusal("analyzeplan", POINTS=str(tmp_path / "list.txt"), SIGHTS=sights)


def on_the_grid(observations):
    """140 km east of the central meridian, where true north is 1.642 gon left of grid north and the scale 0.99984."""
    places = {"A": (0, 0, "fixed"), "B": (300, 400, "new"), "C": (600, 0, "fixed"), "D": (300, -400, "new")}
    points = [
        {"id": name, "x": 640_000 + x, "y": 5_500_000 + y, "z": 0.0, "role": role}
        for name, (x, y, role) in places.items()
    ]
    return {"POINTS": point_layer(points, "EPSG:32633"), "OBSERVATIONS": make_layer(observations)}


@pytest.mark.parametrize(
    ("field", "turn", "words"),
    [("azimuth", 1.642, "column true_azimuth"), ("true_azimuth", 0, "column azimuth"), ("azimuth", 200, "from south")],
)
def test_azimuths_from_another_north(field, turn, words):
    bearing = math.atan2(3, 4) * 200 / math.pi
    sights = [
        {"from": start, "to": "B", field: (sign * bearing + turn) % 400, "horiz_dist": 500.08}
        for start, sign in (("A", 1), ("C", -1))
    ]
    assert words in refusal("adjustnetwork", **on_the_grid(sights), SIGMA_GYRO=5)


def test_baselines_along_the_grid_that_are_called_geocentric():
    baselines = [
        {"from": start, "to": "B", "gx": east, "gy": 400, "gz": 0} for start, east in (("A", 300), ("C", -300))
    ]
    assert "call their columns dx, dy and dz" in refusal("adjustnetwork", **on_the_grid(baselines))


def test_distances_that_are_reduced_already():
    lengths = {"AB": 500, "BC": 500, "CD": 500, "DA": 500, "AC": 600, "BD": 800}
    inputs = on_the_grid([{"from": a, "to": b, "horiz_dist": length} for (a, b), length in lengths.items()] * 2)
    assert re.search(r"by \+1[56]\d ppm.*SCALE_FACTOR", run("adjustnetwork", **inputs).log.warnings[0])
    assert not run("adjustnetwork", **inputs, SCALE_FACTOR=1).log.warnings
