"""Which column of an observation table holds which field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..geodesy.messages import InputError, listed, tr
from . import values
from .headers import GONS, header

ANGLES = ("direction", "zenith", "azimuth", "angle", "true_azimuth", "vertical_angle")
DISTANCES = ("slope_dist", "horiz_dist")
STAFF = ("backsight", "foresight")
# The further columns of a level book, which mean nothing in another table.
LEVEL_BOOK = ("intermediate", "rise", "fall", "back_length", "fore_length")
LENGTHS = (*DISTANCES, "dh", "dx", "dy", "dz", "gx", "gy", "gz", *STAFF, *LEVEL_BOOK)
VALUES = (*ANGLES, *LENGTHS)
SIGMAS = ("sigma", "sigma_dir", "sigma_zen", "sigma_dist")
NAMES = ("from", "to", "back")
TEXTS = (*NAMES, "setup", "set", "instrument", "prism", "method", "cov", "label", "correl")
MARKS = ("face", "epoch", "use", "angle_unit")
OWN = {header(name).key: name for name in (*TEXTS, *VALUES, *SIGMAS, "hi", "ht", "length", *MARKS)}

# What surveyors and their programs call the fields. Of two columns for one field, the earlier name is taken.
_USUAL = {
    "from": "frompoint frompt fromid fromstation fromstn at atpoint station stn sta st stationid stationname stationno "
    "instrumentstation inststation inststn instrumentat instat occupiedstation occupiedpt occstn "
    "occupied occupiedpoint occ occpt start startpoint standpoint standpunkt stp von stanovisko stanowisko od "
    "estacion estacao stazione desde станция",
    "to": "topoint topt toid tostation tostn target tgt targetid targetname targetpoint targetno sighted end endpoint "
    "targetstation targetstn targetpt sightedpoint sightedpt stationsighted stationobserved observedstation "
    "observedpoint fspoint fspt foresightpoint ziel zielpunkt zp nach bis cil cel do vers pointvise visado hasta point "
    "pt pointid pointname pointno ptid ptno punkt bod punto цель",
    "back": "backpoint bspoint bspt backsightpoint",
    "direction": "hz hzangle hzreading hzdirection hzcircle horizontaldirection horizontalreading horizontalcircle hcr "
    "dir ha har hangle horangle horizangle horizontalangle horizontal richtung horizontalrichtung hzw hzwinkel "
    "horizang horang horizontalwinkel smer vodorovnysmer kierunek anglehorizontal angulohorizontal",
    "zenith": "zenithangle zenithdistance zen za zd vz zenit zenitwinkel zenitdistanz zenitovyuhel zenital cenital v "
    "zenithang zenang zenangle verticalcircle verticalreading "
    "va vangle vcr vertical vertangle vertikalwinkel vw anglevertical angulovertical",
    "vertical_angle": "elevationangle elevangle altitudeangle inclination slopeangle hohenwinkel hoehenwinkel",
    "slope_dist": "slopedistance slopedist sdist slope slopelength distslope schragdistanz schraegdistanz "
    "schragstrecke schraegstrecke sikmadelka sikma distanceinclinee distanciainclinada sd",
    "horiz_dist": "horizontaldistance horizdistance horizontaldist hordist hzdist hzdistance hdist hd disthoriz "
    "horizontaldistanz horizontalstrecke vodorovnadelka distancehorizontale distanciahorizontal",
    "azimuth": "gridazimuth gridbearing az azi azim azimut bearing brg wcb richtungswinkel smernik gisement",
    "true_azimuth": "truebearing geodeticazimuth",
    "angle": "angleright includedangle winkel uhel",
    "dh": "deltah heightdifference heightdiff hdiff diffh elevationdifference elevdiff delev deltaelev leveldifference "
    "hohenunterschied hoehenunterschied hohendifferenz prevyseni denivelee desnivel",
    "dx": "deltax deast deasting deltae de",
    "dy": "deltay dnorth dnorthing deltan dn",
    "dz": "deltaz dup du",
    "gx": "dxecef ecefdx",
    "gy": "dyecef ecefdy",
    "gz": "dzecef ecefdz",
    "backsight": "bs backreading ruckblick rueckblick vzad",
    "foresight": "fs fore forereading vorblick vpred",
    "intermediate": "is intermediatesight intersight",
    "back_length": "bsdist bsdistance bslength backdist backdistance backsightdistance",
    "fore_length": "fsdist fsdistance fslength foredist foredistance foresightdistance",
    "hi": "ih instrumentheight instheight instht hinst hinstr heightofinstrument stationheight instrumentenhohe "
    "instrumentenhoehe vyskapristroje vyskastroje vs hauteurinstrument alturainstrumento",
    "ht": "th hr rh targetheight targetht tgtht htarget heightoftarget rodheight rodht prismheight reflectorheight "
    "poleheight hprism hrefl zh zielhohe zielhoehe reflektorhohe vyskacile vc hauteurprisme alturaprisma",
    "length": "routelength sectionlength linelength len km",
    "sigma": "stdev stddev std stderr standarddeviation",
    "sigma_dir": "sigmahz sigmadirection stdevhz stdevdir sdhz sddir",
    "sigma_zen": "sigmav sigmazenith stdevv stdevzen sdv sdzen",
    "sigma_dist": "sigmasd sigmahd sigmadistance stdevdist sddist",
    "setup": "setupid setupno occupation aufstellung",
    "set": "setno round satz skupina serie",
    "face": "lage fernrohrlage poloha flfr",
}
_FIELD = {key: name for name, keys in _USUAL.items() for key in keys.split()}
_RANK = {key: rank for rank, key in enumerate(_FIELD)}
_ANY_DISTANCE = ("distance", "dist", "strecke", "distanz", "delka", "distancia", "d", "s")
# These say nothing about the geometry. The last are those of adjustnetwork's residuals, when they go back in.
_BOOKKEEPING = {
    *("fid", "ogcfid", "wkt", "id", "no", "nr", "number", "line", "book", "date", "time", "label"),
    *("note", "notes", "remark", "remarks", "comment", "code", "desc", "description"),
    *("row", "kind", "residual", "redundancy", "normalized", "outlier", "rank"),
}
# A level book works these out from its readings.
_REDUCED_LEVELS = {"rl", "reducedlevel", "elev", "elevation", "height", "hpc", "hoc", "collimation"}
KNOWN = (*OWN, *_FIELD, *_ANY_DISTANCE)
END_NAMES = ("from", "to", *_USUAL["from"].split(), *_USUAL["to"].split())
_MINUTES = re.compile(r"(?i)(.*[\s_(\[])?(m|mm|min|mins|minutes|['′])[.)\]]*")
_SECONDS = re.compile(r"(?i)(.*[\s_(\[])?(s|ss|sec|secs|seconds|[\"″]|'')[.)\]]*")


@dataclass
class ObservationColumns:
    names: Sequence[str]
    index: dict[str, int]  # by field
    in_parts: list[int] = field(default_factory=list)  # columns of degrees, with minutes and seconds in the next two
    unused: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def by_point(self) -> bool:
        """It is a level book, with a row for each point."""
        return "from" not in self.index

    def name(self, own: str) -> str:
        return self.names[self.index[own]]

    def unit(self, own: str) -> str | None:
        key, unit = header(self.name(own))
        return "km" if key == "km" else unit

    def describe(self) -> str:
        """For the log."""
        ordered = sorted(self.index, key=self.index.__getitem__)
        pairs = [
            own if self.name(own) == own else tr("“{name}” as {field}").format(name=self.name(own), field=own)
            for own in ordered
        ]
        pairs += [
            tr("“{}” and “{}” as the minutes and seconds of “{}”").format(*self.names[at + 1 : at + 3], self.names[at])
            for at in self.in_parts
        ]
        return tr("The observations' columns are read: {pairs}.").format(pairs=", ".join(pairs))


def columns_help() -> str:
    return tr(
        "The observations are a table with one row per target and set. It names the points in from and to, and "
        "fills any of: direction, zenith (or vertical_angle), slope_dist, horiz_dist, azimuth, true_azimuth, "
        "angle (from the point in back), dh (or the staff readings backsight and foresight), dx, dy and dz along "
        "the grid, or the geocentric gx, gy and gz. hi and ht are the heights of instrument and target. "
        "setup, set and face group the rows. sigma, sigma_dir, sigma_zen, sigma_dist, length and cov give weights. "
        "Usual names such as Station, Target, Hz, V, SD, HD, ih, th, BS and FS are understood too, and so is a unit "
        "in a header, as in “SD [ft]”. The log says how each column was read."
    )


def missing_ends(names: Sequence[str] = ()) -> InputError:
    message = tr("The observations need the fields from and to. Name them in the table's first row.")
    found = tr("Its columns are {names}.").format(names=listed(name[:40] for name in names)) if names else ""
    return InputError(f"{message} {found}".strip())


def header_score(cells: Sequence[object]) -> int:
    """How many fields a row names; 0 unless the points are among them."""
    index = _assign([cell if isinstance(cell, str) else "" for cell in cells])
    return len(index) if _has_ends(index) else 0


def end_columns(names: Sequence[str]) -> tuple[str, str] | None:
    """Those that are from and to by their usual names."""
    index = _assign(names)
    return (names[index["from"]], names[index["to"]]) if {"from", "to"} <= index.keys() else None


def _has_ends(index: dict[str, int]) -> bool:
    return "to" in index and ("from" in index or (index.keys() >= set(STAFF) and not index.keys() & set(ANGLES)))


def in_three_columns(names: Sequence[str]) -> list[int]:
    """The columns that minutes and seconds follow."""
    following = enumerate(zip(names[1:], names[2:]))
    return [at for at, (second, third) in following if _MINUTES.fullmatch(second) and _SECONDS.fullmatch(third)]


def find_columns(names: Sequence[str]) -> ObservationColumns:
    in_parts = [at for at in in_three_columns(names) if field_of(names[at]) in ANGLES]
    joined = {at + step for at in in_parts for step in (1, 2)}
    wholes = ["" if at in joined else name for at, name in enumerate(names)]
    found = ObservationColumns(names, _assign(wholes), in_parts)
    if not _has_ends(found.index):
        raise missing_ends(names)
    keys = [header(name).key for name in wholes]
    twice = [OWN[key] for key in dict.fromkeys(keys) if key in OWN and keys.count(key) > 1]
    if twice:
        raise InputError(tr("The observations have the field {names} twice. Rename one.").format(names=listed(twice)))
    for own in DISTANCES:
        if own in found.index and keys[found.index[own]] in _ANY_DISTANCE:
            message = tr("The column “{name}” is taken as {field}. If it is not, call it slope_dist or horiz_dist.")
            found.warnings.append(message.format(name=found.name(own), field=own))
    if "correl" not in found.index:  # the labels then are the user's own
        found.index.pop("label", None)
    used = {*found.index.values(), *joined}
    idle = _BOOKKEEPING | (_REDUCED_LEVELS if found.index.keys() >= set(STAFF) else set())
    found.unused = [at for at, key in enumerate(keys) if at not in used and key not in idle]
    return found


def field_of(name: str) -> str | None:
    key = header(name).key
    return OWN.get(key) or _FIELD.get(key)


def is_own(name: str) -> bool:
    return header(name).key in OWN


def _assign(names: Sequence[str]) -> dict[str, int]:
    """Sightplan's own names first, then the usual ones for the fields that are left."""
    keys = [header(name).key for name in names]
    index = {OWN[key]: at for at, key in reversed(list(enumerate(keys))) if key in OWN}
    for at in sorted((at for at, key in enumerate(keys) if key in _FIELD), key=lambda at: _RANK[keys[at]]):
        own = _FIELD[keys[at]]
        index.setdefault("from" if keys[at] == "de" and "dn" not in keys else own, at)
    _settle_points(index, keys)
    _settle_values(index, keys, names)
    _settle_levelling(index, keys)
    return index


