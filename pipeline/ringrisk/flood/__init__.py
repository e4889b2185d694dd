"""Breach inflow and its spread over the polder."""
