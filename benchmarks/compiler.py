"""Build C source with the system compiler, once for each distinct source."""

import ctypes
import hashlib
import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "intfill-benchmarks"


def load_c(source: str, *flags: str) -> ctypes.CDLL:
    """Compile `source` to a shared library with $CC, or cc, and load it."""
    command = [*shlex.split(os.environ.get("CC", "cc")), "-shared", "-fPIC", *flags]
    digest = hashlib.sha256(repr((command, source)).encode()).hexdigest()[:20]
    library = CACHE / f"{digest}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = library.with_suffix(f".{os.getpid()}")
        command += ["-x", "c", "-", "-o", str(partial), "-lm"]
        subprocess.run(command, input=source, text=True, check=True)
        partial.replace(library)
    return ctypes.CDLL(str(library))


def address_of(function: Any) -> int:
    """The address of a ctypes function."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0
