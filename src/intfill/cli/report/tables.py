"""What a report says, for the terminal and the page alike."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from intfill._common.text import assignments, shortened, spell
from intfill._messages import constraint_means
from intfill._space.space import ABSENT
from intfill._store.evaluations import Entry, Estimate, Evaluations

T = TypeVar("T")

WIDTH = 100  # of a line
_LONGEST_CELL = 32
_VARIABLES_OF_A_FAILURE = 12


class Table(NamedTuple):
    title: str
    rows: list[list[str]]  # the first holds the headings
    marked: int | None  # the row of the run's answer
    note: str = ""


def number(value: float) -> str:
    return f"{value:.10g}"


def words(value: object) -> str:
    return ", ".join(map(spell, value)) if isinstance(value, list) else spell(value)


def cell(value: object) -> str:
    """A real variable's last digits would only widen the table. The CSV has them all."""
    if value is ABSENT:
        return ""
    return number(value) if isinstance(value, float) and len(str(value)) > 12 else words(value)


def estimate(value: float, stderr: float) -> str:
    """Show no digit far below the standard error."""
    if not math.isfinite(stderr):
        return f"{value:.6g} (too few samples for a standard error)"
    if stderr == 0 or not math.isfinite(value):
        return f"{value!r} (standard error {stderr:.2g})"
    rounded = round(value, 1 - math.floor(math.log10(stderr)))
    return f"{rounded:.15g} (standard error {float(f'{stderr:.2g}'):g})"


