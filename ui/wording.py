"""The panel's names for parameters, and the algorithms' messages put into those names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from ..algorithms.adjustnetwork import AdjustNetwork
from ..algorithms.compareepochs import CompareEpochs
from ..algorithms.importfieldbook import ImportFieldBook
from ..geodesy.measuring.instrument import Instrument
from ..geodesy.messages import tr
from ..geodesy.network import CostModel
from ..geodesy.planning.criteria import USUAL_TEST
from ..report.numbers import plain
from .assumptions import angle_unit

_PARAMETER = re.compile(r"(?<![\w/.-])[A-Z][A-Z_]{3,}(?![\w/-])")
_UNIT = re.compile(r" \([^()]*\)$")


def label(definition: Any, parameters: Mapping[str, Any]) -> str:
    """The algorithm's own title, unless the panel has a shorter one, and with the unit that is in force."""
    timed = parameters.get("COST_MODEL") == CostModel.TIME
    titles = {
        "TARGET": tr("Movement (mm)") if parameters.get("LIMIT_KIND") else tr("Target (mm)"),
        "MIN_REDUNDANCY": tr("Redundancy"),
        "CENTRING": tr("Centring (mm)"),
        "CENTRING_Z": tr("Centring in height (mm)"),
        "SETUP_COST": tr("Setup (min)") if timed else tr("Setup cost"),
        "PAIRS": tr("Pairs"),
        "AREA": tr("Open space"),
        "INSTRUMENT": tr("Instrument"),
    }
    title = titles.get(definition.name()) or definition.description()
    return title.replace(tr("mgon or ″"), "″" if angle_unit(parameters).in_degrees else "mgon")


def when_empty(name: str, parameters: Mapping[str, Any]) -> str:
    """What an input without a value shows: the value that is then used, if there is one."""
    if name == "CONFIDENCE":
        return plain(USUAL_TEST) if parameters.get("LIMIT_KIND") else "1σ"
    if name == "SIGMA_GYRO":
        return plain(Instrument().gyro / angle_unit(parameters).sigma_in_mgon)
    return tr("not set")


@cache
def _in_dialog(name: str) -> str:
    for kind in (AdjustNetwork, ImportFieldBook, CompareEpochs):
        algorithm = kind()
        for definition in algorithm.define():
            if definition.name() == name:
                pattern, title = tr("“{title}” in the dialog {dialog}"), _UNIT.sub("", definition.description())
                return pattern.format(title=title, dialog=algorithm.displayName())
    return name


def in_panel_words(text: str, places: Mapping[str, tuple[str, str]], open_tab: str) -> str:
    """`places` has each parameter's label and tab. The tab is named once, unless it is open.

    One that only a dialog has gets its title there.
    """
    named = {open_tab}

    def replace(match: re.Match[str]) -> str:
        if match[0] not in places:
            return _in_dialog(match[0])
        title, tab = places[match[0]]
        pattern = "“{title}”" if tab in named else tr("“{title}” on the tab {tab}")
        named.add(tab)
        return pattern.format(title=_UNIT.sub("", title), tab=tab)

    for field, title in (("max_reps", tr("most repetitions")), ("min_reps", tr("least repetitions"))):
        text = re.sub(rf"\b{field}\b", title, text)
    return _PARAMETER.sub(replace, text)
