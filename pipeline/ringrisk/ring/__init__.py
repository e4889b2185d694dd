"""From cross-sections to reaches to the ring."""
