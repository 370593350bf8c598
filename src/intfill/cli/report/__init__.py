"""Presents a journal as text, CSV or a page. Not public."""
