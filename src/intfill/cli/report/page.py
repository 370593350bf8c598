"""The report as one HTML page, with no script and nothing to fetch."""

import base64
import warnings
from html import escape
from importlib import import_module
from importlib.resources import files
from types import ModuleType
from typing import Any

from intfill._common.text import printable, spell
from intfill._version import __version__
from intfill.cli.report.effects import Effects, Explanation
from intfill.cli.report.tables import best_points, facts, failures

_FAILURES_SHOWN = 20
_VALUES_SHOWN = 30
_VARIABLES_OPEN = 20  # a longer list is folded
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def as_page(explanation: Explanation, title: str, top: int) -> str:
    run, pictures = explanation.run, _pictures() if explanation.best else None
    style = files("intfill.cli.report").joinpath("page.css").read_text(encoding="utf-8")
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", f"{title} · intfill"),
        f"<style>\n{style}</style>\n</head>\n<body>",
        _element("h1", title),
        "<dl>",
        *(_element("dt", term) + _element("dd", text) for term, text in facts(run).items()),
        "</dl>",
    ]
    for effects in explanation.effects:
        parts += _effects(explanation, effects, pictures)
    parts += _variables(explanation)
    if pictures:
        heading = "The trade-off" if len(run.senses) > 1 else "Progress"
        parts += [_element("h2", heading), _image(heading, pictures.progress_picture(run))]
    elif explanation.best:
        parts.append(_element("p", "For charts, install intfill with its 'plot' extra."))
    if run.ranking:
        table = best_points(run, top, explanation.order)
        parts += [_element("h2", table.title), _table(table.rows, "numbers", table.marked)]
        parts += [_element("p", table.note)] if table.note else []
    parts += _failures(explanation)
    parts += [_element("footer", f"intfill {__version__}"), "</body>\n</html>\n"]
    return "\n".join(parts)


def _effects(explanation: Explanation, effects: Effects, pictures: ModuleType | None) -> list[str]:
    parts = [_element("h2", effects.title)]
    parts += [_element("strong", doubt) for doubt in effects.doubts]
    if effects.model:
        parts.append(_table(explanation.importances(effects), "shares"))
    parts.append(_element("p", effects.quality))
    if pictures and (sliced := explanation.sliced(effects)):
        svg = pictures.slices_picture(explanation.run, sliced, effects.objective, effects.trusted)
        caption = "Along each variable, with the others as at the best point"
        parts += [_element("h3", caption), _image(caption, svg)]
    return parts


def _variables(explanation: Explanation) -> list[str]:
    run, changed = explanation.run, explanation.changed
    order = [*changed, *sorted({*explanation.order} - {*changed})]
    rows = [[run.names[i], *explanation.ends(i), _domain(run.variables[i])] for i in order]
    heading = ["variable", "start", "best", "values"]
    table = _table([heading, *rows], "words")
    if len(rows) > _VARIABLES_OPEN:
        table = f"<details>{_element('summary', f'All {len(rows):,} variables')}{table}</details>"
    return ["<h2>Variables</h2>", _element("p", explanation.difference() or ""), table]


def _failures(explanation: Explanation) -> list[str]:
    if not (failed := failures(explanation.run, _FAILURES_SHOWN, explanation.order)):
        return []
    total = len(explanation.run.having("failed"))
    heading = (
        "Failures" if total == len(failed) else f"The last {len(failed)} of {total:,} failures"
    )
    insides = (_element("summary", title) + _element("pre", reason) for title, reason in failed)
    return [_element("h2", heading), *(f"<details>{inside}</details>" for inside in insides)]


def _element(tag: str, text: str) -> str:
    """The one way in which text gets into the page."""
    shown = printable(text, keep="\n\t")
    return f"<{tag}>{escape(shown)}</{tag}>"


def _table(rows: list[list[str]], kind: str, marked: int | None = None) -> str:
    """In a table of the kind "shares", the second column holds percentages, which get bars."""
    lines = []
    for i, row in enumerate(rows):
        cells = [_element("td" if i else "th", cell) for cell in row]
        if kind == "shares":
            bar = f'<span style="width: {escape(row[1])}"></span>' if i else ""
            cells.insert(2, f'<td class="bar">{bar}</td>' if i else "<th></th>")
        lines.append(('<tr class="marked">' if i == marked else "<tr>") + "".join(cells) + "</tr>")
    return "\n".join([f'<div class="wide"><table class="{kind}">', *lines, "</table></div>"])


def _domain(variable: dict[str, Any]) -> str:
    if "values" in variable:
        text = ("an ordering of " if variable["kind"] == "permutation" else "") + _some(variable)
    else:
        text = f"{variable['low']} to {variable['high']}"
        text += ", real" if variable["kind"] == "real" else ""
        text += "" if variable.get("step", 1) == 1 else f" in steps of {variable['step']}"
        text += ", logarithmic" if variable.get("log") else ""
    conditions = [f"{c['parent']} is {_some(c, ' or ')}" for c in variable.get("when", [])]
    return f"{text}; only when {' and '.join(conditions)}" if conditions else text


def _some(owner: dict[str, Any], between: str = ", ") -> str:
    values = owner["values"]
    shown = between.join(map(spell, values[:_VALUES_SHOWN]))
    return shown + (f", … ({len(values):,} values)" if len(values) > _VALUES_SHOWN else "")


def _pictures() -> ModuleType | None:
    try:
        return import_module("intfill.plot._embedding")
    except ModuleNotFoundError as error:
        warnings.warn(f"the page has no charts: {error}", stacklevel=1)
        return None


def _image(title: str, svg: bytes) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<img alt="{escape(title)}" src="{source}">'
