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
from optiondesk.engines.sweep import smooth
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

_POINTS, _FEW_POINTS = 33, 7  # the latter where a price is slow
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
    deltas, vegas = map(asset_results(ticket, values).get, LIST_KEYS)
    assert deltas is not None
    assert vegas is not None
    per_point = values[CORRELATION_KEY] * display_scale(CORRELATION_KEY, ticket)
    page = Page(
        tables=(_risks(payoff, deltas, vegas * display_scale("vega", ticket)), _matrix(payoff)),
        facts=(Fact(_(RESULTS[CORRELATION_KEY][0]), per_point, on_screen=False),),
        notes=(_("An asset's delta and vega are for a move in it alone, with the others still."),),
        table_below=True,
    )
    ticket, today = smooth(ticket), _("Today {value}").format(value=format_number(values["price"]))
    points = _POINTS if engine_for(ticket).family in ("formula", "integral") else _FEW_POINTS
    if settings["against"] == "correlation":
        yield page
        x, y, now = _by_correlation(ticket, payoff, points, progress)
        label = _("Correlation") if _is_uniform(payoff) else _("Mean correlation")
        series = (Series(_("Price"), x, y, "bold"),)
        marker = Marker(today, now, values["price"], "ink")
        title = _("Price as all the correlations move together")
        yield replace(
            page, charts=(Chart(title, Axis(label), Axis(_("Price")), series, (marker,)),)
        )
        return
    order = np.argsort(-np.nan_to_num(abs(deltas * payoff.spots)), kind="stable")
    drawn = sorted(order[:_MOST_CURVES].tolist())
    if len(drawn) < order.size:
        note = _("The chart has the {count} assets with the largest cash deltas.")
        page = replace(page, notes=(*page.notes, note.format(count=len(drawn))))
    reach = float(np.clip(2 * ticket.vol * np.sqrt(ticket.years), 0.02, 0.6))
    moves, curves = np.linspace(-reach, reach, points), []
    for colour, place in enumerate(drawn):
        prices = _by_asset(ticket, payoff, place, moves, portion(progress, colour, len(drawn)))
        curves.append(Series(payoff.names[place], moves, prices, "line", colour))
        chart = Chart(
            _("Price as each asset moves alone"),
            Axis(_("Move in the asset (%)"), percent=True),
            Axis(_("Price")),
            tuple(curves),
            (Marker(today, 0.0, values["price"], "ink"),),
        )
        yield replace(page, charts=(chart,))


def _risks(payoff: OnAssets, deltas: Array, vegas: Array) -> Table:
    """The deltas are in units of different assets, and so add up only in cash."""
    weights = [asset.weight for asset in payoff.assets]
    cash, total = deltas * payoff.spots, frozenset({deltas.size})
    columns = (
        Column(_("Asset"), [*payoff.names, _("Total")]),
        Column(_("Spot"), payoff.spots),
        Column(_("Vol"), payoff.vols, percent=True),
        Column(_("Yield"), payoff.yields, percent=True),
        *([Column(_("Weight"), weights)] if any(weights) else []),
        Column(_("Delta"), deltas),
        Column(_("Cash delta"), np.append(cash, cash.sum())),
        Column(_(RESULTS["vega"][0]), np.append(vegas, vegas.sum())),
    )
    return Table(_("Assets"), columns, highlighted=total, fixed=total)


def _matrix(payoff: OnAssets) -> Table:
    matrix = correlation_matrix(payoff.correlation, len(payoff.assets))
    columns = (Column(name, column) for name, column in zip(payoff.names, matrix, strict=True))
    return Table(_("Correlations"), (Column(_("Asset"), payoff.names), *columns), frozen=True)


def _is_uniform(payoff: OnAssets) -> bool:
    return len(payoff.correlation) <= 2


def _price(ticket: Single, progress: Progress) -> float:
    return float(evaluate(ticket.batch(), (), progress)["price"][0])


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
) -> tuple[Array, Array, float]:
    """The mean correlations that a common shift can reach, the prices there, and today's mean."""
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
    return mean + shifts, np.array(prices), mean


VIEWS = (View("assets", N_("Assets"), _pages, (_AGAINST,)),)
