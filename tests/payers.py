"""Made-up American chains on a share that pays cash, priced by a binomial tree of their own."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.special import ndtr

from optiondesk.views.chain.example import made_up_chain

TODAY = date(2031, 1, 6)
DAYS = (18, 46, 74, 102, 137, 200, 256, 347)
QUARTERLY = tuple((day, 0.7) for day in (30, 121, 212, 303))


def tree_prices(sign, strike, vol, days, rate, borrow, paid, spot):
    """Escrowed dividends, on whole days. The last step is Black's formula."""
    per_day = -(-240 // days)
    steps, step = days * per_day, 1 / (365 * per_day)

    def owed(at):
        """Exercise at the last step before an ex-date still earns that dividend."""
        due = ((day * per_day - at, cash) for day, cash in paid if at <= day * per_day <= steps)
        return sum(cash * np.exp(-rate * step * left) for left, cash in due)

    def exercised(at, risky):
        """A call takes the eve of an ex-date, and a put the morning after."""
        today = sum(cash for day, cash in paid if day * per_day == at)
        return sign * (risky + owed(at) - today * (sign < 0) - strike)

    move, growth, discount = vol * step**0.5, (rate - borrow) * step, np.exp(-rate * step)
    ups = np.arange(steps)[:, None]
    drift = growth - np.log(np.cosh(move))
    risky = (spot - owed(0)) * np.exp((2 * ups - steps + 1) * move + (steps - 1) * drift)
    last = strike - owed(steps) * (sign > 0)
    d1 = (np.log(risky / last) + growth) / move + move / 2
    forward = risky * np.exp(growth)
    value = discount * sign * (forward * ndtr(sign * d1) - last * ndtr(sign * (d1 - move)))
    value = np.maximum(value, exercised(steps - 1, risky))
    for at in range(steps - 2, -1, -1):
        risky = risky[:-1] * np.exp(move - drift)
        value = np.maximum(discount * (value[1:] + value[:-1]) / 2, exercised(at, risky))
    return value[0]


def payer_chain(paid=QUARTERLY, borrow=0.007, rate=0.045, level=0.25, half=0.01, days=DAYS):
    """The chain, with a spot of 100, and the vols that priced it. `paid` is days and cash."""
    chain = made_up_chain(TODAY, days, range(85, 121, 3))
    vols, prices = level - 0.15 * np.log(chain.strike / 100), np.empty(chain.size)
    for left in days:
        own = chain.days == left
        terms = chain.sign[own], chain.strike[own], vols[own], left
        prices[own] = tree_prices(*terms, rate, borrow, paid, 100.0)
    bid, ask = np.maximum(prices - half, 0).round(3), (prices + half).round(3)
    return replace(chain, bid=bid, ask=ask, exercise="american"), vols


def as_file(chain, path):
    rows = zip(chain.expiry, chain.sign, chain.strike, chain.bid, chain.ask, strict=True)
    lines = [f"{e.date()},{'call' if s > 0 else 'put'},{k},{b},{a}" for e, s, k, b, a in rows]
    titles = ["Spot,100", f"Date,{TODAY}", "American options", "expiry,type,strike,bid,ask"]
    path.write_text("\n".join([*titles, *lines]))
    return path
