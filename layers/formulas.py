"""Keeps text in an exported table from being run as a formula by a spreadsheet."""

from __future__ import annotations

from typing import Any

from ..formats.values import is_number

# In XLSX, GDAL stores text as text; in ODS it does not.
UNGUARDED_FORMATS = (".csv", ".tsv", ".txt", ".ods")
_STARTS = ("=", "+", "-", "@", "of:=")


def guarded(cell: Any) -> Any:
    """With the apostrophe in front that spreadsheets take to mean text."""
    return f"'{cell}" if _needs_guard(cell) else cell


def unguarded(cell: Any) -> Any:
    """Undo `guarded`, so that an exported table can go back in."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _needs_guard(cell) else cell


def _needs_guard(cell: Any) -> bool:
    if not isinstance(cell, str):
        return False
    bare = cell.lstrip("'").lstrip()
    return bare.startswith(_STARTS) and not is_number(bare)
