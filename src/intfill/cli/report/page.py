"""The report as one HTML page, with no script and nothing to fetch."""

import base64
import warnings
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from typing import Any

from intfill._common.labels import printable, spell
from intfill._store.evaluations import Evaluations
from intfill._version import __version__
from intfill.cli.report.tables import best_points, facts, failures

_FAILURES_SHOWN = 20
_VALUES_SHOWN = 30
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def as_page(run: Evaluations, title: str, top: int) -> str:
    style = files("intfill.cli").joinpath("_page.css").read_text(encoding="utf-8")
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", f"{title} · intfill"),
        f"<style>\n{style}</style>\n</head>\n<body>",
        _element("h1", title),
        _definitions(facts(run).items()),
    ]
    if run.ranking:
        table = best_points(run, top)
        parts += [_element("h2", table.title), _table(table.rows, table.marked)]
        parts += [_element("p", table.note)] if table.note else []
    if run.records:
        parts += _charts(run)
    domains = zip(run.names, map(_domain, run.variables), strict=True)
    parts += ["<h2>Variables</h2>", _definitions(domains)]
    if failed := failures(run, _FAILURES_SHOWN):
        total = len(run.having("failed"))
        heading = f"The last {len(failed)} of {total:,} failures"
        parts.append(_element("h2", "Failures" if total == len(failed) else heading))
        for summary, reason in failed:
            inside = _element("summary", summary) + _element("pre", reason)
            parts.append(f"<details>{inside}</details>")
    parts += [_element("footer", f"intfill {__version__}"), "</body>\n</html>\n"]
    return "\n".join(parts)


def _element(tag: str, text: str) -> str:
    """The one way in which text gets into the page."""
    shown = printable(text, keep="\n\t")
    return f"<{tag}>{escape(shown)}</{tag}>"


def _definitions(pairs: Iterable[tuple[str, str]]) -> str:
    rows = (_element("dt", term) + _element("dd", text) for term, text in pairs)
    return "\n".join(["<dl>", *rows, "</dl>"])


def _table(rows: list[list[str]], marked: int | None) -> str:
    lines = (
        ('<tr class="marked">' if i == marked else "<tr>")
        + "".join(_element("td" if i else "th", cell) for cell in row)
        + "</tr>"
        for i, row in enumerate(rows)
    )
    return "\n".join(['<div class="wide"><table>', *lines, "</table></div>"])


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


def _charts(run: Evaluations) -> list[str]:
    try:
        from intfill.plot._embedding import journal_pictures
    except ModuleNotFoundError as error:
        warnings.warn(f"the page has no charts: {error}", stacklevel=1)
        return [_element("p", "For charts, install intfill with its 'plot' extra.")]
    parts = []
    for title, svg in journal_pictures(run).items():
        source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
        parts += [_element("h2", title), f'<img alt="{escape(title)}" src="{source}">']
    return parts
