"""Reads a NOMAD parameter file. Not public."""
