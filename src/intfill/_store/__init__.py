"""Evaluations and pending points, in memory or in a journal, and what reports read from them."""
