"""A journal's pictures for the report's page. They need no screen and no pyplot."""

import io
import warnings

from matplotlib import style
from matplotlib.figure import Figure

from intfill._store.evaluations import Evaluations
from intfill.plot._convergence import draw_stored
from intfill.plot._front import draw_front, stored_trade_off
from intfill.plot._slices import MOST_PANELS, draw_slices, size_for, stored_slices

# The browser draws the text, so every script that it has a font for is shown.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "intfill"}


def journal_pictures(stored: Evaluations) -> dict[str, bytes]:
    """Give SVG by title. The user's own style is set aside, since it may send text through TeX."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        if len(stored.senses) > 1:
            figure = Figure((9, 5), layout="constrained")
            draw_front(figure.add_subplot(), stored_trade_off(stored))
            return {"The trade-off between the objectives": _svg(figure)}
        draw_stored((progress := Figure((9, 3.4), layout="constrained")).add_subplot(), stored)
        found = stored_slices(stored)
        around = Figure(size_for(found), layout="constrained")
        draw_slices(around, found, "mean of the samples" if stored.noisy else "objective")
        which = "each active variable" if stored.space.conditional else "each variable"
        if len(stored.names) > len(found) == MOST_PANELS:
            which = f"the first {MOST_PANELS} variables"
        return {
            f"{'Samples' if stored.noisy else 'Best value'} against evaluations": _svg(progress),
            f"Along {which}, through the best point": _svg(around),
        }


def _svg(figure: Figure) -> bytes:
    figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    return svg.getvalue()
