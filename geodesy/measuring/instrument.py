"""The accuracy of the instruments, and the presets for total stations."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Instrument:
    """Standard deviations of one repetition: angles in mgon, the rest in mm."""

    direction: float = 0.3
    zenith: float = 0.3
    distance: float = 1.0
    distance_ppm: float = 1.5
    levelling: float = 1.0  # per √km
    gnss_h: float = 3.0
    gnss_v: float = 5.0
    gnss_ppm: float = 0.5
    gyro: float = 1.0
    plumb: float = 1.0
    centring: float = 0.0  # per horizontal axis
    centring_z: float = 0.0

    def distance_sigma(self, metres: float) -> float:
        """The mm and ppm parts add linearly, as on data sheets."""
        return self.distance + self.distance_ppm * metres / 1000

    def levelling_sigma(self, metres: float) -> float:
        return self.levelling * math.sqrt(metres / 1000)

    def gnss_sigma(self, metres: float, vertical: bool) -> float:
        return (self.gnss_v if vertical else self.gnss_h) + self.gnss_ppm * metres / 1000


def _total_station(mgon: float, mm: float, ppm: float) -> Instrument:
    return Instrument(direction=mgon, zenith=mgon, distance=mm, distance_ppm=ppm)


# Saved models hold the index, so new presets go at the end.
PRESETS = {
    'Class 1"': _total_station(0.3, 1, 1.5),
    'Class 0.5"': _total_station(0.15, 0.6, 1),
    'Class 2"': _total_station(0.6, 2, 2),
    'Class 5"': _total_station(1.5, 3, 2),
    "Leica TS60": _total_station(0.15, 0.6, 1),
    "Leica MS60": _total_station(0.3, 1, 1.5),
    "Leica TS06": _total_station(0.6, 1.5, 2),
    "Trimble S9 HP": _total_station(0.3, 0.8, 1),
    "Trimble S6 HP": _total_station(0.3, 1, 1),
}
