"""A held lookback or range remembers the spot at which it was traded."""

import pytest

from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.market.scenario import TODAY
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.entering import enter
from optiondesk.views.strategy.holding import desk_holding


@pytest.mark.parametrize("payoff", ["lookback", "range"])
@pytest.mark.parametrize("spot", [85.0, 120.0])
def test_a_new_spot_gives_the_value_that_its_scenario_showed(payoff, spot):
    desk = add_to_position(opening_desk({"payoff": payoff, "type": "put", "spot": 100}))
    desk = enter(desk, no_progress)(desk)
    before, after = (
        desk_holding(one, no_progress).position for one in (desk, desk.with_terms(spot=spot))
    )
    expected = before.total("price", no_progress, TODAY.at(spot))
    assert after.total("price", no_progress, TODAY) == pytest.approx(expected)
