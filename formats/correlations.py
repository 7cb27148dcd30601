"""The field `correl`: correlation coefficients as text, such as "dx 7 dy 0.35; dz 8 dz -0.1".

Each entry is a field of this row, the other row's label or id, that row's field, and the coefficient.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..geodesy.messages import InputError, tr
from ..geodesy.network import Correlation
from . import values

_ENTRY = re.compile(r'\s*(\w+)\s+("(?:[^"]|"")+"|[^\s";]+)\s+(\w+)\s+([^\s;]+)\s*(?:;\s*|$)')


def read_correlations(cell: object) -> tuple[Correlation, ...]:
    written, at = values.text(cell) or "", 0
    found = []
    while at < len(written):
        entry = _ENTRY.match(written, at)
        coefficient = values.number(entry[4]) if entry else None
        if entry is None or coefficient is None or not -1 < coefficient < 1:
            message = tr(
                "“{text}” is not a correlation. Write this row's field, the other row's name, its field, and a "
                "coefficient between −1 and 1, such as dx 7 dy 0.35, with semicolons between entries."
            )
            raise InputError(message.format(text=written[at : at + 40]))
        partner = entry[2][1:-1].replace('""', '"') if entry[2].startswith('"') else entry[2]
        found.append(Correlation(entry[1].lower(), partner, entry[3].lower(), coefficient))
        at = entry.end()
    return tuple(found)


def correlations_cell(correlations: Sequence[Correlation]) -> str | None:
    return "; ".join(f"{c.own} {_quoted(c.partner)} {c.other} {c.coefficient:.12g}" for c in correlations) or None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if re.search(r'[\s";]', name) else name
