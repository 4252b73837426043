"""The Markets view: one period, with the assets and a claim in an editable sheet."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.discrete.limits import check_market_size
from optiondesk.discrete.one_period import OnePeriodMarket, Solution, solve
from optiondesk.engines.engine import Progress
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_number, format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt
from optiondesk.text.tables import Fact, Table
from optiondesk.views.discrete import tables
from optiondesk.views.discrete.examples import ONE_PERIOD
from optiondesk.views.discrete.stored_sheet import (
    Cells,
    Rows,
    StoredSheet,
    faulty_page,
    in_use,
    read_cells,
)
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series, Sheet, SheetColumn
from optiondesk.views.view import Settings, View

SHEET = StoredSheet("markets", ONE_PERIOD, 3, ("numeraire", "second"))
_PRICE, _FIRST_STATE = 1, 2  # columns
_MOST_SPELLED_OUT = 4  # holdings; a larger portfolio is left to its table
_MOST_LABELLED = 8  # states
_SHOWN = {
    "claim": N_("Claim"),
    "state-prices": N_("State prices"),
    "probabilities": N_("Probabilities"),
}


def _sheet(desk: Desk) -> Sheet:
    states = range(1, SHEET.width(SHEET.rows(desk)) - _FIRST_STATE + 1)
    columns = [
        SheetColumn(_("Asset"), numeric=False),
        SheetColumn(_("Price today"), _("Leave it empty to have this row priced as the claim.")),
        *(
            SheetColumn(_("State {state}").format(state=n), _("What one unit pays in this state."))
            for n in states
        ),
    ]
    words = (_("Add an asset"), _("Add a state"), _("Remove the last state"))
    return SHEET.sheet(desk, columns, words, _("The row with no price is the claim."))


def _read(rows: Rows, errors: Cells) -> tuple[OnePeriodMarket, int | None]:
    """The market, and the claim's row."""
    used, width = in_use(rows)
    unpriced = [row for row in used if not any(rows[row][_PRICE:_FIRST_STATE])]
    assets = [row for row in used if row not in unpriced[-1:]]
    if not assets:
        raise InputError(_("Enter or paste an asset's name, price and payoffs in each row."))
    check_market_size(len(assets), width - _FIRST_STATE)
    end = max(width, _FIRST_STATE + 1)
    table = np.array([read_cells(rows, row, range(_PRICE, end), errors) for row in assets])
    for row in unpriced[:-1]:
        errors[row, _PRICE] = _("Give a price. Only one row, the claim, may lack one.")
    names = tuple(rows[row][0] or _("Asset {number}").format(number=row + 1) for row in assets)
    market = OnePeriodMarket(names, table[:, 0], table[:, 1:])
    if not unpriced:
        return market, None
    claim = read_cells(rows, unpriced[-1], range(_FIRST_STATE, end), errors)
    return replace(market, claim=np.array(claim)), unpriced[-1]


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    errors: Cells = {}
    try:
        market, claim_row = _read(SHEET.rows(desk), errors)
        page = (
            faulty_page(errors) if errors else _page(solve(market, progress), settings, claim_row)
        )
    except InputError as error:  # as a page, so that the marks of an earlier sheet are wiped
        page = Page(notes=(str(error),))
    yield replace(page, notes=(*SHEET.notice(desk), *page.notes))


def _page(solution: Solution, settings: Settings, claim_row: int | None) -> Page:
    market = solution.market
    listed = (
        f"{excerpt(name)} {format_short(price)} → {'; '.join(map(format_short, payoffs))}"
        for name, price, payoffs in zip(market.names, market.prices, market.payoffs, strict=True)
    )
    size = _("Assets: {assets}. States: {states}.").format(
        assets=len(market.names), states=market.payoffs.shape[1]
    )
    priced = solution.arbitrage is None
    page = _priced_page(solution, settings) if priced else _arbitrage_page(solution)
    holdings = (
        Fact(_("{kind} portfolio").format(kind=title), _spelled_out(market, units))
        for title, units in tables.portfolios(solution).items()
    )
    hints = {}
    if claim_row is not None and solution.bounds:
        hints[claim_row, _PRICE] = _price_text(solution)
    return replace(
        page,
        facts=(*page.facts, *holdings),
        notes=(*page.notes, *solution.notes()),
        cell_hints=hints,
        table_open=True,
        inputs=" · ".join(listed) if market.payoffs.size <= 40 else size,
    )


def _price_text(solution: Solution) -> str:
    assert solution.bounds
    if solution.price is not None:
        return format_number(solution.price, grouped=False)
    lower, upper = (
        format_number(bound) if math.isfinite(bound) else "∞" if bound > 0 else "-∞"
        for bound in solution.bounds
    )
    return _("{lower} to {upper}").format(lower=lower, upper=upper)


def _spelled_out(market: OnePeriodMarket, units: Array) -> str:
    held = np.flatnonzero(units).tolist()
    if len(held) > _MOST_SPELLED_OUT:
        return _("{count} assets: see the table").format(count=len(held))
    parts = (
        f"{'+' * (units[i] > 0).item()}{format_amount(units[i], 5)} {excerpt(market.names[i])}"
        for i in held
    )
    return "  ".join(parts) or _("Nothing")


