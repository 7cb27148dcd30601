"""Which fields of a point layer hold the names, coordinates and roles. Sightplan's own names win over usual ones."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..formats import values
from ..formats.headers import header
from ..formats.observation_columns import looks_like_values
from ..formats.point_columns import MEANINGS
from ..geodesy.messages import InputError
from ..geodesy.network import Role
from .table import Table

ID_FIELDS = ("id", "name", "point", "point_id", "number")
Z_FIELDS = ("z", "h", "height", "elevation")
COORDINATE_FIELDS = (("east", "north"), ("easting", "northing"), ("x", "y"))
_USUAL = {meaning: [header(name).key for name in names.split()] for meaning, names in MEANINGS.items()}
OTHER_FIELDS = ("target", "prior_xy", "prior_z", "centring", "centring_z", "setup_cost", "move_dir")
_SIGMA = re.compile(r"(sigma|std|stdev|stddev)(xy|[xyzenh])?")
_YES_OR_NO = ("fix", "fixed", "isfixed", "known", "control")
_ROLE_FIELDS = ("type", "pointtype", "status", "kind", "class", "typ", "art", "rolle", "constraint", *_YES_OR_NO)
_ROLE_WORDS = {
    Role.FIXED: "fix known control given held benchmark bm festpunkt fest fp pevny dany fixe fijo",
    Role.NEW: "unknown free adjust adjusted adj approx approximate neu neupunkt np novy urcovany nouveau nuevo",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words.split()}
_ROLES.update({header(role.value).key: role for role in Role})
# By these names the header of a point table is found.
COLUMNS = (*(key for keys in _USUAL.values() for key in keys), "role", "type")


def id_fields(table: Table, chosen: str | None = None) -> list[str]:
    """In the order in which they are tried."""
    own = table.candidates(chosen, *ID_FIELDS)
    if own:
        return own
    for name in _called(table, _USUAL["id"]):
        names = [values.text(row.cell(name)) for row in table.rows]
        if None not in names and len(set(names)) == len(names):
            return [name]
    return []


def z_fields(table: Table, chosen: str | None, drawn_heights: bool) -> list[str]:
    """`drawn_heights`: the geometry has them."""
    own = table.candidates(chosen, *Z_FIELDS)
    if own or drawn_heights:
        return own
    return [name for name in _called(table, _USUAL["z"]) if _holds_numbers(table, name)][:1]


def coordinate_fields(table: Table) -> tuple[str, str] | None:
    """East and north, for a table without geometry."""
    own = next((pair for pair in COORDINATE_FIELDS if all(map(table.has, pair))), None)
    if own:
        return own
    for meanings in (("east", "north"), ("x", "y")):
        # Without a CRS, longitudes and latitudes cannot be used.
        east, north = ([key for key in _USUAL[meaning] if key[:2] not in ("lo", "la")] for meaning in meanings)
        if _called(table, east) and _called(table, north):
            return _called(table, east)[0], _called(table, north)[0]
    return None


def roles(table: Table) -> tuple[list[Role], list[str]]:
    """By row, and their field. One such as `type` stands in for `role` if it fixes a point and holds only roles."""
    if table.has("role"):
        return [row.get("role", lambda cell: values.choice(cell, Role)) or Role.NEW for row in table.rows], ["role"]
    for name in _called(table, _ROLE_FIELDS):
        found = [_stand_in(row.cell(name), header(name).key in _YES_OR_NO) for row in table.rows]
        if None not in found and any(role and (role.fixed_axes or role is Role.DATUM) for role in found):
            return [role or Role.NEW for role in found], [name]
    return [Role.NEW] * len(table.rows), []


def unread_roles(table: Table) -> list[str]:
    """The fields that call some point fixed, or that have a name such as `type` and divide the points into a few."""
    found = []
    for at, field in enumerate(table.fields):
        cells = {values.text(row.cells[at]) or "" for row in table.rows}
        fixing = any(_ROLES.get(cell.lower()) is Role.FIXED for cell in cells) and len(cells) < len(table.rows)
        if fixing or (header(field.name()).key in _ROLE_FIELDS and 1 < len(cells) < 5):
            found.append(field.name())
    return found


def unread_sigmas(table: Table) -> list[str]:
    """The fields that seem to weight the points. Sightplan's outputs have sd_x, and mean nothing of the kind."""
    names = [field.name() for field in table.fields if _SIGMA.fullmatch(header(field.name()).key)]
    return [name for name in names if _holds_numbers(table, name)]


def _stand_in(cell: object, yes_or_no: bool) -> Role | None:
    spelt = header(values.text(cell) or "new").key
    if spelt in _ROLES or not yes_or_no:
        return _ROLES.get(spelt)
    try:
        return Role.FIXED if spelt == "x" or values.boolean(cell) else Role.NEW
    except InputError:
        return None


def _called(table: Table, keys: Sequence[str]) -> list[str]:
    names = {header(field.name()).key.removesuffix("coordinate").removesuffix("coord"): field for field in table.fields}
    return [names[key].name() for key in keys if key in names]


def _holds_numbers(table: Table, name: str) -> bool:
    return looks_like_values([row.cell(name) for row in table.rows])
