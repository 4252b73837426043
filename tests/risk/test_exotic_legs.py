import math

import pytest

import optiondesk
from optiondesk.engines.engine import no_progress
from optiondesk.market.scenario import TODAY
from tests.risk.test_outcome import MARKET, leg, spot_at_expiry, study

INF = math.inf


def power(kind, exponent, level, quantity=1, premium=None):
    return leg(kind, level**exponent, quantity, premium, payoff="power", power=exponent)


@pytest.mark.parametrize(
    ("legs", "breakevens", "limits"),
    [
        ([power("call", 2, 100, 1, 2100)], [110], (INF, 2100)),
        ([power("call", 0.5, 100, 1, 1)], [121], (INF, 1)),
        ([power("put", 0.5, 100, 1, 1)], [81], (9, 1)),
        ([power("call", -1, 100, 1, 0.0025)], [80], (INF, 0.0025)),
        ([power("call", 2, 100, 1, 2100), power("call", 2, 120, -1, 0)], [110], (2300, 2100)),
        # Far enough up, the square outruns any number of calls.
        ([power("call", 2, 100, 1, 0), leg("call", 100, -1000, 0)], [100, 900], (INF, 160_000)),
    ],
)
def test_a_power_has_exact_breakevens_and_limits(legs, breakevens, limits):
    _position, outcome = study(*legs)
    assert outcome.breakevens == pytest.approx(breakevens, rel=1e-8)
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx(limits, rel=1e-8)
    assert not any("carry" in note for note in outcome.notes)


def test_a_power_has_a_chance_of_profit_and_may_outlast_another_leg():
    position, outcome = study(power("call", 2, 100, 1, 2100))
    assert outcome.probability(position) == pytest.approx(spot_at_expiry().sf(110))
    _position, outcome = study(power("call", 2, 100, 1, 2100) | {"years": 1}, leg("put", 1, 1, 0))
    later = MARKET | {"spot": outcome.breakevens[-1], "years": 0.75}
    assert optiondesk.price(**later, payoff="power", power=2, strike=1e4) == pytest.approx(2100)


@pytest.mark.parametrize(("average", "breakeven"), [("arithmetic", 120), ("geometric", 122.5)])
def test_a_seasoned_asian_pays_on_its_whole_average(average, breakeven):
    own = {"average": average, "fixing_times": [0.25], "past_fixings": [90]}
    position, outcome = study(leg("call", 100, 1, 5, payoff="asian", **own))
    assert outcome.breakevens == pytest.approx([breakeven])
    assert outcome.probability(position) == pytest.approx(spot_at_expiry().sf(breakeven))


def test_a_forward_start_follows_spot_until_the_start_and_then_keeps_todays_strike():
    own = {"payoff": "forward-start", "start_years": 0.1, "moneyness": 1.05}
    position, outcome = study(leg("call", None, 1, 0, **own))
    before, after = (position.profit(no_progress, TODAY.at(120.0, time)) for time in (0, 0.15))
    assert before == pytest.approx(1.2 * optiondesk.price(**MARKET, **own))
    assert after == pytest.approx(
        optiondesk.price(**MARKET | {"spot": 120, "years": 0.1}, strike=105)
    )
    assert outcome.probability(position) is None
    assert any("today's spot" in note for note in outcome.notes)


def test_a_writer_extendible_breaks_even_at_its_jump():
    own = {"payoff": "writer-extendible", "extended_strike": 100, "extended_years": 1.25}
    _position, outcome = study(leg("call", 100, 1, 6, **own))
    low, *others = outcome.breakevens
    assert others == pytest.approx([100, 106])
    assert optiondesk.price(**MARKET | {"spot": low, "years": 1}, strike=100) == pytest.approx(6)


@pytest.mark.parametrize(
    ("own", "breakevens", "loss"),
    [
        ({"payoff": "shout", "type": "call", "strike": 100}, [112], 12),
        ({"payoff": "range", "type": "call", "minimum_so_far": 95}, [88, 107], 7),
    ],
)
def test_the_chance_of_profit_is_withheld_where_the_path_counts(own, breakevens, loss):
    position, outcome = study(own | {"quantity": 1, "premium": 12})
    assert outcome.breakevens == pytest.approx(breakevens)
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((INF, loss))
    assert outcome.probability(position) is None
