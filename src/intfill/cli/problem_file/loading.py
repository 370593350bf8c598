"""Loads an objective from Python code or from a shared library."""

import importlib
import importlib.util
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from intfill._objective.native import NativeFunction, as_native
from intfill.cli._errors import CommandError, Exit
from intfill.cli._text import brief, nearest

_OURS = (str(Path(__file__).parents[2]) + os.sep, "<frozen", importlib.__file__)


@dataclass(frozen=True)
class Library:
    file: str
    symbol: str
    signature: str | None
    folder: Path

    def load(self) -> NativeFunction:
        """A bare name that is not beside the problem file is left to the system's search."""
        beside = os.path.join(self.folder, self.file)
        found = os.path.isfile(beside)
        try:
            path = beside if found or os.path.dirname(self.file) else self.file
            return NativeFunction.from_library(path, self.symbol, self.signature)
        except OSError as error:
            reason = error if found else f"there is no file {beside}, and the system says: {error}"
            raise CommandError(f"objective.library cannot be loaded: {reason}") from None


@dataclass(frozen=True)
class PythonName:
    """An object in a file or in a module. A call goes to that object, in any process."""

    place: str
    attributes: tuple[str, ...]
    folder: Path
    key: str = "python"  # of [objective]

    @classmethod
    def parse(cls, text: str, folder: Path, key: str = "python") -> Self:
        place, _, name = text.rpartition(":")
        attributes = tuple(name.split("."))
        module = () if place.endswith(".py") else place.split(".")
        if not all(part.isidentifier() for part in (*module, *attributes)):
            raise CommandError(
                f"objective.{key} is {brief(text)}: it must be like "
                '"model.py:cost" or "package.module:cost"'
            )
        return cls(place, attributes, folder, key)

    def load(self) -> Any:
        found = _find(self)
        if as_native(found) is not None:
            return found
        if not callable(found):
            raise CommandError(
                f"objective.{self.key} names {brief(found)}: it must name a function"
            )
        if self.key == "python" and getattr(found, "targetoptions", {}).get("nopython"):
            return NativeFunction.from_numba(found)  # numba takes no dict
        return self if self.key == "python" else found

    def __call__(self, x: dict[str, Any], **seed: int) -> Any:
        return _find(self)(x, **seed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A worker imports the code as it starts, so that eval_timeout does not count that time."""
        vars(self).update(state)
        _find(self)


@cache
def _find(name: PythonName) -> Any:
    found: Any = _import(name.place, name.folder)
    for attribute in name.attributes:
        if not hasattr(found, attribute):
            public = [known for known in dir(found) if not known.startswith("_")]
            raise CommandError(
                f"objective.{name.key}: {name.place} has no {brief(attribute)}: "
                + nearest(attribute, public)
            )
        found = getattr(found, attribute)
    return found


@cache  # an objective and its delta share their module
def _import(place: str, folder: Path) -> ModuleType:
    """As for a script, the modules beside it can be imported."""
    file = folder / place if place.endswith(".py") else None
    if file is not None and not os.path.isfile(file):
        raise CommandError(f"objective.python: there is no file {file}")
    try:
        with _importing_from(str(folder if file is None else file.parent)):
            return importlib.import_module(place) if file is None else _import_file(file)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
            raise CommandError(
                f"objective.python: the module {brief(place)} is neither in {folder} nor installed"
            ) from None
        message = f"{place} could not be imported:\n{users_traceback(error)}"
        raise CommandError(message, Exit.OBJECTIVE_ERROR) from None


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    """Put the folder first on the path, and afterwards behind the standard library.

    Workers start with this path, and a user's random.py must not take the place of Python's there.
    """
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        standard = sysconfig.get_path("stdlib"), sysconfig.get_config_var("DESTSHARED")
        rest = [entry for entry in sys.path if entry != folder]
        place = max((i + 1 for i, entry in enumerate(rest) if entry in standard), default=len(rest))
        sys.path[:] = [*rest[:place], folder, *rest[place:]]


def _import_file(file: Path) -> ModuleType:
    name = file.stem.replace(".", "_")
    while name in sys.modules:  # a file called random.py must not displace Python's own
        name += "_"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def users_traceback(error: BaseException) -> str:
    """Leave out the frames of intfill that led to the user's code."""
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_code.co_filename.startswith(_OURS):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
