"""Measurements of cost, speed and memory. Run them with `make bench`."""
