"""Each variable's share of the objective's variation."""

import os

from matplotlib.axes import Axes

from intfill._common.checks import count
from intfill._result import Result
from intfill.plot._style import BLUE, GREY, as_result, literal, new_figure


def importance(
    source: Result | str | os.PathLike[str],
    *,
    ax: Axes | None = None,
    top: int = 15,
    objective: int | str = 0,
) -> Axes:
    """Draw `Result.model().importance` as bars, the largest first.

    Args:
        source: A `Result`, or the path of a journal.
        ax: Where to draw. By default, in a new figure.
        top: How many variables get a bar of their own. The others share one.
        objective: The position or the name of the objective, if there are several.
    """
    top = count("top", top, 1, 1000)
    shares = list(as_result(source).model(objective).importance.items())
    bars = [(literal(str(name), 48), share, BLUE) for name, share in shares[:top]]
    if others := shares[top:]:
        bars.append((f"{len(others):,} more", sum(share for _, share in others), GREY))
    labels, lengths, colours = zip(*bars, strict=True)
    ax = new_figure(7.2, 0.9 + 0.28 * len(bars)).add_subplot() if ax is None else ax
    drawn = ax.barh(range(len(bars)), lengths, color=colours, tick_label=labels)
    ax.bar_label(drawn, fmt="{:.0%}", padding=3)
    ax.set(xlabel="share of the predicted variation", xticks=[], ylim=(len(bars) - 0.4, -0.6))
    ax.margins(x=0.1)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax
