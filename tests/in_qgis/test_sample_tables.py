"""The tables in tests/data/tables, through adjustnetwork, as their README says."""

import csv
import json
import re
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_support import TEMPORARY, point_layer, rows, run

from sightplan.benchmarks.cases import reference_folder

FOLDER = Path(__file__).parent.parent / "data" / "tables"
# A message would be allowed for most samples. Only these have no other answer.
ONLY_A_MESSAGE = {
    *("danger-circle-on-rough", "dddmmss-open-traverse", "degrees-as-gon-open-plan", "fixed-point-lacks-x"),
    *("gon-as-degrees-over-360", "krovak-positive-in-5514", "message-in-users-unit", "us-feet-free-network"),
    *("us-feet-open-traverse", "x-north-y-east-two-fixed", "distances-sketch-folds"),
}


def delimited(path, geometry):
    return QgsVectorLayer(f"{path.as_uri()}?type=csv&detectTypes=yes&{geometry}", path.stem, "delimitedtext")


def inputs(folder, expected):
    points, observations = folder / "points.csv", folder / "observations.csv"
    if expected.get("points_as") == "delimited":
        layer = delimited(points, "xField=x&yField=y")
    elif expected.get("points_as") == "path":
        layer = str(points)
    else:
        records = csv.DictReader(points.read_text(encoding="utf-8").splitlines())
        layer = point_layer([{key: cell or None for key, cell in row.items()} for row in records], expected.get("crs"))
    table = delimited(observations, "geomType=none") if expected.get("observations_as") else str(observations)
    return {"POINTS": layer, "OBSERVATIONS": table, "OUTPUT_POINTS": TEMPORARY, **expected.get("params", {})}


def faults(results, expected):
    found = {row["id"]: row for row in rows(results["OUTPUT_POINTS"])}
    wrong = [f"{results['OUTLIERS']} outliers"] * bool(results["OUTLIERS"])
    for name, place in expected["true"].items():
        for axis, true in zip("xyz", place):
            value = found.get(name, {}).get(axis)
            if true is not None and (value is None or abs(value - true) > expected["tolerance_m"]):
                wrong.append(f"{name} has {axis} {value}, not {true}")
    for name, fields in expected.get("fields", {}).items():
        wrong += [f"{name}: {key}" for key, true in fields.items() if found[name][key] != pytest.approx(true, rel=0.01)]
    return wrong


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.iterdir() if path.is_dir()))
def test_the_result_is_right_or_a_message_names_the_cause(name):
    expected = json.loads((FOLDER / name / "expected.json").read_text(encoding="utf-8"))
    try:
        results = run("adjustnetwork", **inputs(FOLDER / name, expected))
    except QgsProcessingException as refusal:
        messages, wrong = [str(refusal)], [str(refusal)]
    else:
        assert not expected.get("refusal_only")
        messages, wrong = results.log.warnings, faults(results, expected)
    print(*messages, sep="\n")
    if name in ONLY_A_MESSAGE:
        assert any(all(re.search(words, text) for words in expected["or_words"]) for text in messages), messages
        assert not any(re.search(words, text) for words in expected.get("must_not_say", []) for text in messages)
    else:
        assert not wrong


def test_a_real_network_is_told_of_centring_before_its_blunders():
    book = (reference_folder() or FOLDER) / "field" / "gsi" / "geoeasy_network.GSI"
    if not book.exists():
        pytest.skip("no reference")
    read = run("importfieldbook", INPUT=str(book), OUTPUT_POINTS=TEMPORARY, OUTPUT_OBSERVATIONS=TEMPORARY)
    inputs = {"POINTS": read["OUTPUT_POINTS"], "OBSERVATIONS": read["OUTPUT_OBSERVATIONS"]}
    plain = run("adjustnetwork", **inputs)
    assert re.match("The sets agree with each other, but not with the network.*CENTRING", plain.log.warnings[0])
    remedied = run("adjustnetwork", **inputs, ESTIMATE_CENTRING=True, VARIANCE_COMPONENTS=True)
    assert remedied["OUTLIERS"] < plain["OUTLIERS"] / 10
