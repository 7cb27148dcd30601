"""Reduces what an instrument recorded to observations, and checks it before any adjustment."""

from .findings import Fault, Finding
from .procedure import Reduction, reduce_field_book
from .raw import FieldBook

__all__ = ["Fault", "FieldBook", "Finding", "Reduction", "reduce_field_book"]
