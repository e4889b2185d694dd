"""The ways in which a dike fails, as array functions of named variables."""