def _states(count: int, first: int = 1) -> tuple[Axis, Array]:
    label = _("State") if first else _("State (0 is today)")
    span = (first - 0.6, count + 0.6)
    return Axis(label, whole=True, span=span, limits=span), np.arange(first, count + 1.0)


def _chart(title: str, x: Axis, y: Axis, *series: Series) -> Chart:
    """With few states, each figure is written beside its point, and only once."""
    points = {}
    for each in series if series[0].x.size <= _MOST_LABELLED else ():
        for state, value in zip(each.x.tolist(), each.y.tolist(), strict=True):
            text = format_percent(value) if y.percent else format_amount(value, 5)
            points[state, text] = Marker(text, state, value, each.colour)
    values = np.concatenate([[0.0], *(each.y for each in series)])
    room = 0.14 * np.ptp(values) or 1.0  # for the labels
    y = replace(
        y, span=(values.min() - room * (1 if values.min() < 0 else 0.3), values.max() + room)
    )
    return Chart(title, x, y, series, tuple(points.values()))


def _arbitrage_page(solution: Solution) -> Page:
    assert solution.arbitrage is not None
    market, units = solution.market, solution.arbitrage
    cost, payoffs = market.cost(units), market.payoff(units)
    axis, states = _states(payoffs.size, 0)
    flows = np.append(0.0 - cost, payoffs)
    bars = Series(_("Received"), states, flows, "bars", "gain")
    chart = _chart(_("What the arbitrage brings in"), axis, Axis(_("Received (money)")), bars)
    kind = (
        _("Yes: pays today, never loses")
        if cost < 0
        else _("Yes: costs nothing, always gains")
        if (payoffs > 0).all()
        else _("Yes: costs nothing, never loses, may gain")
    )
    return Page(
        (chart,),
        (tables.portfolio_table(solution),),
        (Fact(_("Arbitrage"), kind), Fact(_("Cost today"), cost)),
        choices={"show": {}, "numeraire": {}, "second": {}},
    )


def _priced_page(solution: Solution, settings: Settings) -> Page:
    assert solution.state_prices is not None
    market = solution.market
    offered = {str(index): excerpt(market.names[index]) for index in market.numeraires}
    first, second = (
        int(settings[name]) if settings[name] in offered else None
        for name in ("numeraire", "second")
    )
    numeraires = [first] if second in (None, first) else [first, second]
    shown = {key: _(label) for key, label in _SHOWN.items() if key != "claim" or solution.bounds}
    show = settings["show"] if settings["show"] in shown else "state-prices"
    found: list[Table] = [tables.state_table(solution, numeraires)]
    if tables.portfolios(solution):
        found.insert(0 if show == "claim" else 1, tables.portfolio_table(solution))
    extent = _("No: rank {rank}, with {states} states").format(
        rank=solution.rank, states=solution.state_prices.size
    )
    facts = [
        Fact(_("Arbitrage"), _("None")),
        Fact(_("Complete"), _("Yes") if solution.complete else extent),
    ]
    if solution.bounds:
        price = _price_text(solution) if solution.price is None else solution.price
        facts.append(Fact(_("Claim's price"), price))
    chart = _claim_chart(solution) if show == "claim" else _state_chart(solution, show, numeraires)
    choices = {
        "show": shown,
        "numeraire": {"cash": _("A sure payment")} | offered,
        "second": {"none": _("None")} | offered,
    }
    return Page((chart,), tuple(found), tuple(facts), choices=choices)


def _claim_chart(solution: Solution) -> Chart:
    market = solution.market
    assert market.claim is not None
    axis, states = _states(market.claim.size)
    series = [Series(_("Claim"), states, market.claim, "bars")]
    for colour, (title, units) in enumerate(tables.portfolios(solution).items(), 1):
        series.append(Series(title, states, market.payoff(units), "points", colour))
    return _chart(_("Payoffs"), axis, Axis(_("Payoff (money)")), *series)


def _state_chart(solution: Solution, show: str, numeraires: list[int | None]) -> Chart:
    assert solution.state_prices is not None
    axis, states = _states(solution.state_prices.size)
    title = _(_SHOWN[show])
    if not solution.complete:
        title = _("{figures}: one choice among many").format(figures=title)
    if show == "state-prices":
        bars = Series(_("State price"), states, solution.state_prices, "bars")
        return _chart(title, axis, Axis(_("Price of 1 (money)")), bars)
    series = tuple(
        Series(
            tables.measure_name(solution, numeraire),
            states,
            np.asarray(solution.probabilities(numeraire)),
            "points" if index else "bars",
            index,
        )
        for index, numeraire in enumerate(numeraires)
    )
    return _chart(title, axis, Axis(_("Probability (%)"), percent=True), *series)


# fmt: off
VIEW = View("markets", N_("One period"), _pages, (
    Term("show", N_("Show"), N_("What the chart shows."), "choice", default="claim",
         choices=_SHOWN),
    Term("numeraire", N_("Numeraire"),
         N_("The unit of account: any asset that is always worth more than zero."), "choice",
         default="cash", when={"show": ("probabilities",)}),
    Term("second", N_("change to"), N_("A second numeraire, to see the change of measure."),
         "choice", default="none", when={"show": ("probabilities",)}),
), follows_terms=False, sheet=_sheet, check=SHEET.check, notes_open=True)
# fmt: on
