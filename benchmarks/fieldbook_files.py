"""Writes made-up pointings in each instrument's format, for the benchmark and the tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Shot(NamedTuple):
    """In gon and metres, as the instrument reads it."""

    target: str
    direction: float
    zenith: float
    distance: float
    ht: float = 1.5


Stations = Sequence[tuple[str, float, Sequence[Shot]]]  # a name, the instrument height, and the pointings


def other_face(shot: Shot) -> Shot:
    return shot._replace(direction=(shot.direction + 200) % 400, zenith=400 - shot.zenith)


def made_up(setups: int, targets: int, sets: int, seed: int = 0) -> Stations:
    """A traverse in which each station sights the next ones in both faces, with σ of 0.3 mgon and 0.3 mm."""
    generator = np.random.default_rng(seed)
    count = setups + targets
    places = np.column_stack(
        [20.0 * np.arange(count), generator.uniform(-60, 60, count), generator.uniform(0, 5, count)]
    )
    stations = []
    for here in range(setups):
        east, north, up = (places[here + 1 : here + 1 + targets] - places[here]).T
        flat = np.hypot(east, north)
        true = np.column_stack([np.arctan2(east, north), np.arctan2(flat, up), np.hypot(flat, up)])
        true[:, :2] *= 200 / np.pi
        shots = []
        for half, values in enumerate((true + generator.normal(0, 3e-4, (2 * sets, targets, 3))).tolist()):
            seen = [Shot(f"P{here + 1 + n}", hz % 400, v, s) for n, (hz, v, s) in enumerate(values)]
            shots += [other_face(shot) for shot in reversed(seen)] if half % 2 else seen
        stations.append((f"P{here}", 1.5, shots))
    return stations


def detail_survey(setups: int, points: int) -> Stations:
    """A straight traverse in one face, with so many new points from each station."""
    return [
        (
            f"S{here}",
            1.5,
            [Shot(f"S{here - 1}", 0, 100, 50), Shot(f"S{here + 1}", 200, 100, 50)]
            + [Shot(f"D{here}.{n}", 0.37 * n % 400, 99 + n % 7 * 0.3, 5 + n % 90) for n in range(points)],
        )
        for here in range(1, setups + 1)
    ]


def _gsi(stations: Stations) -> Iterator[str]:
    for name, hi, shots in stations:
        yield f"*410001+{21:016d} 42....+{name:0>16} 43....+{round(hi * 1000):016d} "
        for shot in shots:
            yield (
                f"*110002+{shot.target:0>16} 21.322+{round(shot.direction * 1e5):016d} "
                f"22.322+{round(shot.zenith * 1e5):016d} 31..06+{round(shot.distance * 1e4):016d} "
                f"51..1.+00000000+0000000 87..10+{round(shot.ht * 1000):016d} "
            )


def _jobxml(stations: Stations) -> Iterator[str]:
    """With a prism constant of −30 mm and 10 ppm, which the distances lack."""
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<JOBFile version="6.21">\n<FieldBook>'
    yield '<AtmosphereRecord ID="a"><PPM>10</PPM></AtmosphereRecord>'
    for ht in sorted({shot.ht for _, _, shots in stations for shot in shots}):
        yield (
            f'<TargetRecord ID="t{ht}"><PrismConstant>-0.03</PrismConstant><TargetHeight>{ht}</TargetHeight>'
            "</TargetRecord>"
        )
    for number, (name, hi, shots) in enumerate(stations):
        yield (
            f'<StationRecord ID="s{number}"><StationName>{name}</StationName><TheodoliteHeight>{hi}</TheodoliteHeight>'
            "<AtmosphereID>a</AtmosphereID></StationRecord>"
        )
        for shot in shots:
            yield (
                f"<PointRecord><Name>{shot.target}</Name><Code/><Method>DirectReading</Method>"
                "<Classification>Normal</Classification><Deleted>false</Deleted><Circle>"
                f"<HorizontalCircle>{shot.direction * 0.9:.7f}</HorizontalCircle>"
                f"<VerticalCircle>{shot.zenith * 0.9:.7f}</VerticalCircle>"
                f"<EDMDistance>{(shot.distance + 0.03) / 1.00001:.5f}</EDMDistance>"
                f"<Face>Face{1 + (shot.zenith > 200)}</Face></Circle>"
                f"<StationID>s{number}</StationID><TargetID>t{shot.ht}</TargetID></PointRecord>"
            )
    yield "</FieldBook>\n</JOBFile>"


def m5_line(tag: str, information: str, *values: tuple[str, str, str] | None) -> str:
    """Each value is its type, its number and its unit."""
    cells = [
        f"{value[0]:2} {value[1]:>14} {value[2]:4}" if value else " " * 22 for value in (*values, None, None, None)
    ]
    return f"For M5|Adr 00001|{tag:3} {information:27}|{'|'.join(cells[:3])}| "


def _m5(stations: Stations) -> Iterator[str]:
    for name, hi, shots in stations:
        yield m5_line("TI", "KN STAT")
        yield m5_line("PI1", f"{'S':>11}{name:>16}", ("Y", "0.000", "m"), ("X", "0.000", "m"))
        yield m5_line("TI", "INPUT", None, ("ih", f"{hi:.3f}", "m"))
        ht = None
        for shot in shots:
            if shot.ht != ht:
                ht = shot.ht
                yield m5_line("TI", "INPUT", ("th", f"{ht:.3f}", "m"))
            angles = ("Hz", f"{shot.direction:.5f}", "gon"), ("V1", f"{shot.zenith:.5f}", "gon")
            yield m5_line("PI1", f"{shot.target:>27}", ("SD", f"{shot.distance:.4f}", "m"), *angles)


def _rw5(stations: Stations) -> Iterator[str]:
    yield "JB,NMTEST,DT01-01-2024,TM08:00:00\nMO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU1"
    for name, hi, shots in stations:
        yield f"OC,OP{name},--"
        for shot in shots:
            yield f"LS,HI{hi:.3f},HR{shot.ht:.3f}"
            kind = "FR" if shot.zenith > 200 else "FD"
            yield f"{kind},OP{name},FP{shot.target},AR{shot.direction:.5f},ZE{shot.zenith:.5f},SD{shot.distance:.4f},--"


def _sdr(stations: Stations) -> Iterator[str]:
    yield "00NMSDR33 V04-04.02     01-Jan-24 08:00 211111"
    for name, hi, shots in stations:
        yield f"02TP{name:>16}{'':48}{hi:<16.3f}"
        for shot in shots:
            yield f"03NM{shot.ht:<16.3f}"
            values = f"{shot.distance:<16.4f}{shot.zenith:<16.5f}{shot.direction:<16.5f}"
            yield f"09F{1 + (shot.zenith > 200)}{name:>16}{shot.target:>16}{values}"


def _nikon(stations: Stations) -> Iterator[str]:
    yield "CO,Nikon RAW data format V2.00\nCO,Dist Units: Metres\nCO,Angle Units: Gons\nCO,Zero VA: Zenith"
    for name, hi, shots in stations:
        yield f"ST,{name},,,,{hi:.3f},0.0000,0.0000"
        for shot in shots:
            values = f"{shot.ht:.3f},{shot.distance:.4f},{shot.direction:.5f},{shot.zenith:.5f}"
            yield f"F{1 + (shot.zenith > 200)},{shot.target},{values},08:00:00"


def _gts7(stations: Stations) -> Iterator[str]:
    yield "GTS-700 v3.0\nJOB     TEST,\nUNITS   M,G"
    for name, hi, shots in stations:
        yield f"STN     {name},{hi:.3f},"
        for shot in shots:
            yield f"FS      {shot.target},{shot.ht:.3f},"
            yield f"SD      {shot.direction:.5f},{shot.zenith:.5f},{shot.distance:.4f}"


WRITERS: dict[str, Callable[[Stations], Iterator[str]]] = {
    "GSI": _gsi,
    "JOBXML": _jobxml,
    "M5": _m5,
    "RW5": _rw5,
    "SDR": _sdr,
    "NIKON": _nikon,
    "GTS7": _gts7,
}


def written(book_format: str, stations: Stations) -> bytes:
    return ("\n".join(WRITERS[book_format](stations)) + "\n").encode()
