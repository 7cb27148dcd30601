"""Bad input gets a message with the ids, the cause and the remedy, through the algorithms."""

import math

import pytest
import sample_network as site
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import QgsProcessingException
from qgis_support import make_layer, refusal, rows, run

PLANNERS = {
    "optimizeplan": {"TARGET": 5, "EFFORT": 0},
    "analyzeplan": {},
    "tradeoff": {"TARGET_MIN": 4, "TARGET_MAX": 5, "STEPS": 2, "EFFORT": 0},
}
POINTS, SIGHTS = site.point_records(), site.sight_records()


def point(**changes):
    """The site with these changes to point E."""
    return site.layers([*POINTS[:-1], {**POINTS[-1], **changes}])


def sight(**changes):
    """The site with one more sight, from D to E."""
    return site.layers(sights=[*SIGHTS, {"from": "D", "to": "E", **changes}])


def pair(**changes):
    return {**site.layers(), "PAIRS": make_layer([{"from": "D", "to": "E", **changes}])}


CASES = {
    "unknown id": (lambda: sight(to="X9"), ["D → X9", "unknown point id X9", "Add the point"]),
    "unknown id in a pair": (lambda: pair(to="X9"), ["Pair D → X9", "unknown"]),
    "repeated id": (lambda: point(id="C"), ["id C is repeated", "Give each"]),
    "open datum": (
        lambda: site.layers([{**p, "role": "fixed" if p["id"] == "A" else None} for p in POINTS]),
        ["rotate", "point A", "held bearing"],
    ),
    "zero σ": (lambda: sight(sigma_dist=0.0), ["D → E", "sigma_dist", "positive"]),
    "negative σ": (lambda: sight(sigma_dir="-1"), ["D → E", "sigma_dir", "positive"]),
    "zero σ as a parameter": (lambda: {**site.layers(), "SIGMA_DIRECTION": 0}, ["SIGMA_DIRECTION", "positive"]),
    "negative parameter": (lambda: {**site.layers(), "SIGMA_DISTANCE": -1}, ["SIGMA_DISTANCE", "positive"]),
    "NaN parameter": (lambda: {**site.layers(), "CENTRING": math.nan}, ["CENTRING"]),
    "confidence as a fraction": (lambda: {**site.layers(), "CONFIDENCE": 0.95}, ["CONFIDENCE", "per cent"]),
    "zero length": (lambda: point(wkt=POINTS[2]["wkt"]), ["C → E", "zero length", "plumb"]),
    "to itself": (lambda: sight(to="D"), ["D → D", "zero length"]),
    "NaN height": (lambda: point(z=math.nan), ["Point E", "“z”", "finite"]),
    "infinite target": (lambda: point(target=math.inf), ["Point E", "“target”", "finite"]),
    "huge coordinate": (lambda: point(wkt="Point (1e200 0)"), ["Point E", "x is", "finite"]),
    "negative centring": (lambda: point(centring=-0.3), ["Point E", "“centring”", "negative"]),
    "text for a number": (lambda: sight(cost="two"), ["D → E", "“cost”", "“two”"]),
    "half a repetition": (lambda: sight(min_reps=1.5), ["D → E", "“min_reps”", "whole"]),
    "forced and ruled out": (lambda: sight(min_reps=2, max_reps=0), ["D → E", "min_reps", "max_reps"]),
    "unknown role": (lambda: point(role="known"), ["Point E", "“known”", "fixed_xy"]),
    "unknown method": (lambda: sight(method="tape"), ["D → E", "“tape”", "total_station"]),
    "no position": (lambda: point(wkt=None), ["Point E has no position"]),
    "no end": (lambda: sight(to=None), ["feature 8", "“to” is empty"]),
    "no such field": (lambda: {**site.layers(), "ID_FIELD": "label"}, ["no field “label”", "id, role, z"]),
    "no from and to": (lambda: site.layers(sights=[{"a": "A", "b": "B"}]), ["a, b", "FROM_FIELD"]),
    "loose end": (
        lambda: site.layers(sights=[{"wkt": "LineString (0 0, 263 34)"}]),
        ["feature 1", "SNAP", "nearest is B, 5.00 m"],
    ),
    "multipoint": (
        lambda: site.layers([{"id": "M", "wkt": "MultiPoint ((0 0), (1 1))"}]),
        ["Point M", "multipoint", "Split"],
    ),
    "lines for points": (lambda: site.layers(site.drawn_sights()), ["not points"]),
    "points for lines": (lambda: site.layers(sights=POINTS), ["not lines"]),
    "no points": (lambda: {**site.layers(), "POINTS": make_layer([], geometry_type="Point")}, ["no points"]),
    "pairs that cannot be opened": (lambda: {**site.layers(), "PAIRS": "missing.gpkg"}, ["PAIRS"]),
    "a breakthrough without an axis": (
        lambda: {
            **site.layers([*POINTS, {**POINTS[-1], "id": "F"}], [*SIGHTS, {"from": "D", "to": "F"}]),
            "PAIRS": make_layer([{"from": "E", "to": "F", "lateral": 9.0}]),
        },
        ["E → F", "bearing"],
    ),
}


