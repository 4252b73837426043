import json

import numpy as np
import pytest

import optiondesk
from optiondesk.terms.assets import Asset
from optiondesk.terms.vocabulary import BY_NAME

ASSETS = (Asset(80.5, 0.35, 0.0, -0.5, "BRK.B"), Asset(1e6, 0.07, -0.005, 2.0))
THREE = {"payoff": "basket", "assets": "100 20%; 90 30%; 80 25%", "correlation": 0.3}


@pytest.mark.parametrize(
    "given",
    [
        "BRK.B: 80.5 35% 0 -0.5; 1000000 7% -0.5% 2",
        "BRK.B 80,5 35 % 0 -0,5\n1e6, 0.07, -0.005, 2;",
        json.dumps([asset._asdict() for asset in ASSETS]),
        [{"name": "BRK.B", "spot": 80.5, "vol": "35%", "weight": -0.5}, (1e6, 0.07, -0.005, 2)],
    ],
)
def test_assets_read_the_same_in_every_form_and_are_written_back(given):
    term = BY_NAME["assets"]
    assert term.read(given, from_file=True) == ASSETS == term.read(term.write(ASSETS))


@pytest.mark.parametrize(
    "given", ["1 -25%; -0,25 1", "[[1, -0.25], [-0.25, 1]]", 1.25 * np.eye(2) - 0.25]
)
def test_a_matrix_reads_the_same_in_every_form_and_is_written_back(given):
    term = BY_NAME["correlation"]
    assert term.write(term.read(given)) == "1 -0.25; -0.25 1"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"correlation": "1 .9 -.9; .9 1 .9; -.9 .9 1"}, "not positive semi-definite.*is -0.8"),
        ({"correlation": -0.51}, "positive semi-definite.*at least -1/2"),
        ({"correlation": "1 0; 0 1"}, "2 rows, but there are 3 assets"),
        ({"correlation": "1 .1 .2; .1 1 .3; .2 .4 1"}, "symmetric, but assets 2 and 3"),
        ({"correlation": "1 0 0; 0 .9 0; 0 0 1"}, "diagonal must be 1, but row 2"),
        ({"correlation": [0.1, 0.2, 0.3]}, "square matrix"),
        ({"correlation": 50}, "between -1 and 1"),
        ({"correlation": float("nan")}, "not a number"),
        ({"correlation": None}, "correlation: Missing"),
        ({"assets": "100 20%"}, "at least two"),
        ({"assets": "100 20%;" * 51}, "At most 50"),
        ({"assets": "100 20%; -90 30%"}, "Asset 2, spot: Must be above zero"),
        ({"assets": "100 20; 90 30"}, "Asset 1, vol: 20 would mean 2000%"),
        ({"assets": "100 20%; 90"}, "Asset 2: Give its spot and its vol"),
        ({"assets": "100 20% 0 1 7; 90 30% 0 1"}, "Asset 1, weight: .* is not a number"),
        ({"assets": [{"spot": 1, "vol": 0.2, "yield": 0.1}] * 2}, "“yield” is not known"),
        ({"assets": "100 20% 0 1; 90 30%"}, "every asset a weight"),
        ({"assets": "100 20% 0 0; 90 30% 0 0"}, "must not be zero"),
        ({"assets": "100 20% 0 2; 90 30% 0 1", "payoff": "spread"}, "Only a basket has weights"),
        ({"payoff": "spread"}, "A spread has two assets"),
        ({"payoff": "best-of", "strike": -1}, "strike: Must be at least 0"),
        ({"payoff": "vanilla", "spot": 100}, "assets: Applies only when payoff is spread"),
        ({"spot": 100}, "spot: Does not apply when payoff is basket"),
        ({"dividends": "0.5:1"}, "dividends: Does not apply"),
        ({"exercise": "american"}, "exercise: Does not apply"),
        ({"assets": "100 20% 1%; 90 30%", "underlying": "future"}, "A future has no yield"),
    ],
)
def test_a_refusal_says_why(changes, words):
    with pytest.raises(optiondesk.InputError, match=words):
        optiondesk.price(**{"strike": 90, "years": 1, "rate": 0.02} | THREE | changes)


def test_the_assets_that_contradict_each_other_are_named():
    matrix = np.eye(5)
    matrix[np.ix_([0, 2, 4], [0, 2, 4])] = 1.7 * np.eye(3) - 0.7
    with pytest.raises(optiondesk.InputError, match="among assets 1, 3, 5 contradict"):
        BY_NAME["correlation"].read(matrix)
