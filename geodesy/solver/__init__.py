"""Sparse least squares in a datum."""
