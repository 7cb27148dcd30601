"""The user's own total stations, kept in the QGIS profile."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from qgis.core import QgsSettings

from ..algorithms.inputs import ANGULAR
from ..algorithms.parameters import CENTRING, TOTAL_STATION
from ..geodesy.measuring.instrument import PRESETS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr

_KEY = "sightplan/instruments/v1"


@dataclass(frozen=True)
class OwnInstrument:
    """In the order of `TOTAL_STATION`. Angles are in mgon."""

    name: str
    direction: float
    zenith: float
    distance: float
    distance_ppm: float
    centring: float | None = None  # where an adjustment has estimated them
    centring_z: float | None = None

    @classmethod
    def restored(cls, saved: Any) -> OwnInstrument | None:
        try:
            centring = {key: float(saved[key]) for key in map(_attribute, CENTRING) if saved.get(key) is not None}
            return cls(str(saved["name"]), *(float(saved[_attribute(name)]) for name in TOTAL_STATION), **centring)
        except (AttributeError, KeyError, TypeError, ValueError):
            return None

    @classmethod
    def from_parameters(cls, name: str, given: Mapping[str, Any]) -> OwnInstrument:
        """From an algorithm's parameters or results. What they lack is that of their preset."""
        preset = list(PRESETS.values())[given.get("INSTRUMENT") or 0]
        angle_unit = AngleUnit.DEGREES if given.get("ANGLE_UNIT") else AngleUnit.GON
        sigmas = [
            given[key] * _unit(key, angle_unit)
            if isinstance(given.get(key), (int, float))
            else getattr(preset, _attribute(key))
            for key in TOTAL_STATION
        ]
        return cls(name, *sigmas)

    def parameters(self, angle_unit: AngleUnit) -> dict[str, float]:
        return {name: getattr(self, _attribute(name)) / _unit(name, angle_unit) for name in TOTAL_STATION}

    def with_centring(self, given: Mapping[str, Any]) -> OwnInstrument:
        return replace(self, **{_attribute(n): given[n] for n in CENTRING if isinstance(given.get(n), (int, float))})

    def centring_parameters(self) -> dict[str, float]:
        return {name: value for name in CENTRING if (value := getattr(self, _attribute(name))) is not None}

    @property
    def title(self) -> str:
        text = tr("{name}: {angle:.3g} mgon, {mm:.3g} mm + {ppm:.3g} ppm")
        return text.format(name=self.name, angle=self.direction, mm=self.distance, ppm=self.distance_ppm)


def _attribute(parameter: str) -> str:
    return parameter.removeprefix("SIGMA_").lower()


def _unit(parameter: str, angle_unit: AngleUnit) -> float:
    return angle_unit.sigma_in_mgon if parameter in ANGULAR else 1.0


def saved_instruments() -> list[OwnInstrument]:
    try:
        entries = list(json.loads(QgsSettings().value(_KEY, "[]")))
    except (TypeError, ValueError):
        return []
    return [instrument for instrument in map(OwnInstrument.restored, entries) if instrument]


def save_instrument(instrument: OwnInstrument) -> None:
    """It replaces one of the same name."""
    _store([*(other for other in saved_instruments() if other.name != instrument.name), instrument])


def delete_instrument(name: str) -> None:
    _store([other for other in saved_instruments() if other.name != name])


def _store(instruments: list[OwnInstrument]) -> None:
    QgsSettings().setValue(_KEY, json.dumps([asdict(instrument) for instrument in instruments]))
