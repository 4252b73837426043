"""The views, on a chain, under local vol and beside it."""

from datetime import date

import numpy as np
import pytest

from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.second_opinion import second_opinion

KNOCK_OUT = {"payoff": "barrier", "barrier_kind": "up-out", "barrier": 115}
ON_CHAIN = attach(made_up_chain(date(2031, 1, 6)))(opening_desk({"type": "call"}))


def desk(**terms):
    return opening_desk({"exercise": "european", "strike": 100, "years": 0.3} | terms, ON_CHAIN)


def price(desk):
    return evaluate_one(desk.ticket())["price"]


def columns(page):
    return {column.name: list(column.values) for column in page.tables[0].columns}


def test_models_shows_each_models_price_beside_the_others():
    flat, local = desk(**KNOCK_OUT), desk(**KNOCK_OUT, model="local-vol")
    assert price(local) > 1.2 * price(flat)  # calls rise into calmer prices, and knock out less
    for own, other, name in ((flat, local, "Local vol"), (local, flat, "Flat vol")):
        page = VIEWS["models"].page(own)
        table = columns(page)
        assert table["Model"][-1].startswith(name)
        assert [table["Price"][0], table["Price"][-1]] == pytest.approx([price(own), price(other)])
        assert not page.tables[0].flagged
        assert price(page.actions[-1].change(own)) == price(other)
    assert "Model" not in columns(VIEWS["models"].page(desk()))


@pytest.mark.parametrize("model", ["black-scholes", "local-vol"])
def test_a_second_opinion_confirms_a_digital(model):
    opinion = second_opinion(desk(payoff="cash-digital", model=model), no_progress)
    assert not opinion.warning
    assert any(note.startswith("Checked") for note in opinion.notes)


@pytest.mark.parametrize("drift", [{}, {"measure": "chosen", "price_drift": "30%"}])
def test_simulated_paths_end_in_the_surfaces_density(drift):
    digital = desk(payoff="cash-digital", type="put", strike=92)
    page = VIEWS["simulation"].page(digital.with_settings("simulation", **drift))
    bars, *_rest, exact = page.charts[1].series
    gaps = np.cumsum(bars.y - np.interp(bars.x, exact.x, exact.y)) * (bars.x[1] - bars.x[0])
    assert abs(gaps).max() < 0.02
    if not drift:
        ticket = digital.ticket()
        assert page.facts[-1].value == pytest.approx(price(digital) * np.exp(ticket.rate * 0.3))


@pytest.mark.parametrize("name", ["greeks", "convergence", "strategy", "hedging", "model-curves"])
def test_a_view_draws_a_barrier_under_local_vol(name):
    page = VIEWS[name].page(desk(**KNOCK_OUT, model="local-vol"))
    assert np.isfinite(page.charts[0].series[0].y).all()


def test_a_view_that_needs_one_vol_says_so():
    local = desk(model="local-vol", type="put", exercise="american")
    assert "Black-Scholes" in VIEWS["exercise"].page(local).notes[0]
    for name in ("tree", "hedge-simulation"):
        with pytest.raises(InputError, match="Black-Scholes"):
            VIEWS[name].page(local)
