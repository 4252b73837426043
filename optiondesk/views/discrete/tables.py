"""A solved market as tables, for the window and the command alike."""

import numpy as np

from optiondesk.discrete.one_period import Solution
from optiondesk.discrete.tree_claims import TreeSolution
from optiondesk.terms.term import Array
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table

NODE_LABELS = {
    "price": N_("Stock"),
    "conditional": N_("Branch probability"),
    "probability": N_("Probability"),
    "value": N_("Value"),
    "lower": N_("Lower bound"),
    "upper": N_("Upper bound"),
    "exercise_value": N_("Exercise value"),
    "continuation": N_("Continuation"),
    "shares": N_("Shares"),
    "cash": N_("Cash"),
    "sub_shares": N_("Sub-hedge shares"),
    "sub_cash": N_("Sub-hedge cash"),
}


def portfolios(solution: Solution) -> dict[str, Array]:
    """Those that the market has, by title."""
    named = {
        _("Arbitrage"): solution.arbitrage,
        _("Replicating"): solution.hedge,
        _("Sub-replicating"): solution.sub_hedge,
        _("Super-replicating"): solution.super_hedge,
    }
    return {title: units for title, units in named.items() if units is not None}


def portfolio_table(solution: Solution) -> Table:
    """Units of each asset, then the cost and the payoff in each state."""
    market = solution.market
    states = range(1, market.payoffs.shape[1] + 1)
    labels = [
        *(_("Units of {asset}").format(asset=name) for name in market.names),
        _("Cost today"),
        *(_("Pays in state {state}").format(state=state) for state in states),
    ]
    columns = (
        Column(title, np.concatenate([units, [market.cost(units)], market.payoff(units)]))
        for title, units in portfolios(solution).items()
    )
    cost_row = frozenset({len(market.names)})
    return Table(
        _("Portfolios"),
        (Column(_("Portfolio"), labels), *columns),
        highlighted=cost_row,
        fixed=cost_row,
    )


def measure_name(solution: Solution, numeraire: int | None) -> str:
    if numeraire is None:
        return _("Risk-neutral")
    return _("Under {asset}").format(asset=solution.market.names[numeraire])


def state_table(solution: Solution, numeraires: list[int | None]) -> Table:
    """With two numeraires, also the density of the second measure with respect to the first."""
    assert solution.state_prices is not None
    chances = [np.asarray(solution.probabilities(numeraire)) for numeraire in numeraires]
    columns = [
        Column(_("State"), np.arange(1, solution.state_prices.size + 1).tolist()),
        Column(_("State price"), solution.state_prices),
        *(Column(measure_name(solution, n), q) for n, q in zip(numeraires, chances, strict=True)),
    ]
    if len(chances) == 2:
        columns.append(Column(_("Change of measure"), chances[1] / chances[0]))
    title = _("States") if solution.complete else _("States: one choice among many")
    return Table(title, tuple(columns))


def node_figures(solution: TreeSolution) -> dict[str, Array]:
    """By the keys of NODE_LABELS. Where there are only bounds, the hedge is the seller's."""
    tree, open_nodes = solution.tree, ~solution.unique
    return {
        "price": tree.price,
        "conditional": tree.conditional,
        "probability": tree.probability,
        "value": solution.value,
        "lower": solution.lower.value,
        "upper": solution.upper.value,
        "exercise_value": solution.payoff,
        "continuation": solution.upper.continuation,
        "shares": solution.upper.shares,
        "cash": solution.cash,
        "sub_shares": np.where(open_nodes, solution.lower.shares, np.nan),
        "sub_cash": np.where(open_nodes, solution.lower_cash, np.nan),
    }


def node_columns(solution: TreeSolution) -> dict[str, Column]:
    """The figures that say something about this tree."""
    idle = set() if solution.american else {"exercise_value", "continuation"}
    idle |= {"lower", "upper"} if solution.unique.all() else set()
    labels = dict(NODE_LABELS)
    if solution.american:
        labels["value"] = N_("Snell envelope")
    if not solution.unique.all():
        labels |= {"shares": N_("Super-hedge shares"), "cash": N_("Super-hedge cash")}
    return {
        key: Column(_(labels[key]), values)
        for key, values in node_figures(solution).items()
        if key not in idle and np.isfinite(values).any()
    }


def node_verdicts(solution: TreeSolution) -> list[str]:
    tree, decides = solution.tree, solution.american and solution.valued
    cases = {
        _("Arbitrage"): tree.free_lunch != 0,
        _("Stop here"): solution.worthwhile_stops,
        _("Expiry"): tree.branches == 0,
        _("Exercise now"): solution.exercised,
        _("Exercise or hold"): solution.undecided,
        _("Hold"): np.full(tree.size, decides),
        _("Incomplete"): tree.unspanned,
        _("Complete"): np.full(tree.size, True),
    }
    words = list(cases)
    return [words[case] for case in np.argmax(list(cases.values()), axis=0).tolist()]


def node_table(solution: TreeSolution) -> Table:
    tree = solution.tree
    columns = (
        Column(_("Time"), tree.time.tolist()),
        Column(_("On path"), (tree.first_path + 1).tolist(), grouped=False),
        *node_columns(solution).values(),
        Column(_("Status"), node_verdicts(solution)),
    )
    return Table(_("Nodes"), columns, frozenset(np.flatnonzero(tree.free_lunch).tolist()))


def path_table(solution: TreeSolution) -> Table:
    tree = solution.tree
    chances = tree.path_probabilities
    columns = [
        Column(_("Path"), list(range(1, chances.size + 1)), grouped=False),
        Column(_("Probability"), chances),
        Column(_("State price"), chances / tree.bank[-1]),
    ]
    if solution.stops.any():
        times = solution.stops[tree.node_at].argmax(axis=1)
        columns.append(Column(_("Stopping time"), times.tolist()))
    return Table(_("Paths"), tuple(columns))
