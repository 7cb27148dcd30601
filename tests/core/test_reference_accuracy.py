"""The accuracy of the best known plans, against a separate dense computation."""

import pytest

from sightplan.benchmarks.cases import case_names, load_case
from sightplan.geodesy.planning.analysis import analyze


@pytest.mark.parametrize("name", case_names())
def test_accuracy_matches_the_reference(name):
    case = load_case(name)
    analysis = analyze(case.network, case.requirements, case.best_reps)
    expected = case.facts["plan"]
    assert {p.id: p.semi_max for p in analysis.points if p.judged} == pytest.approx(case.semi_max, rel=1e-4)
    assert analysis.cost == pytest.approx(expected["cost"])
    assert analysis.least_redundancy == pytest.approx(expected["least_redundancy"], abs=5.1e-5)
    for pair in analysis.pairs:
        assert {"lateral": pair.sd_lateral, "along": pair.sd_along} == pytest.approx(expected["pair"], rel=1e-4)
        assert sum(source.variance for source in pair.sources) == pytest.approx(pair.sd_lateral**2)
