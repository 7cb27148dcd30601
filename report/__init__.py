"""Self-contained HTML reports and their SVG figures."""
