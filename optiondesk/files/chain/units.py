"""Strikes and prices that a vendor counts in other units."""

from dataclasses import replace

import numpy as np

from optiondesk.files.chain.columns import Layout
from optiondesk.files.chain.rows import Quotes
from optiondesk.files.chain.symbols import COINS, underlying_of
from optiondesk.files.tables.names import key
from optiondesk.files.tables.reader import Reader
from optiondesk.language import N_, _
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME

PRICE_UNIT = Term(
    "price_unit",
    N_("Prices in"),
    N_("What the options' prices are counted in."),
    "choice",
    choices={"currency": N_("The strike's currency"), "underlying": N_("The underlying, as BTC")},
)
STRIKE_UNIT = Term(
    "strike_unit",
    N_("Strikes in"),
    N_("What the strikes are counted in."),
    "choice",
    choices={"units": N_("Units: 150"), "thousandths": N_("Thousandths: 150000")},
)


def strikes_in_units(reader: Reader, layout: Layout, quotes: Quotes) -> Quotes:
    """OptionMetrics writes strikes times 1,000, which leaves them far above every price."""
    names = set(map(key, layout.names))
    suspect = bool(names & {"cpflag", "exdate"}) and quotes.strike.min() >= 500
    if not suspect and not reader.answers.get(STRIKE_UNIT.name):
        return quotes
    scaled = np.median(quotes.strike) > 500 * np.nanmax(quotes.prices, initial=0.0)
    if reader.answer(STRIKE_UNIT, "thousandths" if scaled else "units") == "units":
        return quotes
    reader.notes.append(_("The strikes are read as thousandths."))
    return replace(quotes, strike=quotes.strike / 1000)


def prices_in_currency(
    reader: Reader, layout: Layout, quotes: Quotes, spot: float | None
) -> Quotes:
    """Deribit quotes a coin's options in the coin: a share of that expiry's forward."""
    dearest = np.nanmax(quotes.prices, initial=0.0)
    coin = underlying_of(quotes.root[0]) in COINS and dearest < 0.005 * np.median(quotes.strike)
    if not coin and not reader.answers.get(PRICE_UNIT.name):
        return quotes
    if reader.answer(PRICE_UNIT, "underlying" if coin else "currency") == "currency":
        return quotes
    forward = np.full(quotes.row.size, np.nan)
    # In the coin, parity is C − P = 1 − K/F.
    for expiry in set(quotes.expiry):
        rows, price = quotes.expiry == expiry, quotes.best_price
        calls, puts = (np.flatnonzero(rows & (quotes.sign == s) & (price > 0)) for s in (1, -1))
        strike, left, right = np.intersect1d(quotes.strike[calls], quotes.strike[puts], False, True)
        gap = price[calls[left]] - price[puts[right]]
        if (near := np.argsort(abs(gap))[:5]).size:
            forward[rows] = np.median(strike[near] / (1 - gap[near]))
    for index in (i for i, name in enumerate(layout.names) if key(name) == "underlyingprice"):
        own = reader.numbers(index).values[quotes.row]
        forward = np.where(own > 0, own, forward)
    if not (forward > 0).all():
        reason = _("The prices are in units of the underlying. Give its price.")
        forward = np.where(forward > 0, forward, spot or reader.require(BY_NAME["spot"], reason))
    reader.notes.append(_("The prices were in units of the underlying, and are converted."))
    return replace(quotes, prices=quotes.prices * forward[:, None])
