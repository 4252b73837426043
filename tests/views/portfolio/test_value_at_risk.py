from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from optiondesk.desk.attaching import attach
from optiondesk.desk.portfolio import with_exchange_rate, with_exposure, with_market_terms
from optiondesk.risk.portfolio.holdings import Holdings
from optiondesk.text.errors import Caution
from optiondesk.views.page_writing import inputs_table
from optiondesk.views.portfolio.value_at_risk import VIEWS
from tests.histories import histories, history, with_histories
from tests.portfolios import DATE, STATEMENT, portfolio_desk

[VIEW] = VIEWS
EUROPEAN = replace(
    STATEMENT,
    positions=tuple(replace(p, exercise=p.exercise and "european") for p in STATEMENT.positions),
)


def page_of(desk, **settings):
    return VIEW.page(desk.with_settings("portfolio", **settings))


def cautions(page):
    return " ".join(note for note in page.notes if isinstance(note, Caution))


def quantlib_gains(position, returns):
    spot, size = (
        STATEMENT.underlyings[position.ticker].spot,
        position.quantity * position.multiplier,
    )
    if position.type == "stock":
        return size * spot * returns
    discount = np.exp(-0.04 * (position.expiry - DATE).days / 365)
    terms = ql.Option.Call if position.type == "call" else ql.Option.Put, position.strike
    width = ql.blackFormulaImpliedStdDev(
        *terms, spot / discount, position.mark, discount, 0, 0.1, 1e-12
    )
    prices = [ql.blackFormula(*terms, spot * (1 + x) / discount, width, discount) for x in returns]
    return size * (np.array(prices) - position.mark)


@pytest.mark.parametrize(("horizon", "proxied"), [(1, False), (10, False), (1, True)])
def test_it_matches_repricing_by_quantlib(horizon, proxied):
    closes = {name: one.close for name, one in histories().items()}
    returns = {name: (c[horizon:] / c[:-horizon] - 1)[-200:] for name, c in closes.items()}
    returns |= {"MOSS": 1.5 * returns["WOOD"]} if proxied else {}
    rates = {"FERN": 1.0, "MOSS": 1.1}
    gains = sum(rates[p.ticker] * quantlib_gains(p, returns[p.ticker]) for p in EUROPEAN.positions)
    losses = np.sort(-gains)[::-1]
    desk = with_histories(portfolio_desk(EUROPEAN), "FERN", "WOOD", *["MOSS"] * (not proxied))
    desk = with_exchange_rate(with_exposure(desk, "MOSS", currency="EUR"), "EUR", "1.1")
    page = page_of(desk, index="WOOD", confidence="95%", horizon=str(horizon), look_back="200")
    expected = [losses[9], losses[:10].mean(), losses[0], 200]
    assert [fact.value for fact in page.facts] == pytest.approx(expected, abs=0.01)
    shares, worst = page.tables
    assert sum(shares.columns[1].values[:-1]) == pytest.approx(expected[1], abs=0.01)
    assert worst.columns[1].values == pytest.approx(-losses[:20], abs=0.01)
    assert page.charts[0].series[0].y.sum() == 200
    assert ("MOSS: moved by beta times WOOD" in cautions(page)) == proxied


def test_what_it_cannot_use_is_named():
    desk, own = portfolio_desk(EUROPEAN), histories()["MOSS"]
    assert page_of(desk).lacks
    assert not page_of(with_histories(desk, "WOOD")).lacks  # so that the index can be picked
    desk = with_histories(desk, "FERN")
    assert "lack of a history: MOSS" in cautions(page_of(desk))
    weekly = replace(own, seconds=own.seconds[::5], close=own.close[::5])
    split = replace(own, close=own.close * np.where(np.arange(301) < 250, 1.5, 1))
    old = history("MOSS.csv", own.returns, end="2030-11-01")
    for changed, words in ((weekly, "not daily"), (split, "a split"), (old, "end on 2030-11-01")):
        assert words in cautions(page_of(attach(changed)(desk)))
    assert not cautions(page_of(attach(own)(desk)))


def test_too_few_scenarios_are_refused_with_the_history_to_blame():
    desk = with_histories(with_histories(portfolio_desk(EUROPEAN)), "MOSS", count=99)
    page = page_of(desk)
    assert not page.facts
    assert "needs 100 scenarios, and there are 99" in page.notes[0]
    assert "history of MOSS starts" in page.notes[0]
    assert page_of(desk, confidence="95%").facts


def test_an_export_names_the_index_and_not_the_panels_contract():
    desk = with_histories(portfolio_desk(EUROPEAN)).with_settings("portfolio", index="WOOD")
    values = inputs_table(desk, VIEW, VIEW.page(desk)).columns[2]
    assert [values.text(row) for row in range(4)] == ["99%", "1", "500", "WOOD"]


def test_only_the_ticker_that_changed_is_repriced(monkeypatch):
    desk, priced, gains = with_histories(portfolio_desk(EUROPEAN)), [], Holdings.gains
    page_of(desk)
    monkeypatch.setattr(Holdings, "gains", lambda h, *a: priced.append(h.ticker) or gains(h, *a))
    page_of(desk, confidence="95%")
    page_of(with_market_terms(desk, "MOSS", spot="215"))
    assert priced == ["MOSS"]
