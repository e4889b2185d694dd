"""The study file: its schema, the catalogue of variables, and units."""
