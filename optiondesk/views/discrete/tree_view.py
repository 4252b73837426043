"""The Event tree view: several periods, entered as price paths."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.discrete.event_tree import CellError
from optiondesk.discrete.limits import RATE, check_tree_size
from optiondesk.discrete.tree_claims import PathMarket, TreeSolution, solve_tree, vanilla_claim
from optiondesk.engines.engine import Progress, portion
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.discrete import tables
from optiondesk.views.discrete.examples import EVENT_TREES
from optiondesk.views.discrete.stored_sheet import (
    Cells,
    Rows,
    StoredSheet,
    faulty_page,
    in_use,
    read_cells,
)
from optiondesk.views.discrete.tree_drawing import NodePlacement, Window, marked_nodes
from optiondesk.views.figures import Action, Axis, Chart, Page, Sheet, SheetColumn
from optiondesk.views.view import Settings, View

SHEET = StoredSheet("event-tree", EVENT_TREES, 3, ("node", "window"))
_OPTIONS = ("call", "put")
_LABELS = ("value", "conditional", "probability", "shares", "cash")
_last_solved: list[tuple[object, TreeSolution]] = []  # so that a zoom or a click is quick


def _hidden(claim: object) -> int:
    """The first column holds a typed claim, and is out of sight for any other."""
    return int(claim != "typed")


def _sheet(desk: Desk) -> Sheet:
    times = range(SHEET.width(SHEET.rows(desk)) - 1)
    columns = [
        SheetColumn(_("Claim"), _("What the claim pays at the end of this path.")),
        *(
            SheetColumn(_("Time {time}").format(time=time), _("The stock's price on this path."))
            for time in times
        ),
    ]
    words = (_("Add a path"), _("Add a period"), _("Remove the last period"))
    hidden = _hidden(desk.section(SHEET.section).get("claim"))
    sheet = SHEET.sheet(desk, columns, words, _("Each row is one path of prices."), hidden)
    return replace(sheet, beside=True)


def _solve(
    rows: Rows, settings: Settings, errors: Cells, progress: Progress
) -> TreeSolution | None:
    """None if some cells are bad; they are then in `errors`."""
    kind = settings["claim"]
    hidden = _hidden(kind)
    used, width = in_use(rows, hidden)
    if not used:
        raise InputError(_("Enter or paste one path of prices in each row, starting from today."))
    check_tree_size(len(used), width - 1)
    columns, cells = range(hidden, max(width, SHEET.fewest_columns)), []
    for index, row in enumerate(used):
        progress(0.5 * index / len(used))
        cells.append(read_cells(rows, row, columns, errors, hidden))
    if errors:
        return None
    table = np.array(cells)
    paths, claim = (table, None) if hidden else (table[:, 1:], table[:, 0])
    if kind in _OPTIONS:
        claim = vanilla_claim(paths, kind, settings["strike"], settings["exercise"])
    try:
        solution = solve_tree(PathMarket(paths, settings["rate"], claim), portion(progress, 1, 2))
    except CellError as error:
        errors[used[error.path], error.time + 1 - hidden] = error.reason
        return None
    return solution


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    rows = SHEET.rows(desk)
    inputs = (rows, *(settings[name] for name in ("rate", "claim", "strike", "exercise")))
    errors: Cells = {}
    solution = next((found for key, found in _last_solved if key == inputs), None)
    try:
        solution = solution or _solve(rows, settings, errors, progress)
    except InputError as error:  # as a page, so that the marks of an earlier sheet are wiped
        yield Page(notes=(error.reason,))
        return
    if solution is None:
        yield faulty_page(errors)
        return
    _last_solved[:] = [(inputs, solution)]
    page = _page(solution, settings)
    yield replace(page, notes=(*SHEET.notice(desk), *page.notes))


def _page(solution: TreeSolution, settings: Settings) -> Page:
    tree, placement = solution.tree, NodePlacement(solution.tree)
    node = settings.get("node")
    if not isinstance(node, int) or not 0 <= node < tree.size:
        node = tree.arbitrage_node or 0
    columns, figures = tables.node_columns(solution), tables.node_figures(solution)
    offered = {key: columns[key].name for key in _LABELS if key in columns}
    label = settings["label"] if settings["label"] in offered else next(iter(offered))
    figure = [figures[key] for key in (("lower", "upper") if label == "value" else (label,))]
    meaning, marked = marked_nodes(solution)
    window, table = _window(placement, settings), tables.node_table(solution)
    table = replace(table, highlighted=frozenset({node}), on_click=lambda row, _col: _select(row))
    chart = Chart(
        _("Stock · {label}").format(label=offered[label]),
        Axis(_("Time (periods)"), whole=True, span=window[0], limits=placement.limits[0]),
        Axis("", ticks=False, span=window[1], limits=placement.limits[1]),
        nodes=placement.nodes(window, figure, marked, node),
        key={meaning: "exercise"} if marked.any() else {},
        data=table,
        on_click=lambda time, height: _select(placement.nearest(time, height)),
        on_zoom=partial(_zoom, placement),
    )
    place = _("After {path}").format(path=tree.describe(node)) if node else _("Today")
    facts = [Fact(place, table.columns[-1].values[node])]
    idle = {"price", *(("lower", "upper") if solution.unique[node] else ())}
    idle |= set() if node else {"conditional", "probability"}
    facts += [
        Fact(column.name, float(column.values[node]))
        for key, column in columns.items()
        if key not in idle and math.isfinite(column.values[node])
    ]
    if shares := float(tree.free_lunch[node]):
        facts += [Fact(_("Shares"), shares), Fact(_("Cash"), -shares * float(tree.price[node]))]
    actions = (
        Action(_("Zoom to node"), _zoom(placement, placement.around(node))),
        Action(_("Whole tree"), _zoom(placement, None)),
    )
    paths = () if tree.arbitrage_node is not None else (tables.path_table(solution),)
    inputs = _("Paths: {paths}. Periods: {periods}.")
    return Page(
        (chart,),
        (table, *paths),
        tuple(facts),
        tuple(solution.notes()),
        actions if placement.heights[-1] > 8 or window != placement.whole else (),
        choices={"label": offered},
        inputs=inputs.format(paths=len(tree.node_at), periods=tree.periods),
    )


def _select(node: int) -> Change:
    return lambda desk: desk.with_settings(SHEET.section, node=node)


def _zoom(placement: NodePlacement, window: Window | None) -> Change:
    stored = (
        None if window is None else [placement.tree.size, *map(float, (*window[0], *window[1]))]
    )
    return lambda desk: desk.with_settings(SHEET.section, window=stored)


def _window(placement: NodePlacement, settings: Settings) -> Window:
    """The stored window, while it is for a tree of this size and holds some of it."""
    match settings.get("window"):
        case [placement.tree.size, float(left), float(right), float(bottom), float(top)]:
            (first, last), (lowest, highest) = placement.whole
            if max(left, first) < min(right, last) and max(bottom, lowest) < min(top, highest):
                return (left, right), (bottom, top)
    return placement.whole


# The defaults are the first example's.
# fmt: off
VIEW = View("event-tree", N_("Event tree"), _pages, (
    replace(RATE, default=0.1),
    Term("claim", N_("Claim"), N_("An option on the stock, or payoffs typed beside the paths."),
         "choice", default="call",
         choices={"call": N_("Call"), "put": N_("Put"), "typed": N_("Typed"), "none": N_("None")}),
    Term("strike", N_("Strike"), N_("The agreed price of the underlying."), default=5.0,
         when={"claim": _OPTIONS}),
    Term("exercise", N_("Exercise"), N_("At the last date only, or at any node."), "choice",
         default="european", when={"claim": _OPTIONS},
         choices={"european": N_("European"), "american": N_("American")}),
    Term("label", N_("Label"), N_("What each node shows with the stock's price."), "choice",
         default="value", choices={key: tables.NODE_LABELS[key] for key in _LABELS}),
), follows_terms=False, sheet=_sheet, check=SHEET.check, notes_open=True)
# fmt: on
