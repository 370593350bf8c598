"""The trials of a study as a tree, which tells exactly what has been tried.

Each trial is a path: a node is a question of the objective, and an edge is the answer. The same
answers lead to the same next question. So the tree holds whatever conditions, dependent ranges
and early exits the objective has, with no guess at their form.
"""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from optuna.trial import FrozenTrial, TrialState

from intfill.integrations._optuna_axes import Axis

Values: TypeAlias = dict[str, Any]


@dataclass(slots=True)
class _Node:
    name: str | None = None  # the parameter asked for here. None if trials end here, or unknown.
    axis: Axis | None = None  # None if it may have grown since it was seen
    children: dict[tuple[str, Any], "_Node"] = field(default_factory=dict)
    trial: FrozenTrial | None = None  # the one that ended here
    ends: int = 0  # how many trials in a row did
    full: bool = False  # every path through here has been tried

    def settle(self) -> None:
        if self.name is None or (axis := self.axis) is None:
            self.full = self.name is None and self.trial is not None
            return
        self.full = len(self.children) >= axis.size and axis.size <= sum(
            child.full and name == self.name and axis.nearest(value) == value
            for (name, value), child in self.children.items()
        )


class Tree:
    def __init__(self) -> None:
        self._nodes = [_Node()]  # the root first, and each child after its parent

    def add(self, values: Values, axes: Mapping[str, Axis], trial: FrozenTrial | None) -> bool:
        """Take in a finished trial, or with None the questions so far of a running one.

        Say whether they contradict the tree, as they do once the objective has been edited.
        """
        path, left, edited = [self._nodes[0]], dict.fromkeys(axes), False
        while left:
            node = path[-1]
            if node.name is None or node.name not in left:
                if node.name is not None and trial is None:
                    break  # the trial may yet ask for it
                edited |= node.name is not None or node.trial is not None
                node.name, node.axis = next(iter(left)), None
            del left[name := node.name]
            if node.axis is not None and node.axis != axes[name]:
                self._replace(name, node.axis, axes[name])
                edited = True
            node.axis, node.trial, node.ends = axes[name], None, 0
            if name in values:
                if (name, values[name]) not in node.children:
                    self._nodes.append(node.children.setdefault((name, values[name]), _Node()))
                path.append(node.children[name, values[name]])
        if trial is not None and values:
            # Where other trials went on, one that failed or was pruned may have done so by chance.
            # The more went on, the more such ends in a row it takes to close the branch.
            last = path[-1]
            last.trial, last.ends = trial, last.ends + 1
            if trial.state == TrialState.COMPLETE or last.ends > len(last.children).bit_length():
                last.name = None
        for node in reversed(self._nodes if edited else path):
            node.settle()
        return edited

    def _replace(self, name: str, old: Axis, new: Axis) -> None:
        """An edit of a range applies wherever the objective asks for that parameter."""
        grown = new.size > old.size
        for node in self._nodes:
            if node.name == name and (node.axis == old or grown):
                node.axis = new if node.axis == old else None

    def twin(self, values: Values) -> FrozenTrial | None:
        """Give the finished trial that these values would repeat, once moved into their ranges."""
        node: _Node | None = self._nodes[0]
        while node is not None and node.name is not None:
            if node.axis is None or (node.name not in values and node.axis.size > 1):
                return None
            value = node.axis.nearest(values.get(node.name, node.axis.low))
            node = node.children.get((node.name, value))
        return None if node is None else node.trial

    def untried(
        self,
        wanted: Values,
        axes: Mapping[str, Axis],
        answered: Values,
        running: list[Values],
        rng: random.Random,
    ) -> Values | None:
        """Search depth first for a path that no finished or running trial has.

        Args:
            wanted: The values to stay near. Any other is drawn at random.
            axes: The questions to expect where no trial has been.
            answered: The values that can no longer change.
            running: The values that running trials have claimed, or have got so far.
            rng: For the draws.
        """
        path: Values = {}

        def branches(node: _Node, name: str, rivals: list[Values]) -> Iterator[Any]:
            axis = node.axis or axes.get(name)
            if name in answered or axis is None:
                values = iter([answered.get(name)])
            else:
                values = axis.around(wanted[name] if name in wanted else axis.draw(rng), rng)
            for value in values:
                path[name] = value
                agreeing = [rival for rival in rivals if rival.get(name) == value]
                yield node.children.get((name, value)) or _Node(), agreeing
            del path[name]

        stack: list[Iterator[Any]] = [iter([(self._nodes[0], running)])]
        while stack:
            node, rivals = next(stack[-1], (None, []))
            if node is None:
                stack.pop()
            elif node.name is None and any(len(rival) == len(path) for rival in rivals):
                continue  # a running trial has got this far, and may ask no more
            elif not node.full:
                name = node.name or next((name for name in axes if name not in path), None)
                if name is not None:
                    stack.append(branches(node, name, rivals))
                elif not rivals:
                    return path
        return None
