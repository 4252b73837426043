"""Seeded contracts on markets with curves, events, borrow, dividends and two clocks."""

import numpy as np

from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.reading import read_terms

HESTON = {"model": "heston", "heston_v0": 0.05, "heston_theta": 0.07, "heston_kappa": 2.0}
HESTON |= {"heston_xi": 0.4, "heston_rho": -0.6}
CLOCKS = (
    {},
    {"rate_day_count": "act/360"},
    {"day_count": "bus/252", "rate_day_count": "act/365", "calendar": "nyse"},
)


def pairs(times, values):
    return list(zip(np.ravel(times).tolist(), np.ravel(values).tolist(), strict=True))


def means(times, forwards):
    """From today to each time, of a level that is constant between them."""
    return np.cumsum(forwards * np.diff(times, prepend=0.0)) / times


def contracts(random, years):
    def dates(count):
        return np.sort(random.uniform(0.05, 1, count) * years).tolist()

    plain = {"type": str(random.choice(["call", "put"])), "strike": random.uniform(90, 110)}
    side, level = (("up", 125), ("down", 82))[random.integers(2)]
    barrier = {"barrier_kind": side + random.choice(["-in", "-out"]), "barrier": level, "rebate": 1}
    inner = {"strike": 6, "inner_strike": plain["strike"], "inner_years": 1.4 * years}
    return {
        "european": plain,
        "american": plain | {"type": "put", "exercise": "american"},
        "bermudan": plain | {"exercise": "bermudan", "exercise_times": dates(3)},
        "digital": plain | {"payoff": "asset-digital"},
        "barrier": plain | {"payoff": "barrier"} | barrier,
        "asian": plain | {"payoff": "asian", "fixing_times": dates(6)},
        "continuous asian": plain | {"payoff": "asian"},
        "geometric": plain | {"payoff": "asian", "average": "geometric", "fixing_times": dates(6)},
        "chooser": {"payoff": "chooser", "strike": plain["strike"], "choose_years": dates(1)[0]},
        "compound": plain | {"payoff": "compound"} | inner,
        "bachelier": plain | {"model": "bachelier", "vol": 25.0},
        "heston": plain | HESTON,
        "heston barrier": plain | {"payoff": "barrier"} | barrier | HESTON,
    }


KINDS = tuple(contracts(np.random.default_rng(0), 1.0))


def draw(kind, seed):
    """The seed also picks the clocks, so that three in a row have one of each."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    years = random.uniform(0.2, 1.5)

    def times(count):
        return years * (np.arange(count) + random.uniform(0.2, 0.9, count)) * 1.3 / count

    terms = {"spot": 100.0, "years": years, "valuation_date": "2027-03-03"} | CLOCKS[seed % 3]
    terms |= contracts(random, years)[kind]
    terms |= {"borrow": random.uniform(0.005, 0.03), "dividend_yield": random.uniform(0, 0.02)}
    terms["rate_curve"] = pairs(at := times(4), means(at, random.uniform(-0.01, 0.09, 4)))
    if "model" not in terms:
        variances = means(at := times(3), random.uniform(0.15, 0.45, 3) ** 2)
        terms["vol_curve"] = pairs(at, np.sqrt(variances))
        terms["events"] = pairs(times(2), random.uniform(0.02, 0.1, 2))
    if kind != "geometric" and random.random() < 0.5:
        terms["dividends"] = pairs(times(2), random.uniform(0.3, 2, 2))
    return terms


def priced(**terms):
    """The price and its error estimate, without the cost of greeks."""
    found = evaluate_one(read_terms(terms).batch.row(0), ["error_estimate"])
    return found["price"], found["error_estimate"]


def raised(terms, name, by, pillar=None):
    """With a number moved, or one pillar of a curve, or all its pillars."""
    if not name.endswith("_curve"):
        return terms | {name: terms[name] + by}
    moved = [(t, level + by * (pillar in (None, at))) for at, (t, level) in enumerate(terms[name])]
    return terms | {name: moved}
