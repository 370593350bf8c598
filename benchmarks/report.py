"""Markdown tables, printed and on request written between their markers in docs/benchmarks.md."""

import argparse
import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
PAGE = DOCS / "benchmarks.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells]
    lines.insert(1, "".join(f"|-{'-' * width}-" for width in widths) + "|")
    return "\n".join(lines)


def slashed(values: Iterable[float], form: str) -> str:
    """One figure for each budget, in one cell."""
    return " / ".join(format(value, form) for value in values) or "–"


def publish(name: str, text: str, write_docs: bool, page: Path = PAGE) -> None:
    """Print `text`. With `write_docs`, put it between `<!-- name -->` and `<!-- /name -->` too."""
    print(text, end="\n\n", flush=True)
    if not write_docs:
        return
    before, begin, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->")
    _, end, after = rest.partition(f"<!-- /{name} -->")
    if not end:
        raise ValueError(f"{page} has no pair of markers named {name!r}")
    page.write_text(f"{before}{begin}\n\n{text}\n\n{end}{after}", encoding="utf-8")


def published(name: str, page: Path = PAGE) -> list[list[str]]:
    """The header and the rows of a table of the page."""
    text = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->")[2]
    lines = text.partition(f"<!-- /{name} -->")[0].splitlines()
    rows = [line.split("|")[1:-1] for line in lines if line.startswith("| ")]
    return [[cell.strip() for cell in row] for row in rows]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    processor = named[1] if named else platform.processor() or platform.machine()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}"


def positive(text: str) -> int:
    """An argparse type."""
    if (value := int(text)) < 1:
        raise argparse.ArgumentTypeError(f"{value} is not 1 or more")
    return value


def new_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    parser.add_argument("--write-docs", action="store_true", help="rewrite docs/benchmarks.md")
    return parser
