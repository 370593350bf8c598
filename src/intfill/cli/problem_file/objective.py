"""The [objective] table of a problem file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from intfill import _core
from intfill._settings import Check
from intfill.cli._errors import CommandError
from intfill.cli._text import brief
from intfill.cli.problem_file.loading import Library, PythonName
from intfill.cli.problem_file.settings import checks_under
from intfill.cli.problem_file.toml import SECONDS, TEXT, Kind, check, list_of, one_of, whole
from intfill.cli.problem_file.variables import Declared
from intfill.cli.program.command_line import CommandLine
from intfill.cli.program.objective import Program

_ROLES = ("objective", "constraint", "ignore")
_SETTINGS = checks_under("objective")
_INCREMENTAL = ("delta", "on_move")
_BY_KIND = {
    "python": {"python": TEXT},
    "library": {"library": TEXT, "symbol": TEXT, "signature": TEXT},
    "command": {
        "command": Kind(
            'a list of words, such as ["python3", "model.py"], since no shell splits it',
            lambda v: _is_words(v, groups=True) and isinstance(v[0], str),
        ),
        "outputs": list_of(f"a list of {one_of(*_ROLES).rule}", lambda role: role in _ROLES),
        "read_from": one_of("end", "first_line", "output_file"),
        "timeout": SECONDS,
        "give_up_after": whole(1),
    },
}
OBJECTIVE: dict[str, Check] = {
    **{key: kind for keys in _BY_KIND.values() for key, kind in keys.items()},
    **_SETTINGS,
    **dict.fromkeys(_INCREMENTAL, TEXT),
    "names": list_of("a list of texts, one for each objective", TEXT.accepts),
}


@dataclass(frozen=True)
class Objective:
    source: PythonName | Library | Program | None  # a campaign needs none
    name: str | None  # a journal refuses an objective of another name, so its form must not change
    names: tuple[str, ...]  # of several objectives
    settings: dict[str, Any]  # of the Solver
    incremental: dict[str, PythonName | Library] = field(default_factory=dict)  # delta and on_move


def read_objective(
    table: dict[str, Any], variables: Mapping[str, Declared], folder: Path, needs_code: bool
) -> Objective:
    table = check(table, "objective.", OBJECTIVE, *(["symbol"] if "library" in table else []))
    kinds = [kind for kind in _BY_KIND if kind in table]
    if len(kinds) > 1 or (needs_code and not kinds):
        raise CommandError("objective must have exactly one of python, library and command")
    for kind, keys in _BY_KIND.items():
        if kind not in table and (strays := [key for key in keys if key in table]):
            other = f", not with {kinds[0]}" if kinds else ""
            raise CommandError(f"objective.{strays[0]} goes with {kind}{other}")
    k = _count_objectives(table)
    settings = {key: table[key] for key in _SETTINGS if key in table}
    settings["n_objectives"] = k
    if not kinds:
        return Objective(None, None, _names(table, k, variables), settings)
    source: PythonName | Library | Program
    if "python" in table:
        source, name = PythonName.parse(table["python"], folder), table["python"]
    elif "library" in table:
        source = Library(table["library"], table["symbol"], table.get("signature"), folder)
        name = f"{source.symbol} in {source.file}"
    elif table.get("on_error") == "raise":
        raise CommandError('on_error is "raise", but the error of a command fails only its point')
    else:
        source = _program(table, k, variables, folder)
        name = _name_of_command(table["command"], source)
        settings |= {"n_constraints": source.outputs.count("constraint"), "on_error": "skip"}
        settings.pop("eval_timeout", None)  # a program is ended with its process group
    incremental: dict[str, PythonName | Library] = {}
    for key in filter(table.__contains__, _INCREMENTAL):
        if isinstance(source, Library):
            incremental[key] = replace(source, symbol=table[key], signature=None)
        elif isinstance(source, PythonName):
            incremental[key] = PythonName.parse(table[key], folder, key)
        else:
            raise CommandError(f"objective.{key} goes with python or library")
    return Objective(source, name, _names(table, k, variables), settings, incremental)


def _is_words(words: Any, *, groups: bool = False) -> bool:
    return (
        isinstance(words, list)
        and words != []
        and all(isinstance(word, str) or (groups and _is_words(word)) for word in words)
    )


def _count_objectives(table: dict[str, Any]) -> int:
    """Several keys imply the number, and must agree."""
    counts = {key: len(v) for key in ("names", "maximize") if isinstance(v := table.get(key), list)}
    if "outputs" in table:
        counts["outputs"] = table["outputs"].count("objective")
        if not counts["outputs"]:
            raise CommandError('objective.outputs must hold "objective" once for each objective')
    if "n_objectives" in table:
        counts["n_objectives"] = table["n_objectives"]
    if len(set(counts.values())) > 1:
        said = ", ".join(f"{count} by objective.{key}" for key, count in counts.items())
        raise CommandError(f"the numbers of objectives differ: {said}")
    if (k := max(counts.values(), default=1)) > _core.MAX_OBJECTIVES:
        raise CommandError(f"there are {k:,} objectives: the limit is {_core.MAX_OBJECTIVES}")
    return k


def _names(table: dict[str, Any], k: int, variables: Mapping[str, Declared]) -> tuple[str, ...]:
    names = table.get("names", [f"fun[{j}]" for j in range(k)])
    for j, name in enumerate(table.get("names", [])):
        if name in variables or name in names[:j]:
            raise CommandError(
                f"objective.names has {brief(name)}, which also names a variable or an objective"
            )
    return tuple(names) if k > 1 else ()


def _program(
    table: dict[str, Any], k: int, variables: Mapping[str, Declared], folder: Path
) -> Program:
    outputs = table.get("outputs") or _usual_outputs(k, table.get("n_constraints", 0))
    if table.get("n_constraints", m := outputs.count("constraint")) != m:
        raise CommandError(
            f"objective.n_constraints is {table['n_constraints']}, but objective.outputs has {m}"
        )
    if "timeout" in table and "eval_timeout" in table:
        raise CommandError("objective.timeout is another name for eval_timeout: keep one of them")
    seeded = table.get("common_random_numbers", False)
    return Program(
        CommandLine(table["command"], variables, folder, seeded=seeded),
        folder,
        outputs,
        table.get("read_from"),
        table.get("eval_timeout", table.get("timeout")),
        table.get("give_up_after", 5),
    )


def _usual_outputs(k: int, m: int) -> list[str]:
    return ["objective"] * k + ["constraint"] * m


def _name_of_command(words: list[Any], program: Program) -> str:
    def spelt(word: str | list[str]) -> str:
        if isinstance(word, list):
            return f"[{' '.join(map(spelt, word))}]"
        return word if word.split() == [word] else f'"{word}"'

    name, outputs = " ".join(map(spelt, words)), program.outputs
    k = outputs.count("objective")
    usual = outputs == _usual_outputs(k, len(outputs) - k)
    name = name if usual else f"{name} -> {', '.join(outputs)}"
    return name if program.read_from in (None, "end") else f"{name} ({program.read_from})"
