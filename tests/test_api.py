import subprocess
import sys

import numpy as np
import pytest

import optiondesk

TERMS = {"type": "put", "spot": 100, "strike": 95, "years": 1, "rate": 0.06, "vol": 0.25}


def test_importing_loads_no_qt():
    code = "import sys, optiondesk, optiondesk.cli.main; print('PySide6' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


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
