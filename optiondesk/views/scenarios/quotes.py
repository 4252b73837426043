"""The quote check: a market call and put against their bounds, and the trade for any breach."""

from collections.abc import Iterator

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.ticket import Single
from optiondesk.risk.bounds import Bound, bounds_of
from optiondesk.risk.leg import days_text
from optiondesk.risk.reading import finite
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import format_amount, format_number, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.board.values import panel_option
from optiondesk.views.figures import Page
from optiondesk.views.strategy.rows import SECTION
from optiondesk.views.view import Settings, View

_ROUNDING = 1e-12  # of spot and strike


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    # A typed vol holds here as in the headline, even if the legs keep the chain's.
    ticket = panel_option(desk.with_settings(SECTION, vols=None), progress, vanilla=True)
    typed = [settings[kind] is not None for kind in ("call", "put")]
    call, put = (
        settings[kind]
        if given
        else float(evaluate(ticket.replace(type=kind).batch(), (), progress)["price"][0])
        for kind, given in zip(("call", "put"), typed, strict=True)
    )
    bounds, spot = bounds_of(ticket), ticket.spot
    # A model's price is no quote: nobody can trade at it.
    tested = [(typed[0] or not b.calls) and (typed[1] or not b.puts) for b in bounds]
    gains = [-bound.cost(call, put, spot) for bound in bounds]
    noise = _ROUNDING * (abs(spot) + abs(ticket.strike))
    breached = [row for row, gain in enumerate(gains) if tested[row] and gain > noise]
    verdicts = [
        _("Breached") if row in breached else _("Holds") if quoted else _("No quote")
        for row, quoted in enumerate(tested)
    ]
    sides = [bound.calls or bound.puts for bound in bounds]  # +1 for a lower limit

    def traded(values: list[float]) -> list[float | None]:
        return [value + 0.0 if row in breached else None for row, value in enumerate(values)]

    prices = [s * (b.options_cost(call, put)) for s, b in zip(sides, bounds, strict=True)]
    limits = [0.0 - s * b.hedge_cost(spot) for s, b in zip(sides, bounds, strict=True)]
    table = Table(
        _("Bounds and parity"),
        (
            Column(_("Test"), [bound.name for bound in bounds]),
            Column(_("Result"), verdicts),
            Column(_("Price"), prices),
            Column(_("Limit"), limits),
            Column(_("Calls"), traded([bound.calls for bound in bounds]), 0),
            Column(_("Puts"), traded([bound.puts for bound in bounds]), 0),
            Column(_("Underlying"), traded([bound.shares for bound in bounds])),
            Column(_("Cash lent"), traded([bound.cash for bound in bounds])),
            Column(_("Profit today"), traded(gains)),
        ),
        flagged=frozenset(breached),
    )
    terms = _("{exercise} vanillas struck at {strike}, {days} to expiry.").format(
        exercise=_(BY_NAME["exercise"].choices[ticket.exercise]),
        strike=format_short(ticket.strike),
        days=days_text(ticket, ticket.years),
    )
    notes, verdict = [terms], _("No arbitrage") if any(typed) else _("No quote")
    best = max(breached, key=gains.__getitem__, default=None)
    if best is not None:
        notes, verdict = [*_trade(bounds[best], ticket, call, put), terms], _("Arbitrage")
        notes.append(_("Before spreads, fees and the cost of borrowing the underlying."))
    if not all(typed):
        notes.append(_("An empty quote shows the model's price, and is not tested."))
    facts = (
        Fact(_("Verdict"), verdict),
        Fact(_("Riskless profit a unit"), None if best is None else gains[best]),
        Fact(_("Call"), finite(call)),
        Fact(_("Put"), finite(put)),
        Fact(_("Forward price"), float(ticket.forward)),
    )
    yield Page(tables=(table,), facts=facts, notes=tuple(notes))


def _trade(bound: Bound, ticket: Single, call: float, put: float) -> Iterator[str]:
    """In sentences, for one unit."""
    future = ticket.choices["underlying"] == "future"
    cash = bound.cash + (bound.shares * ticket.spot if future else 0.0)  # a future costs nothing
    buy, sell = _("Buy {units} of the underlying."), _("Sell {units} of the underlying short.")
    if future:
        buy, sell = _("Buy {units} futures."), _("Sell {units} futures.")
    for amount, long, short, price in (
        (bound.calls, _("Buy the call at {price}."), _("Sell the call at {price}."), call),
        (bound.puts, _("Buy the put at {price}."), _("Sell the put at {price}."), put),
        (bound.shares, buy, sell, ticket.spot),
        (cash, _("Lend {price}."), _("Borrow {price}."), abs(cash)),
    ):
        if amount:
            text = long if amount > 0 else short
            yield text.format(units=format_amount(abs(amount)), price=format_number(price))
    if bound.exercise_years == 0:
        yield _("Exercise at once.")
    elif bound.exercise_years is not None:
        text = _("Exercise in {days}, just before any dividend then.")
        text = text if bound.calls else _("Exercise in {days}, just after any dividend then.")
        yield text.format(days=days_text(ticket, bound.exercise_years))
    elif ticket.exercise != "european" and -1 in (bound.calls, bound.puts):
        yield _("Close it all at expiry, or when assigned.")
    else:
        yield _("Close it all at expiry.")
    if bound.shares and ticket.carry_yield and bound.exercise_years != 0:
        yield _("Meanwhile let the holding grow at the yield, or at the rate for a future.")


# fmt: off
VIEW = View("quote-check", N_("Bounds"), _pages, (
    Term("call", N_("Market call"), N_("The call's price, at the panel's strike and expiry."),
         optional=True),
    Term("put", N_("Market put"), N_("The put's price, at the panel's strike and expiry."),
         optional=True),
), notes_open=True)
# fmt: on
