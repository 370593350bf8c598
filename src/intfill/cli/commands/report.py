"""`intfill report`."""

import os
import sys
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from intfill._store.evaluations import Entry, Evaluations
from intfill._store.format import SIDE_FILES
from intfill.cli._console import Outcome, aligned, columns
from intfill.cli._errors import CommandError, Exit
from intfill.cli.report.csv import as_csv
from intfill.cli.report.page import as_page
from intfill.cli.report.tables import best_points, facts, failures, point

_FAILURES_SHOWN = 3


def report(arguments: Namespace) -> Outcome:
    _check_outputs(arguments)
    run = Evaluations(arguments.journal)
    code = Exit.SOLVED if run.records else Exit.NOTHING_FEASIBLE
    if arguments.html is not None:
        _write(arguments.html, as_page(run, arguments.journal.name, arguments.top), "utf-8")
    if arguments.csv == "-":
        sys.stdout.buffer.write(as_csv(run).encode(errors="backslashreplace"))
        sys.stdout.buffer.flush()
        return Outcome(code, {}, [])
    if arguments.csv is not None:
        text = as_csv(run)
        # Without a byte-order mark, Excel reads accents in the system's code page.
        _write(arguments.csv, text, "utf-8" if text.isascii() else "utf-8-sig")
    return Outcome(code, _data(run, arguments.top), _lines(run, arguments.top))


def _check_outputs(arguments: Namespace) -> None:
    if arguments.csv == "-" and arguments.json:
        raise CommandError("--csv - and --json both need standard output: give --csv a file")
    if arguments.html == "-":
        raise CommandError("--html is '-': it must be the path of a file")
    files = [file for file in (arguments.csv, arguments.html) if file is not None]
    if len(set(map(os.path.realpath, files))) < len(files):
        raise CommandError("--csv and --html name the same file")
    logs = [os.path.realpath(arguments.journal) + end for end in SIDE_FILES]
    for file in files:
        if os.path.realpath(file) in logs or _is_database(file):
            raise CommandError(f"{file} is a journal or another database: it is not overwritten")


def _is_database(file: str) -> bool:
    if not os.path.isfile(file) or not os.access(file, os.R_OK):
        return False
    with open(file, "rb") as stream:
        return stream.read(16) == b"SQLite format 3\0"


def _write(file: str, text: str, encoding: str) -> None:
    try:
        Path(file).write_bytes(text.encode(encoding, errors="backslashreplace"))
    except OSError as error:
        raise CommandError(f"cannot write {file}: {error.strerror}", Exit.FILE_ERROR) from None


def _data(run: Evaluations, top: int) -> dict[str, Any]:
    several = len(run.senses) > 1

    def place(e: Entry) -> dict[str, Any]:
        return {"evaluation": e.number, "x": point(run, e.x)}

    def full(e: Entry) -> dict[str, Any]:
        outcome = {"g": e.g, "maxcv": e.maxcv, "state": e.state, "seconds": e.seconds}
        return place(e) | {"fun": list(e.funs) if several else e.fun} | outcome

    data = {
        "objective": run.objective,
        "maximize": list(run.senses) if several else run.maximize,
        "seed": run.settings.get("seed"),
        "evaluations": len(run.entries),
        **{state: len(run.having(state)) for state in ("feasible", "infeasible", "failed")},
        "errors": sum(e.error is not None for e in run.entries),
        "best": list(map(full, run.ranking[:top])),
        "failures": [place(e) | {"error": e.error} for e in run.having("failed")[-top:]],
    }
    if several:
        data["best"] = [] if run.best is None else [full(run.best)]
        data |= {"objectives": run.objectives, "front": list(map(full, run.front))}
    if run.noisy:
        data["best"] = [
            {"x": point(run, e.x), "mean": e.mean, "stderr": e.stderr}
            | {"samples": e.samples, "state": e.state}
            for e in run.estimates[:top]
        ]
        data |= {key: run.outcome and run.outcome[key] for key in ("fun", "fun_stderr")}
    return data


def _lines(run: Evaluations, top: int) -> list[str]:
    lines = aligned(facts(run))
    if run.ranking:
        table = best_points(run, top)
        lines += ["", *columns(table.rows)]
        lines += ["", *textwrap.wrap(table.note, 100)] if table.note else []
    for title, reason in failures(run, _FAILURES_SHOWN):
        lines += ["", title, *(f"  {line}" for line in reason.split("\n"))]
    return lines
