"""The Ledger view: a path through the tree, and the books of the portfolio that replicates."""

import secrets
from collections.abc import Iterator
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.table import METHODS
from optiondesk.engines.trees import RULES
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.nodes import WHOLE_TREE_STEPS, SolvedTree, solved
from optiondesk.risk.replication import Entry, replicate
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Action, Axis, Chart, Colour, Page, Series
from optiondesk.views.tree import drawing
from optiondesk.views.tree.choice import desk_lattice
from optiondesk.views.view import Settings, View

_BINOMIAL = tuple(method for method in RULES if method != "trinomial")
_HOLDINGS = {  # by underlying: what is held, and what holding it brings in
    "fx": (N_("Currency"), N_("Foreign interest")),
    "future": (N_("Futures"), N_("Margin")),
    "commodity": (N_("Units"), N_("Storage")),
}
_SHARES = (N_("Shares"), N_("Dividends"))


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    if three := desk.choices["method"] == "trinomial":
        desk = desk.with_terms(method="auto")
    lattice, name, notes = desk_lattice(desk, settings["depth"], progress)
    if three:
        notes = [_("Shares and cash cannot match three branches, so this tree is binomial.")]
    if lattice.steps > WHOLE_TREE_STEPS:
        message = _("A ledger takes at most {limit} steps. Use fewer.")
        raise InputError(message.format(limit=WHOLE_TREE_STEPS))
    tree, ups = solved(lattice, progress), _path(lattice, settings)
    entries = replicate(tree, ups, progress)
    last = entries[-1]
    payoff = float(lattice.payoff(last.step, np.array([float(last.level)]))[0])
    if last.step < lattice.steps:
        note = _("The holder exercises at step {step}, and the ledger ends there.")
        notes.insert(0, note.format(step=last.step))
    held, income = map(_, _HOLDINGS.get(lattice.ticket.choices["underlying"], _SHARES))
    if lattice.ticket.numbers.get("borrow"):  # whoever holds the shares lends them out
        income = _("Dividends and borrow fee")
    facts = (
        Fact(_("Premium"), entries[0].value),
        Fact(_("Interest"), sum(entry.interest for entry in entries)),
        Fact(income, sum(entry.income for entry in entries)),
        Fact(_("Portfolio at the end"), last.portfolio, decimals=STYLE.decimals),
        Fact(_("Payoff"), payoff, decimals=STYLE.decimals),
        Fact(_("Difference"), last.portfolio - payoff, decimals=STYLE.decimals),
    )
    table = _table(entries, held, income)
    title = _("{tree}, {steps} steps").format(tree=name, steps=lattice.steps)
    yield Page(
        (_chart(title, tree, ups, entries, table, progress),),
        (table,),
        facts,
        tuple(notes),
        (Action(_("Random path"), _redraw),),
        hint=_("Click a node to steer the path."),
        table_below=True,
    )


def _path(lattice: Lattice, settings: Settings) -> list[bool]:
    """The moves typed or clicked, then random ones at the tree's own odds."""
    typed = "".join(settings["path"].lower().split())
    if set(typed) - {"u", "d"}:
        raise InputError(_("Write u for each move up and d for each move down: uudu"), "path")
    draws = np.random.default_rng(settings["seed"]).random(lattice.steps)
    drawn: list[bool] = (draws < lattice.moves.probability).tolist()
    return [move == "u" for move in typed[: lattice.steps]] + drawn[len(typed) :]


def _redraw(desk: Desk) -> Desk:
    return desk.with_settings("ledger", path=None, seed=str(secrets.randbelow(10**6)))


def _steer(lattice: Lattice, ups: list[bool], x: float, spot: float) -> Change:
    """Through the node clicked, changing only the last moves before it."""
    step = min(max(round(x), 0), lattice.steps)
    level = min(max(round(float(drawing.level_at(lattice, step, spot))), 0), step)
    moves, missing = list(ups), level - sum(ups[:step])
    for index in reversed(range(step)):
        if missing and moves[index] != (missing > 0):
            moves[index] = missing > 0
            missing -= 1 if missing > 0 else -1
    return lambda desk: desk.with_settings("ledger", path="".join("du"[up] for up in moves))


def _chart(
    title: str,
    tree: SolvedTree,
    ups: list[bool],
    entries: list[Entry],
    table: Table,
    progress: Progress,
) -> Chart:
    lattice = tree.lattice
    across, (low, high) = window = drawing.whole_window(lattice)
    steps, spots = np.array([(entry.step, entry.spot) for entry in entries]).T
    span = min(low, float(spots.min())), max(high, float(spots.max()))
    path = Series(_("Path"), steps, spots, "bold", "ink")
    key: dict[str, Colour] = {}
    if lattice.ticket.exercise != "european":
        key = {_("Exercise early"): "exercise"}
    axes = (
        Axis(_("Step"), whole=True, span=across),
        Axis(_("Spot (log scale)"), log=True, span=span),
    )
    chart = partial(
        Chart, title, *axes, key=key, data=table, on_click=partial(_steer, lattice, ups)
    )
    listed = drawing.levels_in(lattice, window)
    if listed is None or sum(levels.size for levels in listed.values()) > drawing.MOST_DRAWN:
        field, _boundary, _sample = drawing.draw_field(tree, window, "value", progress)
        return chart(series=(path,), heat_map=field)
    marked = {(entry.step, entry.level) for entry in entries}
    nodes = drawing.draw_nodes(lattice, tree.figures(listed, progress), "value", marked)
    return chart(series=(path,), nodes=nodes)


def _table(entries: list[Entry], held: str, income: str) -> Table:
    names = {
        "spot": _("Spot"),
        "interest": _("Interest"),
        "income": income,
        "bought": _("Bought"),
        "shares": held,
        "cash": _("Cash"),
        "portfolio": _("Portfolio"),
        "value": _("Option"),
    }
    columns = (
        Column(name, [getattr(entry, key) for entry in entries], STYLE.decimals)
        for key, name in names.items()
    )
    return Table(_("Ledger"), (Column(_("Step"), [entry.step for entry in entries]), *columns))


# fmt: off
VIEW = View("ledger", N_("Ledger"), _pages, (
    Term("depth", N_("Steps"), N_("The depth drawn while the method is not a tree."), "integer",
         low=1, high=WHOLE_TREE_STEPS, default=4,
         when={"method": tuple(method for method in METHODS if method not in _BINOMIAL)}),
    Term("path", N_("Path"), N_("The first moves, such as uudu. The rest are drawn at random."),
         "text", default=""),
    Term("seed", N_("Seed"), N_("The same seed gives the same path."), "integer", low=0,
         high=2**53, default=4),
), notes_open=True)
# fmt: on
