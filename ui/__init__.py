"""The panel for planning on the map. It calls the algorithms and the core, and has no geodesy of its own."""
