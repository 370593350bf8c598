"""What only the search knows of a result, as a journal keeps it."""

from typing import Any

from intfill._store.format import Contents

# The fields of a Result that JSON holds as they are.
PLAIN_FIELDS = (
    *("fun", "fun_stderr", "maxcv", "success", "message", "optimality"),
    *("nit", "nrejected", "nfilled", "seed", "phases", "improvements"),
    *("ndelta", "eval_time", "related"),  # not in format 2
)


def describe_outcome(result: Any, width: int, contents: Contents) -> dict[str, Any]:
    """Points are cut to `width`, which leaves out the number of a sample."""
    best, (minima, values) = result._summary.index, result._summary.minima
    return {
        "as_of": contents.version(),
        "status": result.status.name,
        "point": None if best is None else best[:width],
        "minima": list(zip(minima[:, :width], values, strict=True)),
        **{name: getattr(result, name) for name in PLAIN_FIELDS},
    }


def current_outcome(contents: Contents) -> dict[str, Any] | None:
    """Give the outcome of the last solve, unless the journal has changed since."""
    outcome: dict[str, Any] | None = contents.settings.get("outcome")
    return outcome if outcome and outcome["as_of"] == contents.version() else None
