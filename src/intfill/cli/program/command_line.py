"""The command line of an external program, with the point filled in."""

import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from intfill._common.text import spell
from intfill.cli._errors import CommandError
from intfill.cli._text import brief, composed, nearest
from intfill.cli.problem_file.variables import Declared

INPUT_FILE = "input_file"
SEED = "seed"
_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")


class CommandLine:
    """`words` with {name} for a variable's value. With no such field, the input file comes last.

    An inactive variable is given its first value, so that no argument changes its place. A list
    among the words is a group, which is left out while a variable in it is inactive.
    """

    def __init__(
        self, words: Sequence[Any], variables: Mapping[str, Declared], folder: Path, *, seeded: bool
    ) -> None:
        groups = [word for word in words[1:] if isinstance(word, list)]
        flat = [part for word in words[1:] for part in (word if isinstance(word, list) else [word])]
        fields = dict.fromkeys(_fields(flat))
        _check_seed(fields, variables, seeded)
        if seeded:
            del fields[SEED]
        self.takes_file = not fields or INPUT_FILE in fields
        texts = {name: variable.texts for name, variable in variables.items()}
        _check_fields(fields, texts, self.takes_file)
        _check_texts([words[0], *flat], texts, self.takes_file)
        _check_groups(groups, variables)
        _check_joined(flat, variables)
        self._arguments = [*words[1:]] if fields else [*words[1:], f"{{{INPUT_FILE}}}"]
        self._firsts = {name: variable.first for name, variable in variables.items()}
        self._program = _find(words[0], folder)
        if sys.platform == "win32" and self._program.lower().endswith((".bat", ".cmd")):
            _check_batch_file(texts)

    def input_line(self, point: Mapping[str, object]) -> str:
        values = (point.get(name, first) for name, first in self._firsts.items())
        return " ".join(word for value in values for word in _spelt(value)) + "\n"

    def fill(self, point: Mapping[str, object], input_file: Path, seed: int | None) -> list[str]:
        """A value is never split, nor read as a field again."""
        values = {SEED: seed, **self._firsts, **point, INPUT_FILE: input_file}
        inactive = self._firsts.keys() - point.keys()
        words = []
        for word in self._arguments:
            if isinstance(word, str):
                words.append(word)
            elif inactive.isdisjoint(_fields(word)):
                words += word
        arguments = (argument for word in words for argument in _filled(word, values))
        return [self._program, *map(_passable, arguments)]


def _fields(words: Sequence[str]) -> list[str]:
    matches = (match for word in words for match in _FIELD.finditer(word))
    return [composed(match[1]) for match in matches if match[1] is not None]


def _spelt(value: object) -> list[str]:
    return [spell(item) for item in (value if isinstance(value, list) else [value])]


def _filled(word: str, values: Mapping[str, object]) -> list[str]:
    """A permutation that is a whole word gives an argument for each item."""

    def replace(match: re.Match[str]) -> str:
        return match[0][0] if match[1] is None else ",".join(_spelt(values[composed(match[1])]))

    if (match := _FIELD.fullmatch(word)) and match[1] is not None:
        return _spelt(values[composed(match[1])])
    return [_FIELD.sub(replace, word)]


def _passable(word: str) -> str:
    """Text that the locale has no bytes for goes as UTF-8, as it does in the input file."""
    try:
        os.fsencode(word)
    except UnicodeEncodeError:
        return os.fsdecode(word.encode(errors="surrogateescape"))
    return word


def _check_seed(fields: Collection[str], variables: Collection[str], seeded: bool) -> None:
    if seeded and SEED in variables:
        raise CommandError(
            f"with common_random_numbers, {{{SEED}}} is the sample's seed: rename the variable"
        )
    if seeded and SEED not in fields:
        raise CommandError(f"common_random_numbers needs {{{SEED}}} in objective.command")
    if not seeded and SEED in fields and SEED not in variables:
        raise CommandError(
            f"objective.command has {{{SEED}}}, which needs noisy = true and "
            "common_random_numbers = true"
        )


def _check_groups(groups: Sequence[list[str]], variables: Mapping[str, Declared]) -> None:
    for group in groups:
        if not any(name in variables and variables[name].is_conditional for name in _fields(group)):
            raise CommandError(
                f"objective.command has the group {brief(group)}, which would never be left out: "
                "a group must hold a variable that has `when`"
            )


def _check_joined(words: Sequence[str], variables: Mapping[str, Declared]) -> None:
    for name in set(_fields([word for word in words if not _FIELD.fullmatch(word)])):
        variable = variables.get(name)
        if variable and variable.is_permutation and any("," in item for item in variable.texts):
            raise CommandError(
                f"an item of {brief(name)} has a comma, so commas cannot part them: "
                f"make {{{name}}} a word of its own in objective.command"
            )


def _check_fields(
    fields: Collection[str], texts: Mapping[str, list[str]], takes_file: bool
) -> None:
    if INPUT_FILE in texts:
        raise CommandError(
            f"the name '{INPUT_FILE}' has a meaning in commands: rename the variable"
        )
    for field in fields:
        if field not in texts and field != INPUT_FILE:
            raise CommandError(
                f"objective.command names the unknown variable {brief(field)}: "
                f"{nearest(field, [*texts, INPUT_FILE])} (for a plain brace, write it twice)"
            )
    if not takes_file and (unused := [name for name in texts if name not in fields]):
        raise CommandError(
            f"objective.command never passes the variable {brief(unused[0])}: "
            f"add {{{unused[0]}}} or {{{INPUT_FILE}}} to it"
        )


def _check_texts(words: Sequence[str], texts: Mapping[str, list[str]], takes_file: bool) -> None:
    if any("\0" in word for group in (words, *texts.values()) for word in group):
        raise CommandError("objective.command and its values cannot hold the character U+0000")
    for name, values in texts.items():
        for value in values:
            if takes_file and value.split() != [value]:
                raise CommandError(
                    f"the value {brief(value)} of {brief(name)} is not one word, so it cannot go "
                    "in the input file: pass each variable as an argument, such as "
                    f"{{{name}}}, in objective.command"
                )


def _check_batch_file(texts: Mapping[str, list[str]]) -> None:
    """Windows runs a batch file through its shell, for which no quoting is safe."""
    for name, values in texts.items():
        if unsafe := [value for value in values if re.search(r'["%!&|<>^()\r\n]', value)]:
            raise CommandError(
                f"the value {brief(unsafe[0])} of {brief(name)} cannot be passed safely to a "
                "batch file: name the program itself in objective.command"
            )


def _find(program: str, folder: Path) -> str:
    beside = os.path.join(folder, program)
    if found := shutil.which(beside) or (not os.path.dirname(program) and shutil.which(program)):
        return os.path.abspath(found)
    if os.path.isfile(beside):
        raise CommandError(
            f"objective.command: {beside} is not executable. Make it so, or put its interpreter "
            'first, as in ["python3", "model.py"]'
        )
    raise CommandError(
        f"objective.command: the program {brief(program)} is neither in {folder} nor on the PATH"
    )
