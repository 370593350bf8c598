"""A History that release 0.2.0 pickled looks its Layout up here."""

from intfill._store.history import Layout

__all__ = ["Layout"]
