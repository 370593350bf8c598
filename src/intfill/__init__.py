"""Minimise a black-box function over the integer points of a box."""

from typing import TYPE_CHECKING

from intfill._core import Status
from intfill._many import minimize_many
from intfill._minimize import maximize, minimize
from intfill._objective.native import NativeFunction
from intfill._result import Result, load
from intfill._solver import Solver
from intfill._space.conditions import When
from intfill._space.kinds import Choice, Grid, Integer, Ordered, Permutation, Real
from intfill._version import __version__

__all__ = [
    "Choice",
    "Grid",
    "History",
    "Integer",
    "JournalError",
    "NativeFunction",
    "Ordered",
    "Permutation",
    "Real",
    "Result",
    "Solver",
    "Status",
    "When",
    "__version__",
    "load",
    "maximize",
    "minimize",
    "minimize_many",
]

if TYPE_CHECKING:
    from intfill._store.errors import JournalError
    from intfill._store.history import History
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        # These are imported on use, to keep `import intfill` short.
        if module := {"History": "history", "JournalError": "errors"}.get(name):
            return getattr(import_module(f"intfill._store.{module}"), name)
        if name in ("integrations", "plot", "problems"):
            return import_module(f"intfill.{name}")
        raise AttributeError(f"module 'intfill' has no attribute {name!r}")


del TYPE_CHECKING
