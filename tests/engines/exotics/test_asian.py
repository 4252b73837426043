import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Cancelled
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.exotics import asian, averaging
from optiondesk.engines.reading import read_terms
from tests.engines import formula_checks as checks

MARKET = {
    "payoff": "asian",
    "spot": 100,
    "strike": 98,
    "years": 1,
    "rate": 0.06,
    "dividend_yield": 0.01,
    "vol": 0.3,
}
MONTHS = [month / 12 for month in range(13)]
AVERAGES = pytest.mark.parametrize("average", ["arithmetic", "geometric"])


@pytest.mark.parametrize(
    ("spot", "rate", "vol", "years", "published"),
    [
        (2, 0.02, 0.1, 1, 0.0559860415),
        (2, 0.18, 0.3, 1, 0.2183875466),
        (1.9, 0.05, 0.5, 1, 0.1931737903),
        (2, 0.05, 0.5, 1, 0.2464156905),
        (2, 0.05, 0.5, 2, 0.3500952190),
    ],
)
def test_linetsky_2004_table_3(spot, rate, vol, years, published):
    price = optiondesk.price(payoff="asian", spot=spot, strike=2, rate=rate, vol=vol, years=years)
    assert price == pytest.approx(published, abs=1e-10)


def test_published_discrete_averages():
    cerny_kyriakou = {
        "spot": 100,
        "years": 1,
        "rate": 0.0367,
        "vol": 0.17801,
        "fixing_times": MONTHS,
    }
    got = optiondesk.price(payoff="asian", strike=[90, 100], **cerny_kyriakou)  # 2011, table 4
    np.testing.assert_allclose(got, [11.9049157, 4.8819616], rtol=0, atol=1e-7)
    lord = {"spot": 100, "years": 5, "rate": 0.05, "vol": 0.5, "fixing_times": [1, 2, 3, 4, 5]}
    got = optiondesk.price(payoff="asian", strike=[58.237, 116.4741], **lord)  # 2006, table 4
    np.testing.assert_allclose(got, [49.3944, 26.578], rtol=0, atol=1e-4)


@pytest.mark.parametrize("right", checks.TYPES)
def test_geometric_agrees_with_quantlib(right):
    terms = checks.markets(9, 30) | {"payoff": "asian", "average": "geometric", "type": right}
    for row in checks.rows(terms):
        parts = checks.vanilla_parts(row)
        option = ql.ContinuousAveragingAsianOption(ql.Average.Geometric, *parts)
        engine = ql.AnalyticContinuousGeometricAveragePriceAsianEngine
        expected = checks.quantlib_price(option, engine, row)
        assert optiondesk.price(**row) == pytest.approx(expected, abs=1e-11)

        times = [round(360 * row["years"] * share) / 360 for share in (0, 0.2, 0.5, 0.9)]
        dates = [checks.date_at(time) for time in times]
        option = ql.DiscreteAveragingAsianOption(ql.Average.Geometric, 1, 0, dates, *parts)
        engine = ql.AnalyticDiscreteGeometricAveragePriceAsianEngine
        expected = checks.quantlib_price(option, engine, row)
        assert optiondesk.price(**row, fixing_times=times) == pytest.approx(expected, abs=1e-11)


def test_arithmetic_agrees_with_quantlibs_quadrature():
    for row in checks.rows(checks.markets(10, 5) | {"payoff": "asian", "type": "put"}):
        times = [round(360 * row["years"] * share) / 360 for share in (0.25, 0.5, 0.75, 1)]
        dates, parts = [checks.date_at(time) for time in times], checks.vanilla_parts(row)
        option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 0, 0, dates, *parts)
        expected = checks.quantlib_price(option, ql.ChoiAsianEngine, row, 40)
        assert optiondesk.price(**row, fixing_times=times) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("vol", [0.01, 0.3, 2.5])
