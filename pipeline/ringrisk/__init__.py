"""Flood probability and flood risk of dike rings."""

__version__ = "0.1.0"
