"""A Result in a terminal and in a notebook."""

import html
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from intfill._result import Result

_LABEL, _WIDTH = 10, 88


def _point(x: Any) -> str:
    if not isinstance(x, np.ndarray):
        return repr(x)
    shown = list(map(repr, x.tolist()))
    if len(shown) > 100:
        shown[10:-10] = [f"... {len(shown) - 20:,} more ..."]
    return f"[{', '.join(shown)}]"


def _rows(result: "Result") -> dict[str, str]:
    phases = ", ".join(f"{name} {count:,}" for name, count in result.phases.items() if count)
    shares = ", ".join(f"{share:.2f}" for share in result.related)
    error, front = result.fun_stderr, result.front
    return {
        "message": result.message,
        "success": str(result.success),
        "status": result.status.name,
        "fun": _point(result.fun) + (f" ± {error:.2g} (standard error)" if error >= 0 else ""),
        "x": _point(result.x),
        **({} if front is None else {"front": f"{len(front.fun):,} non-dominated"}),
        "optimality": result.optimality,
        "maxcv": f"{result.maxcv:.6g}",
        "nfev": f"{result.nfev:,}" + (f" ({phases})" if phases else ""),
        "nit": f"{result.nit:,}",
        **({"related": shares} if shares else {}),
        "seed": str(result.seed),
    }


def as_text(result: "Result") -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent=" " * (_LABEL + 2), break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(
        wrapper.fill(f"{label:>{_LABEL}}: {text}") for label, text in _rows(result).items()
    )


def as_html(result: "Result") -> str:
    rows = "".join(
        f'<tr><th>{label}</th><td style="text-align: left">{html.escape(text)}</td></tr>'
        for label, text in _rows(result).items()
    )
    return f"<table>{rows}</table>"
