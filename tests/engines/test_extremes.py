"""Every engine, on inputs at the edge of their limits: a price within its bounds, or a refusal."""

import math

import numpy as np
import pytest

from optiondesk.desk.opening import opening_desk
from optiondesk.engines.evaluation import EVERYTHING, evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.engines.table import ENGINES
from optiondesk.text.errors import InputError

EDGES = {
    "spot": [1e-6, 0.01, 99.999, 100, 1e4, 1e9],
    "strike": [0, 1e-6, 100, 100, 1e4, 1e9],
    "years": [0, 1e-9, 1e-4, 1, 30, 1000],
    "vol": [0, 1e-9, 1e-3, 0.3, 3, 10],
    "rate": [-0.5, -0.01, 0, 1e-12, 0.05, 2],
    "dividend_yield": [-0.5, 0, 0, 0.05, 0.05, 2],
}
CHEAP = {"steps": 40, "paths": 512}


def extreme_terms(engine, random):
    """Half of the inputs at an edge, and a contract's own terms as the window starts them."""
    market = {"spot": 100, "strike": 100, "years": 1, "vol": 0.3, "rate": 0.05, "dividend_yield": 0}
    market |= {
        name: random.choice(values) for name, values in EDGES.items() if random.random() < 0.5
    }
    choices = {"model": engine.models, "payoff": engine.payoffs, "exercise": engine.exercises}
    choices |= {"type": ("call", "put"), "method": (engine.method,), **engine.only}
    desk = opening_desk({name: market[name] for name in ("spot", "years")})
    desk = desk.with_terms(**{name: str(random.choice(values)) for name, values in choices.items()})
    terms = desk.live_terms() | {name: market[name] for name in market.keys() & desk.shown_terms()}
    terms |= within_reach(engine, terms)
    if engine.dividend_models and random.random() < 0.3:
        terms["dividends"] = [
            [market["years"] * random.choice([1e-6, 0.5, 1]), 0.3 * market["spot"]]
        ]
        terms["dividend_model"] = str(random.choice(engine.dividend_models))
    return terms | {
        name: CHEAP[name] for name in engine.settings.keys() & CHEAP if engine.family != "grid"
    }


def within_reach(engine, terms):
    """What some engines need beyond the window's example, which another method prices."""
    kind = engine.method, engine.payoffs[0]
    if kind == ("convolution", "barrier"):
        return {"monitoring_times": [terms["years"] / 2, terms["years"]]}
    if kind == ("quadrature", "best-of"):
        return {"assets": terms["assets"] + "; 90 40%"}
    if kind == ("pde", "double-barrier"):
        smile = {"underlying": "fx", "vol_smile": "1y: 10 -1 0.4"}
        return smile | {"vol": None, "dividend_yield": None}
    return {}


def bounds(ticket):
    """Of a lognormal vanilla or digital, whatever its exercise; else only of its sign."""
    if ticket.model not in ("black-scholes", "heston") or ticket.payoff.name == "forward":
        return -math.inf, math.inf
    bond, share = (math.exp(-rate * ticket.years) for rate in (ticket.rate, ticket.carry_yield))
    most_cash, most_shares = max(bond, 1), ticket.spot * max(share, 1)
    if ticket.payoff.name == "vanilla":
        escrowed = not ticket.dividends or ticket.choices["dividend_model"] == "escrowed"
        least = max(ticket.sign * bond * (ticket.forward - ticket.strike), 0) * escrowed
        if ticket.exercise == "american":
            least = max(least, ticket.sign * (ticket.spot - ticket.strike))
        return least, most_shares if ticket.sign > 0 else ticket.strike * most_cash
    return 0, {"cash-digital": most_cash, "asset-digital": most_shares}.get(
        ticket.payoff.name, math.inf
    )


@pytest.mark.parametrize(
    "index", range(len(ENGINES)), ids=[f"{e.method}-{e.models[0]}-{e.payoffs[0]}" for e in ENGINES]
)
def test_a_finite_price_within_its_bounds_or_a_refusal(index):
    random, priced = np.random.default_rng(index), 0
    for _ in range(16):
        terms = extreme_terms(ENGINES[index], random)
        try:
            batch = read_terms(terms).batch
            results = evaluate(batch, EVERYTHING).or_raise()
        except InputError as refusal:
            assert refusal.term, terms  # noqa: PT017
            continue
        priced += 1
        price, (least, most) = results["price"][0], bounds(batch.row(0))
        # A simulation's mean may stray outside the bounds, but by no more than its estimate.
        noise = (
            results["error_estimate"][0] if ENGINES[index].family in ("simulation", "grid") else 0
        )
        slack = np.nan_to_num(noise) + 1e-9 * max(
            abs(price), batch.spot[0], np.nan_to_num(batch.strike[0])
        )
        assert math.isfinite(price), terms
        assert least - slack <= price <= most + slack, terms
    assert priced
