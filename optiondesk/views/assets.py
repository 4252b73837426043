"""The Assets view: each asset's delta and vega, and how the price follows each one alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.multi_asset.results import (
    CORRELATION_KEY,
    LIST_KEYS,
    asset_keys,
    asset_results,
)
from optiondesk.engines.sweep import for_chart, smooth
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.terms.correlation import correlation_matrix, shift_limits
from optiondesk.terms.term import Array, Term
from optiondesk.text.formatting import format_number
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.headline import RESULTS
from optiondesk.views.view import Settings, View

_POINTS, _FEW_POINTS = 33, 13  # the latter where a price is slow
_MOST_CURVES = 6
# fmt: off
_AGAINST = Term("against", N_("Price against"), N_("The input along the bottom."), "choice",
                default="assets",
                choices={"assets": N_("Each asset alone"), "correlation": N_("Correlation")})
# fmt: on


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket = desk.ticket(progress)
    if not isinstance(payoff := ticket.payoff, OnAssets):
        yield Page(notes=(_("This is for a spread, a basket, a best-of or a worst-of."),))
        return
    values = evaluate_one(ticket, asset_keys(ticket), portion(progress, 0, 10))
    deltas, vegas = (asset_results(ticket, values)[key] for key in LIST_KEYS)
    per_point = values[CORRELATION_KEY] * display_scale(CORRELATION_KEY, ticket)
    page = Page(
        tables=(_risks(payoff, deltas, vegas * display_scale("vega", ticket)), _matrix(payoff)),
        facts=(Fact(_(RESULTS[CORRELATION_KEY][0]), per_point, on_screen=False),),
        notes=(_("An asset's delta and vega are for a move in it alone, with the others still."),),
        table_open=True,
    )
    ticket, today = smooth(ticket), _("Today {value}").format(value=format_number(values["price"]))
    points = _POINTS if engine_for(ticket).family in ("formula", "integral") else _FEW_POINTS
    yield page
    if settings["against"] == "correlation":
        series, mean = _by_correlation(ticket, payoff, points, progress)
        title = _("Price as all the correlations move together")
        axis = Axis(_("Correlation") if len(payoff.correlation) <= 2 else _("Mean correlation"))
        marker = Marker(today, mean, values["price"], "ink")
        yield replace(page, charts=(Chart(title, axis, Axis(_("Price")), (series,), (marker,)),))
        return
    order = np.argsort(-np.nan_to_num(abs(deltas * payoff.spots)), kind="stable")
    drawn = sorted(order[:_MOST_CURVES].tolist())
    if len(drawn) < order.size:
        note = _("The chart has the {count} assets with the largest cash deltas.")
        page = replace(page, notes=(*page.notes, note.format(count=len(drawn))))
    chart = Chart(
        _("Price as each asset moves alone"),
        Axis(_("Move in the asset (%)"), percent=True),
        Axis(_("Price")),
        markers=(Marker(today, 0.0, values["price"], "ink"),),
    )
    moves = np.linspace(-1, 1, points) * np.clip(2 * ticket.deviation(ticket.years), 0.02, 0.6)
    for colour, place in enumerate(drawn):
        prices = _by_asset(ticket, payoff, place, moves, portion(progress, colour, len(drawn)))
        series = Series(payoff.names[place], moves, prices, "line", colour)
        chart = replace(chart, series=(*chart.series, series))
        yield replace(page, charts=(chart,))


def _risks(payoff: OnAssets, deltas: Array, vegas: Array) -> Table:
    """The deltas are in units of different assets, and so add up only in cash."""
    weights = [asset.weight for asset in payoff.assets]
    cash, total = deltas * payoff.spots, frozenset({deltas.size})
    columns = (
        Column(_("Asset"), [*payoff.names, _("Total")]),
        Column(_("Delta"), deltas),
        Column(_("Cash delta"), np.append(cash, cash.sum())),
        Column(_(RESULTS["vega"][0]), np.append(vegas, vegas.sum())),
        Column(_("Spot"), payoff.spots),
        Column(_("Vol"), payoff.vols, percent=True),
        Column(_("Div."), payoff.yields, percent=True),
        *([Column(_("Weight"), weights)] if any(weights) else []),
    )
    return Table(_("Assets"), columns, strong=total, fixed=total, frozen=True)


def _matrix(payoff: OnAssets) -> Table:
    matrix = correlation_matrix(payoff.correlation, len(payoff.assets))
    columns = (Column(name, column) for name, column in zip(payoff.names, matrix, strict=True))
    return Table(_("Correlations"), (Column(_("Asset"), payoff.names), *columns), frozen=True)


def _price(ticket: Single, progress: Progress) -> float:
    return float(evaluate(for_chart(ticket.batch()), (), progress)["price"][0])


def _by_asset(
    ticket: Single, payoff: OnAssets, place: int, moves: Array, progress: Progress
) -> Array:
    prices, assets = [], list(payoff.assets)
    for done, spot in enumerate((payoff.spots[place] * (1 + moves)).tolist()):
        assets[place] = assets[place]._replace(spot=spot)
        prices.append(
            _price(ticket.replace(assets=tuple(assets)), portion(progress, done, moves.size))
        )
    return np.array(prices)


def _by_correlation(
    ticket: Single, payoff: OnAssets, points: int, progress: Progress
) -> tuple[Series, float]:
    """The price at each mean correlation that a common shift can reach, and today's mean."""
    matrix = correlation_matrix(payoff.correlation, len(payoff.assets))
    pairs = 1 - np.eye(len(matrix))
    low, high = shift_limits(matrix)
    # The price bends most near the ends.
    shifts = np.union1d(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, points)) ** 2, 0.0)
    prices = [
        _price(
            ticket.replace(correlation=tuple(map(tuple, (matrix + shift * pairs).tolist()))),
            portion(progress, done, shifts.size),
        )
        for done, shift in enumerate(shifts.tolist())
    ]
    mean = float((matrix * pairs).sum() / pairs.sum())
    return Series(_("Price"), mean + shifts, np.array(prices), "bold"), mean


VIEWS = (View("assets", N_("Assets"), _pages, (_AGAINST,)),)
