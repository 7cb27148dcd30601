"""Finds rough coordinates for the points that have none."""
