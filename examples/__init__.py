"""The bundled examples: one folder each, found by `catalogue`."""
