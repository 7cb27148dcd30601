"""importgama and exportgama in QGIS."""

from pathlib import Path

import numpy as np
import pytest
from gama_support import FOLDER, assert_as_gama, each_network, stored_result
from qgis_support import TEMPORARY, refusal, rows, run
from scipy.linalg import block_diag
from scipy.optimize import least_squares

SAMPLE = Path(__file__).parent.parent / "data" / "network.gkf"
LAYERS = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_SIGHTS", "OUTPUT_OBSERVATIONS"), TEMPORARY)


def imported(path, **more):
    results = run("importgama", INPUT=str(path), **{**LAYERS, **more})
    return results, {"POINTS": results["OUTPUT_POINTS"], "OBSERVATIONS": results["OUTPUT_OBSERVATIONS"]}


def adjusted(layers, **more):
    results = run("adjustnetwork", **layers, **more, OUTPUT_POINTS=TEMPORARY)
    found = rows(results["OUTPUT_POINTS"])
    coordinates, sigmas = (
        {row["id"]: [row[prefix + axis] for axis in "xyz"] for row in found} for prefix in ("", "sd_")
    )
    return coordinates, sigmas, results["DOF"], results["SIGMA0"]


@each_network
def test_import_adjust_export_and_again(name, tmp_path):
    results, layers = imported(FOLDER / f"{name}.gkf")
    scaled = results["SCALE_BY_SIGMA0"]
    assert scaled == stored_result(name).a_posteriori
    outputs = {"OUTPUT_RESIDUALS": TEMPORARY, "OUTPUT_ELLIPSES": TEMPORARY, "OUTPUT_REPORT": str(tmp_path / "r.html")}
    assert_as_gama(name, *adjusted(layers, SCALE_BY_SIGMA0=scaled, **outputs))
    run("exportgama", **layers, OUTPUT=str(tmp_path / "out.gkf"))
    assert_as_gama(name, *adjusted(imported(tmp_path / "out.gkf")[1], SCALE_BY_SIGMA0=scaled))
    network = {"POINTS": layers["POINTS"], "SIGHTS": results["OUTPUT_SIGHTS"]}
    measured = run("analyzeplan", **network)
    plan = run("optimizeplan", **network, TARGET=1.01 * measured["WORST"], STRATEGY=5, EFFORT=0)
    assert 0 < plan["COST"] <= measured["COST"]


def test_the_sample_becomes_three_layers(tmp_path):
    results, layers = imported(SAMPLE, **{name: str(tmp_path / f"{name}.gpkg") for name in LAYERS})
    assert [(row["id"], row["role"], row["computed"]) for row in rows(layers["POINTS"])] == [
        ("007", "fixed", False),
        ("7", "fixed", False),
        ("pilíř", "new", True),
    ]
    assert [(row["from"], row["to"], row["method"]) for row in rows(results["OUTPUT_SIGHTS"])] == [
        ("007", "7", "direction"),
        ("007", "pilíř", "total_station"),
        ("7", "007", "direction"),
        ("7", "pilíř", "total_station"),
        ("7", "pilíř", "levelling"),
    ]
    assert adjusted(layers)[0]["pilíř"] == pytest.approx([-2000, -1075, 102], abs=1e-3)


@pytest.fixture
def czech(tmp_path):
    path = tmp_path / "czech.gkf"
    path.write_text(
        SAMPLE.read_text(encoding="utf-8").replace('x="1', 'x="1041').replace('y="2', 'y="742'), encoding="utf-8"
    )
    return path


@pytest.mark.parametrize(("crs", "place"), [("EPSG:5514", [-742_000, -1_041_075]), ("EPSG:5513", [1_041_075, 742_000])])
def test_a_crs_and_the_way_back(crs, place, czech, tmp_path):
    results, layers = imported(czech, CRS=crs)
    assert ["SCALE_FACTOR 1" in warning for warning in results.log.warnings] == [True]
    assert adjusted(layers, SCALE_FACTOR=1)[0]["pilíř"][:2] == pytest.approx(place, abs=1e-3)
    before = adjusted(layers)
    run("exportgama", **layers, OUTPUT=str(tmp_path / "out.gkf"))
    after, plain = adjusted(imported(tmp_path / "out.gkf", CRS=crs)[1]), adjusted(imported(tmp_path / "out.gkf")[1])
    assert after[0]["pilíř"] == pytest.approx(before[0]["pilíř"], abs=1e-6)
    assert [after[3], plain[3]] == pytest.approx([before[3]] * 2, rel=1e-3)


def test_metres_become_feet():
    assert rows(imported(SAMPLE, CRS="EPSG:2263")[1]["POINTS"])[0]["z"] == pytest.approx(100 * 3937 / 1200)


