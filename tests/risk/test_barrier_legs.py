"""Positions with two barriers, touches and monitoring dates."""

import math

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import no_progress
from optiondesk.market.scenario import TODAY
from tests.risk.test_outcome import MARKET, leg, spot_at_expiry, study

CORRIDOR = {"lower_barrier": 88, "upper_barrier": 116}
GROWTH = math.exp(0.03 * 0.25)
DOWN_OUT = {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 90}


@pytest.mark.parametrize(
    "touch",
    [
        {"payoff": "double-no-touch", **CORRIDOR},
        {"payoff": "no-touch", "barrier": 110},
        {"payoff": "one-touch", "barrier": 92, "pay_at": "expiry"},
    ],
)
def test_a_touch_profits_as_often_as_it_pays(touch):
    position, outcome = study(touch | {"amount": 10, "premium": 4})
    assert (outcome.max_profit, outcome.max_loss) == (6, 4)
    assert set(outcome.breakevens) == set(touch.values()) & {88, 116, 110, 92}
    chance = GROWTH * optiondesk.price(**MARKET, **touch)
    assert outcome.probability(position) == pytest.approx(chance)


def test_a_double_knock_out_profits_if_it_survives_beyond_its_breakeven():
    knock = {"payoff": "double-barrier", **CORRIDOR}
    position, outcome = study(leg("call", 100, premium=2, **knock))
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((14, 2))
    spread = optiondesk.price(**MARKET, **knock, strike=[101.999, 102.001])
    assert outcome.probability(position) == pytest.approx(-GROWTH * np.diff(spread)[0] / 0.002)


def test_no_touches_on_either_side_are_not_a_double_one():
    touches = ({"payoff": "no-touch", "barrier": level, "premium": 0.6} for level in (88, 116))
    position, outcome = study(*touches)
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((0.8, 1.2))
    assert outcome.probability(position) is None


@pytest.mark.parametrize(("dates", "most"), [([0.1, 0.25], 8), ([0.1], 98)])
def test_a_barrier_cuts_the_payoff_only_if_expiry_is_watched(dates, most):
    position, outcome = study(leg("put", 100, premium=2, monitoring_times=dates, **DOWN_OUT))
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((most, 2))
    assert outcome.probability(position) is None


def test_a_barrier_watched_at_expiry_alone_has_a_chance_of_profit():
    position, outcome = study(leg("put", 100, premium=2, monitoring_times=[0.25], **DOWN_OUT))
    assert outcome.probability(position) == pytest.approx(
        np.diff(spot_at_expiry().cdf([90, 98]))[0]
    )


def test_barriers_on_different_dates_have_no_limits_given():
    dated = leg("call", 100, premium=5, monitoring_times=[0.1, 0.2], **DOWN_OUT)
    _position, outcome = study(dated, leg("call", 100, -1, premium=4.5, **DOWN_OUT))
    assert outcome.max_profit is None
    assert "depend on the path" in outcome.notes[-1]


def test_a_held_barrier_on_dates_lives_with_spot_past_it():
    terms = leg("call", 90, monitoring_times=[0.2], **DOWN_OUT)
    position, _outcome = study(terms, spot=89)
    price = optiondesk.price(**MARKET | {"spot": 89}, **DOWN_OUT, strike=90, monitoring_times=[0.2])
    assert position.total("price", no_progress, TODAY) == pytest.approx(price)
    assert price > 3


def test_a_scenario_past_a_one_touch_pays_it():
    position, _outcome = study({"payoff": "one-touch", "barrier": 110, "amount": 5})
    values = position.total("price", no_progress, TODAY.at(np.array([60.0, 130.0]), 0.1))
    assert values == pytest.approx([0, 5], abs=1e-6)
