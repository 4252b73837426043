"""What must hold of the grid's answers, over seeded wide inputs."""

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import GREEKS
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

GRID_GREEKS = ("delta", "gamma", "theta")


def draw(seed, dividends=True, wide=True):
    rng = np.random.default_rng(seed)
    least, most = ([1e-4, 0.001, 0.005], [50, 3, 5e4]) if wide else ([0.1, 0.1, 99], [3, 0.6, 101])
    years, vol, strike = np.exp(rng.uniform(np.log(least), np.log(most))).tolist()
    spot = strike * np.exp(rng.normal() * min(vol * np.sqrt(years), 1))
    terms = {"type": ("call", "put")[seed % 2], "spot": spot, "strike": strike, "years": years}
    terms |= {"vol": vol, "rate": rng.uniform(-0.02, 0.12), "method": "pde"}
    terms["dividend_yield"] = rng.uniform(-0.03, 0.1) * rng.integers(2)
    if dividends:
        times = years * np.append(rng.uniform(size=2), rng.choice([1e-3, 0.5, 0.999, 1]))
        terms["dividends"] = [(time, spot * rng.uniform(0.002, 0.08)) for time in times.tolist()]
        terms["dividend_model"] = ("escrowed", "spot")[seed // 2 % 2]
    return terms


def found(terms, wanted=("error_estimate",), **changes):
    return evaluate(read_terms(terms | changes).batch, wanted).or_raise().values


def priced(terms, **changes):
    values = found(terms, **changes)
    return values["price"], values["error_estimate"]


@pytest.mark.parametrize("payoff", ["vanilla", "cash-digital", "asset-digital"])
@pytest.mark.parametrize("seed", range(12))
def test_europeans_are_within_their_estimate_of_the_closed_form(seed, payoff):
    terms = draw(seed) | {"payoff": payoff, "dividend_model": "escrowed"}
    price, error = priced(terms)
    assert abs(price - priced(terms, method="analytic")[0]) <= error
    size = 10 if payoff == "cash-digital" else 2 * max(terms["spot"], terms["strike"])
    assert error <= 5e-7 * size


@pytest.mark.parametrize("seed", range(30))
def test_americans_are_within_their_estimate_of_the_boundary_integral(seed):
    terms = draw(seed, dividends=False) | {"exercise": "american"}
    terms |= {name: min(abs(terms[name]), terms["vol"]) for name in ("rate", "dividend_yield")}
    (price, error), (exact, doubt) = priced(terms), priced(terms, method="integral")
    assert abs(price - exact) <= error + doubt


@pytest.mark.parametrize("seed", range(8))
def test_americans_with_dividends_are_within_their_estimate_of_a_far_finer_grid(seed):
    terms = draw(seed, wide=False) | {"exercise": "american"}
    price, error = priced(terms)
    assert abs(price - priced(terms, steps=2500)[0]) <= error


@pytest.mark.parametrize("seed", range(20))
def test_bounds_and_the_order_of_exercise_styles(seed):
    terms = draw(seed)
    dates = [terms["years"] * share for share in (0.2, 0.5, 0.77)]
    european, first = priced(terms)
    bermudan, second = priced(terms, exercise="bermudan", exercise_times=dates)
    american, third = priced(terms, exercise="american")
    assert 0 <= european <= bermudan + first + second
    assert bermudan <= american + second + third
    call = terms["type"] == "call"
    assert american >= (terms["spot"] - terms["strike"]) * (1 if call else -1)
    growth = np.exp(max(-terms["dividend_yield" if call else "rate"], 0) * terms["years"])
    assert american <= terms["spot" if call else "strike"] * growth + third


@pytest.mark.parametrize("seed", range(8))
def test_parity_when_the_spot_drops(seed):
    terms = draw(seed) | {"dividend_model": "spot"}
    terms["vol"] = min(terms["vol"], 0.2 / np.sqrt(terms["years"]))  # so no drop reaches zero
    rate, carry, years = terms["rate"], terms["dividend_yield"], terms["years"]
    left = terms["spot"] - sum(cash * np.exp((carry - rate) * t) for t, cash in terms["dividends"])
    (call, first), (put, second) = priced(terms, type="call"), priced(terms, type="put")
    forward = left * np.exp(-carry * years) - terms["strike"] * np.exp(-rate * years)
    assert abs(call - put - forward) <= first + second


@pytest.mark.parametrize("seed", range(6))
def test_monotone_and_convex_in_strike(seed):
    terms = draw(seed) | {"exercise": "american"}
    step = 0.1 * min(terms["vol"] * np.sqrt(terms["years"]), 1)
    price, error = priced(terms, strike=terms["strike"] * (1 + step * np.arange(-2, 3)))
    assert (np.diff(price) * (1 if terms["type"] == "put" else -1) >= -2 * error.max()).all()
    assert (np.diff(price, 2) >= -4 * error.max()).all()


@pytest.mark.parametrize("seed", range(10))
def test_in_and_out_make_the_vanilla(seed):
    terms = draw(seed)
    direction, side = (("down", -1), ("up", 1))[seed // 4 % 2]
    level = terms["spot"] * np.exp(side * 0.7 * min(terms["vol"] * np.sqrt(terms["years"]), 1))
    (knock_in, first), (knock_out, second) = (
        priced(terms, payoff="barrier", barrier=level, barrier_kind=f"{direction}-{effect}")
        for effect in ("in", "out")
    )
    vanilla, third = priced(terms)
    assert abs(knock_in + knock_out - vanilla) <= first + second + third


@pytest.mark.parametrize("seed", range(4))
def test_greeks_against_differences_of_separate_prices(seed):
    terms = draw(seed, wide=False) | {"exercise": "american"}
    greeks, ticket = found(terms, GREEKS), read_terms(terms).batch

    def around(name, step):
        return found(terms, (), **{name: terms[name] + step * np.array([-1, 0, 1])})["price"]

    moves = {"delta": ("spot", 0.2), "vega": ("vol", 2e-3), "rho": ("rate", 5e-4)}
    for greek, (name, step) in moves.items():
        down, _middle, up = around(name, step)
        assert greeks[greek] == pytest.approx((up - down) / (2 * step), rel=2e-3, abs=1e-4)
    assert greeks["gamma"] == pytest.approx(np.diff(around("spot", 0.2), 2) / 0.04, abs=2e-5)
    step = min(ticket.dividends[0][0] / 4, 2e-3)
    now, soon, later = (evaluate(ticket.after(k * step))["price"] for k in range(3))
    assert greeks["theta"] == pytest.approx((4 * soon - later - 3 * now) / (2 * step), abs=0.02)


@pytest.mark.parametrize(("type", "rate", "carry"), [("put", 0.08, 0), ("call", 0.02, 0.07)])
def test_greek_curves_follow_the_integral_right_up_to_the_boundary(type, rate, carry):
    terms = {"type": type, "exercise": "american", "strike": 100, "years": 1, "vol": 0.2}
    terms |= {"rate": rate, "dividend_yield": carry, "spot": np.linspace(60, 150, 600)}
    grid, exact = (found(terms, GRID_GREEKS, method=name) for name in ("pde", "integral"))
    for key, tolerance in {"price": 2e-5, "delta": 2e-5, "gamma": 5e-5, "theta": 0.01}.items():
        assert grid[key] == pytest.approx(exact[key], abs=tolerance)


@pytest.mark.parametrize("model", ["escrowed", "spot"])
def test_gamma_has_one_hump_an_hour_before_a_dividend(model):
    terms = {"exercise": "american", "strike": 100, "years": 0.5, "vol": 0.3, "rate": 0.03}
    terms |= {"dividends": [(1e-4, 6)], "dividend_model": model, "spot": np.linspace(100, 125, 300)}
    values = found(terms, GRID_GREEKS)
    changes = np.diff(values["gamma"])
    signs = np.sign(changes[abs(changes) > 1e-6])
    assert np.count_nonzero(np.diff(signs)) <= 3  # the European's own hump may show too
    assert values["delta"][-1] == pytest.approx(1)
    assert np.trapezoid(values["gamma"], terms["spot"]) == pytest.approx(
        np.ptp(values["delta"]), abs=1e-4
    )


def test_a_ladder_agrees_with_its_spots_priced_alone():
    terms = draw(5, wide=False) | {"exercise": "american"}
    spots = [40.0, 90.0, 130.0, 4000.0]
    prices, errors = priced(terms, spot=np.array(spots))
    for spot, price, error in zip(spots, prices, errors, strict=True):
        alone, doubt = priced(terms, spot=spot)
        assert abs(price - alone) <= error + doubt


@pytest.mark.parametrize("seed", range(4))
def test_implied_vol_round_trips(seed):
    terms = draw(seed, wide=False) | {"exercise": "american", "spot": 100}
    quote = optiondesk.price(**terms)
    implied = optiondesk.implied_vol(**terms | {"vol": None}, market_price=quote)
    assert implied == pytest.approx(terms["vol"], abs=1e-7)
