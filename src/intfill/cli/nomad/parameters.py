"""A NOMAD parameter file as the tables of a problem file. docs/nomad.md is its specification."""

import math
import os
import re
import sys
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from intfill import _core
from intfill._common.text import decode
from intfill._space.reading import is_far
from intfill.cli._errors import CommandError
from intfill.cli._text import brief
from intfill.cli.nomad.keywords import sort_lines
from intfill.cli.nomad.syntax import Line, merged, read_lines
from intfill.cli.problem_file.toml import read_bytes

Lines = Mapping[str, list[Line]]
Start = dict[int, Fraction]

_EPSILON = 1e-13  # by default, NOMAD takes numbers this close for equal
_SIGN = re.compile(r"^[^\S\n]*+(DIMENSION|BB_EXE|BB_OUTPUT_TYPE)[^\S\n]++[^=\s]", re.I | re.M)
_SHELL_SYNTAX = re.compile(r"""[|&;<>$`*?{}'"]|^~""")
_ROLES = {
    "OBJ": "objective",
    **dict.fromkeys(("PB", "CSTR", "EB", "F", "PEB"), "constraint"),
    **dict.fromkeys(("CNT_EVAL", "NOTHING", "EXTRA_O", "-", "BBO_UNDEFINED"), "ignore"),
}


def is_parameter_file(data: bytes) -> bool:
    return _SIGN.search(decode(data, errors="replace")) is not None


def translate(data: bytes, folder: Path) -> tuple[dict[str, Any], list[str]]:
    """Give the tables, and the keywords that were ignored."""
    lines, ignored = sort_lines(read_lines(decode(data, errors="replace")))  # comments vary
    for keyword in ("DIMENSION", "BB_EXE"):
        if not lines[keyword]:
            raise CommandError(f"{keyword} is missing")
    if (n := lines["DIMENSION"][0].whole(1, _core.MAX_VARIABLES)) is None:
        raise lines["DIMENSION"][0].must_be("finite")
    starts = _starts(lines["X0"], n, folder)
    variables = _variables(lines, n, starts)
    search = _search(lines)
    for i, variable in enumerate(variables.values()):
        if "real" in variable:
            _check_reach(i, variable["real"], [float(start[i]) for start in starts])
    if starts:
        search["start"] = [{f"x{i}": _plain(x[i]) for i in range(n)} for x in starts]
    return {
        "variables": variables,
        "objective": _objective(lines, folder),
        "search": search,
    }, ignored


def _plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 and abs(value) < 2**63 else float(value)


def _variables(lines: Lines, n: int, starts: list[Start]) -> dict[str, Any]:
    types = merged(lines["BB_INPUT_TYPE"], n, _input_type)
    lows, highs, steps = (
        merged(lines[keyword], n, Line.real)
        for keyword in ("LOWER_BOUND", "UPPER_BOUND", "GRANULARITY")
    )
    fixed = _fixed(lines["FIXED_VARIABLE"], n, starts)
    variables = {}
    for i in range(n):
        kind, low, high, step = types.get(i, "R"), lows.get(i), highs.get(i), steps.get(i)
        if kind == "B":
            low, high, step = Fraction(0), Fraction(1), Fraction(1)
        if step and (step < 0 or (kind == "I" and step.denominator != 1)):
            rule = "a whole number above 0" if kind == "I" else "at least 0"
            raise CommandError(f"GRANULARITY of variable {i} is {_plain(step)}: it must be {rule}")
        if (value := fixed.get(i)) is not None:
            if (low is not None and value < low) or (high is not None and value > high):
                raise CommandError(f"FIXED_VARIABLE puts variable {i} outside its bounds")
            low = high = value
        variables[f"x{i}"] = _variable(i, low, high, step or (Fraction(1) if kind == "I" else None))
    return variables


def _check_reach(i: int, bounds: list[float], values: list[float]) -> None:
    low, high = bounds
    for value in values:
        if low <= value <= high and low < high and math.isfinite(high - low):
            steps = _core.RealAxis(low, high, False)
            near = steps.value(steps.index(value))
            if is_far(near, value):
                raise CommandError(
                    f"X0 of variable {i} is {value:g}, but between bounds of {low:g} and {high:g} "
                    f"the nearest value that intfill searches is {near:g}: give a LOWER_BOUND and "
                    "an UPPER_BOUND of the variable's real size"
                )


def _input_type(line: Line, word: str) -> str:
    if word.upper() not in ("R", "I", "B"):
        raise line.fault(f"has {brief(word)}: a type must be R, I or B")
    return word.upper()


def _variable(i: int, low: Fraction | None, high: Fraction | None, step: Fraction | None) -> Any:
    if low is None or high is None:
        keyword = "LOWER_BOUND" if low is None else "UPPER_BOUND"
        raise CommandError(f"variable {i} has no {keyword}: intfill needs both bounds")
    if low > high:
        raise CommandError(f"variable {i} has a LOWER_BOUND above its UPPER_BOUND")
    if step is None:
        return {"ordered": [_plain(low)]} if low == high else {"real": [float(low), float(high)]}
    # NOMAD's granular values are the multiples of the step, wherever the lower bound lies.
    first, last = math.ceil(low / step) * step, math.floor(high / step) * step
    if first > last:
        raise CommandError(f"variable {i} has no multiple of {_plain(step)} within its bounds")
    return {"low": _plain(first), "high": _plain(last), "step": _plain(step)}