def _settle_levelling(index: dict[str, int], keys: list[str]) -> None:
    if index.keys() & set(VALUES) - {"dh", *STAFF, *LEVEL_BOOK}:
        for own in LEVEL_BOOK:
            index.pop(own, None)
    elif index.keys() >= set(STAFF) and not index.keys() >= {"from", "to"}:
        if "from" in index:  # a level book's one column of points
            index["to"] = index.pop("from")
        index.pop("length", None)  # it may be a chainage
    elif "l" in keys:
        index.setdefault("length", keys.index("l"))


def _settle_points(index: dict[str, int], keys: list[str]) -> None:
    """BS and FS are staff readings in levelling, and points beside an angle."""
    if not index.keys() & set(ANGLES):
        if not index.keys() >= set(STAFF):
            for own in STAFF:
                index.pop(own, None)
        return
    if "to" not in index and "foresight" in index:
        index["to"] = index.pop("foresight")
    if "foresight" not in index and "backsight" in index:
        index.setdefault("back", index.pop("backsight"))
    if "backsight" not in index:
        index.pop("foresight", None)
    station = next((at for at, key in enumerate(keys) if _FIELD.get(key) == "from"), None)
    turned = "direction" in index and ("angle" in keys[index["direction"]] or keys[index["direction"]] in ("ha", "har"))
    if ("angle" in index or turned) and "back" not in index and station not in (None, index.get("from")):
        index["back"], index["from"] = index["from"], station or 0  # at, from, to
    if "back" in index and "angle" not in index and turned:
        index["angle"] = index.pop("direction")
    if "angle" not in index and "back" in index and keys[index["back"]] != "back":
        del index["back"]  # directions are not counted from it, and the user is told that it is not used


