"""From failure events and floods to expected values."""
