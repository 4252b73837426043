"""Americans with cash dividends, against Bermudans by convolution and against the grid."""

import numpy as np
import pytest
from scipy.stats import norm

import optiondesk
from benchmarks import bermudans
from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.lattice import nodes
from optiondesk.engines.reading import read_terms
from optiondesk.fitting.vols import implied_vols, model_prices
from optiondesk.text.errors import InputError

QUARTERLY = tuple((0.1 + 0.25 * quarter, 0.6) for quarter in range(6))
PUT = {"type": "put", "exercise": "american", "spot": 100.0, "strike": 100.0, "years": 1.0}
PUT |= {"rate": 0.05, "vol": 0.25, "dividends": QUARTERLY}
KINDS = [(kind, model) for kind in ("put", "call") for model in ("escrowed", "spot")]


def estimated(**terms):
    return evaluate_one(read_terms(terms).batch.row(0), ["error_estimate"])


@pytest.mark.parametrize("terms", list(bermudans.random_contracts(16, seed=5)))
def test_the_error_is_within_the_estimate_and_that_within_the_tolerance(terms):
    exact, _doubt = bermudans.american(terms)
    for tolerance in (None, 1e-2, 3e-4):
        found = estimated(**terms, exercise="american", tolerance=tolerance)
        assert abs(found["price"] - exact) <= found["error_estimate"] <= (tolerance or 1e-4)


# From separate finite differences, which Bermudans by convolution confirm to 3e-6.
@pytest.mark.parametrize(
    ("spot", "years", "rate", "vol", "first", "cash", "model", "exact"),
    [
        (120, 1.97, 0.024, 0.53, 0.06, 0.57, "spot", 22.1857026),
        (140, 1.16, 0.022, 0.55, 0.05, 1.38, "spot", 13.1966478),
        (110, 0.81, 0.031, 0.58, 0.07, 1.46, "escrowed", 17.2497305),
        (100, 1.83, 0.018, 0.67, 0.16, 0.46, "spot", 34.4915953),
    ],
)
def test_a_put_soon_after_its_last_dividend_is_within_its_estimate(
    spot, years, rate, vol, first, cash, model, exact
):
    dividends = [(time, cash) for time in np.arange(first, years, 0.25).tolist()]
    terms = {"spot": spot, "years": years, "rate": rate, "vol": vol, "dividend_model": model}
    found = estimated(**PUT | terms | {"dividends": dividends})
    assert abs(found["price"] - exact) <= found["error_estimate"] < 1e-4


@pytest.mark.parametrize("tolerance", [None, 1e-2])
@pytest.mark.parametrize(
    "terms",
    [
        {"spot": 60.0, "years": 0.5, "rate": 0.04, "dividends": [(0.1, 1.0), (0.35, 1.0)]},
        {"spot": 80.0, "rate": 0.02, "vol": 0.12, "dividend_model": "spot"}
        | {"dividends": [(time, 0.5) for time, _cash in QUARTERLY]},
        {"spot": 55.0, "years": 0.5, "rate": -0.0036, "dividend_yield": -0.009, "vol": 0.4}
        | {"dividends": []},
    ],
)
def test_rho_is_right_where_the_best_moment_to_exercise_is_finely_poised(terms, tolerance):
    terms = PUT | {"dividend_yield": 0.0, "dividend_model": "escrowed"} | terms
    found = optiondesk.value(**terms, tolerance=tolerance)
    del terms["exercise"]
    for name, greek in (("rate", found.rho), ("dividend_yield", found.dividend_rho)):
        up, down = (
            bermudans.bermudan(40, 4, **terms | {name: terms[name] + h}) for h in (2e-6, -2e-6)
        )
        assert greek == pytest.approx((up - down) / 4e-6, rel=0.01)


@pytest.mark.parametrize(("kind", "model"), KINDS)
def test_rows_that_differ_in_everything_match_the_grid_on_a_curve(kind, model):
    random = np.random.default_rng(1)
    terms = PUT | {"type": kind, "dividend_model": model, "rate": None}
    terms |= {"rate_curve": [(0.25, 0.05), (0.7, 0.042), (1.5, 0.046)]}
    terms |= {"spot": random.uniform(90, 110, 4), "strike": random.uniform(90, 110, 4)}
    terms |= {"vol": random.uniform(0.2, 0.5, 4), "borrow": random.uniform(0, 0.02, 4)}
    terms |= {"years": np.array([0.05, 0.35, 0.601, 1.4])}
    found = optiondesk.value(**terms, method="lattice", tolerance=1e-3)
    exact = optiondesk.value(**terms, method="pde")
    assert (abs(found.price - exact.price) <= found.error_estimate + exact.error_estimate).all()
    assert (found.error_estimate <= 1e-3).all()
    for name in ("delta", "gamma", "theta", "vega", "rho", "dividend_rho"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=0.01), name


