"""Roll (1977), Geske (1979) and Whaley (1981): exact for a call with one escrowed dividend."""

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.bivariate import bivariate_normal
from optiondesk.engines.black import black_d1
from optiondesk.engines.black_inverse import ROUNDING
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.exotics.compound import moneyness_at_price
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Mask
from optiondesk.text.language import N_, _


def run(batch: Batch, request: Request) -> Answer:
    rate, years = batch.rate, batch.years
    date, amount = batch.dividends[0] if batch.dividends else (np.inf, 0.0)
    time, dividend = np.minimum(date, years), np.where(date <= years, amount, 0.0)
    spot, cash = batch.spot - batch.dividend_value, batch.strike * np.exp(-rate * years)
    paid = (batch.strike - dividend) * np.exp(-rate * time)  # net, on exercising early
    # Exercise gains the dividend, and loses the strike's interest and the put that remains.
    put_worth = np.where(dividend > 0, 1 - paid / cash, 0.0)
    critical = moneyness_at_price(-1.0, put_worth, batch.vol * np.sqrt(years - time))

    # A yield is here only for its rho: the price is stationary in the critical level.
    asset = spot * np.exp(-batch.carry_yield * years)
    first, whole = batch.vol * np.sqrt(time), batch.vol * np.sqrt(years)
    early, late = black_d1(asset / cash, critical, first), black_d1(asset, cash, whole)
    correlation = -np.sqrt(time / years)
    shares = spot * np.exp(-batch.carry_yield * time) * ndtr(early)
    shares += asset * bivariate_normal(late, -early, correlation)
    bonds = paid * ndtr(early - first)
    bonds += cash * bivariate_normal(late - whole, first - early, correlation)
    values = {
        "price": np.maximum(shares - bonds, batch.intrinsic(batch.spot)),
        "delta": shares / spot,
        "error_estimate": 16 * ROUNDING * (batch.spot + batch.strike),
    }
    note = _("Early exercise never pays here, so this is the European price.")
    return Answer(values, {note: put_worth <= 0})


def _suits(batch: Batch) -> Mask:
    second = batch.dividends[1][0] if len(batch.dividends) > 1 else np.inf
    only_at_dividend = (batch.carry_yield == 0) & (batch.rate >= 0) & (batch.sign > 0)
    return np.asarray(only_at_dividend & (batch.years < second))


ENGINES = (
    Engine(
        "roll-geske-whaley",
        N_("Roll-Geske-Whaley"),
        run,
        exercises=("american",),
        suits=_suits,
        reach=N_("It needs a call with at most one cash dividend, no yield and no negative rate."),
        family="formula",
    ),
)