def _settle_values(index: dict[str, int], keys: list[str], names: Sequence[str]) -> None:
    """Short names that mean a measurement only in the right company."""

    def called(own: str, *usual: str) -> bool:
        return own in index and keys[index[own]] in usual

    if "z" in keys and not index.keys() & {"zenith", "vertical_angle"}:
        at = keys.index("z")
        if header(names[at]).unit in GONS or ("slope_dist" in index and not {"x", "y", "e", "n"} & set(keys)):
            index["zenith"] = at
    if {"i", "t"} <= set(keys) and "zenith" in index and not index.keys() & {"hi", "ht"}:  # as German forms have them
        index.update(hi=keys.index("i"), ht=keys.index("t"))
    any_distance = next((keys.index(key) for key in _ANY_DISTANCE if key in keys), None)
    if called("zenith", "v") and not index.keys() & {"direction", "angle", "azimuth", *DISTANCES}:
        del index["zenith"]  # a residual
    if "vertical_angle" in index and "zenith" in index and not is_own(names[index["zenith"]]):
        del index["zenith"]
    upright = bool(index.keys() & {"zenith", "vertical_angle"})
    if called("slope_dist", "sd") and not upright and len(index.keys() & set(VALUES)) > 1:
        del index["slope_dist"]  # a standard deviation
    if any_distance is not None and not index.keys() & set(DISTANCES):
        measured = index.keys() & set(VALUES)
        if measured and measured <= {"dh", *STAFF, *LEVEL_BOOK}:
            index.setdefault("length", any_distance)
        elif not measured & set(LENGTHS):
            index["slope_dist" if upright else "horiz_dist"] = any_distance
    for own, length in (("dx", "dy"), ("dy", "dx")):
        if called(own, "de", "dn") and length not in index:
            del index[own]
    if "slope_dist" in index and not is_own(names[index["slope_dist"]]) and called("horiz_dist", "horizdist"):
        del index["slope_dist"]


def looks_like_values(cells: Sequence[object]) -> bool:
    """Whether an unused column may hold measurements."""
    filled = [text for text in map(values.text, cells) if text]
    return 2 * sum(text.lstrip("+-−NS ")[:1].isdigit() for text in filled) > len(filled)
