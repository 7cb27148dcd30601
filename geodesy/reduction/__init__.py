"""Reduces what an instrument recorded to observations, and checks it before any adjustment."""

from .findings import BookFinding, Fault
from .procedure import Reduction, reduce_field_book
from .raw import FieldBook

__all__ = ["BookFinding", "Fault", "FieldBook", "Reduction", "reduce_field_book"]
