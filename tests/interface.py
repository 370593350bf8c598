"""The public interface of the installed intfill, as one fact on each line.

At a release, `python tests/interface.py > tests/data/interface-VERSION.txt` records it.
"""

import contextlib
import enum
import importlib
import inspect
import io
import re
import tempfile
from pathlib import Path

import intfill
from intfill.cli import main

MODULES = ["", ".cli", ".integrations.optuna", ".integrations.scipy", ".plot", ".problems"]
FOLDER = Path(intfill.__file__).parent


def parameters(name, function):
    listed = inspect.signature(function).parameters.values()
    named = [p for p in listed if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name} requires ({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, p in enumerate(named):
        where = "keyword" if p.kind is p.KEYWORD_ONLY else f"{p.kind.description} {place}"
        default = "" if p.default is p.empty else f" = {p.default!r}"
        yield f"{name} takes {p.name}{default} ({where})"


def members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    ours = [base for base in kind.__mro__ if base.__module__.startswith("intfill")]
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[:-1] if base not in ours)
    for key, value in {k: v for base in reversed(ours) for k, v in vars(base).items()}.items():
        if key == "__init__" and kind is intfill.Result:
            continue  # users do not make one
        if not key.startswith("_") or key in ("__init__", "__enter__", "__call__"):
            yield f"{name}.{key}"
            if inspect.isfunction(value := getattr(value, "__func__", value)):
                yield from parameters(f"{name}.{key}", value)
    yield from (f"{name}.{key}" for key in getattr(kind, "__dataclass_fields__", ()))
    yield from (f"{name}[{i}] is {key}" for i, key in enumerate(getattr(kind, "_fields", ())))


def python_names():
    for suffix in MODULES:
        module = importlib.import_module(f"intfill{suffix}")
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from parameters(name, value)
    result = intfill.minimize(sum, [(0, 3)], rng=0)
    yield from members("Result.minima[]", type(result.minima[0]))
    yield from members("Result.improvements[]", type(result.improvements[0]))
    yield from (f"phase {phase}" for phase in result.phases)


def refusal(call, *args, **kwargs):
    try:
        call(*args, **kwargs)
    except (TypeError, ValueError) as error:
        return str(error)
    raise AssertionError("it was accepted")


def listed_in_errors():
    """The errors for an unknown option and an unknown signature list the known ones."""
    for method in "auto", "tian-zhang":
        message = refusal(intfill.Solver, None, [(0, 1)], method=method, options={"?": 1})
        keys = re.findall(r"\w+", re.split(r"options are|takes|:", message)[-1])
        yield from (f"option {key} of {method}" for key in keys if key not in ("and", "or"))
    message = refusal(intfill.NativeFunction, 1, "?")
    yield from (f"signature {text}" for text in re.findall(r"(?:double|void) \(.*?\)", message))


def flags():
    for words in [], ["run"], ["report"]:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*words, "--help"])
        usage = text.getvalue().partition("\n\n")[0]
        yield from (" ".join(["intfill", *words, flag]) for flag in re.findall(r"--[\w-]+", usage))


def problem_file_keys():
    """The error for an unknown key lists the known ones."""
    start = {"objective": "[variables]\na = [0, 1]\n", "search": '[objective]\npython = "m:f"\n'}
    with tempfile.TemporaryDirectory() as folder:
        path, text = Path(folder, "p.toml"), ""
        for table, more in start.items():
            path.write_text(f"{(text := text + more)}[{table}]\nzzz = 1\n")
            with contextlib.redirect_stderr(io.StringIO()) as said:
                main(["run", str(path)])
            keys = re.findall(r"'(\w+)'", said.getvalue().partition("zzz'")[2])
            yield from (f"problem file key {table}.{key}" for key in keys)


def c_header():
    """The type and place of each field fix the layout of a struct."""
    text = re.sub(r"/\*.*?\*/", "", (FOLDER / "intfill.h").read_text(), flags=re.DOTALL)
    text = " ".join(text.split())
    for name, body in re.findall(r"struct (\w+) \{(.*?)\}", text):
        for place, field in enumerate(body.split(";")[:-1]):
            yield f"intfill.h: {name} field {place}:{field}"
    for fact in re.findall(r"INTFILL_\w+ = \d+|\w+ intfill_\w+\(.*?\)", text):
        yield f"intfill.h: {fact}"


def cython_declarations():
    text = re.sub(r'#.*|""".*?"""', "", (FOLDER / "capi.pxd").read_text())
    text = re.sub(r"([(,])\n +", r"\1 ", text)
    block = ""
    for line in filter(str.strip, text.splitlines()):
        if line.endswith(":") or not line.startswith(" "):
            if not line.startswith(" ") or not block.startswith("cdef inline"):
                block = line.strip()
                yield f"capi.pxd: {block}"
        elif not block.startswith("cdef inline"):  # a function's body may change
            yield f"capi.pxd: {block} {line.strip()}"


def facts():
    kinds = python_names, listed_in_errors, flags, problem_file_keys, c_header, cython_declarations
    return {fact for kind in kinds for fact in kind()}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
