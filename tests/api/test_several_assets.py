"""Several assets through the Python functions."""

import pandas as pd
import pytest

import optiondesk

ASSETS = pd.DataFrame({"spot": [100, 95, 110], "vol": [0.2, 0.5, 0.3]}, index=[*"abc"])
MATRIX = pd.DataFrame([[1, 0.9, 0], [0.9, 1, -0.3], [0, -0.3, 1]], [*"abc"], [*"abc"])
WORST = {"payoff": "worst-of", "strike": 90, "years": 1, "rate": 0.03}


@pytest.mark.parametrize("assets", [ASSETS, ASSETS.reset_index(names="name")])
def test_a_labelled_matrix_follows_the_assets_names(assets):
    expected = optiondesk.price(**WORST, assets=assets, correlation=MATRIX.to_numpy())
    shuffled = MATRIX.loc[[*"cab"], [*"bca"]]
    assert optiondesk.price(**WORST, assets=assets, correlation=shuffled) == expected


def test_other_labels_are_warned_of():
    with pytest.warns(UserWarning, match="by position"):
        optiondesk.price(**WORST, assets=ASSETS, correlation=MATRIX.rename(columns={"a": "z"}))


def test_a_shock_in_yield_moves_every_assets_yield():
    terms = WORST | {"correlation": 0.4}
    moved = optiondesk.price(**terms, assets=ASSETS, shock="dividend_yield=+3")
    expected = optiondesk.price(**terms, assets=ASSETS.assign(dividend_yield=0.03))
    assert moved == pytest.approx(expected, abs=1e-9)
