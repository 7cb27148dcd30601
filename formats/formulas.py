"""Keeps text in an exported table from being run as a formula by a spreadsheet."""

from __future__ import annotations

from typing import Any

from ..formats.values import is_number

# What begins a formula, by the file's suffix. In XLSX, text is always text.
_STARTS = {**dict.fromkeys((".csv", ".tsv", ".txt"), ("=", "+", "-", "@")), ".ods": ("of:=",)}
_ANY_START = (*_STARTS[".csv"], *_STARTS[".ods"])


def guarded(cell: Any, suffix: str) -> Any:
    """With the apostrophe in front that spreadsheets take to mean text, where a file of this kind needs it."""
    return f"'{cell}" if suffix in _STARTS and _needs_guard(cell, _STARTS[suffix]) else cell


def unguarded(cell: Any) -> Any:
    """Undo `guarded`, so that an exported table can go back in."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _needs_guard(cell, _ANY_START) else cell


def _needs_guard(cell: Any, starts: tuple[str, ...]) -> bool:
    if not isinstance(cell, str):
        return False
    bare = cell.lstrip("'").lstrip()
    return bare.startswith(starts) and not is_number(bare)
