"""`intfill report`."""

import os
import sys
from argparse import Namespace
from functools import cache, partial
from pathlib import Path
from typing import Any

from intfill._model.model import Model
from intfill._store.evaluations import Entry, Evaluations
from intfill._store.format import SIDE_FILES
from intfill.cli._console import Outcome
from intfill.cli._errors import CommandError, Exit
from intfill.cli.report.csv import as_csv
from intfill.cli.report.effects import Explanation
from intfill.cli.report.page import as_page
from intfill.cli.report.tables import last_gain, point
from intfill.cli.report.text import as_text


def report(arguments: Namespace) -> Outcome:
    _check_outputs(arguments)
    run = Evaluations(arguments.journal)
    code = Exit.SOLVED if run.records else Exit.NOTHING_FEASIBLE
    explanation = cache(partial(Explanation, run))  # the CSV alone needs no model
    if arguments.html is not None:
        _write(
            arguments.html, as_page(explanation(), arguments.journal.name, arguments.top), "utf-8"
        )
    if arguments.csv == "-":
        sys.stdout.buffer.write(as_csv(run).encode(errors="backslashreplace"))
        sys.stdout.buffer.flush()
        return Outcome(code, {}, [])
    if arguments.csv is not None:
        text = as_csv(run)
        # Without a byte-order mark, Excel reads accents in the system's code page.
        _write(arguments.csv, text, "utf-8" if text.isascii() else "utf-8-sig")
    return Outcome(code, _data(explanation(), arguments.top), as_text(explanation(), arguments.top))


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


def _data(explanation: Explanation, top: int) -> dict[str, Any]:
    run, several = explanation.run, len(explanation.effects) > 1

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
        "pending": run.pending,
        "last_gain": last_gain(run),
        "models": [_model(effects.model) for effects in explanation.effects],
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


def _model(model: Model | None) -> dict[str, Any] | None:
    if model is None:
        return None
    quality = {"explained": model._regression.explained, "median_error": model._regression.error}
    return {"importance": model.importance, **quality, "warnings": model._doubts()}
