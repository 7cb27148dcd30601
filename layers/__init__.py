"""QGIS features to and from the types in geodesy, coordinate systems, and map styles."""
