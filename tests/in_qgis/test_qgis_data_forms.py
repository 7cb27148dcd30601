"""One network, however it arrives, gives one result."""

import csv
import unicodedata
from dataclasses import replace

import pytest
import sample_network as site
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import (
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis_support import TEMPORARY, make_layer, refusal, rows, run, save

from sightplan.geodesy.network import Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze

UTM = "EPSG:32633"
NUMBERS = dict(zip(site.PLACES, ("007", "008", "12", "101", "0")))


def in_utm(x, y):
    return 458_000 + x, 5_540_000 + y


def renamed(point_names, sight_names=None):
    sight_names = sight_names or point_names
    points = [{**record, "id": point_names[record["id"]]} for record in site.point_records()]
    return site.layers(points, [{"from": sight_names[start], "to": sight_names[end]} for start, end in site.ENDS])


def write_csv(path, records, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.DictWriter(file, list(records[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(records)
    return path


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "gml", "sqlite"])
def test_file_formats(tmp_path, suffix):
    inputs = site.layers(site.point_records(in_utm), site.drawn_sights(in_utm), UTM)
    results = site.analysed(**{key: save(layer, tmp_path / f"{key}.{suffix}") for key, layer in inputs.items()})
    assert results["WORST"] == pytest.approx(site.expected().worst)
    assert sorted((row["from"], row["to"]) for row in rows(results["OUTPUT_PLAN"])) == sorted(site.ENDS)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "csv", "dbf"])
def test_sights_in_a_spreadsheet(tmp_path, suffix):
    """With text in every cell, GDAL does not see the header as one."""
    inputs = site.layers()
    path = save(inputs["SIGHTS"], tmp_path / f"sights.{'shp' if suffix == 'dbf' else suffix}")
    site.assert_same(site.analysed(POINTS=inputs["POINTS"], SIGHTS=path.replace(".shp", ".dbf")))


def test_a_spreadsheet_with_a_title_above_its_header(tmp_path):
    cells = [("Sights of the site", None), (None, None), ("From", "To"), *site.ENDS]
    path = save(make_layer([{"Field1": a, "Field2": b} for a, b in cells]), tmp_path / "sights.xlsx")
    site.assert_same(site.analysed(POINTS=site.layers()["POINTS"], SIGHTS=path))


def test_points_in_a_spreadsheet_with_coordinate_columns(tmp_path):
    records = [
        {"Name": name, "X": x, "Y": y, "H": z, "Role": "Fixed" if name in site.FIXED else "New"}
        for name, (x, y, z) in site.PLACES.items()
    ]
    results = site.analysed(POINTS=save(make_layer(records), tmp_path / "p.xlsx"), SIGHTS=site.layers()["SIGHTS"])
    site.assert_same(results)
    assert any("“x” is taken as east" in text for text in results.log.warnings)


def test_a_dxf_drawing(tmp_path):
    """Named texts for the points and lines for the sights, in one file. It has no roles, so the network is free."""
    entities = [
        f"0\nTEXT\n8\nP\n10\n{x}\n20\n{y}\n30\n{z}\n40\n1\n1\n{name}\n" for name, (x, y, z) in site.PLACES.items()
    ]
    line = "0\nLINE\n8\nS\n10\n{}\n20\n{}\n30\n{}\n11\n{}\n21\n{}\n31\n{}\n"
    entities += [line.format(*site.PLACES[start], *site.PLACES[end]) for start, end in site.ENDS]
    path = tmp_path / "site.dxf"
    path.write_text(f"0\nSECTION\n2\nENTITIES\n{''.join(entities)}0\nENDSEC\n0\nEOF\n")
    drawing = site.analysed(
        POINTS=f"{path}|geometrytype=Point", SIGHTS=f"{path}|geometrytype=LineString", ID_FIELD="Text"
    )
    free = site.analysed(**site.layers([{**record, "role": None} for record in site.point_records()]))
    for found, wanted in zip(rows(drawing["OUTPUT_POINTS"]), rows(free["OUTPUT_POINTS"])):
        assert (found["id"], found["semi_max"]) == (wanted["id"], pytest.approx(wanted["semi_max"]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1250"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_csv_files_as_spreadsheets_save_them(tmp_path, encoding, delimiter):
    names = dict(zip(site.PLACES, ("Věž", "007", "Řeka", "7", "Šachta č. 1")))
    points = [
        {"Id": names[name], "X": x, "Y": y, "Z [m]": f"{z}".replace(".", ","), "Role": "fixed" * (name in site.FIXED)}
        for name, (x, y, z) in site.PLACES.items()
    ]
    sights = [{"From": names[start], "To": names[end]} for start, end in site.ENDS]
    files = {}
    for key, records in (("POINTS", points), ("SIGHTS", sights)):
        path = write_csv(tmp_path / f"{key}.csv", records, delimiter, encoding)
        path.write_text(f"Site survey{delimiter}\n\n{path.read_text(encoding)}", encoding)
        files[key] = str(path)
    results = site.analysed(**files)
    site.assert_same(results, names=names.values())
    assert any("code page" in text for text in results.log.warnings) == (encoding == "cp1250")


def test_a_csv_row_with_too_many_cells_is_refused(tmp_path):
    path = tmp_path / "sights.csv"
    path.write_text("from,to,sigma_dist\nA,B,1,5\n")
    message = refusal("analyzeplan", POINTS=site.layers()["POINTS"], SIGHTS=str(path))
    assert "sights.csv: Line 2" in message and "decimal commas" in message


def test_delimited_text_keeps_the_ids_that_qgis_turns_into_numbers(tmp_path):
    records = [{**record, "id": NUMBERS[record["id"]]} for record in site.point_records()]
    uri = f"{write_csv(tmp_path / 'p.csv', records).as_uri()}?type=csv&wktField=wkt&geomType=point"
    points = QgsVectorLayer(uri, "points", "delimitedtext")
    assert rows(points)[0]["id"] == 7
    site.assert_same(site.analysed(POINTS=points, SIGHTS=renamed(NUMBERS)["SIGHTS"]), names=NUMBERS.values())
    short = {key: str(int(name)) for key, name in NUMBERS.items()}
    site.assert_same(site.analysed(POINTS=points, SIGHTS=renamed(short)["SIGHTS"]), names=NUMBERS.values())


@pytest.mark.parametrize("kind", [int, float])
def test_ids_that_are_numbers_in_one_layer_and_text_in_the_other(kind):
    numbers = {key: kind(name) for key, name in NUMBERS.items()}
    site.assert_same(site.analysed(**renamed(NUMBERS, numbers)), names=NUMBERS.values())
    site.assert_same(site.analysed(**renamed(numbers, NUMBERS)), names=["7", "8", "12", "101", "0"])


def test_007_is_not_7_when_both_exist():
    names = {**NUMBERS, "B": "7"}
    site.assert_same(site.analysed(**renamed(names)), names=names.values())
    message = refusal("analyzeplan", **renamed(names, {key: int(name) for key, name in names.items()}))
    assert "007 and 7" in message and "text field" in message
    message = refusal("analyzeplan", **renamed({"A": 7, "B": 8, "C": 12, "D": 101, "E": 0}, names))
    assert "007 and 7" in message and "text field" in message


def test_two_texts_must_be_equal():
    assert "unknown point id 7" in refusal("analyzeplan", **renamed(NUMBERS, {**NUMBERS, "A": "7"}))


def test_ids_with_accents_and_padding():
    names = dict(zip(site.PLACES, ("Věž", "Šachta 1", "Ölberg", "点4", "é")))
    typed = {key: f" {unicodedata.normalize('NFD', name)}\u00a0" for key, name in names.items()}
    site.assert_same(site.analysed(**renamed(names, typed)), names=names.values())


def test_points_without_names_take_their_feature_ids():
    points = [{key: value for key, value in record.items() if key != "id"} for record in site.point_records()]
    site.assert_same(site.analysed(**site.layers(points, site.drawn_sights())), names="12345")


def test_a_shapefiles_empty_id_field_gives_way_to_the_name():
    points = [{**record, "id": None, "NAME": record["id"]} for record in site.point_records()]
    site.assert_same(site.analysed(**site.layers(points)))


def test_fields_and_words_in_any_spelling_and_numbers_as_text():
    points = [
        {
            "wkt": p["wkt"],
            "Point ID": p["id"],
            "ROLE": (p["role"] or "").upper(),
            "Elevation": f"{p['z']}".replace(".", ","),
        }
        for p in site.point_records()
    ]
    sights = [{"FROM": a, "To ": b, "Method": "Total-Station", "Sigma Dir": "0,5", "REPS": "2"} for a, b in site.ENDS]
    wanted = site.expected(sights=[Sight(*ends, sigma_dir=0.5) for ends in site.ENDS], reps=[2] * len(site.ENDS))
    site.assert_same(site.analysed(**site.layers(points, sights)), wanted)


def test_chosen_fields():
    points = [
        {"wkt": p["wkt"], "id": "x", "cb": p["id"], "role": p["role"], "z": 0.0, "v": p["z"]}
        for p in site.point_records()
    ]
    sights = [{"st": a, "cil": b, "n": 3, "reps": 1} for a, b in site.ENDS]
    fields = {"ID_FIELD": "cb", "Z_FIELD": "v", "FROM_FIELD": "st", "TO_FIELD": "cil", "REPS_FIELD": "n"}
    site.assert_same(site.analysed(**site.layers(points, sights), **fields), site.expected(reps=[3] * len(site.ENDS)))


def test_blank_rows(tmp_path):
    blank = {"id": " ", "role": None}
    inputs = site.layers([*site.point_records(), blank], [{"from": "", "to": None}, *site.sight_records(), {}])
    site.assert_same(site.analysed(**{key: save(layer, tmp_path / f"{key}.gpkg") for key, layer in inputs.items()}))


@pytest.mark.parametrize(("tag", "rest"), [("Z", " {z}"), ("ZM", " {z} 7"), ("M", " 7")])
@pytest.mark.parametrize("multi", [False, True])
def test_multipart_z_and_m_geometries(tag, rest, multi):
    def shape(kind, names):
        text = ", ".join(site.vertex(name) + rest.format(z=site.PLACES[name][2]) for name in names)
        return f"Multi{kind}{tag} (({text}))" if multi else f"{kind}{tag} ({text})"

    points = [{**p, "wkt": shape("Point", p["id"]), "z": None if "Z" in tag else p["z"]} for p in site.point_records()]
    first = site.analysed(**site.layers(points, [{"wkt": shape("LineString", ends)} for ends in site.ENDS]))
    site.assert_same(first)
    site.assert_same(site.analysed(POINTS=first["OUTPUT_POINTS"], SIGHTS=first["OUTPUT_PLAN"]))


def test_each_part_of_a_multiline_is_a_sight():
    parts = ", ".join(site.path(ends).removeprefix("LineString ") for ends in site.ENDS)
    site.assert_same(site.analysed(**site.layers(sights=[{"wkt": f"MultiLineString ({parts})"}])))


def test_a_traverse_drawn_as_one_polyline(tmp_path):
    sights = [{"wkt": site.path(names), "crew": names} for names in ("ABCDA", "ACE", "CB")]
    inputs = site.layers(sights=sights)
    inputs["SIGHTS"] = save(inputs["SIGHTS"], tmp_path / "sights.gpkg")
    results = site.analysed(**inputs, OUTPUT_PLAN=str(tmp_path / "plan.gpkg"))
    site.assert_same(results)
    plan = rows(results["OUTPUT_PLAN"])
    assert [(row["from"], row["to"]) for row in plan] == site.ENDS
    assert [row["crew"] for row in plan] == ["ABCDA"] * 4 + ["ACE"] * 2 + ["CB"]


def test_the_arrow_follows_from_and_to_where_the_line_is_drawn_backwards():
    sights = [{"from": start, "to": end, "wkt": site.path([end, start])} for start, end in site.ENDS]
    plan = site.analysed(**site.layers(sights=sights))["OUTPUT_PLAN"]
    starts = [feature.geometry().vertexAt(0) for feature in plan.getFeatures()]
    assert [(vertex.x(), vertex.y()) for vertex in starts] == [site.PLACES[start][:2] for start, _ in site.ENDS]


def test_a_traverse_through_a_missing_point_is_warned_of():
    bent = {"wkt": "LineString (0 0, 100 -50, 260 30)"}
    results = site.analysed(**site.layers(sights=[bent, *site.drawn_sights()[1:]]))
    assert any("A → B bends" in text for text in results.log.warnings)


@settings(max_examples=10)
@given(st.lists(st.floats(-0.35, 0.35), min_size=28, max_size=28))
def test_lines_need_only_end_near_their_points(slips):
    offsets = iter(slips)
    sights = site.drawn_sights(lambda x, y: (x + next(offsets), y + next(offsets)))
    site.assert_same(site.analysed(**site.layers(sights=sights)))


def levelling(sights, **parameters):
    points = [
        {"wkt": f"Point ({x} 0)", "id": name, "role": role}
        for name, x, role in (("A", 0, "fixed"), ("B", 300, ""), ("C", 400, ""))
    ]
    return site.analysed(**site.layers(points, sights), METHOD=1, **parameters)


def test_a_levelling_route_has_the_length_of_its_line_also_when_fed_back():
    route = {"wkt": "LineString (0 0, 0 0.1, 0 350, 300 350, 300 0.1, 300 0, 400 0)"}
    first = levelling([route])
    again = site.analysed(POINTS=first["OUTPUT_POINTS"], SIGHTS=first["OUTPUT_PLAN"])
    for results in (first, again):
        assert [row["sd_z"] for row in rows(results["OUTPUT_POINTS"])] == pytest.approx([None, 1, 1.1**0.5])


def test_the_sights_of_a_chain_share_its_length_field():
    first = levelling([{"wkt": "LineString (0 0, 300 0, 400 0)", "length": 1001}])
    assert [row["length"] for row in rows(first["OUTPUT_PLAN"])] == pytest.approx([750.75, 250.25])
    again = site.analysed(POINTS=first["OUTPUT_POINTS"], SIGHTS=first["OUTPUT_PLAN"])
    assert first["WORST"] == again["WORST"] == pytest.approx(1.001**0.5)


def test_a_curved_route():
    curve = {"wkt": "CircularString (0 0, 150 150, 300 0)"}
    results = levelling([curve, {"wkt": "CircularString (300 0, 350 50, 400 0)"}])
    assert results["WORST"] == pytest.approx((3.14159265 * 0.2) ** 0.5, rel=1e-4)


def test_a_sight_drawn_twice_counts_twice_with_a_warning():
    results = site.analysed(**site.layers(sights=[*site.drawn_sights(), site.drawn_sights()[1]]))
    site.assert_same(results, site.expected(sights=[Sight(*ends) for ends in (*site.ENDS, site.ENDS[1])]))
    assert any("B → C is there twice" in text for text in results.log.warnings)


SHAFT = [
    {"wkt": "PointZ (5 5 400)", "id": "top", "role": "fixed"},
    {"wkt": "PointZ (5 5 150)", "id": "foot", "role": "new"},
]


def test_the_ends_of_a_shaft_are_told_apart_by_z():
    sights = [{"wkt": "LineStringZ (5 5 400, 5 5 150)", "method": method} for method in ("plumb", "levelling")]
    first = site.analysed(**site.layers(SHAFT, sights))
    again = site.analysed(POINTS=first["OUTPUT_POINTS"], SIGHTS=first["OUTPUT_PLAN"])
    for results in (first, again):
        foot = rows(results["OUTPUT_POINTS"])[1]
        assert (foot["sd_x"], foot["sd_y"], foot["sd_z"]) == pytest.approx((1, 1, 0.5))


@pytest.mark.parametrize("line", ["LineString (5 5, 5 5)", "LineStringZ (5 5 0, 5 5 0)"])
def test_a_shaft_without_heights_on_its_line_names_both_ends(line):
    message = refusal("analyzeplan", **site.layers(SHAFT, [{"wkt": line, "method": "plumb"}]))
    assert "top and foot" in message and "from and to" in message


def test_some_heights_missing():
    points = [{**record, "z": None if record["id"] == "D" else record["z"]} for record in site.point_records()]
    results = site.analysed(**site.layers(points))
    network = site.expected(dimension=2).network
    without = [replace(point, z=None) if point.id == "D" else point for point in network.points]
    site.assert_same(results, analyze(replace(network, points=without), Requirements()))
    assert any("Point D has no height" in text for text in results.log.warnings)
    assert "Point D has no height" in refusal("analyzeplan", **site.layers(points), DIMENSION=3)


def test_selected_features_only():
    stray = {"wkt": "Point (900 900)", "id": "F"}
    inputs = site.layers([*site.point_records(), stray], [*site.sight_records(), {"from": "A", "to": "E"}])
    for layer in inputs.values():
        QgsProject.instance().addMapLayer(layer)
        layer.selectByIds(sorted(layer.allFeatureIds())[:-1])
    try:
        site.assert_same(
            site.analysed(**{k: QgsProcessingFeatureSourceDefinition(v.id(), True) for k, v in inputs.items()})
        )
    finally:
        QgsProject.instance().clear()


def test_unsaved_edits_count():
    points = site.point_records()
    inputs = site.layers([*points[:-1], {**points[-1], "wkt": "Point (900 900)"}])
    layer = inputs["POINTS"]
    layer.startEditing()
    layer.changeGeometry(max(layer.allFeatureIds()), QgsGeometry.fromWkt(points[-1]["wkt"]))
    site.assert_same(site.analysed(**inputs))
    assert layer.isModified()
    layer.rollBack()


def test_angles_in_degrees_in_parameters_and_fields():
    def with_sigmas(unit, angle_unit):
        sights = [{**record, "sigma_dir": 0.7 * unit} for record in site.sight_records()]
        sights += [{"from": "C", "to": "E", "method": "gyro", "sigma": sigma} for sigma in (0.4 * unit, None)]
        sights += [{"from": "D", "to": "E", "method": "distance", "sigma": 0.9}]
        parameters = {"ANGLE_UNIT": angle_unit, "SIGMA_ZENITH": 0.8 * unit, "SIGMA_GYRO": 0.6 * unit}
        return site.analysed(**site.layers(sights=sights), **parameters)

    gon, degrees = (rows(with_sigmas(*unit)["OUTPUT_POINTS"])[-1] for unit in ((1, 0), (3.24, 1)))
    assert degrees == pytest.approx(gon)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_a_plan_goes_back_in(tmp_path, suffix):
    sights = [
        {**record, "measured": int(number == 0), "min_reps": int(number == 1)}
        for number, record in enumerate(site.drawn_sights(in_utm))
    ]
    files = {"OUTPUT_PLAN": str(tmp_path / f"plan.{suffix}")}
    files["OUTPUT_POINTS"] = TEMPORARY if suffix in ("csv", "xlsx") else str(tmp_path / f"points.{suffix}")
    inputs = site.layers(site.point_records(in_utm), sights, UTM)
    plan = run("optimizeplan", **inputs, **files, TARGET=2.0, BOTH_WAYS=True, EFFORT=0)
    fed_back = {"POINTS": plan["OUTPUT_POINTS"], "SIGHTS": plan["OUTPUT_PLAN"], "TARGET": 2.0}
    check = site.analysed(**fed_back)
    assert (check["COST"], check["WORST"]) == pytest.approx((plan["COST"], plan["WORST"]))
    assert check["MEETS_TARGET"] is True
    assert sorted(check["OUTPUT_PLAN"].fields().names()) == sorted(set(plan["OUTPUT_PLAN"].fields().names()) - {"fid"})
    assert run("optimizeplan", **fed_back, BOTH_WAYS=True, EFFORT=0)["COST"] == plan["COST"]