def test_refusals(tmp_path):
    assert "is in degrees" in refusal("importgama", INPUT=str(SAMPLE), CRS="EPSG:4326")
    assert "missing.gkf cannot be read" in refusal("importgama", INPUT=str(tmp_path / "missing.gkf"))


def correlated_file(generator, axes, clockwise, degrees):
    """Two setups and observed coordinates, each with a full covariance. Also least squares' east and north, and σ₀."""
    compass = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}
    to_file, half_turn = np.array([compass[letter] for letter in axes]), 180 if degrees else 200
    per_angle = 3600 if degrees else 10_000
    sights = [(a, b) for a in (0, 3) for b in range(5) if a != b]

    def computed(unknowns):
        """In arc seconds or cc, and mm."""
        places = unknowns[:10].reshape(5, 2)
        values = []
        for a, b in sights:
            east, north = places[b] - places[a]
            turned = np.arctan2(east, north) * half_turn / np.pi * (1 if clockwise else -1) + unknowns[10 + a // 3]
            values += [turned * per_angle, 1000 * np.hypot(east, north)]
        return np.append(values, 1000 * places[:3] @ to_file.T)

    def angle(value):
        minutes, seconds = divmod(value % (2 * half_turn * per_angle), 60)
        return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:09.6f}" if degrees else value / per_angle % 400

    def cov_mat(root):
        entries = " ".join(map(str, (root @ root.T)[np.triu_indices(len(root))]))
        return f'<cov-mat dim="{len(root)}" band="{len(root) - 1}">{entries}</cov-mat>'

    truth = generator.uniform(0, 300, 12)
    roots = [2 * np.eye(size) + generator.normal(size=(size, size)) / 3 for size in (8, 8, 6)]
    root = block_diag(*roots)
    observed = computed(truth) + root @ generator.normal(size=22)
    pairs = observed.reshape(-1, 2)
    rough = truth[:10].reshape(5, 2).round() @ to_file.T
    body = "".join(f'<point id="P {n}" x="{x}" y="{y}" adj="xy"/>' for n, (x, y) in enumerate(rough))
    for number, station in enumerate((0, 3)):
        values = (
            f'<direction to="P {b}" val="{angle(turned)}"/><distance to="P {b}" val="{length / 1000}"/>'
            for (a, b), (turned, length) in zip(sights, pairs)
            if a == station
        )
        body += f'<obs from="P {station}">{"".join(values)}{cov_mat(roots[number])}</obs>'
    known = "".join(f'<point id="P {n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(pairs[8:] / 1000))
    body += f"<coordinates>{known}{cov_mat(roots[2])}</coordinates>"
    network = f'<network axes-xy="{axes}" angles="{"left" if clockwise else "right"}-handed">'
    fit = least_squares(lambda unknowns: np.linalg.solve(root, computed(unknowns) - observed), truth, xtol=1e-13)
    text = f"<gama-local>{network}<points-observations>{body}</points-observations></network></gama-local>"
    return text, fit.x[:10].reshape(5, 2), np.sqrt(2 * fit.cost / 10)


@pytest.mark.parametrize(
    ("axes", "clockwise", "degrees", "suffix"),
    [("sw", True, True, "gpkg"), ("ne", False, False, "csv"), ("es", True, False, "gpkg"), ("nw", False, True, "gpkg")],
)
def test_correlations_pass_through_layers_and_an_export(axes, clockwise, degrees, suffix, tmp_path):
    text, places, sigma0 = correlated_file(np.random.default_rng(ord(axes[1])), axes, clockwise, degrees)
    (tmp_path / "in.gkf").write_text(text)
    cut_short = {"INPUT": str(tmp_path / "in.gkf"), "OUTPUT_OBSERVATIONS": str(tmp_path / "o.shp")}
    assert "Make OUTPUT_OBSERVATIONS a GeoPackage" in refusal("importgama", **cut_short)
    files = {"OUTPUT_POINTS": tmp_path / "p.gpkg", "OUTPUT_OBSERVATIONS": tmp_path / f"o.{suffix}"}
    layers = imported(tmp_path / "in.gkf", **{name: str(path) for name, path in files.items()})[1]
    run("exportgama", **layers, OUTPUT=str(tmp_path / "out.gkf"))
    for found, _, *statistics in map(adjusted, (layers, imported(tmp_path / "out.gkf")[1])):
        assert np.array([place[:2] for place in found.values()]) == pytest.approx(places, abs=1e-6)
        assert statistics == [10, pytest.approx(sigma0, rel=1e-4)]
