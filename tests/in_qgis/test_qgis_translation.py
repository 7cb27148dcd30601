"""The texts of the core and of the algorithms reach Qt's translation."""

import sys
from xml.etree import ElementTree

import pytest
import sample_network as site
from installed import ROOT, call
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from qgis_support import algorithm, refusal

from sightplan import classFactory


class Brackets(QTranslator):
    def isEmpty(self):
        return False

    def translate(self, context, text, disambiguation=None, n=-1):
        return f"[{text}]" if context == "Sightplan" else None


@pytest.fixture
def translated():
    translator, plugin = Brackets(), classFactory(None)
    QCoreApplication.installTranslator(translator)
    yield
    QCoreApplication.removeTranslator(translator)
    plugin.unload()


def test_titles_and_errors_are_translated(translated):
    chosen = algorithm("analyzeplan")
    assert chosen.parameterDefinition("SIGMA_DISTANCE").description() == "[σ of a distance (mm)]"
    assert refusal("analyzeplan", **site.layers(site.point_records() * 2)).startswith("[The point id")


def test_the_template_for_translators_holds_the_texts(tmp_path):
    call(sys.executable, ROOT / "tools" / "translations.py", tmp_path / "texts.ts")
    context = ElementTree.parse(tmp_path / "texts.ts").find("context")
    assert context.findtext("name") == "Sightplan"
    assert {"σ of a distance (mm)", "Optimise plan", "Bridge"} <= {text.text for text in context.iter("source")}
