"""A journal's pictures as SVG, for the report's page. They need no screen and no pyplot."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import style
from matplotlib.figure import Figure

from intfill._model.model import Model
from intfill._store.evaluations import Evaluations
from intfill._stored_result import stored_result
from intfill.plot._convergence import convergence
from intfill.plot._front import front
from intfill.plot._slices import draw_slices, size_for, stored_slices

# The browser draws the text, so every script that it has a font for is shown.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "intfill"}


@contextmanager
def _own_style() -> Iterator[None]:
    """The user's style is set aside, since it may send text through TeX."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


@_own_style()
def progress_picture(stored: Evaluations) -> bytes:
    """Draw the front, or else the values against evaluations."""
    draw, height = (front, 5) if len(stored.senses) > 1 else (convergence, 3.4)
    figure = Figure((9, height), layout="constrained")
    draw(stored_result(stored), ax=figure.add_subplot())
    return _svg(figure)


@_own_style()
def slices_picture(
    stored: Evaluations, variables: list[int], objective: int, model: Model | None
) -> bytes:
    found, title = stored_slices(stored, variables, objective, model)
    draw_slices(figure := Figure(size_for(found), layout="constrained"), found, title)
    return _svg(figure)


def _svg(figure: Figure) -> bytes:
    figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    return svg.getvalue()
