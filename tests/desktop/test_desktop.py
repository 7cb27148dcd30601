"""The panel in the real QGIS desktop, with the plugin installed from its zip."""

import pytest
from desktop import Desktop, available
from tutorial import check_claims

pytestmark = pytest.mark.skipif(not available(), reason="needs the QGIS desktop and Xvfb")


def test_from_an_empty_project_to_a_field_plan_that_is_there_the_next_day(tmp_path):
    desktop = Desktop(tmp_path)
    saved = desktop.play("desktop_scenes", "newcomer")["newcomer"]
    assert desktop.play("desktop_scenes", "next_day", project=tmp_path / "site.qgz")["next_day"] == saved


@pytest.mark.parametrize(
    "scenes",
    [
        ("own_layers", "in_the_projects_crs", "own_instruments", "instrument_from_an_adjustment"),
        ("every_example", "interruptions"),
    ],
    ids=["own data", "examples and interruptions"],
)
def test_scenes(scenes, tmp_path):
    assert tuple(Desktop(tmp_path).play("desktop_scenes", *scenes)) == scenes


def test_the_tutorial(tmp_path):
    check_claims(Desktop(tmp_path).play("tutorial_scenes", "quick_tutorial")["quick_tutorial"])
