import math

import numpy as np
import pytest
import QuantLib as ql

from optiondesk import InputError
from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.svensson import fit_curve

TENORS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])


def zeros_of(kind, tenors, rates):
    return Curve("x", None, np.array(tenors), np.array(rates), kind).zero_rates()


def test_par_yields_bootstrap_as_in_quantlib():
    years, yields = [1, 2, 5, 10, 30], [0.05, 0.046, 0.041, 0.042, 0.045]
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    helpers = []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        for tenor, coupon in zip(years, yields, strict=True):
            end = today + ql.Period(tenor, ql.Years)
            dates = ql.MakeSchedule(today, end, ql.Period(6, ql.Months))
            par = ql.QuoteHandle(ql.SimpleQuote(100))
            helpers.append(ql.FixedRateBondHelper(par, 0, 100, dates, [coupon], count))
        curve = ql.PiecewiseLinearZero(today, helpers, count)
        expected = [curve.zeroRate(float(tenor), ql.Continuous).rate() for tenor in years]
    assert zeros_of("par", np.array(years, float), yields) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("kind", "growth"),
    [
        ("money-market", 1 + 0.06 * 91 / 360),
        ("money-market-365", 1 + 0.06 * 91 / 365),
        ("discount", 1 / (1 - 0.06 * 91 / 360)),
        ("zero-annual", 1.06 ** (91 / 365)),
    ],
)
def test_short_rates(kind, growth):
    assert math.exp(zeros_of(kind, [91 / 365], [0.06])[0] * 91 / 365) == pytest.approx(growth)


def test_an_impossible_quote_is_refused():
    with pytest.raises(InputError, match="No zero rate"):
        zeros_of("discount", [30.0], [0.05])


def test_the_fit_recovers_a_svensson_curve():
    def svensson(t):
        a, b = (1 - np.exp(-t / 1.2)) / (t / 1.2), (1 - np.exp(-t / 9)) / (t / 9)
        return 0.03 - 0.01 * a - 0.02 * (a - np.exp(-t / 1.2)) + 0.04 * (b - np.exp(-t / 9))

    between = np.array([0.75, 4, 15])
    fit = fit_curve(TENORS, svensson(TENORS))
    assert fit.zero_rates(between) == pytest.approx(svensson(between), abs=1e-6)


@pytest.mark.parametrize("count", range(1, 8))
def test_few_tenors_get_few_parameters(count):
    fit = fit_curve(TENORS[:count], 0.03 + 0.01 * -np.expm1(-TENORS[:count]))
    assert fit.betas.size + fit.taus.size * (count >= 5) <= count
    assert fit.rmse < 1e-4


@pytest.mark.parametrize("compounding", ["continuous", "annual", "simple"])
@pytest.mark.parametrize("day_count", ["act/365", "act/360", "30/360", "bus/252"])
def test_the_desk_takes_the_discount_for_its_expiry(compounding, day_count):
    """Under bus/252 too, where a rate pasted from the curve once gave 0.7719 for 0.7787."""
    curve = Curve("x", None, np.array([1.0, 9.0]), np.array([0.05, 0.05]), "zero")
    dates = {"valuation_date": "2025-01-02", "expiry": "2030-01-02"}
    desk = opening_desk(dates | {"compounding": compounding, "day_count": day_count})
    ticket = attach(curve)(desk).ticket()
    assert math.exp(-ticket.rate * ticket.years) == pytest.approx(math.exp(-0.05 * 1826 / 365))
