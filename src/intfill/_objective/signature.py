"""The accepted C signatures, and reading one however ctypes, cffi, Cython or a person spelt it."""

import ctypes
import re
from functools import lru_cache
from typing import NamedTuple

from intfill._common.checks import show


class Signature(NamedTuple):
    text: str
    form: str  # a key of _FORMS
    real: bool  # x points to doubles


# T stands for int64_t or double.
_FORMS = {
    "point": "double (const T *x, size_t n, void *data)",
    "integrate": "double (int n, double *x, void *data)",
    "nlopt": "double (unsigned n, const double *x, double *grad, void *data)",
    "constrained": "double (const T *x, size_t n, double *g, size_t m, void *data)",
    "batch": "void (const T *x, size_t n, size_t k, double *f, void *data)",
    "delta": "double (const T *x, size_t n, size_t i, T value, void *data)",
    "on_move": "void (const T *x, size_t n, size_t i, T old, void *data)",
}
_ALL = [
    Signature(text.replace("T", kind), form, kind == "double")
    for form, text in _FORMS.items()
    for kind in (("int64_t", "double") if "T" in text else ("double",))
]
INCREMENTAL = tuple(each for each in _ALL if each.form in ("delta", "on_move"))
ACCEPTED = tuple(each for each in _ALL if each not in INCREMENTAL)  # of an objective
UNSTATED = Signature(*ACCEPTED[0])  # the default, as an object of its own

_LONGEST = 1000
_SHAPE = re.compile(r"([^()]*)(?:\(\s*\*\s*\w*\s*\)\s*)?\(([^()]*)\)(?:noexcept|nogil|[\s;])*")
_QUALIFIERS = {"const", "restrict", "__restrict", "__restrict__", "volatile", "extern"}
_KEYWORDS = {  # words that belong to a type, and so must not pass for the name after it
    "signed", "unsigned", "long", "short", "int", "char", "double", "float", "void",
    "complex", "_Complex", "__int128", "__int64", "struct", "static",
    "union", "enum", "typedef", "register", "inline", "bool", "_Bool", "_Atomic",
}  # fmt: skip
_ALIAS = re.compile(r"^(?:__pyx_t_\w*numpy_|npy_|std::|c_)")


def _types() -> dict[str, str]:
    """Map each spelling of a type to its sign and its width on this machine."""
    long, word = ctypes.sizeof(ctypes.c_long), ctypes.sizeof(ctypes.c_size_t)
    signed = {
        "int": 4, "int32": 4, "int32_t": 4, "int64": 8, "int64_t": 8,
        "long": long, "long int": long, "longlong": 8, "long long": 8, "long long int": 8,
        "intp": word, "intp_t": word, "intptr_t": word,
    }  # fmt: skip
    types = {"double": "f8", "float64": "f8", "float64_t": "f8", "double_t": "f8", "void": "void"}
    for name, size in signed.items():
        types |= {name: f"i{size}", f"signed {name}": f"i{size}"}
        types |= {f"u{name}": f"u{size}", f"unsigned {name}": f"u{size}"}
    types |= dict.fromkeys(("ssize_t", "Py_ssize_t", "ptrdiff_t"), f"i{word}")
    return types | {
        "unsigned": "u4",
        "long unsigned int": f"u{long}",
        "size_t": f"u{word}",
        "PY_LONG_LONG": "i8",
    }


_TYPES = _types()


def _is_name(word: str) -> bool:
    return word.isidentifier() and word not in _KEYWORDS and word not in _TYPES


def _type(declaration: str) -> str | None:
    """Reduce "const long *x" to "i8*"."""
    declaration, arrays = re.subn(r"\[\s*\]\s*$", "", declaration)
    if not re.fullmatch(r"[\w\s*:]*", declaration, re.ASCII):
        return None
    base, star, rest = declaration.partition("*")
    words = [_ALIAS.sub("", word) for word in base.split() if word not in _QUALIFIERS]
    names = [word for word in rest.split() if word not in _QUALIFIERS]
    if not star and len(words) > 1 and words[-1] not in _KEYWORDS:
        names.append(words.pop())
    if "*" in rest or len(names) > 1 or not all(map(_is_name, names)):
        return None
    stars = "*" * (len(star) + arrays)
    kind = _TYPES.get(" ".join(words))
    if stars == "*" and len(words) == 2 and words[0] == "struct" and _is_name(words[1]):
        kind = "void"  # data that has a type
    if not stars and kind in ("i8", "u8"):
        kind = "u8"  # a count is passed alike whether it has a sign or not
    return kind and kind + stars


def _reduce(text: str) -> tuple[str | None, ...] | None:
    if len(text) > _LONGEST or not (match := _SHAPE.fullmatch(text)):
        return None
    return tuple(map(_type, [match[1], *match[2].split(",")]))


_BY_TYPES = {_reduce(signature.text): signature for signature in _ALL}


@lru_cache(maxsize=64)
def find(text: str) -> Signature | None:
    return _BY_TYPES.get(_reduce(text))


def refusal(reason: str) -> TypeError:
    listed = "".join(f"\n    {signature.text}" for signature in ACCEPTED)
    return TypeError(f"{reason}. The accepted C signatures are:{listed}")


def parse(text: object) -> Signature:
    if not isinstance(text, str) or (signature := find(text)) is None:
        raise refusal(f"the signature {show(text)} is not one that intfill can call")
    return signature
