"""Moved to formats/formulas.py."""

from ..formats.formulas import guarded, unguarded

__all__ = ["guarded", "unguarded"]