@pytest.mark.parametrize("times", [(0.3, 0.9), (1e-4, 0.9), (1e-10, 0.9), (0.6, 0.6 + 1e-8)])
def test_two_fixings_and_spot_by_quadrature_with_dividends(vol, times):
    first, second = times
    dividends, rate, drift = [(0.3, 2.0), (0.95, 1.0)], 0.06, 0.05

    def to_come(time):
        return sum(cash * np.exp(rate * (time - t)) for t, cash in dividends if t > time)

    def put(risky):
        strike = 3 * 101 - 100 - to_come(first) - to_come(second) - risky
        gap = second - first
        return black_price(-1, risky * np.exp(drift * gap), np.maximum(strike, 0), vol * gap**0.5)

    forward = (100 - to_come(0)) * np.exp(drift * first)
    expected = np.exp(-rate) * checks.expectation(put, forward, vol * first**0.5) / 3
    terms = {
        "type": "put",
        "strike": 101,
        "vol": vol,
        "fixing_times": [0, *times],
        "dividends": dividends,
    }
    got = optiondesk.value(**MARKET | terms)
    assert abs(got.price - expected) < got.error_estimate < 1e-4


def test_fixings_seconds_apart_are_worth_about_one_of_double_weight():
    pairs = sorted(time - lag for time in (0.25, 0.5, 0.75, 1) for lag in (0, 2e-7))
    expected = optiondesk.price(**MARKET, fixing_times=[0.25, 0.5, 0.75, 1])
    assert 0 < expected - optiondesk.price(**MARKET, fixing_times=pairs) < 3e-6


@AVERAGES
def test_one_fixing_is_a_vanilla_paid_late(average):
    got = optiondesk.price(**MARKET, average=average, fixing_times=[0.5])
    vanilla = optiondesk.price(**checks.market_of(MARKET) | {"years": 0.5})
    assert got == pytest.approx(vanilla * np.exp(-0.03), abs=1e-12)


def test_many_fixings_approach_the_continuous_average_with_dividends():
    terms = MARKET | {"dividends": [(0.25, 2), (0.5, 3)]}
    coarse, fine = (
        optiondesk.price(**terms, fixing_times=list((np.arange(n) + 0.5) / n)) for n in (100, 200)
    )
    assert optiondesk.price(**terms) == pytest.approx((4 * fine - coarse) / 3, abs=1e-7)


@pytest.mark.parametrize(("vol", "years", "rate"), [(1e-3, 1, 0.01), (0.9, 2, -0.2), (1, 25, 0.1)])
def test_continuous_error_is_within_the_estimate(vol, years, rate, monkeypatch):
    terms = MARKET | {
        "vol": vol,
        "years": years,
        "rate": rate,
        "strike": np.geomspace(10, 1000, 21),
    }
    got = checks.results(terms, ["error_estimate"])
    monkeypatch.setattr(asian, "panels_needed", lambda *a: 2 * averaging.panels_needed(*a) + 1)
    assert (abs(got["price"] - optiondesk.price(**terms)) < got["error_estimate"]).all()
    assert (got["error_estimate"] < 1e-6 * terms["strike"]).all()


@AVERAGES
@pytest.mark.parametrize("right", checks.TYPES)
@pytest.mark.parametrize("times", [[0.2, 0.3, 0.8], [0, 0.25, 0.5, 0.75], [0]])
def test_discrete_greeks_match_differences(average, right, times):
    terms = MARKET | {"average": average, "type": right, "fixing_times": times}
    terms |= {"spot": np.array([20.0, 80, 100, 125, 500])}
    if average == "arithmetic":
        terms["dividends"] = [(0.4, 2)]
    checks.assert_greeks_match_differences(terms)


