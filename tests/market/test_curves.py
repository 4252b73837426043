import numpy as np
import pytest

import optiondesk
from benchmarks.curves import peer_process, random_market
from optiondesk.engines.reading import read_terms

CALL = {"spot": 100, "strike": 100, "years": 1}


@pytest.mark.parametrize("seed", range(3))
def test_curves_interpolate_and_extrapolate_as_quantlibs(seed):
    random = np.random.default_rng(seed)
    terms = random_market(random)
    market, process = read_terms(CALL | terms).market, peer_process(terms)
    for years in (0.01, *random.uniform(0, 2, 10), 3.5):
        assert market.discount(years) == pytest.approx(process.riskFreeRate().discount(years, True))
        variance = process.blackVolatility().blackVariance(years, 100.0, True)
        assert market.variance(100.0, years) == pytest.approx(variance)


@pytest.mark.parametrize(
    ("term", "value", "words"),
    [
        ("rate_curve", [(1, 0.01), (0.5, 0.05)], "Point 2 is not later"),
        ("vol_curve", [(0.5, 0.2), (1, 0.2), (1, 0.3)], "Point 3 is not later"),
        ("vol_curve", [(0.5, 0.4), (1, 0.2)], "Total variance falls.*28.29%"),
        ("rate_curve", [("2001-01-01", 0.05)], "after the valuation date"),
        ("events", [(0.5, -0.1)], "negative"),
        ("calendar", "nasdak", "nasdak.*nyse"),
    ],
)
def test_a_refusal_names_its_term(term, value, words):
    flat = {name: 0.1 for name in ("rate", "vol") if not term.startswith(name)}
    with pytest.raises(optiondesk.InputError, match=words) as refusal:
        optiondesk.price(**CALL, **flat, **{term: value})
    assert refusal.value.term == term
