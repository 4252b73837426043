import json
import math
import statistics
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

import optiondesk
from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.fitting.history import History
from optiondesk.fitting.realised_vol import estimates
from optiondesk.views.history import VIEWS
from optiondesk.views.history.resampling import Resampler, price_with_error

VIEW = {view.name: view for view in VIEWS}
TERMS = {"spot": 100, "strike": 100, "vol": 0.2, "rate": 0.05, "years": 0.25}


def history_of(close, **ranges):
    days = np.busday_offset("2015-01-05", np.arange(len(close)))
    return History("x", days.astype("datetime64[s]").astype(np.int64), close, 252.0, **ranges)


@pytest.fixture(scope="module")
def history():
    """Brownian bars with a vol of 30% while open and 10% overnight."""
    moves = np.random.default_rng(5).normal(size=(1500, 800)) * 0.3 / math.sqrt(252 * 799)
    moves[:, 0] *= math.sqrt(799) / 3
    ticks = 50 * np.exp(np.cumsum(moves).reshape(moves.shape))
    return history_of(ticks[:, -1], open=ticks[:, 0], high=ticks.max(1), low=ticks.min(1))


def page(name, history, settings=(), **terms):
    data = json.loads(json.dumps(history.to_json(), allow_nan=False))
    desk = opening_desk(TERMS | terms).with_settings("history", data=data, **dict(settings))
    return desk, VIEW[name].page(desk)


def facts(shown):
    return [fact.value for fact in shown.facts]


def test_estimators_find_the_vol_that_made_the_bars(history):
    found = {name: vols[-1] for name, vols in estimates(history, 1499).items()}
    assert found["close"] == pytest.approx(math.hypot(0.3, 0.1), rel=0.05)
    assert found["yang-zhang"] == pytest.approx(math.hypot(0.3, 0.1), rel=0.04)
    assert found["parkinson"] == pytest.approx(0.3, rel=0.04)  # it does not see the night


def test_rolling_and_weighted_vols_match_their_definitions(history):
    found, returns = estimates(history, 21, 0.9), history.returns
    assert np.isnan(found["close"][20])
    assert found["close"][21] == pytest.approx(statistics.stdev(returns[:21]) * math.sqrt(252))
    variance = np.average(returns[:30] ** 2, weights=0.9 ** np.arange(30)[::-1])
    assert found["ewma"][30] == pytest.approx(math.sqrt(252 * variance))


@pytest.mark.parametrize("name", VIEW)
def test_with_no_data_a_view_says_how_to_load_some(name):
    assert "File > Open" in VIEW[name].page(opening_desk({})).notes[0]


def test_the_market_takes_the_vol_and_the_last_price_of_the_range(history):
    desk = attach(history)(opening_desk(TERMS)).with_settings("history", last_date="2015-12-31")
    close = history.close[:259]
    ticket = desk.ticket()
    vol = statistics.stdev(np.diff(np.log(close))) * math.sqrt(252)
    assert ticket.spot == pytest.approx(close[-1])
    assert ticket.vol == pytest.approx(vol, rel=1e-5)
    assert desk.with_terms(vol="30%").ticket().vol == 0.3


def test_a_normal_model_takes_no_vol_in_percent_from_a_history(history):
    desk = opening_desk(TERMS | {"model": "bachelier", "vol": 12})
    assert attach(history)(desk).ticket().vol == 12


def test_the_cone_spans_every_window(history):
    windows, lowest, *_middle, highest, latest = page("vol-cone", history)[1].charts[0].data.columns
    window = int(windows.values[2])
    vols = np.lib.stride_tricks.sliding_window_view(history.returns, window).std(1, ddof=1)
    found = np.array([column.values[2] for column in (lowest, highest, latest)])
    assert found == pytest.approx(np.array([vols.min(), vols.max(), vols[-1]]) * math.sqrt(252))


def test_resampling_two_returns_is_a_binomial_tree():
    shown = page("resampling", history_of(np.array([100.0, 102.0] * 50 + [100.0])))[1]
    ups, mean = np.arange(64), (1.02 + 1 / 1.02) / 2
    finals = 100 * math.exp(0.0125) * 1.02 ** (2.0 * ups - 63) / mean**63
    exact = math.exp(-0.0125) * binom.pmf(ups, 63, 0.5) @ np.maximum(finals - 100, 0)
    price, error, *_rest = facts(shown)
    assert abs(price - exact) < float(error.removeprefix("±")) < 0.1


@pytest.mark.parametrize(
    "terms",
    [
        {"type": "put", "dividends": "0.1:3", "years": 0.101},
        {"payoff": "asian", "average": "geometric", "fixing_times": [21 / 252, 42 / 252, 0.25]},
        {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 90, "rebate": 2},
        {"payoff": "barrier", "barrier_kind": "up-in", "barrier": 115, "type": "put"},
    ],
)
def test_normal_returns_resample_to_black_scholes(history, terms):
    sampler = Resampler.of(history, opening_desk(TERMS | terms).ticket())
    price, error = price_with_error(*sampler.simulate(20_000, 1), sampler.ticket.forward)
    if "barrier" in terms:  # Broadie, Glasserman and Kou's (1997) shift for daily monitoring
        shift = 0.5826 * history.vol / math.sqrt(252) * np.sign(terms["barrier"] - 100)
        terms = terms | {"barrier": terms["barrier"] * math.exp(shift)}
    assert abs(price - optiondesk.price(**TERMS | terms | {"vol": history.vol})) < 1.5 * error


def test_a_lookback_pays_on_the_extreme(history):
    ticket = opening_desk(TERMS | {"payoff": "lookback", "rate": 0, "extreme": 95}).ticket()
    paths = np.array([[100.0, 100.0], [90.0, 99.0], [110.0, 105.0]])
    assert Resampler.of(history, ticket).payoffs(paths).tolist() == [20, 10]


@pytest.mark.parametrize("along", ["history", "path"])
@pytest.mark.parametrize("terms", [{}, {"type": "put", "dividends": "0.1:1"}])
def test_a_replay_runs_from_the_price_to_the_payoff(history, along, terms):
    shown = page("replay", history, {"along": along}, **terms)[1]
    start, end, spot = facts(shown)
    assert start == pytest.approx(optiondesk.price(**TERMS | terms))
    assert end == pytest.approx(max((100 - spot) * (1 if terms else -1), 0))
    assert len(shown.charts[0].series) >= 4


def test_an_american_with_dividends_replays(history):
    terms = {"exercise": "american", "type": "put", "dividends": "0.01:1", "years": 0.02}
    start = facts(page("replay", history, **terms)[1])[0]
    assert start == pytest.approx(optiondesk.price(**TERMS | terms))


def test_a_replay_values_each_day_with_the_time_left(history):
    table = page("replay", history, {"first_date": "2015-01-05"})[1].charts[0].data
    spot = 100 * history.close[5] / history.close[0]
    expected = optiondesk.price(**TERMS | {"spot": spot, "years": 0.25 - 7 / 365})
    assert table.columns[2].values[5] == pytest.approx(expected)


def test_damaged_data_is_refused(history):
    with pytest.raises(optiondesk.InputError, match="damaged"):
        page("history", replace(history, close=history.close[1:]))
