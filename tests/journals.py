"""Journals as the tests read and write them."""

from contextlib import closing

from intfill._store.file import Journal
from intfill._store.reading import read_existing


def read(file):
    """Give a journal's settings and the evaluations that stand."""
    contents = read_existing(file)
    return contents.settings, list(contents.standing().values())


def opened(path, problem):
    return closing(Journal(path, problem))
