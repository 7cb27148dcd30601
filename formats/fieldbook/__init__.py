"""Instruments' own files, each read into the same raw record."""

from .reading import FORMAT_TITLES, BookFormat, detect_format, read_field_book

__all__ = ["FORMAT_TITLES", "BookFormat", "detect_format", "read_field_book"]
