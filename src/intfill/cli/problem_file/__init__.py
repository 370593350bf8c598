"""Reads a problem file. Not public."""
