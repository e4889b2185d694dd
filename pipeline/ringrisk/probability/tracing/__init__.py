"""Records the arithmetic of a limit state, to replay it quickly and with exact gradients."""
