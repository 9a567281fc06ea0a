"""How hard the ground shakes: models, correlation and soil."""