def spread(items: Sequence[T], most: int) -> list[T]:
    """Pick evenly, from the first to the last."""
    count = min(most, len(items))
    return [items[i * (len(items) - 1) // max(count - 1, 1)] for i in range(count)]


def point(run: Evaluations, x: Sequence[Any]) -> dict[str, Any]:
    return {name: value for name, value in zip(run.names, x, strict=True) if value is not ABSENT}


def facts(run: Evaluations) -> dict[str, str]:
    counts = [(len(run.having(state)), state) for state in ("feasible", "infeasible", "failed")]
    parts = ", ".join(f"{count:,} {state}" for count, state in counts if count)
    rows = {
        **_answer(run),
        "constraints": _noisy_constraints(run),
        "evaluations": f"{len(run.entries):,}" + (f" ({parts})" if parts else ""),
        "pending": f"{run.pending:,} asked for and not yet told" if run.pending else None,
        "last gain": (last := last_gain(run)) and _ago(last, len(run.entries)),
        "time": _time(run.entries),
        "objective": run.objective,
        "method": run.settings.get("method"),
        "seed": run.settings.get("seed"),
    }
    return {label: str(value) for label, value in rows.items() if value is not None}


def _answer(run: Evaluations) -> dict[str, str]:
    label = "highest value" if run.maximize else "lowest value"
    if run.best is None or not run.records:
        return {label if len(run.senses) == 1 else "front": "no feasible point"}
    if len(run.senses) > 1:
        senses = ["highest" if maximize else "lowest" for maximize in run.senses]
        return {
            "compromise": assignments(zip(run.objectives, map(number, run.best.funs), strict=True)),
            "front": f"{len(run.front):,} points, for the "
            + " and the ".join(map(" ".join, zip(senses, run.objectives, strict=True))),
        }
    if not run.noisy:
        return {label: repr(run.records[-1].fun)}
    if run.outcome:
        return {"estimate": estimate(float(run.outcome["fun"]), float(run.outcome["fun_stderr"]))}
    return {"estimate": "none until the run ends"}


def _noisy_constraints(run: Evaluations) -> str | None:
    if not (run.noisy and (means := constraint_means(run.summary))):
        return None
    return means if run.summary.feasible else f"{means}: not shown to be feasible"


def last_gain(run: Evaluations) -> int | None:
    """With noise it is the answer's first sample, and with a front its newest point."""
    if run.best is None or not run.records:
        return None
    gains = run.front or (run.samples[tuple(run.best.point)][:1] if run.noisy else run.records)
    return max(entry.number for entry in gains)


def _ago(evaluation: int, total: int) -> str:
    since = total - evaluation
    ago = f"{since:,} evaluation{'s' * (since > 1)} ago" if since else "the latest"
    return f"evaluation {evaluation:,}, {ago}"


def _time(entries: Sequence[Entry]) -> str | None:
    if not (seconds := [entry.seconds for entry in entries if not math.isnan(entry.seconds)]):
        return None
    total, median, longest = map(
        _duration, (sum(seconds), statistics.median(seconds), max(seconds))
    )
    return f"{total} in evaluations (median {median}, longest {longest})"


def _duration(seconds: float) -> str:
    units = [(3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "µs")]
    size, unit = next((pair for pair in units if seconds >= pair[0]), units[-1])
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def best_points(run: Evaluations, top: int, order: list[int]) -> Table:
    """`order` has the variables by importance, since there may not be room for all."""
    table, entries = _estimates(run, top) if run.noisy else _evaluations(run, top)
    own = len(table.rows[0])
    omitted = add_variables(table.rows, run.names, [e.x for e in entries], order)
    if table.rows[0][own - 1] == "seconds":  # it goes last, after the variables
        for row in table.rows:
            row.append(row.pop(own - 1))
    return table._replace(note=f"{table.note} {omitted}".strip())


def add_variables(
    rows: list[list[str]], names: list[str], points: list[list[Any]], order: Iterable[int]
) -> str:
    """Add a column for each variable, or for the first of `order` that fit and give a note."""
    room = WIDTH + 2 - sum(max(map(len, column)) + 2 for column in zip(*rows, strict=True))
    added: dict[int, list[str]] = {}
    for i in order:
        column = [shortened(t, _LONGEST_CELL) for t in (names[i], *(cell(x[i]) for x in points))]
        if (room := room - max(map(len, column)) - 2) < 0:
            break
        added[i] = column
    omitted = len(names) - len(added)
    for i in added if omitted else sorted(added):
        _insert(rows, len(rows[0]), added[i])
    return f"There is no room for {omitted:,} more variables: --json has them." if omitted else ""


def _evaluations(run: Evaluations, top: int) -> tuple[Table, Sequence[Entry | Estimate]]:
    if not run.front:
        return Table("Best points", _rows(run, run.ranking[:top]), 1), run.ranking[:top]
    assert run.best is not None
    others = spread([entry for entry in run.front if entry is not run.best], top - 1)
    shown = sorted([run.best, *others], key=run.rank)
    which = (
        "is the whole" if len(shown) == len(run.front) else f"shows {len(shown):,} points along the"
    )
    note = f"This {which} front. Evaluation {run.best.number} is the compromise."
    return Table("The front", _rows(run, shown), 1 + shown.index(run.best), note), shown


def _rows(run: Evaluations, entries: Sequence[Entry]) -> list[list[str]]:
    rows = [["evaluation", *(run.objectives if len(run.senses) > 1 else ["value"])]]
    rows += [[str(e.number), *map(number, e.funs)] for e in entries]
    if any(e.state == "infeasible" for e in entries):
        notes = [f"{e.maxcv:.6g}" if e.state == "infeasible" else "none" for e in entries]
        _insert(rows, 1 + len(run.senses), ["violation", *notes])
    if not all(math.isnan(e.seconds) for e in entries):
        _insert(rows, len(rows[0]), ["seconds", *(_short(e.seconds) for e in entries)])
    return rows


def _estimates(run: Evaluations, top: int) -> tuple[Table, Sequence[Entry | Estimate]]:
    shown = run.estimates[:top]
    rows = [["mean", "stderr", "samples"]]
    rows += [[f"{e.mean:.6g}", _short(e.stderr), str(e.samples)] for e in shown]
    if any(e.state == "infeasible" for e in shown):
        _insert(rows, 3, ["state", *(e.state for e in shown)])
    note = "The first row is the run's answer. " if run.outcome else ""
    note += "Points are picked by these same samples, so their means are likely too good."
    if run.outcome and math.isfinite(float(run.outcome["fun_stderr"])):
        note += " The estimate above uses only samples that did not pick the answer."
    return Table("Points believed best", rows, 1, note), shown


def _short(value: float) -> str:
    return "" if math.isnan(value) else f"{float(f'{value:.3g}'):g}"


def _insert(rows: list[list[str]], place: int, column: list[str]) -> None:
    for row, text in zip(rows, column, strict=True):
        row.insert(place, text)


def failures(run: Evaluations, most: int, order: list[int]) -> list[tuple[str, str]]:
    """Give a title and a reason for each of the last failures."""
    named = sorted(order[:_VARIABLES_OF_A_FAILURE])
    more = ", …" if len(named) < len(order) else ""
    return [
        (
            f"Evaluation {e.number} failed, at "
            + assignments((run.names[i], e.x[i]) for i in named if e.x[i] is not ABSENT)
            + more,
            e.error
            or f"the objective gave {words([*e.funs])}" + (f" and g = {e.g}" if e.g else ""),
        )
        for e in run.having("failed")[-most:]
    ]
