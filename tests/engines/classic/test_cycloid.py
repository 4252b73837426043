import pytest

import optiondesk
from tests.engines import formula_checks as checks

EXAMPLE = {"model": "cycloid", "previous_spot": 240, "spot": 245, "strike": 220, "rate": 0.04}
EXAMPLE |= {"dividend_yield": 0.0186, "day_count": "act/360"}


def test_mendez_campos_2021_section_4_3():
    assert optiondesk.price(**EXAMPLE, days=115) == pytest.approx(29.051703, abs=1e-6)
    assert optiondesk.price(**EXAMPLE, days=115, type="put") == pytest.approx(0.711309, abs=1e-6)


def test_the_time_term_runs_from_0_to_1_in_180_days():
    prices = optiondesk.price(**EXAMPLE, days=[0, 90, 180, 300], type="put")
    assert prices == pytest.approx([0, 0.5, 1, 1])


@pytest.mark.parametrize("right", checks.TYPES)
def test_greeks_match_differences(right):
    terms = checks.markets(20, 40) | {"model": "cycloid", "previous_spot": 100, "type": right}
    del terms["vol"]
    names = ["delta", "gamma", "theta", "rho", "dividend_rho", "charm"]
    checks.assert_greeks_match_differences(terms, names)


def test_what_does_not_exist_is_missing_or_refused():
    assert optiondesk.value(**EXAMPLE, days=115).vega is None
    kink = optiondesk.value(model="cycloid", previous_spot=9, spot=9, strike=9, rate=0, days=9)
    assert (kink.delta, kink.gamma) == (None, None)
    with pytest.raises(optiondesk.InputError, match="no vol"):
        optiondesk.implied_vol(**EXAMPLE, days=115, market_price=30)
    with pytest.raises(optiondesk.InputError, match="cash dividends"):
        optiondesk.price(**EXAMPLE, days=115, dividends=[(0.1, 1)])
