"""balancenetwork in QGIS: its outputs, their styles, and the forms that its input may take."""

from itertools import combinations

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsProject, QgsRectangle
from qgis.PyQt.QtGui import QColor
from qgis_support import TEMPORARY, make_layer, point_layer, refusal, render, rows, run, save

from sightplan.examples.catalogue import example
from sightplan.layers.example_layers import example_layers
from sightplan.report.style import PURPLE

EXAMPLE = example("trilateration")
POINTS = [{**row, "x": float(row["x"]), "y": float(row["y"])} for row in EXAMPLE.rows("POINTS")]
SIGHTS = EXAMPLE.rows("SIGHTS")
LAYERS = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_PLAN", "OUTPUT_ELLIPSES"), TEMPORARY)


def balanced(points=None, sights=None, **parameters):
    inputs = {"POINTS": point_layer(POINTS) if points is None else points, "SIGHTS": sights or make_layer(SIGHTS)}
    return run("balancenetwork", **{**inputs, "TARGET": 3, **LAYERS, **parameters})


def shifts(results):
    return np.array([(row["shift_x"], row["shift_y"]) for row in rows(results["OUTPUT_POINTS"])])


def vertices(layer):
    return [np.array([(v.x(), v.y()) for v in feature.geometry().vertices()]) for feature in layer.getFeatures()]


def test_the_example_gives_every_output_and_they_agree_when_analysed_afresh(tmp_path):
    layers, report = example_layers(EXAMPLE), tmp_path / "balance.html"
    results = run("balancenetwork", **layers, **EXAMPLE.parameters, **LAYERS, OUTPUT_REPORT=str(report))
    assert 1.99 < results["WORST"] <= 2 and results["LEAST_REDUNDANCY"] >= 0.4 and results["DROPPED"] == 0
    drawn, moved = np.vstack(vertices(layers["POINTS"])), np.vstack(vertices(results["OUTPUT_POINTS"]))
    assert drawn.tolist() == [[point["x"], point["y"]] for point in POINTS]
    assert moved - drawn == pytest.approx(shifts(results))
    plan = rows(results["OUTPUT_PLAN"])
    for row, path in zip(plan, vertices(results["OUTPUT_PLAN"])):
        assert path == pytest.approx(moved[[int(row["from"]) - 1, int(row["to"]) - 1]])

    again = {"POINTS": results["OUTPUT_POINTS"], "TARGET": 2, "CRITERION": 1}
    whole = run("analyzeplan", **again, SIGHTS=results["OUTPUT_PLAN"])
    assert whole["MEETS_TARGET"] and whole["LEAST_REDUNDANCY"] >= 0.4
    weighted = [{**row, "reps": 1, "sigma": row["sigma"] and row["sigma"] / row["weight"] ** 0.5} for row in plan]
    fresh = run("analyzeplan", **again, SIGHTS=make_layer(weighted))
    assert [fresh[key] for key in ("WORST", "LEAST_REDUNDANCY")] == pytest.approx(
        [results["WORST"], results["LEAST_REDUNDANCY"]]
    )

    ellipses = rows(results["OUTPUT_ELLIPSES"])
    assert [row["state"] for row in ellipses] == ["after"] * 6 + ["before"] * 6
    assert len({row["scale"] for row in ellipses}) == 1
    assert all(feature.geometry().isGeosValid() for feature in results["OUTPUT_ELLIPSES"].getFeatures())
    text = report.read_text(encoding="utf-8")
    assert "ended on their bounds: 1, 2, 3, 5, 6 and 7" in text and "a priori" in text and "Field list" in text


