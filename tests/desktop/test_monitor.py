"""Monitoring in the real QGIS desktop, under a real mouse and keyboard."""

import pytest
from desktop import Desktop, available

pytestmark = pytest.mark.skipif(not available(), reason="needs the QGIS desktop, Xvfb, openbox and xdotool")


def test_from_a_plan_or_from_measurements_to_arrows(tmp_path):
    scenes = ("dam", "measured_epochs")
    assert tuple(Desktop(tmp_path).play("monitor_scenes", *scenes)) == scenes