def _fixed(lines: list[Line], n: int, starts: list[Start]) -> dict[int, Fraction | None]:
    fixed: dict[int, Fraction | None] = {}
    for line in lines:
        if len(line.words) > 1:
            fixed |= line.assignments(n, line.real)
        elif starts:
            fixed |= {i: starts[0][i] for i in line.indices(line.words[0], n)}
        else:
            raise line.fault("gives no value, and there is no X0 to take it from")
    return fixed


def _starts(lines: list[Line], n: int, folder: Path) -> list[Start]:
    numbered: dict[int, dict[int, Fraction | None]] = {}
    for line in lines:
        first, *rest = line.words
        following = max(numbered, default=-1) + 1
        if not rest and not first.startswith("*"):
            numbered |= enumerate(_points_in_file(line, n, folder), following)
        elif first.isdecimal() and len(first) < 10 and len(rest) > 1:
            values = line._replace(words=rest).assignments(n, line.real)
            numbered.setdefault(int(first), {}).update(values)
        else:
            k = following if first in ("(", "[") else 0
            numbered.setdefault(k, {}).update(line.assignments(n, line.real))
    starts = []
    for k, point in sorted(numbered.items()):
        starts.append({i: value for i, value in point.items() if value is not None})
        if missing := [i for i in range(n) if i not in starts[-1]]:
            raise CommandError(f"X0: starting point {k} has no value for variable {missing[0]}")
    return starts


def _points_in_file(line: Line, n: int, folder: Path) -> list[dict[int, Fraction | None]]:
    name = line.words[0].removeprefix("$")
    try:
        text = decode(read_bytes(folder / name), errors="replace")
    except CommandError as error:
        raise line.fault(f"names the file {brief(name)}, which {error}") from None
    if "BB_OUTPUT_TYPE" in text:
        raise line.fault("names a cache file, which intfill does not read: list its points instead")
    inside = line._replace(keyword=f"the X0 file {brief(name)}")
    values = [inside.real(word) for word in re.findall(r"[^\s()]+", re.sub("#.*", "", text))]
    if not values or len(values) % n:
        raise inside.fault(f"has {len(values):,} numbers, and DIMENSION is {n}")
    return [dict(enumerate(values[i : i + n])) for i in range(0, len(values), n)]


def _objective(lines: Lines, folder: Path) -> dict[str, Any]:
    outputs = ["objective"]
    for line in lines["BB_OUTPUT_TYPE"]:
        types = [word.upper() for word in line.words if word not in ("(", ")")]
        if unknown := [word for word in types if word not in _ROLES]:
            raise line.fault(
                f"has {brief(unknown[0])}, which intfill does not support. "
                f"It reads {', '.join(_ROLES)}"
            )
        if "OBJ" not in types:
            raise line.fault("has no OBJ")
        outputs = [_ROLES[word] for word in types]
    redirected = all(line.truth() for line in lines["BB_REDIRECTION"])
    return {
        "command": _command(lines["BB_EXE"][0], folder),
        "outputs": outputs,
        "read_from": "first_line" if redirected else "output_file",
    }


def _command(line: Line, folder: Path) -> list[str]:
    """The program runs in the file's folder, so a word is a path from there as it stands."""
    words = " ".join(line.words).split()
    if not words:
        raise line.fault("has no value")
    if len(line.words) > 1 and (words != line.words or not words[0].startswith("$")):
        raise line.fault(
            "names several programs, and intfill runs one. Put one command with arguments in quotes"
        )
    if os.path.isfile(os.path.join(folder, line.words[0])):
        return [line.words[0]]
    words = [word.removeprefix("$") for word in words]
    if special := next(filter(_SHELL_SYNTAX.search, words), "=" in words[0] and words[0]):
        raise line.fault(
            f"has {brief(special)}, which needs a shell: move the command into a script"
        )
    return words


def _search(lines: Lines) -> dict[str, Any]:
    def wholes(least: int, most: int, *keywords: str) -> list[int]:
        values = (line.whole(least, most) for keyword in keywords for line in lines[keyword])
        return [value for value in values if value is not None]

    search: dict[str, Any] = {"constraint_tol": _EPSILON}
    for line in lines["EPSILON"]:
        if (epsilon := line.real(" ".join(line.words))) is None or epsilon <= 0:
            raise line.must_be("a number above 0")
        search["constraint_tol"] = float(epsilon)
    block = (wholes(1, 2**63 - 1, "BB_MAX_BLOCK_SIZE") or [1])[0]
    in_blocks = [min(block * count, 2**63 - 1) for count in wholes(1, 2**63 - 1, "MAX_BLOCK_EVAL")]
    if budgets := wholes(1, 2**63 - 1, "MAX_BB_EVAL", "MAX_EVAL") + in_blocks:
        search["max_evals"] = min(budgets)
    if seconds := wholes(1, 2**63 - 1, "MAX_TIME"):
        search["max_time"] = seconds[0]
    if threads := wholes(-1, _core.MAX_THREADS, "NB_THREADS_PARALLEL_EVAL", "NB_THREADS_OPENMP"):
        search["workers"] = threads[0] or 1
    if (seed := (wholes(-1, 2**32 - 1, "SEED") or [0])[0]) != -1:
        search["seed"] = seed
    for line in lines["F_TARGET"]:
        if (target := line.real(" ".join(line.words))) is not None:
            search["target"] = float(target)
    if any(line.truth() for line in lines["STOP_IF_FEASIBLE"]):
        search["target"] = sys.float_info.max  # which every feasible value reaches
    return search