@AVERAGES
def test_continuous_theta_accrues_the_average_at_spot(average):
    """After a moment, the contract is a share of a fresh Asian on an adjusted strike."""
    terms = MARKET | {"average": average, "spot": np.array([80.0, 100, 125])}
    checks.assert_greeks_match_differences(terms, ["delta", "gamma", "vega", "rho", "vanna"])
    got, step = checks.results(terms), 1e-6

    def later(spot):
        rest = terms | {"spot": spot, "years": 1 - step}
        if average == "arithmetic":
            return (1 - step) * optiondesk.price(
                **rest | {"strike": (98 - step * spot) / (1 - step)}
            )
        drift, vol = (0.05 - 0.045) * (1 - step) ** 2 / 2, 0.3 * np.sqrt((1 - step) ** 3 / 3)
        return np.exp(-0.06 * (1 - step)) * black_price(
            1, spot * np.exp(drift + vol**2 / 2), 98, vol
        )

    def theta(spot):
        return (later(spot) - optiondesk.price(**terms | {"spot": spot})) / step

    spot = terms["spot"]
    np.testing.assert_allclose(got["theta"], theta(spot), rtol=1e-4)
    charm = (theta(spot + 0.05) - theta(spot - 0.05)) / 0.1
    np.testing.assert_allclose(got["charm"], charm, rtol=1e-3)


@pytest.mark.parametrize("times", [[], [0, 0.01, 0.02, 0.05]])
@pytest.mark.parametrize("right", checks.TYPES)
def test_shape_and_order_of_the_averages(times, right):
    terms = checks.markets(11, 5) | {"payoff": "asian", "type": right, "fixing_times": times}
    checks.assert_monotonic_and_convex_in_strike(terms, np.linspace(0, 250, 51), noise=1e-7)
    lead = optiondesk.price(**terms) - optiondesk.price(**terms, average="geometric")
    assert (checks.SIGNS[right] * lead >= -1e-9).all()


@pytest.mark.parametrize("times", [[], [0, 0.5, 1]])
def test_parity_and_bounds_at_the_extremes(times):
    years = [1, 30] if times else [0, 1e-9, 1, 30]
    terms = checks.extremes(years=years, rate=[-0.2, 0.05], dividend_yield=[0.05], vol=[0, 1e-9, 1])
    drift, life = terms["rate"] - 0.05, terms["years"]
    fixings = np.outer(drift, times) if times else np.outer(drift * life, np.linspace(0, 1, 4001))
    growth = np.exp(fixings).mean(axis=1) if times else np.trapezoid(np.exp(fixings), dx=1 / 4000)
    asset = terms["spot"] * growth * np.exp(-terms["rate"] * life)
    cash = checks.present_values(terms)[1]
    terms |= {"payoff": "asian", "fixing_times": times}
    call, put = (optiondesk.price(**terms, type=right) for right in checks.TYPES)
    slack = 1e-6 * asset + 1e-12 * cash
    assert (abs(call - put - asset + cash) <= slack).all()
    assert (call <= asset + slack).all()
    assert (optiondesk.price(**terms, average="geometric") <= call + slack).all()
    assert (np.minimum(call, put) <= slack)[terms["vol"] * life == 0].all()


def test_implied_vol_round_trips():
    checks.assert_vol_round_trips(MARKET | {"fixing_times": MONTHS})


def test_refusals():
    with pytest.raises(optiondesk.InputError, match="at most 400"):
        optiondesk.price(**MARKET | {"vol": 10, "years": 5})
    with pytest.raises(optiondesk.InputError, match="dividends"):
        optiondesk.price(**MARKET, average="geometric", method="analytic", dividends=[(0.5, 1)])


def test_one_solve_serves_all_spots_and_can_be_cancelled(monkeypatch):
    solves = []

    def counted(*arguments):
        solves.append(arguments)
        return averaging.average_at(*arguments)

    monkeypatch.setattr(asian, "average_at", counted)
    batch = read_terms(MARKET | {"spot": np.linspace(50, 150, 101), "fixing_times": MONTHS}).batch
    evaluate(batch, ["delta", "gamma", "theta"])
    assert len(solves) == 1

    def cancel(fraction):
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        evaluate(batch, (), cancel)
