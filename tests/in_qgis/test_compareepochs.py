"""compareepochs in QGIS: its tables, layers, styles and report."""

import math
import re
from xml.etree import ElementTree

import pytest
from monitoring_support import KINDS, displaced, measured, ring
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from qgis_support import TEMPORARY, refusal, rows, run

from sightplan.benchmarks.cases import reference_folder
from sightplan.layers.shifts import style_shifts
from sightplan.report.epoch_arrows import Arrows

PLACES = ring()
MOVES = {"R1": (12, -9, 10), "P0": (7, 8, -9)}
OUTPUTS = {"OUTPUT_SHIFTS": TEMPORARY, "OUTPUT_ELLIPSES": TEMPORARY}


def points(places=PLACES, shape="Point"):
    layer = QgsVectorLayer(f"{shape}?field=id:string&field=role:string&field=z:double", "points", "memory")
    layer.setCrs(type(layer.crs())())
    for name, (x, y, z) in places.items():
        feature = QgsFeature(layer.fields())
        feature.setAttributes([name, "fixed" if name[0] == "R" else "new", float(z)])
        if shape == "Point":
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        layer.dataProvider().addFeature(feature)
    return layer


def table(epochs, kinds=KINDS[2], kind="string"):
    """`epochs` are pairs of the cell and the observations. Without a `kind` there is no field epoch."""
    fields = "".join(f"&field={name}:double" for name in [*kinds.split(), "sigma"])
    own = f"&field=epoch:{kind}" if kind else ""
    layer = QgsVectorLayer(f"None?field=from:string&field=to:string{fields}{own}", "observations", "memory")
    for cell, observations in epochs:
        for row in observations:
            feature = QgsFeature(layer.fields())
            values = [getattr(row, name) and float(getattr(row, name)) for name in [*kinds.split(), "sigma"]]
            feature.setAttributes([row.start, row.end, *values, *[cell] * bool(kind)])
            layer.dataProvider().addFeature(feature)
    return layer


def legend_of(layer):
    """The legend entries that draw each feature, by id and epoch."""
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    titles = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = {}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context)
        found[feature["id"], feature["epoch"]] = [titles[key] for key in keys if key in titles]
    renderer.stopRender(context)
    return found


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_dated_epochs_become_arrows_ellipses_and_a_report(dimension, tmp_path):
    kinds = KINDS[dimension]
    epochs = [
        (QDate(2024, 9, 1), measured(displaced(PLACES, **MOVES), kinds, without=["P2"])),
        (QDate(2023, 3, 1), measured(PLACES, kinds)),
        (QDate(2023, 11, 5), measured(PLACES, kinds)),
    ]
    report = tmp_path / "report.html"
    observations = table(epochs, kinds, "date")
    results = run("compareepochs", POINTS=points(), OBSERVATIONS=observations, **OUTPUTS, OUTPUT_REPORT=str(report))
    assert results["MOVED"] == 2
    found = rows(results["OUTPUT_SHIFTS"])
    assert [(row["epoch"], row["id"]) for row in found] == [
        (e, n) for e in ("2023-11-05", "2024-09-01") for n in PLACES
    ]
    last = {row["id"]: row for row in found[len(PLACES) :]}
    expected = {1: (None, None, -9), 2: (7, 8, None), 3: (7, 8, -9)}[dimension]
    assert [last["P0"][name] for name in ("dx", "dy", "dz")] == pytest.approx(expected, abs=0.01)
    assert [last["P2"][name] for name in ("dx", "dz", "test", "moved")] == [None] * 4
    assert [(last[name]["moved"], last[name]["reference"]) for name in ("R0", "R1")] == [(False, True), (True, False)]

    def of_p0(output):
        return next(f for f in results[output].getFeatures() if (f["id"], f["epoch"]) == ("P0", "2024-09-01"))

    start, tip = of_p0("OUTPUT_SHIFTS").geometry().asPolyline()
    drawn = [1000 * part / last["P0"]["scale"] for part in (tip.x() - start.x(), tip.y() - start.y())]
    assert drawn == pytest.approx((0, -9) if dimension == 1 else (7, 8), abs=0.01)
    region = of_p0("OUTPUT_ELLIPSES")
    assert region.geometry().contains(tip) and not region.geometry().contains(start)
    if dimension > 1:
        area = math.pi * region["semi_major"] * region["semi_minor"] * (region["scale"] / 1000) ** 2
        assert region.geometry().area() == pytest.approx(area, rel=0.01)

    text = report.read_text(encoding="utf-8")
    words = " ".join(ElementTree.fromstring(text.removeprefix("<!DOCTYPE html>\n")).find("body").itertext())
    assert "2 points moved from 2023-03-01 to 2024-09-01." in words
    assert "Reference point R1 is not stable and was dropped." in words
    assert "Smallest to be seen" in words and "Movement over time" in words
    assert 'class="verdict bad"' in text


def test_what_moved_stands_out_and_names_stay_text(tmp_path):
    places = {name.replace("P1", "P<b>'1"): place for name, place in PLACES.items()}
    epochs = [("a", measured(places)), ("b", measured(places)), ("c' OR <i>", measured(displaced(places, **MOVES)))]
    report = tmp_path / "report.html"
    results = run(
        "compareepochs", POINTS=points(places), OBSERVATIONS=table(epochs), **OUTPUTS, OUTPUT_REPORT=str(report)
    )
    assert not re.search("<b>'|<i>", report.read_text(encoding="utf-8"))
    style_shifts(results["OUTPUT_SHIFTS"], epochs[2][0], Arrows(2000, False), True)
    legend = legend_of(results["OUTPUT_SHIFTS"])
    assert [legend[name, epochs[2][0]] for name in ("R0", "R1", "P2")] == [
        ["Reference point"],
        ["Moved (2000 times as long)"],
        ["No movement found"],
    ]
    assert legend["P0", "b"] == []


