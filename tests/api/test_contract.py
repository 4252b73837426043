import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import optiondesk

TERMS = {"type": "put", "spot": 100, "strike": 95, "years": 1, "rate": 0.06, "vol": 0.25}


def test_importing_loads_no_qt_and_no_pandas():
    code = "import sys, optiondesk.cli.main; print({'PySide6', 'pandas'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("extra", [{}, {"exercise": "american"}, {"method": "jr", "steps": 9}])
def test_arrays_broadcast_to_what_each_contract_gives_alone(extra):
    spots, years = np.array([[90.0], [110.0]]), [0, 0.5, 2]
    found = optiondesk.value(**TERMS | extra | {"spot": spots, "years": years})
    assert found.price.shape == (2, 3)
    for row, column in np.ndindex(2, 3):
        alone = optiondesk.value(**TERMS | extra | {"spot": spots[row, 0], "years": years[column]})
        assert type(alone.price) is float
        assert (found.price[row, column], found.vega[row, column]) == pytest.approx(
            (alone.price, alone.vega)
        )


def test_auto_picks_for_each_row_and_what_is_missing_is_masked():
    terms = TERMS | {"exercise": "american", "rate": [0.05, -0.01], "dividend_yield": -0.03}
    assert optiondesk.value(**terms).method.tolist() == ["integral", "pde"]
    assert optiondesk.value(**TERMS | {"spot": 95, "years": [0, 1]}).gamma.mask.tolist() == [
        True,
        False,
    ]
    assert optiondesk.value(**TERMS, underlying="future").dividend_rho is None
    assert optiondesk.price(**TERMS | {"spot": []}).shape == (0,)


@pytest.mark.parametrize(
    ("changes", "term", "words"),
    [
        ({"exercise": "american", "method": "analytic"}, "method", "integral.*crr"),
        ({"method": "guess"}, "method", "auto, analytic"),
        ({"vol": None}, "vol", "market price"),
        ({"method": "custom", "up": 1.1}, "down", "Missing"),
        ({"up": 1.1, "down": 0.9}, "up", "does not use"),
        (
            {"model": "sprenkle", "growth": 0.1, "risk_aversion": 0, "exercise": "american"},
            "exercise",
            "european",
        ),
    ],
)
def test_a_method_refuses_what_it_cannot_price(changes, term, words):
    with pytest.raises(optiondesk.InputError, match=words) as refusal:
        optiondesk.price(**TERMS | changes)
    assert refusal.value.term == term
    assert isinstance(refusal.value, ValueError)


def test_value_shows_the_time_and_the_vol_that_it_used():
    terms = {"spot": 100, "strike": 100, "rate": 0.05, "days": 63, "day_count": "bus/252"}
    found = optiondesk.value(**terms, vol=0.3, events=[(0.1, 0.2)])
    assert (found.time_to_expiry, found.pricing_vol) == pytest.approx((0.25, 0.5))
    assert optiondesk.value(**terms, payoff="forward").pricing_vol is None


def test_the_window_starts_without_the_table_readers():
    code = (
        "import sys, optiondesk.cli.window, optiondesk.gui.application;"
        "print('optiondesk.files.tables' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_choices_and_dates_may_differ_by_row():
    book = pd.DataFrame(
        {
            "type": ["put", "call", "put"],
            "exercise": ["american", "european", "american"],
            "expiry": pd.to_datetime(["2031-03-21", "2031-06-20", "2031-03-21"]),
            "strike": [95, 100, 110],
        },
        index=list("abc"),
    )
    shared = {"spot": 100, "rate": 0.05, "valuation_date": "2031-01-06"}
    frame = optiondesk.value(**book, **shared, vol=0.3).to_frame()
    for name, row in book.iterrows():
        alone = optiondesk.value(**row, **shared, vol=0.3)
        assert frame.loc[name, ["price", "vega", "method"]].tolist() == pytest.approx(
            [alone.price, alone.vega, alone.method]
        )
    quotes = frame.price.mask(book.type == "call")
    vols = optiondesk.implied_vol(**book, **shared, market_price=quotes)
    np.testing.assert_allclose(vols, [0.3, np.nan, 0.3], rtol=1e-6)
    grid = optiondesk.price(**TERMS | {"type": [["call"], ["put"]], "strike": [0.0, 95.0]})
    np.testing.assert_allclose(grid[0] - grid[1], 100 - np.array([0, 95]) * np.exp(-0.06))
    with pytest.raises(optiondesk.InputError, match="type"):
        optiondesk.price(**TERMS | {"type": ["put", None]})


def test_series_are_paired_by_position_and_say_so():
    strikes = pd.Series([90, 100])
    with pytest.warns(optiondesk.InputWarning, match="by position"):
        found = optiondesk.price(**TERMS | {"strike": strikes, "spot": strikes[::-1]})
    assert found[0] == optiondesk.price(**TERMS | {"strike": 90})


def test_a_series_of_pairs_has_its_times_as_its_index():
    paid = pd.Series([1.5, 2.0], [0.25, 0.75])
    assert optiondesk.price(**TERMS, dividends=paid) == optiondesk.price(
        **TERMS, dividends="0.25:1.5;0.75:2"
    )


def test_a_shock_gives_the_price_of_the_moved_terms():
    shock, terms = "spot=-3% vol=+4 days=73 rate=+0.5", TERMS | {"spot": np.array([100.0, 80.0])}
    moved = {"spot": 0.97 * terms["spot"], "vol": 0.29, "years": 0.8, "rate": 0.065}
    expected, today = optiondesk.price(**terms | moved), optiondesk.price(**terms)
    np.testing.assert_allclose(optiondesk.price(**terms, shock=shock), expected)
    found = optiondesk.value(**terms | {"vol": None}, market_price=today, shock=shock)
    np.testing.assert_allclose([found.price, found.scenario_pnl], [today, expected - today])
    knocked = {"payoff": "barrier", "barrier": 98, "barrier_kind": "down-out", "rebate": 2}
    assert optiondesk.price(**TERMS | knocked, shock="spot=-3%") == 2
    with pytest.raises(optiondesk.InputError, match="first expiry"):
        optiondesk.price(**TERMS, shock="days=400")
