"""An event tree as nodes. Height is only layout, since two nodes may share a time and a price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optiondesk.discrete.event_tree import EventTree
from optiondesk.discrete.tree_claims import TreeSolution
from optiondesk.terms.term import Array, Mask
from optiondesk.text.formatting import format_amount, format_number
from optiondesk.text.language import _
from optiondesk.views.figures import Nodes, Span

Window = tuple[Span, Span]  # times, and heights
_MOST_DRAWN, _MOST_LABELLED = 3000, 300  # nodes
_TWO_LINE_ROWS = 11  # with more rows in view, a label takes one line


@dataclass(frozen=True)
class NodePlacement:
    tree: EventTree

    @cached_property
    def heights(self) -> Array:
        """The last nodes are at 1, 2, 3…, and a parent is midway between its outer children."""
        tree = self.tree
        last = tree.layer(tree.periods)
        heights: Array = np.arange(tree.size) - last.start + 1.0
        for time in reversed(range(tree.periods)):
            here = tree.layer(time)
            first = tree.first_child[here]
            heights[here] = (heights[first] + heights[first + tree.branches[here] - 1]) / 2
        return heights

    @property
    def whole(self) -> Window:
        margin = max(0.5, 0.03 * self.tree.periods)
        return (-margin, self.tree.periods + margin), (0.4, float(self.heights[-1]) + 0.6)

    @property
    def limits(self) -> Window:
        (left, right), (bottom, top) = self.whole
        return (left - 1, right + 1), (bottom - 4, top + 4)

    def around(self, node: int) -> Window:
        """The node and its branches, or as much as leaves room for labels."""
        tree, height = self.tree, float(self.heights[node])
        after = self.heights[tree.children(node)]
        reach = max(float(abs(after - height).max(initial=0)) * 1.3, 3.0)
        left = max(min(int(tree.time[node]) - 1, tree.periods - 3), 0) - 0.5
        bottom, top = self.whole[1]
        return (left, left + min(tree.periods, 3) + 1), (
            max(height - reach, bottom),
            min(height + reach, top),
        )

    def nearest(self, time: float, height: float) -> int:
        layer = self.tree.layer(min(max(round(time), 0), self.tree.periods))
        return int(layer.start + np.argmin(abs(self.heights[layer] - height)))

    def nodes(self, window: Window, figure: list[Array], marked: Mask, selected: int) -> Nodes:
        """Those in view, thinned to what the screen can tell apart. `figure` may be two bounds."""
        tree, heights = self.tree, self.heights
        (left, right), (bottom, top) = window
        low, high = (pick(heights, heights[tree.parent]) for pick in (np.minimum, np.maximum))
        timely = (tree.time >= left - 1) & (tree.time <= right + 1)
        near = np.flatnonzero(timely & (high >= bottom - 1) & (low <= top + 1))
        if near.size > _MOST_DRAWN:
            rows = max(_MOST_DRAWN // np.unique(tree.time[near]).size, 10)
            band = np.clip((heights[near] - bottom) / (top - bottom), -0.1, 1.1) * rows
            cells = (tree.time[near] * 2 + marked[near]) * 2 * rows + np.rint(band + 0.2 * rows)
            near = np.union1d(near[np.unique(cells, return_index=True)[1]], [selected])
        parents = tree.parent[near]
        edges = np.column_stack(
            [tree.time[parents], heights[parents], tree.time[near], heights[near]]
        )
        inside = near[(heights[near] >= bottom) & (heights[near] <= top)]
        inside = inside[tree.time[inside] <= right]
        gaps = np.diff(heights[inside])[np.diff(tree.time[inside]) == 0]
        pitch = float(gaps.min(initial=top - bottom))
        joint = "\n" if (top - bottom) / pitch <= _TWO_LINE_ROWS else " · "
        labels = [
            joint.join(filter(None, [format_amount(tree.price[node]), _text(figure, node)]))
            for node in (near.tolist() if near.size <= _MOST_LABELLED else ())
        ]
        chosen = np.flatnonzero(near == selected).tolist()
        times = tree.time[near].astype(float)
        return Nodes(times, heights[near], edges, marked[near], (1.0, pitch), labels, chosen)


def _text(figure: list[Array], node: int) -> str:
    lower, upper = float(figure[0][node]), float(figure[-1][node])
    if np.isnan(lower):
        return ""
    if lower == upper:
        return format_number(lower) if lower == 0 or abs(lower) > 1e-4 else format_amount(lower, 3)
    return _("{lower} to {upper}").format(
        lower=format_amount(lower, 4), upper=format_amount(upper, 4)
    )


def marked_nodes(solution: TreeSolution) -> tuple[str, Mask]:
    """What the coloured nodes mean, and which they are."""
    if solution.tree.arbitrage_node is not None:
        return _("Arbitrage"), solution.tree.free_lunch != 0
    return _("Optimal stopping"), solution.worthwhile_stops
