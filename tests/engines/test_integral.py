import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from benchmarks import peer
from optiondesk.engines import integral
from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

PUT = {"type": "put", "exercise": "american", "strike": 100, "years": 1, "rate": 0.05, "vol": 0.25}


def test_published_figure():
    # Andersen, Lake and Offengenden (2016), as in QuantLib's test suite
    found = optiondesk.value(**PUT, spot=100, dividend_yield=0.05)
    assert found.method == "integral"
    assert abs(found.price - 9.569445298914) <= found.error_estimate < 1e-5


def test_the_error_against_quantlibs_finest_scheme_is_small_and_within_the_estimate():
    random = np.random.default_rng(3)
    engine = peer.boundary_engine(ql.QdFpAmericanEngine.highPrecisionScheme())
    for _ in range(150):
        terms = {
            "type": str(random.choice(["call", "put"])), "exercise": "american", "strike": 100,
            "spot": random.uniform(60, 150), "days": int(10 ** random.uniform(0, 3.6)),
            "rate": random.uniform(0.001, 0.15), "dividend_yield": random.uniform(0, 0.15),
            "vol": random.uniform(0.1, 1.0),
        }  # fmt: skip
        ours = optiondesk.value(**terms, method="integral")
        error = abs(ours.price - peer.option(engine, **terms).NPV())
        assert error < 5e-5, terms
        # The peer's own fine schemes differ by up to 5e-6, so they cannot judge a tighter estimate.
        finest = integral._american(read_terms(terms).batch, 3, False, no_progress)["price"][0]
        assert abs(ours.price - finest) <= ours.error_estimate, terms


@pytest.mark.parametrize("terms", [PUT, PUT | {"type": "call", "dividend_yield": 0.08}])
def test_greeks_match_differences_and_are_smooth_up_to_the_boundary(terms):
    spots = np.linspace(60, 150, 901)
    found = optiondesk.value(**terms, spot=spots)
    held = found.gamma > 0
    inner = held & np.roll(held, 2) & np.roll(held, -2) & (abs(spots - 105) < 44)
    assert np.gradient(found.price, spots)[inner] == pytest.approx(found.delta[inner], abs=2e-5)
    assert np.gradient(found.delta, spots)[inner] == pytest.approx(found.gamma[inner], rel=5e-3)
    assert np.count_nonzero(np.diff(np.sign(np.diff(found.gamma[held])))) <= 1
    later, earlier = (optiondesk.price(**terms | {"years": t}, spot=spots) for t in (0.999, 1.001))
    assert ((later - earlier) / 0.002)[inner] == pytest.approx(found.theta[inner], abs=2e-3)
    assert (found.theta[~held] == 0).all()


def test_bounds_monotonicity_and_convexity_over_wide_inputs():
    random, size = np.random.default_rng(4), (60, 1)
    market = {
        "spot": 100, "strike": np.linspace(50, 180, 14), "years": 10 ** random.uniform(-2, 1, size),
        "rate": random.uniform(0, 0.15, size), "dividend_yield": random.uniform(0, 0.15, size),
        "vol": random.uniform(0.06, 1.5, size),
    }  # fmt: skip
    for kind, sign in (("call", 1), ("put", -1)):
        american = optiondesk.price(**market, type=kind, exercise="american", method="integral")
        assert (american >= optiondesk.price(**market, type=kind)).all()
        assert (american >= sign * (100 - market["strike"])).all()
        assert (american <= (100 if sign > 0 else market["strike"])).all()
        assert (sign * np.diff(american) <= 0).all()
        assert (np.diff(american, 2) > -1e-4).all()


def test_higher_greeks_agree_with_the_grid():
    batch = read_terms(PUT | {"spot": [90, 100, 115]}).batch
    keys = ("vega", "rho", "vanna", "charm")
    ours, grid = evaluate(batch, keys), evaluate(batch.replace(method="pde"), keys)
    for key in keys:
        assert ours[key] == pytest.approx(grid[key], rel=0.01, abs=2e-3), key


def test_two_boundaries_are_left_to_another_method():
    terms = PUT | {"spot": 80, "rate": -0.005, "dividend_yield": -0.05}
    assert optiondesk.value(**terms).method == "pde"
    with pytest.raises(optiondesk.InputError, match=r"one exercise boundary.*pde"):
        optiondesk.price(**terms, method="integral")
