"""Holds an adjustment against its input, and says what was probably meant where they disagree."""
