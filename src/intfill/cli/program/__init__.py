"""Runs an external program as the objective. Not public."""