@pytest.mark.parametrize("name", PLANNERS)
@pytest.mark.parametrize("case", CASES)
def test_the_message_names_the_feature_and_the_cause(name, case):
    make, phrases = CASES[case]
    message = refusal(name, **{**PLANNERS[name], **make()})
    assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_an_unconnected_point_stops_planning_and_is_null_in_an_analysis():
    inputs = site.layers(sights=[record for record in SIGHTS if record["to"] != "E"])
    message = refusal("optimizeplan", **inputs, TARGET=5)
    assert " E " in message and "connected" in message and "Add" in message
    results = site.analysed(**inputs, TARGET=5)
    loose = rows(results["OUTPUT_POINTS"])[-1]
    assert (loose["semi_max"], loose["meets"], results["MEETS_TARGET"]) == (None, False, False)
    assert any(" E " in text and "connected" in text for text in results.log.warnings)


def test_a_target_out_of_reach_names_the_point_the_best_value_and_the_obstacle():
    best = site.expected(reps=[2] * len(SIGHTS)).worst
    message = refusal("optimizeplan", **site.layers(), TARGET=0.99 * best, MAX_REPS=2)
    assert "E" in message and f"{best:.3g}"[:3] in message and "MAX_REPS" in message


def test_planning_needs_a_limit():
    assert "TARGET" in refusal("optimizeplan", **site.layers())


def test_no_sights_at_all():
    inputs = {**site.layers(), "SIGHTS": make_layer([], geometry_type="LineString")}
    assert "sight" in refusal("optimizeplan", **inputs, TARGET=5)


def test_a_file_that_qgis_cannot_open_is_not_called_missing(tmp_path):
    path = tmp_path / "sights.gpkg"
    path.write_text("from,to\nA,B\n", "utf-16")
    assert "UTF-8" in refusal("analyzeplan", **{**site.layers(), "SIGHTS": str(path)})


CELLS = st.one_of(
    st.none(), st.floats(), st.integers(-5, 2000), st.text(max_size=4), st.sampled_from(["A", "gyro", "1,5"])
)


@given(
    st.dictionaries(
        st.sampled_from(["id", "role", "z", "target", "prior_xy", "centring", "setup_cost"]), CELLS, max_size=1
    ),
    st.dictionaries(
        st.sampled_from(["to", "method", "sigma_dir", "length", "cost", "reps", "measured", "setup"]), CELLS, max_size=2
    ),
)
def test_no_cell_leads_to_a_traceback(point_cells, sight_cells):
    inputs = {"POINTS": point(**point_cells)["POINTS"], "SIGHTS": sight(**sight_cells)["SIGHTS"]}
    try:
        assert run("analyzeplan", **inputs)["COST"] >= 0
    except QgsProcessingException as error:
        assert "Traceback" not in str(error) and str(error).endswith(".")
