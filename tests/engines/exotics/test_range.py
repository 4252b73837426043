import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import GREEKS
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks

RANGE = {"payoff": "range", "spot": 100, "years": 1, "rate": 0.0, "vol": 0.2}


def test_a_small_vol_gives_the_mean_range_of_brownian_motion():
    """Feller (1951): √(8T/π)."""
    price = optiondesk.price(**RANGE | {"vol": 1e-4})
    assert price == pytest.approx(100 * 1e-4 * np.sqrt(8 / np.pi), rel=1e-7)
    checks.assert_vol_round_trips(RANGE)


def test_with_extremes_so_far_it_agrees_with_simulation():
    terms = checks.markets(9, 5) | {"payoff": "range", "minimum_so_far": 65, "maximum_so_far": 140}
    del terms["strike"]
    drawn = checks.results(terms | {"method": "mc", "paths": 8192}, ["error_estimate"])
    assert (abs(optiondesk.price(**terms) - drawn["price"]) <= drawn["error_estimate"]).all()
    checks.assert_greeks_match_differences(terms, GREEKS)
    np.testing.assert_allclose(optiondesk.price(**terms | {"years": 0}), 75)


@pytest.mark.parametrize("term", [{"minimum_so_far": 101}, {"maximum_so_far": 99}])
def test_refuses_extremes_that_leave_spot_out(term):
    with pytest.raises(InputError) as refusal:
        optiondesk.price(**RANGE | term)
    assert refusal.value.term in term