def test_two_tables_and_a_green_verdict(tmp_path):
    first, later = (table([(None, measured(PLACES, seed=seed))], kind=None) for seed in (1, 2))
    report = tmp_path / "report.html"
    inputs = {"POINTS": points(), "OBSERVATIONS": first, "LATER_OBSERVATIONS": later, "OUTPUT_REPORT": str(report)}
    results = run("compareepochs", **inputs, CONFIDENCE=99.9, **OUTPUTS)
    assert (results["MOVED"], results.log.warnings) == (0, [])
    assert {row["epoch"] for row in rows(results["OUTPUT_SHIFTS"])} == {"later"}
    assert 'class="verdict good"' in report.read_text(encoding="utf-8")
    run("compareepochs", **inputs, CONFIDENCE=99.9, TEST_REFERENCE=False)
    assert 'class="verdict"' in report.read_text(encoding="utf-8")


def test_a_text_file_that_names_each_epoch_once_and_points_without_places(tmp_path):
    lines = ["Epoch;From;To;dh;sigma"]
    for name, places in (("30.11.2024", displaced(PLACES, P0=(0, 0, -9))), ("1.2.2024", PLACES)):
        for number, row in enumerate(measured(places, "dh")):
            lines.append(";".join([name * (number == 0), row.start, row.end, f"{row.dh:.6f}".replace(".", ","), "1"]))
    (tmp_path / "levels.csv").write_text("\n".join(lines))
    inputs = {"POINTS": points(shape="None"), "OBSERVATIONS": str(tmp_path / "levels.csv")}
    results = run("compareepochs", **inputs, **OUTPUTS, OUTPUT_REPORT=str(tmp_path / "report.html"))
    moved = [(row["id"], row["epoch"], row["dz"]) for row in rows(results["OUTPUT_SHIFTS"]) if row["moved"]]
    assert moved == [("P0", "30.11.2024", pytest.approx(-9, abs=0.01))]


def test_without_a_stable_group_there_is_no_count(tmp_path):
    grown = {name: (1.0003 * x, 1.0003 * y, z) for name, (x, y, z) in PLACES.items()}
    observations = table([("a", measured(PLACES)), ("b", measured(grown))])
    results = run(
        "compareepochs", POINTS=points(), OBSERVATIONS=observations, **OUTPUTS, OUTPUT_REPORT=str(tmp_path / "r.html")
    )
    assert results["MOVED"] is None
    assert "It cannot be told what moved" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_refusals():
    once = measured(PLACES)
    assert "needs two epochs" in refusal("compareepochs", POINTS=points(), OBSERVATIONS=table([("a", once)]))
    assert "has no epoch" in refusal("compareepochs", POINTS=points(), OBSERVATIONS=table([(None, once), ("b", once)]))


@pytest.mark.skipif(not reference_folder(), reason="no reference")
def test_two_imported_files_give_gamas_shifts():
    """Each file has a point that the other lacks, and the first observes one that it does not declare."""
    folder, layers = reference_folder() / "field" / "epochs" / "gama", ("OUTPUT_POINTS", "OUTPUT_OBSERVATIONS")
    files = [run("importgama", INPUT=str(folder / f"data-{n}.gkf"), **dict.fromkeys(layers, TEMPORARY)) for n in (1, 2)]
    (both, more), (first, later) = ([file[name] for file in files] for name in layers)
    both.dataProvider().addFeatures([point for point in more.getFeatures() if point["id"] == "k"])
    inputs = {"POINTS": both, "OBSERVATIONS": first, "LATER_OBSERVATIONS": later, "TEST_REFERENCE": False}
    found = {
        row["id"]: [row["dx"], row["dy"]] for row in rows(run("compareepochs", **inputs, **OUTPUTS)["OUTPUT_SHIFTS"])
    }
    stored = re.findall(r"^([a-z]) +\d+ +\d+ +0 +(\S+) +(\S+)", (folder / "data-1-2.txt").read_text(), re.MULTILINE)
    assert len(stored) == 7 and found["e"] == found["k"] == [None, None]
    for name, *shift in stored:
        assert found[name] == pytest.approx([1000 * float(part) for part in shift], abs=0.02)


@pytest.mark.skipif(not reference_folder(), reason="no reference")
def test_the_castle_imports_and_adjusts():
    layers = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_OBSERVATIONS"), TEMPORARY)
    paths = sorted((reference_folder() / "field" / "epochs" / "castle").glob("*.gkf"))
    files = [run("importgama", INPUT=str(path), **layers) for path in paths]
    assert all(any("(zenith) are left out" in warning for warning in file.log.warnings) for file in files)
    adjusted = [run("adjustnetwork", POINTS=f["OUTPUT_POINTS"], OBSERVATIONS=f["OUTPUT_OBSERVATIONS"]) for f in files]
    assert [(result["OUTLIERS"], result["SIGMA0"] < 1.2) for result in adjusted] == [(0, True)] * 4
    assert [rows(f["OUTPUT_OBSERVATIONS"])[0]["epoch"][:7] for f in files] == [
        "2008-04",
        "2008-11",
        "2010-05",
        "2010-10",
    ]
