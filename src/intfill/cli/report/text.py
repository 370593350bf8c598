"""The report on a terminal."""

import textwrap
from collections.abc import Iterable

from intfill._common.text import printable, shortened
from intfill.cli._console import aligned, columns
from intfill.cli.report.effects import Effects, Explanation
from intfill.cli.report.tables import WIDTH, best_points, facts, failures

_FAILURES_SHOWN = 3
_CHANGES_SHOWN = 12
_LONGEST_NAME, _LONGEST_VALUE = 40, 23


def as_text(explanation: Explanation, top: int) -> list[str]:
    run = explanation.run
    lines = aligned(facts(run))
    for effects in explanation.effects:
        lines += ["", *_effects(explanation, effects)]
    if difference := explanation.difference():
        above = {i for effects in explanation.effects for i in effects.leaders}
        changed = [i for i in explanation.changed if i not in above]
        difference += " Besides those above:" if 0 < len(changed) < len(explanation.changed) else ""
        moves = [f"{run.names[i]}: {' → '.join(explanation.ends(i))}" for i in changed]
        if len(moves) > _CHANGES_SHOWN:
            moves[_CHANGES_SHOWN:] = [f"and {len(moves) - _CHANGES_SHOWN:,} that matter less"]
        lines += ["", *_wrap(difference), *_packed(moves)]
    if run.ranking:
        table = best_points(run, top, explanation.order)
        lines += ["", *columns(table.rows)]
        lines += ["", *_wrap(table.note)] if table.note else []
    for title, reason in failures(run, _FAILURES_SHOWN, explanation.order):
        lines += ["", *_wrap(title), *(f"  {line}" for line in reason.split("\n"))]
    return lines


def _effects(explanation: Explanation, effects: Effects) -> list[str]:
    notes = _wrap(" ".join([effects.quality, *effects.doubts]))
    if effects.model is None:
        return notes
    rows = [
        [shortened(name, _LONGEST_NAME), share, *(shortened(v, _LONGEST_VALUE) for v in values)]
        for name, share, *values in explanation.importances(effects)
    ]
    lines = [f"{effects.title}:", *columns(rows), "", *notes]
    if sliced := explanation.sliced(effects) if effects.trusted else []:
        lines.append("With the others as at the best point, it predicts (± 2 standard deviations):")
    for i in sliced:
        name = shortened(explanation.run.names[i], _LONGEST_NAME)
        lines += [f"  {name}", *_packed(explanation.slice(effects, i), "    ")]
    return lines


def _wrap(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _packed(items: Iterable[str], indent: str = "  ") -> list[str]:
    """Fill lines with whole items. Only one that is longer than a line is broken."""
    lines: list[str] = []
    for item in map(printable, items):
        if lines and len(lines[-1]) + 3 + len(item) <= WIDTH:
            lines[-1] += f"   {item}"
        else:
            lines += _wrap(indent + item, indent + "  ")
    return lines
