"""Points, sights, observation equations, datum, accuracy and adjustment. No QGIS."""