def in_crs(crs):
    """The example near Prague, drawn in UTM 33 and transformed."""
    systems = [QgsCoordinateReferenceSystem(name) for name in ("EPSG:32633", crs)]
    transform, records = QgsCoordinateTransform(*systems, QgsProject.instance()), []
    for point in POINTS:
        place = transform.transform(point["x"] + 480_000, point["y"] + 5_550_000)
        records.append({**point, "x": place.x(), "y": place.y()})
    return point_layer(records, crs), transform


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32633"])
def test_one_result_in_any_crs_with_an_area_in_another(crs):
    plots = [QgsGeometry.fromRect(QgsRectangle(p["x"] - 1, p["y"] - 1, p["x"] + 1, p["y"] + 1)) for p in POINTS]
    plain = balanced(AREA=make_layer([{"wkt": plot.asWkt()} for plot in plots]))
    for plot in plots:
        plot.translate(480_000, 5_550_000)
    points, transform = in_crs(crs)
    results = balanced(points, AREA=make_layer([{"wkt": plot.asWkt()} for plot in plots], "EPSG:32633"))
    assert results["OUTPUT_POINTS"].crs().authid() == crs
    assert shifts(results) == pytest.approx(shifts(plain), abs=0.05) and 0.99 < np.abs(shifts(plain)).max() < 1
    assert results["LEAST_REDUNDANCY"] == pytest.approx(plain["LEAST_REDUNDANCY"], rel=2e-3)
    for plot, feature in zip(plots, results["OUTPUT_POINTS"].getFeatures()):
        plot.transform(transform)
        assert plot.contains(feature.geometry())


@pytest.mark.parametrize(
    ("crs", "to_layer", "origin"),
    [
        ("EPSG:2263", np.eye(2) * 3937 / 1200, (990_000, 200_000)),
        ("EPSG:5514", np.eye(2), (-740_000, -1_040_000)),
        ("EPSG:5513", np.array([[0, -1], [-1, 0]]), (1_040_000, 740_000)),
    ],
)
def test_shifts_are_metres_east_and_north_in_feet_and_in_krovak(crs, to_layer, origin):
    drawn = np.array([(p["x"], p["y"]) for p in POINTS]) @ to_layer + origin
    results = balanced(point_layer([{**p, "x": x, "y": y} for p, (x, y) in zip(POINTS, drawn.tolist())], crs))
    assert shifts(results) == pytest.approx(shifts(balanced()), abs=0.01)
    assert np.vstack(vertices(results["OUTPUT_POINTS"])) - drawn == pytest.approx(shifts(results) @ to_layer, abs=1e-6)


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".gpkg"])
def test_files_in_and_out_with_max_shift_as_text_and_coordinates_in_fields(suffix, tmp_path):
    records = [
        {
            "id": p["id"],
            "role": p["role"],
            "Max_Shift": "0,5" if p["id"] == "2" else None,
            "X": p["x"],
            "Y": p["y"],
            "wkt": f"Point ({p['x']} {p['y']})",
        }
        for p in POINTS
    ]
    points = save(make_layer(records), tmp_path / f"points{suffix}")
    results = balanced(points, OUTPUT_POINTS=str(tmp_path / f"moved{suffix}"))
    assert np.abs(shifts(results)).max(axis=1) == pytest.approx([2, 0.5, 2, 0, 2, 2, 2])
    columns = np.array([(row["X"], row["Y"]) for row in rows(results["OUTPUT_POINTS"])])
    assert columns == pytest.approx(np.vstack(vertices(results["OUTPUT_POINTS"])))
    fed_back = balanced(results["OUTPUT_POINTS"], results["OUTPUT_PLAN"], MAX_SHIFT=0)
    assert (
        fed_back["WORST"] <= 3 and fed_back["OUTPUT_PLAN"].fields().names() == results["OUTPUT_PLAN"].fields().names()
    )


def test_heights_without_positions_and_without_a_whole_plan(tmp_path):
    points = point_layer([{"id": "<b>", "role": "fixed"}, {"id": "a'b"}])
    sights = make_layer([{"from": "<b>", "to": "a'b", "method": "levelling", "sigma": sigma} for sigma in (1.0, 1.2)])
    report = tmp_path / "report.html"
    results = balanced(points, sights, TARGET=1, MIN_REDUNDANCY=0.49, MAX_REPS=2, OUTPUT_REPORT=str(report))
    assert [row["reps"] for row in rows(results["OUTPUT_PLAN"])] == [None, None]
    assert any("no whole-number plan" in warning for warning in results.log.warnings)
    assert "&lt;b&gt; → a&#x27;b" in report.read_text(encoding="utf-8")


