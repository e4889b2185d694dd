"""The water that stands against the dike."""
