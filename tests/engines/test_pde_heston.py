"""The Heston grid, against Fourier integration, QuantLib and Black-Scholes."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import Cancelled, no_progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.heston import Parameters
from optiondesk.engines.pde import levels
from optiondesk.engines.pde.adi import reading
from optiondesk.engines.reading import read_terms
from optiondesk.engines.table import engine_for
from optiondesk.views.exercise import exercise_advice
from optiondesk.views.second_opinion import second_opinion

MARKET = {"type": "put", "spot": 100, "strike": 100, "years": 1, "rate": 0.05}
USUAL = (0.04, 1.5, 0.06, 0.7, -0.7)
MILD = (0.04, 3, 0.05, 0.4, -0.7)  # with Feller's condition broken, QuantLib needs huge grids
AMERICAN = {"exercise": "american"}
BERMUDAN = {"exercise": "bermudan", "exercise_times": [0.25, 0.5, 0.75]}
ESCROWED = {"dividends": [(0.25, 2), (0.7, 3)]}
DROPPED = ESCROWED | {"dividend_model": "spot"}
GREEKS = ("delta", "gamma", "theta")


def heston(parameters=USUAL, **terms):
    own = {f"heston_{name}": x for name, x in zip(Parameters._fields, parameters, strict=True)}
    return MARKET | {"model": "heston", **own, **terms}


def barrier(kind, level, rebate=0):
    return {"payoff": "barrier", "barrier_kind": kind, "barrier": level, "rebate": rebate}


def solved(terms, *wanted):
    return evaluate(read_terms(terms).batch, ["error_estimate", *wanted]).or_raise()


def assert_within_estimate(terms, exact, at_most):
    found = solved(terms)
    assert set(found.methods) == {"pde"}
    assert (abs(found["price"] - exact) <= found["error_estimate"]).all(), terms
    assert found["error_estimate"].max() <= at_most, terms


@pytest.mark.parametrize(
    ("parameters", "years", "at_most"),
    [
        (USUAL, 1, 1e-3),
        (USUAL, 1 / 365, 1e-3),
        ((0.04, 0.5, 0.04, 1, -0.9), 10, 5e-3),  # Feller's condition badly broken
        ((0.09, 2, 0.04, 0.5, -1), 1, 5e-3),
        ((0.04, 2, 0.04, 0.5, 0.99), 1, 5e-3),
        ((0.04, 2, 0.09, 0, 0), 1, 1e-3),
        ((0, 3, 0.05, 0.4, -0.5), 0.5, 1e-3),
        ((0.2, 1000, 0.04, 2, -0.5), 1, 1e-3),
    ],
)
def test_hard_europeans_are_within_their_estimate_of_fourier(parameters, years, at_most):
    terms = heston(parameters, years=years)
    assert_within_estimate(terms | {"method": "pde"}, optiondesk.price(**terms), at_most)


@pytest.mark.parametrize("seed", range(12))
def test_random_ladders_are_within_their_estimate_of_fourier(seed):
    random = np.random.default_rng(seed)
    parameters = random.uniform([0.005, 0.05, 0.005, 0, -1], [0.3, 6, 0.3, 1.5, 1])
    years = float(np.exp(random.uniform(np.log(1 / 365), np.log(10))))
    terms = heston(
        parameters,
        type=str(random.choice(["call", "put"])),
        payoff=("vanilla", "cash-digital", "asset-digital")[seed % 3],
        spot=100 * np.exp(min(0.3 * years**0.5, 0.5) * np.linspace(-1, 1, 15)),
        years=years,
        rate=random.uniform(-0.02, 0.08),
        dividend_yield=random.uniform(0, 0.05),
        dividends=[(0.4 * years, 1.5)] * (seed % 2),
    )
    assert_within_estimate(terms | {"method": "pde", "steps": 200}, optiondesk.price(**terms), 0.1)


def test_greeks_are_the_fourier_engines():
    terms = heston(type="call", dividend_yield=0.02, **ESCROWED)
    grid, exact = optiondesk.value(**terms, method="pde"), optiondesk.value(**terms)
    for name in (*GREEKS, "rho", "dividend_rho"):
        assert getattr(grid, name) == pytest.approx(getattr(exact, name), rel=5e-4), name
    assert grid.vega is exact.vega is None


@pytest.mark.parametrize(
    "contract",
    [
        AMERICAN,
        AMERICAN | ESCROWED,
        AMERICAN | DROPPED | {"type": "call"},
        AMERICAN | {"rate": -0.01, "dividend_yield": -0.04},  # two boundaries
        AMERICAN | {"payoff": "cash-digital", "amount": 10, "strike": 90},
        AMERICAN | barrier("down-out", 85),
        AMERICAN | barrier("up-in", 110, rebate=1),
        BERMUDAN | DROPPED,
        barrier("up-out", 130, rebate=2) | ESCROWED | {"type": "call"},
        barrier("down-out", 90, rebate=2) | DROPPED | {"type": "call"},
        barrier("down-in", 90, rebate=1) | ESCROWED,
    ],
)
def test_with_no_vol_of_vol_it_is_black_scholes(contract):
    exact = solved(MARKET | contract | {"vol": 0.25}, *GREEKS, "rho")
    found = solved(heston((0.0625, 2, 0.0625, 1e-9, -0.7), **contract), *GREEKS, "rho")
    assert abs(found["price"] - exact["price"]) <= found["error_estimate"] <= 2e-3
    for name in (*GREEKS, "rho"):
        assert found[name] == pytest.approx(exact[name], rel=5e-3, abs=1e-5), name


def quantlib(option, engine, *arguments):
    today = ql.Settings.instance().evaluationDate
    rate, carry = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual360()))
        for level in (0.05, 0.0)
    )
    process = ql.HestonProcess(rate, carry, ql.QuoteHandle(ql.SimpleQuote(100)), *MILD)
    option.setPricingEngine(engine(ql.HestonModel(process), *arguments))
    return option.NPV()


def test_agrees_with_quantlib():
    """Less their error on the European, its grids here are good to a few thousandths."""
    today = ql.Settings.instance().evaluationDate = ql.Date(4, 1, 2027)
    put, vanilla = ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.FdHestonVanillaEngine
    american = ql.VanillaOption(put, ql.AmericanExercise(today, today + 360))
    bermudan = ql.VanillaOption(put, ql.BermudanExercise([today + 90 * n for n in (1, 2, 3, 4)]))
    dividends = ql.DividendVector([today + 90, today + 252], [2, 3])
    knock_out = ql.BarrierOption(ql.Barrier.UpOut, 115, 2, put, ql.EuropeanExercise(today + 360))
    grid, european = (120, 200, 60), ql.VanillaOption(put, ql.EuropeanExercise(today + 360))
    bias = quantlib(european, vanilla, *grid) - quantlib(european, ql.AnalyticHestonEngine)
    for terms, peer in (
        (AMERICAN | DROPPED, quantlib(american, vanilla, dividends, *grid) - bias),
        (BERMUDAN, quantlib(bermudan, vanilla, *grid) - bias),
        (barrier("up-out", 115, 2), quantlib(knock_out, ql.FdHestonBarrierEngine, *grid) - bias),
    ):
        assert optiondesk.price(**heston(MILD, **terms)) == pytest.approx(peer, abs=5e-3), terms


def test_an_uncorrelated_barrier_is_a_reflection():
    """With no drift or correlation, the variance only changes the clock of a lognormal price."""
    terms = heston((0.04, 1, 0.05, 0.9, 0), type="call", dividend_yield=0.05)
    mirrored = 100 / 88 * optiondesk.price(**terms | {"spot": 88**2 / 100})
    assert_within_estimate(terms | barrier("down-in", 88), mirrored, 1e-3)


def test_a_drop_on_the_expiry_raises_the_strike():
    terms = heston(type="call", dividends=[(1, 4)], dividend_model="spot")
    assert_within_estimate(terms, optiondesk.price(**heston(type="call", strike=104)), 1e-3)


def test_in_and_out_make_the_vanilla():
    parts = [solved(heston(**barrier(kind, 85))) for kind in ("down-in", "down-out")]
    gap = sum(part["price"] for part in parts) - optiondesk.price(**heston())
    assert abs(gap) <= sum(part["error_estimate"] for part in parts) <= 2e-3


def test_an_americans_curves_are_smooth_and_within_their_estimate():
    terms = heston(**AMERICAN, spot=np.linspace(70, 130, 241))
    found, finer = solved(terms | {"steps": 160}, *GREEKS), solved(terms | {"steps": 400})
    assert (abs(found["price"] - finer["price"]) <= found["error_estimate"] / 3).all()
    waiting = found["price"] > np.maximum(100 - terms["spot"], 0)
    assert 0 < waiting.argmax() == (~waiting).sum()
    assert (found["delta"][~waiting] == -1).all()
    assert (np.diff(found["delta"]) >= 0).all()
    for name in ("gamma", "theta"):  # one hump, so no path much longer than up and back down
        curve = abs(found[name][waiting])
        assert abs(np.diff(curve)).sum() < 1.05 * (2 * curve.max() - curve[0] - curve[-1]), name


def test_a_ladder_of_strikes_is_each_strike_alone():
    strikes = np.array([90, 104, 140])
    together = solved(heston(**AMERICAN, strike=strikes, steps=160), *GREEKS)
    for row, strike in enumerate(strikes):
        # A dividend of almost nothing keeps the strike from being scaled away.
        terms = heston(**AMERICAN, strike=strike, steps=160, dividends=[(1, 1e-12)])
        alone = solved(terms, *GREEKS)
        for name in ("price", *GREEKS):
            assert together[name][row] == pytest.approx(alone[name][0], rel=3e-3), name
    assert together["price"][-1] == 40


def test_the_exercise_boundary_tends_to_black_scholes():
    flat, lognormal = (
        read_terms(terms | AMERICAN | DROPPED | {"type": "call"}).batch.row(0)
        for terms in (heston((0.0625, 2, 0.0625, 1e-9, 0)), MARKET | {"vol": 0.25})
    )
    found, exact = (
        [stop.low for stop in module.exercise_regions(ticket, 60, 160, no_progress) if stop.dated]
        for module, ticket in ((reading, flat), (levels, lognormal))
    )
    assert found == pytest.approx(exact, rel=2e-3, nan_ok=True)
    assert found[-1] > 100
    deep = read_terms(heston((0.0625, 2, 0.0625, 1e-9, 0), **AMERICAN, spot=70)).batch.row(0)
    advice = exercise_advice(read_terms(MARKET | AMERICAN | {"vol": 0.25, "spot": 70}).batch.row(0))
    boundaries = [float(text.split()[-1][:-1]) for text in (exercise_advice(deep), advice)]
    assert boundaries[0] == pytest.approx(boundaries[1], abs=0.15)


def test_no_exercise_is_advised_before_a_dividend_smaller_than_the_interest():
    terms = heston(**AMERICAN, **barrier("down-out", 90), type="call")
    ticket = read_terms(terms | {"dividends": [(0.2, 2), (0.7, 2)]}).batch.row(0)
    assert exercise_advice(ticket) is None
    assert "next dividend" in exercise_advice(ticket.after(0.3))


def test_it_is_the_second_opinion_on_fourier():
    opinion = second_opinion(opening_desk(heston()), no_progress)
    assert not opinion.warning
    assert "analytic and pde" in opinion.notes[-1]


@pytest.mark.parametrize(
    "terms",
    [
        heston((0, 1, 0, 0.5, 0)),
        heston((1e-6, 1, 1e-6, 0.001, 0)),
        heston((0.04, 1, 0.04, 3, 1), years=5),
        heston(strike=0),
    ],
)
def test_auto_leaves_to_simulation_what_the_grid_cannot_resolve(terms):
    assert engine_for(read_terms(terms | AMERICAN).batch.row(0)).method == "mc"
    with pytest.raises(optiondesk.InputError, match="Use one of: mc"):
        optiondesk.price(**terms | AMERICAN, method="pde")


def test_what_is_settled_needs_no_grid():
    assert optiondesk.price(**heston(**AMERICAN, spot=90, years=0)) == 10
    assert optiondesk.price(**heston(**barrier("down-out", 100, rebate=2))) == 2


def test_it_reports_progress_and_can_be_cancelled():
    fractions = []

    def progress(fraction):
        fractions.append(fraction)
        if len(fractions) == 150:
            raise Cancelled

    with pytest.raises(Cancelled):
        evaluate(read_terms(heston(**AMERICAN)).batch, (), progress)
    assert fractions == sorted(fractions)
    assert 0 < fractions[-1] < 1
