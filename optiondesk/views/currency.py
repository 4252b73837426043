"""What the panel and the headline call a currency option's inputs and its premium."""

import math
from functools import partial

from optiondesk.desk.desk import Desk
from optiondesk.engines.ticket import Single
from optiondesk.market.pairs import pair_of, pips_of
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import _
from optiondesk.text.tables import Fact


def currency_labels(desk: Desk) -> dict[str, str]:
    """By term, the labels that name a pair's currencies. It prices nothing."""
    pair = pair_of(desk.ticker)
    if not pair or desk.choices["underlying"] != "fx":
        return {}
    return {
        "rate": _("{currency} rate").format(currency=pair.domestic),
        "rate_curve": _("{currency} curve").format(currency=pair.domestic),
        "foreign_rate": _("{currency} rate").format(currency=pair.foreign),
        "quantity": _("Notional ({currency})").format(currency=pair.foreign),
    }


def premium_facts(
    price: float, spot: float, strike: float | None, notional: float, ticker: str
) -> tuple[Fact, ...]:
    """`price` is for one unit of the foreign currency, and `notional` the number of those.

    A structure has no one strike, and so no percentage of the domestic notional.
    """
    pair = pair_of(ticker)
    foreign, domestic = pair or (_("foreign"), _("domestic"))
    share, money = _("% {currency}"), _("Premium ({currency})")
    pips, percent = (
        _("{currency} pips").format(currency=domestic),
        partial(Fact, percent=True, decimals=4),
    )
    facts = [
        Fact(pips, pips_of(ticker) * price, decimals=2, key="premium_domestic_pips"),
        percent(share.format(currency=foreign), price / spot, key="premium_foreign_percent"),
    ]
    if strike and math.isfinite(strike):
        facts.append(
            percent(share.format(currency=domestic), price / strike, key="premium_domestic_percent")
        )
    decimals = 0 if abs(notional) >= 1e4 else None
    for currency, each in ((domestic, price), (foreign, price / spot)):
        facts.append(Fact(money.format(currency=currency), notional * each, decimals=decimals))
    return tuple(facts)


def delta_fact(ticket: Single, quoted_delta: float) -> Fact:
    """Under the name of the ticket's convention."""
    label = BY_NAME["delta_convention"].choices[ticket.choices["delta_convention"] or "spot"]
    return Fact(_(label), quoted_delta, percent=True, key="quoted_delta")