def test_refusals_name_the_cause_and_write_nothing(tmp_path):
    inputs = {"POINTS": point_layer(POINTS), "SIGHTS": make_layer(SIGHTS), "OUTPUT_PLAN": str(tmp_path / "plan.gpkg")}
    assert "unconstrained" in refusal("balancenetwork", **inputs, TARGET=0.5)
    assert "TARGET" in refusal("balancenetwork", **inputs)
    assert "AREA has no polygons" in refusal(
        "balancenetwork", **inputs, TARGET=2, AREA=make_layer([], geometry_type="Polygon")
    )
    inputs["POINTS"] = point_layer([{**point, "max_shift": -1.0} for point in POINTS])
    assert "max_shift" in refusal("balancenetwork", **inputs, TARGET=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_the_map_shows_an_arrow_in_the_direction_of_the_shift(crs, tmp_path):
    outputs = {name: str(tmp_path / f"{name}.gpkg") for name in LAYERS}
    results = balanced(in_crs(crs)[0], **outputs)
    around = QgsRectangle(479_900, 5_550_130, 480_060, 5_550_290)  # point 3, which moves north-west
    image = render([results["OUTPUT_POINTS"]], size=(160, 160), extent=around, crs="EPSG:32633")
    arrow = np.array([(x, y) for x in range(160) for y in range(160) if image.pixelColor(x, y) == QColor(PURPLE)])
    assert shifts(results)[2] == pytest.approx([-2, 2])
    assert len(arrow) > 30 and (arrow.mean(axis=0) < 65).all() and abs(np.subtract(*arrow.mean(axis=0))) < 3
    legends = {name: [r.label() for r in results[name].renderer().rootRule().children()] for name in LAYERS}
    assert "×20" in legends["OUTPUT_POINTS"][0] and "before" in legends["OUTPUT_ELLIPSES"][0]
    assert any("Weight" in text for text in legends["OUTPUT_PLAN"])


def test_winding_levelling_routes_follow_their_points_in_space():
    heights = {point["id"]: 200.0 + 3 * number for number, point in enumerate(POINTS)}
    points = make_layer(
        [{"id": p["id"], "role": p["role"], "wkt": f"PointZ ({p['x']} {p['y']} {heights[p['id']]})"} for p in POINTS]
    )
    sights = []
    for a, b in combinations(POINTS, 2):
        ends, bend = (
            (f"{a['x']} {a['y']}", f"{b['x']} {b['y']}"),
            f"{(a['x'] + b['x']) / 2 + 70} {(a['y'] + b['y']) / 2 + 40}",
        )
        for method, path in (("gnss", ", ".join(ends)), ("levelling", f", {bend}, ".join(ends))):
            sights.append({"from": a["id"], "to": b["id"], "method": method, "wkt": f"LineString ({path})"})
    results = balanced(points, make_layer(sights), TARGET=1.2, MIN_REDUNDANCY=0.2, MAX_SHIFT=15)
    assert np.abs(shifts(results)).max() > 10
    moved = [feature.geometry().vertexAt(0) for feature in results["OUTPUT_POINTS"].getFeatures()]
    assert [vertex.z() for vertex in moved] == list(heights.values())
    route = vertices(results["OUTPUT_PLAN"])[1]
    assert len(route) == 3 and route[[0, -1]] == pytest.approx(np.array([(v.x(), v.y()) for v in moved[:2]]))
    again = run("analyzeplan", POINTS=results["OUTPUT_POINTS"], SIGHTS=results["OUTPUT_PLAN"], CRITERION=1)
    assert again["WORST"] <= 1.2 * 1.005 and again["LEAST_REDUNDANCY"] >= 0.2 * 0.995
