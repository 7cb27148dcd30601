"""The cheapest plan: the published strategies, search, bounds and proofs. No QGIS."""
