"""Files and cells as surveyors bring them: point lists, observation tables and GNU Gama's XML."""
