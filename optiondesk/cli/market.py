"""The `market` command."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from optiondesk.cli.command import Command, add_output_flags, emit
from optiondesk.discrete.event_tree import CellError
from optiondesk.discrete.one_period import OnePeriodMarket, Solution, solve
from optiondesk.discrete.tree_claims import PathMarket, TreeSolution, solve_tree
from optiondesk.files.market import read_market
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_value
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.discrete import tables

Result = dict[str, Any]
_KEYS = (
    "arbitrage",
    "arbitrage_portfolio",
    "arbitrage_cost",
    "arbitrage_payoffs",
    "complete",
    "state_prices",
    "probabilities",
    "price",
    "price_bounds",
    "hedge",
    "sub_hedge",
    "super_hedge",
    "near_boundary",
    "notes",
)


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("a JSON file of assets or paths"))
    add_output_flags(parser)


def _run(arguments: argparse.Namespace) -> int:
    market, numeraire = read_market(arguments.file)
    if isinstance(market, OnePeriodMarket):
        _emit_one_period(arguments, solve(market), numeraire)
    else:
        _emit_tree(arguments, market)
    return 0


def _emit_one_period(
    arguments: argparse.Namespace, solution: Solution, numeraire: int | None
) -> None:
    market, portfolio = solution.market, solution.arbitrage
    result: Result = dict.fromkeys(_KEYS) | {
        "arbitrage": portfolio is not None,
        "complete": solution.complete,
        "state_prices": solution.state_prices,
        "probabilities": solution.probabilities(numeraire),
        "price": solution.price,
        "price_bounds": solution.bounds and _nulled(solution.bounds),
        "hedge": solution.hedge,
        "sub_hedge": solution.sub_hedge,
        "super_hedge": solution.super_hedge,
        "near_boundary": solution.near_boundary,
        "notes": solution.notes(),
        "numeraire": None if numeraire is None else market.names[numeraire],
        "redundant": [market.names[index] for index in solution.redundant],
    }
    details = [tables.portfolio_table(solution)] if tables.portfolios(solution) else []
    if portfolio is None:
        numeraires = list(dict.fromkeys([None, numeraire]))
        details.insert(0, tables.state_table(solution, numeraires))
    else:
        result["arbitrage_portfolio"] = portfolio
        result["arbitrage_cost"] = market.cost(portfolio)
        result["arbitrage_payoffs"] = market.payoff(portfolio)
    emit(arguments, lambda: result, lambda: _tables(result, details, not arguments.output))


def _emit_tree(arguments: argparse.Namespace, market: PathMarket) -> None:
    try:
        solution = solve_tree(market)
    except CellError as error:
        message = _("Path {path}, time {time}: {reason}")
        raise InputError(
            message.format(path=error.path + 1, time=error.time, reason=error)
        ) from None
    result = _tree_result(solution)

    def as_tables() -> list[Table]:
        details = [] if result["arbitrage"] else [tables.path_table(solution)]
        return _tables(result, [tables.node_table(solution), *details], not arguments.output)

    emit(arguments, lambda: result | {"nodes": _nodes(solution)}, as_tables)


def _tree_result(solution: TreeSolution) -> Result:
    tree, node = solution.tree, solution.tree.arbitrage_node
    result: Result = dict.fromkeys((*_KEYS, "arbitrage_node", "stopping_nodes")) | {
        "arbitrage": node is not None,
        "complete": tree.complete,
        "near_boundary": tree.near_boundary,
        "notes": solution.notes(),
    }
    if node is not None:
        shares, time = tree.free_lunch[node], tree.time[node]
        gains = shares * tree.excess[tree.node_at[:, time + 1]] * tree.bank[-1] / tree.bank[node]
        return result | {
            "arbitrage_portfolio": [-shares * tree.price[node] / tree.bank[node] + 0.0, shares],
            "arbitrage_cost": 0.0,
            "arbitrage_payoffs": gains / (1 + tree.rate) * (tree.node_at[:, time] == node) + 0.0,
            "arbitrage_node": {"node": node, "time": time, "prices": tree.history(node)},
        }
    result["probabilities"] = tree.path_probabilities
    result["state_prices"] = tree.path_probabilities / tree.bank[-1]
    if solution.valued:
        result["price_bounds"] = [solution.lower.value[0], solution.upper.value[0]]
        cover = [solution.cash[0], solution.upper.shares[0]]
        if solution.unique[0]:
            result |= {"price": solution.value[0], "hedge": cover}
        else:
            result["sub_hedge"] = [solution.lower_cash[0], solution.lower.shares[0]]
            result["super_hedge"] = cover
        if solution.american:
            result["stopping_nodes"] = np.flatnonzero(solution.stops)
    return result


def _nodes(solution: TreeSolution) -> list[Result]:
    tree = solution.tree
    columns = {
        "time": tree.time.tolist(),
        "parent": [None, *tree.parent[1:].tolist()],
        "path": tree.first_path.tolist(),
        **{key: _nulled(values.tolist()) for key, values in tables.node_figures(solution).items()},
        "arbitrage": (tree.free_lunch != 0).tolist(),
        "exercise": np.where(solution.undecided, np.array(None), solution.exercised).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _nulled(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def _tables(result: Result, details: list[Table], on_screen: bool) -> list[Table]:
    """A CSV file takes the first table, so in a file the details lead."""
    lower, upper = result["price_bounds"] or (None, None)
    figures: Result = {
        key: _("yes") if result[key] else _("no") for key in ("arbitrage", "complete")
    }
    figures |= {"price": result["price"], "lower_bound": lower, "upper_bound": upper}
    columns = (Column(key, [format_value(v) if on_screen else v]) for key, v in figures.items())
    summary = Table(_("Summary"), tuple(columns))
    notes = [Table(_("Notes"), (Column(_("Notes"), result["notes"]),))] if result["notes"] else []
    return [summary, *details, *notes] if on_screen else [*details, summary, *notes]


_SUMMARY = N_("Find a discrete market's arbitrage, or its state prices and a claim's price.")
COMMANDS = (Command("market", _SUMMARY, _add_arguments, _run),)
