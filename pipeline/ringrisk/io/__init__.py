"""Reads the files of a study and writes results."""
