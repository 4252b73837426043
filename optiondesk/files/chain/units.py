"""Strikes and prices that a vendor counts in other units."""

from dataclasses import replace

import numpy as np

from optiondesk.contracts.symbols import COINS
from optiondesk.files.chain.columns import ChainColumns
from optiondesk.files.chain.rows import Quotes
from optiondesk.files.tables.reader import Reader
from optiondesk.market.tickers import underlying_of
from optiondesk.terms.term import Array, Mask, Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import N_, _
from optiondesk.text.words import key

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


def _gaps(quotes: Quotes, rows: Mask) -> tuple[Array, Array]:
    """The strikes at which these rows price both a call and a put, and C − P at each."""
    price = quotes.best_price
    calls, puts = (np.flatnonzero(rows & (quotes.sign == s) & (price > 0)) for s in (1, -1))
    strike, left, right = np.intersect1d(quotes.strike[calls], quotes.strike[puts], False, True)
    return strike, price[calls[left]] - price[puts[right]]


def _parity_slope(quotes: Quotes) -> float:
    """How fast C − P falls with the strike: about 1 in like units, and NaN with too few pairs."""
    slopes = []
    for expiry in list(dict.fromkeys(quotes.expiry))[:5]:
        strike, gap = _gaps(quotes, quotes.expiry == expiry)
        slopes += (-np.diff(gap) / np.diff(strike)).tolist()
    falling = [slope for slope in slopes if slope > 0]
    return float(np.median(falling)) if len(falling) >= max(3, 0.7 * len(slopes)) else np.nan


def strikes_in_units(reader: Reader, layout: ChainColumns, quotes: Quotes) -> Quotes:
    """OptionMetrics and others write strikes times 1,000, which leaves them above every price."""
    names, slope = set(map(key, layout.names)), _parity_slope(quotes)
    dearest = np.nanmax(quotes.prices, initial=0.0)
    suspect = bool(names & {"cpflag", "exdate"}) or (5e-4 < slope < 1.5e-3 and dearest > 2)
    suspect = suspect and quotes.strike.min() >= 500 and underlying_of(quotes.root[0]) not in COINS
    if not suspect and not reader.answers.get(STRIKE_UNIT.name):
        return quotes
    scaled = np.median(quotes.strike) > 500 * dearest or slope < 1.5e-3
    if reader.answer(STRIKE_UNIT, "thousandths" if scaled else "units") == "units":
        return quotes
    reader.notes.append(_("The strikes are read as thousandths."))
    return replace(quotes, strike=quotes.strike / 1000)


def prices_in_currency(
    reader: Reader, layout: ChainColumns, quotes: Quotes, spot: float | None
) -> Quotes:
    """Deribit quotes a coin's options in the coin: a share of that expiry's forward."""
    dearest = np.nanmax(quotes.prices, initial=0.0)
    coin = underlying_of(quotes.root[0]) in COINS and dearest < 0.005 * np.median(quotes.strike)
    slope = _parity_slope(quotes)
    coin = coin or (slope < 0.005 and 0.5 < slope * np.median(quotes.strike) < 2)
    if not coin and not reader.answers.get(PRICE_UNIT.name):
        if slope < 0.05 or slope > 20:
            reader.notes.append(
                _("By put-call parity, the prices and the strikes are not in the same units.")
            )
        return quotes
    if reader.answer(PRICE_UNIT, "underlying" if coin else "currency") == "currency":
        return quotes
    forward = np.full(quotes.row.size, np.nan)
    # In the coin, parity is C − P = 1 − K/F.
    for expiry in set(quotes.expiry):
        strike, gap = _gaps(quotes, rows := quotes.expiry == expiry)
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
