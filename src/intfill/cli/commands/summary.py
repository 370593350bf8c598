"""What `intfill run` prints at its end."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from intfill._core import Status
from intfill._result import Result
from intfill.cli._console import Outcome, aligned, columns
from intfill.cli._errors import CommandError, Exit
from intfill.cli.problem_file.problem import Problem
from intfill.cli.report.tables import add_variables, estimate, number, spread, words

_FRONT_SHOWN = 20
_UNFINISHED = (Status.INTERRUPTED, Status.ERROR, Status.OUTAGE)


def summarise(
    result: Result, error: CommandError | None, journal: Path | None, problem: Problem
) -> Outcome:
    message = result.message.partition("\n")[0]  # a program's stderr is for the report
    if result.status in _UNFINISHED:  # the error says why
        message = "The run did not finish." + (" Run it again to resume." if journal else "")
    data = {
        "success": result.success and error is None,
        "status": result.status.name,
        "message": message,
        **_fields(result, problem),
        "journal": journal and str(journal),
    }
    lines = [*textwrap.wrap(message, 100), "", *_lines(result, journal, problem)]
    if error is None:
        return Outcome(Exit.SOLVED if result.success else Exit.NOTHING_FEASIBLE, data, lines)
    return Outcome(error.code, data, [] if np.isnan(result.fun).any() else lines, str(error))


def _fields(result: Result, problem: Problem) -> dict[str, Any]:
    names = ["x", "fun", "maxcv", "optimality", "nfev", "nfailed", "nit", "seed"]
    names += ["fun_stderr"] if problem.objective.settings.get("noisy") else []
    names += [name for name in ("nwarm", "ndelta", "related") if getattr(result, name)]
    fields = {name: getattr(result, name) for name in names}
    if objectives := problem.objective.names:
        front = [{"x": x, "fun": values} for x, values in _front(result)]
        fields |= {"fun": _values(result), "objectives": list(objectives), "front": front}
    return fields


def _values(result: Result) -> list[float]:
    return list(map(float, np.atleast_1d(result.fun)))


def _front(result: Result) -> list[tuple[dict[str, Any], list[float]]]:
    front: Any = result.front
    return sorted(zip(front.x, front.fun.tolist(), strict=True), key=lambda point: point[1])


def _lines(result: Result, journal: Path | None, problem: Problem) -> list[str]:
    facts = _value_facts(result, problem)
    if result.maxcv > 0:
        facts["violation"] = f"{result.maxcv:.6g}"
    facts["optimality"] = result.optimality
    failed = f" ({result.nfailed:,} failed)" if result.nfailed else ""
    facts["evaluations"] = f"{result.nfev:,}{failed}"
    if result.nwarm:  # its failures are among those counted
        facts["evaluations"] = f"{result.nfev:,}, and {result.nwarm:,} of a warm start{failed}"
    if result.related:
        facts["weights of related"] = ", ".join(f"{share:.2f}" for share in result.related)
    facts["seed"] = str(result.seed)
    if journal:
        facts["journal"] = str(journal)
    lines = aligned(facts)
    if result.x is not None:
        lines += ["", *aligned({name: words(value) for name, value in result.x.items()}, " = ")]
    if problem.objective.names and (front := _front(result)):
        points, names = spread(front, _FRONT_SHOWN), list(problem.bounds)
        rows = [[*problem.objective.names], *([*map(number, values)] for _, values in points)]
        cells = [[x.get(name, "") for name in names] for x, _ in points]
        omitted = add_variables(rows, names, cells, range(len(names)))
        shown = "The front" if len(front) < len(rows) else f"{len(rows) - 1} points of the front"
        lines += ["", f"{shown}:", *columns(rows), *[omitted] * bool(omitted)]
    return lines


def _value_facts(result: Result, problem: Problem) -> dict[str, str]:
    values = _values(result)
    if names := problem.objective.names:
        compromise = ", ".join(f"{name} = {v!r}" for name, v in zip(names, values, strict=True))
        return {"compromise": compromise, "front": f"{len(_front(result)):,} points"}
    if problem.objective.settings.get("noisy") and math.isfinite(values[0]):
        return {"estimate": estimate(values[0], result.fun_stderr)}
    return {"best value": repr(values[0])}