def test_an_ex_date_minutes_away_leaves_gamma_right():
    terms = PUT | {"dividends": [(3e-7, 0.5), (0.5, 0.5)], "dividend_model": "spot"}
    found, exact = optiondesk.value(**terms, tolerance=1e-2), optiondesk.value(**terms)
    assert (found.method, found.gamma) == ("lattice", pytest.approx(exact.gamma, rel=0.01))


@pytest.mark.parametrize(("kind", "model"), KINDS)
def test_a_price_does_not_depend_on_the_other_rows(kind, model):
    terms = PUT | {"type": kind, "dividend_model": model, "tolerance": 1e-3}
    years = np.array([0.12, 0.35, 0.5, 0.9, 1.45])
    alone = [optiondesk.price(**terms | {"years": life}) for life in years]
    assert optiondesk.price(**terms | {"years": years}) == pytest.approx(alone, abs=1e-5)


def test_prices_are_smooth_enough_to_difference():
    terms, strikes = PUT | {"tolerance": 1e-3}, np.linspace(90, 115, 11)
    up, down = (
        optiondesk.price(**terms | {"strike": strikes, "spot": 100 + h}) for h in (1e-3, -1e-3)
    )
    exact = evaluate(read_terms(PUT | {"strike": strikes}).batch, ["delta"])["delta"]
    assert (up - down) / 2e-3 == pytest.approx(exact, abs=1e-3)


def test_what_is_beyond_its_reach_is_refused_by_name_and_passed_on_by_auto():
    crowded = {"dividends": [(0.5, 1.0), (0.5 + 1e-6, 1.0)]}
    for beyond, reason in ((crowded, "too close"), ({"events": [(0.3, 0.1)]}, "no events")):
        with pytest.raises(InputError, match=reason):
            optiondesk.price(**PUT | beyond, method="lattice")
        assert evaluate(read_terms(PUT | beyond | {"tolerance": 0.01}).batch).methods[0] == "pde"


def test_a_floored_kink_has_the_right_area_wherever_it_falls():
    places, grid = np.linspace(0, 1, 7), np.arange(-60.0, 61.0)[:, None]
    weights = np.exp(-0.5 * (grid / 6) ** 2) / (6 * np.sqrt(2 * np.pi))
    exact = 6 * norm.pdf(places / 6) - places * norm.sf(places / 6)
    plain, mended = (
        abs((weights * floor(grid - places)).sum(axis=0) - exact).max()
        for floor in (lambda values: values.clip(0), nodes.floored)
    )
    assert mended < plain / 100


@pytest.mark.parametrize(("kind", "model"), KINDS)
def test_the_price_at_zero_vol_is_the_same_for_many_rows_as_for_each(kind, model):
    random = np.random.default_rng(2)
    terms = PUT | {"type": kind, "dividend_model": model, "vol": 0.0, "rate": None}
    terms |= {"rate_curve": [(0.5, 0.08), (1.0, 0.03)], "years": random.uniform(0, 2, 30)}
    terms |= {
        "strike": random.uniform(40, 200, 30),
        "dividend_yield": random.uniform(-0.1, 0.2, 30),
    }
    batch = read_terms(terms).batch
    assert evaluate(batch)["price"] == pytest.approx(evaluate(batch, ["delta"])["price"], abs=1e-9)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_chains_bids_mids_and_asks_reprice_to_a_tenth_of_a_tick(sign):
    random, count = np.random.default_rng(3), 12
    strikes, years = random.uniform(85, 125, count), random.choice([0.05, 0.35, 1.2], count)
    terms = np.array(np.broadcast_arrays(sign, 100.0, strikes, years, 0.05, -0.004))
    mids = model_prices(terms, random.uniform(0.15, 0.4, count), "american", dividends=QUARTERLY)
    quotes = (mids + np.outer([-1, 0, 1], random.choice([0.005, 0.05, 0.6], count))).ravel()
    terms = np.tile(terms, 3)
    vols, excess = implied_vols(terms, quotes, "american", no_progress, QUARTERLY)
    live = excess > 0
    assert live.sum() > 24
    assert (vols > 0).tolist() == live.tolist()
    own = {"strike": terms[2, live], "years": terms[3, live], "vol": vols[live]}
    own |= {"type": "call" if sign > 0 else "put", "dividend_yield": -0.004}
    assert optiondesk.price(**PUT | own) == pytest.approx(quotes[live], abs=1e-3)


@pytest.mark.parametrize(("tolerance", "error"), [(None, 1e-9), (1e-3, 1e-4)])
def test_an_implied_vol_gives_back_the_vol(tolerance, error):
    quote = {"vol": None, "market_price": optiondesk.price(**PUT), "tolerance": tolerance}
    assert optiondesk.implied_vol(**PUT | quote) == pytest.approx(0.25, abs=error)
