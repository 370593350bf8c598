"""An external program as the objective."""

import math
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from intfill._common.text import assignments, decode
from intfill._store.evaluations import Entry
from intfill.cli._console import complain
from intfill.cli.program.command_line import CommandLine
from intfill.cli.program.output import UnreadableOutput, read_first_line, read_numbers
from intfill.cli.program.processes import MAX_OUTPUT_BYTES, Finished, Processes

STDERR_CHARACTERS = 2000


class ProgramFailed(Exception):
    """The program crashed, ran too long or gave no readable value. NaN is a value."""


class GaveUp(BaseException):
    """The program does not work at all. Not an Exception, which would fail only one point."""


@dataclass(frozen=True)
class Program:
    """What a problem file says about its command."""

    line: CommandLine
    folder: Path
    outputs: Sequence[str]
    read_from: Literal["end", "first_line", "output_file"] | None
    timeout: float | None
    give_up_after: int


class ProgramObjective:
    """Runs the program once for each point. Several threads may call it at once."""

    _intfill_expensive = True  # unless eval_time is stated, the Solver assumes a slow objective

    def __init__(self, program: Program, processes: Processes) -> None:
        self._program = program
        self._processes = processes
        self._mutex = threading.Lock()
        self._has_worked = False
        self._stored_failures = 0
        self._failed: set[str] = set()  # the points that gave errors before any point worked
        self._last_failure = ""
        self._has_warned = False

    def recall(self, stored: Sequence[Entry], *, retrying: bool) -> None:
        """Go on from a journal. If it holds only errors, they count towards give_up_after."""
        self._has_worked = any(entry.error is None and not entry.warm for entry in stored)
        if stored and not retrying and all(entry.error is not None for entry in stored):
            self._stored_failures = len(stored)
            self._last_failure = f"The last gave {stored[-1].error}"

    @property
    def _failures(self) -> int:
        return self._stored_failures + len(self._failed)

    def __call__(self, point: Mapping[str, object], seed: int | None = None) -> Any:
        where = assignments(point.items())
        if self._failures >= self._program.give_up_after and where not in self._failed:
            self.require_one_success()
        finished, written = self._run(point, seed)
        try:
            if finished.fault:
                raise ProgramFailed(finished.fault)
            numbers = self._read(finished.stdout, written)
        except (ProgramFailed, UnreadableOutput) as fault:
            stderr = decode(finished.stderr, errors="replace").strip()[-STDERR_CHARACTERS:]
            reason = f"{fault}\nIts stderr ended with:\n{stderr}" if stderr else str(fault)
            with self._mutex:
                if not self._has_worked:
                    self._failed.add(where)
                    self._last_failure = f"At {where}: {reason}"
            raise ProgramFailed(reason) from None
        self._has_worked = True
        f, g = self._having("objective", numbers), self._having("constraint", numbers)
        value = f if len(f) > 1 else f[0]
        return (value, g) if g else value

    def require_one_success(self) -> None:
        if self._failures and not self._has_worked:
            raise GaveUp(
                f"the program failed at every point so far ({self._failures:,}; "
                f"objective.give_up_after sets how many are tried).\n{self._last_failure}"
            )

    def _run(self, point: Mapping[str, object], seed: int | None) -> tuple[Finished, bytes | None]:
        """Also give the start of the output file, if the program wrote one."""
        program, scratch = self._program, self._processes.scratch
        try:
            with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as private:
                file, output = Path(private, "x.txt"), Path(private, "x.txt.output")
                if program.line.takes_file:
                    file.write_text(program.line.input_line(point), encoding="utf-8")
                command = program.line.fill(point, file, seed)
                finished = self._processes.run(command, program.folder, program.timeout)
                if not output.is_file():
                    return finished, None
                with output.open("rb") as stream:
                    return finished, stream.read(MAX_OUTPUT_BYTES)
        except (OSError, UnicodeError) as error:  # the machine's fault, not the point's
            raise GaveUp(f"the program could not be started: {error}") from error

    def _read(self, printed: bytes, written: bytes | None) -> list[float]:
        outputs = self._program.outputs
        match self._program.read_from:
            case "end":
                return read_numbers(printed, len(outputs))
            case "first_line":
                return self._read_as_nomad(printed, written)
            case "output_file" if written is None:
                raise UnreadableOutput("it wrote no file with its input's name and .output")
            case "output_file":
                return read_first_line(written or b"", outputs)
        try:
            numbers = read_numbers(printed, len(outputs))
        except UnreadableOutput:
            if written is None:
                raise
            return read_first_line(written, outputs)
        self._warn_if_nomad_differs(numbers, printed, written)
        return numbers

    def _read_as_nomad(self, printed: bytes, written: bytes | None) -> list[float]:
        try:
            return read_first_line(printed, self._program.outputs)
        except UnreadableOutput as fault:
            advice = '. For its output file, set BB_REDIRECTION no, or read_from = "output_file"'
            raise UnreadableOutput(f"{fault}{'' if written is None else advice}") from None

    def _warn_if_nomad_differs(
        self, numbers: list[float], printed: bytes, written: bytes | None
    ) -> None:
        place = "first_line" if written is None else "output_file"
        with suppress(UnreadableOutput):
            others = read_first_line(printed if written is None else written, self._program.outputs)
            differ = any(a != b and not math.isnan(b) for a, b in zip(numbers, others, strict=True))
            if differ and not self._has_warned:
                self._has_warned = True
                complain(
                    f"warning: the program's {place.replace('_', ' ')} holds other numbers than "
                    "the end of what it prints. intfill reads the end, and NOMAD would not: under "
                    f'[objective], set read_from = "{place}" or read_from = "end"'
                )

    def _having(self, role: str, numbers: list[float]) -> list[float]:
        return [v for v, its in zip(numbers, self._program.outputs, strict=True) if its == role]
