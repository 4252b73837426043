"""Each model calibrated to 2,000 noisy quotes that were made from random Bates parameters."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

import optiondesk
from benchmarks.harness import Row
from optiondesk.fitting.calibration import calibrate
from optiondesk.fitting.smile_models import CALIBRATED
from optiondesk.fitting.smiles import Smiles, analyse
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.views.chain.example import DIVIDEND_YIELD, RATE, SPOT, made_up_chain

CHAINS = 8
NOISE = 0.002  # the deviation of each quote's vol
RANGES = {
    "heston_v0": (0.02, 0.16),
    "heston_kappa": (0.5, 5),
    "heston_theta": (0.02, 0.16),
    "heston_xi": (0.2, 1.2),
    "heston_rho": (-0.9, 0.3),
    "jump_intensity": (0.1, 3),
    "jump_mean": (-0.25, 0.1),
    "jump_vol": (0.03, 0.25),
}


def noisy_chain(random: np.random.Generator) -> Smiles:
    days = np.geomspace(14, 730, 20).round().astype(int).tolist()
    chain = made_up_chain(date(2025, 1, 2), days, np.linspace(70, 130, 50).round(2).tolist())
    market = {"spot": SPOT, "rate": RATE, "dividend_yield": DIVIDEND_YIELD}
    model = {name: random.uniform(*ends) for name, ends in RANGES.items()} | {"model": "bates"}
    prices = np.empty(chain.size)
    for kind, rows in (("call", chain.sign > 0), ("put", chain.sign < 0)):
        terms = market | {"type": kind, "strike": chain.strike[rows], "days": chain.days[rows]}
        vols = optiondesk.implied_vol(**terms, market_price=optiondesk.price(**terms, **model))
        noise = NOISE * random.standard_normal(vols.size)
        prices[rows] = optiondesk.price(**terms, vol=np.maximum(np.nan_to_num(vols) + noise, 0))
    half = 0.01 + 0.02 * np.sqrt(prices)
    return analyse(replace(chain, bid=(prices - half).clip(0), ask=prices + half))


def run() -> Iterator[Row]:
    random = np.random.default_rng(1)
    chains = [noisy_chain(random) for _ in range(CHAINS)]
    for name in CALIBRATED:
        seconds, errors = [], []
        for smiles in chains:
            start = time.perf_counter()
            errors.append(100 * calibrate(smiles, name).error)
            seconds.append(time.perf_counter() - start)
        title = f"{MODELS[name]} calibrated to 2,000 quotes"
        detail = f"median {np.median(seconds):.2f} s, {np.median(errors):.2f} vol points of error"
        yield Row(f"{title}: slowest of {CHAINS}", max(seconds), "s", at_most=5, detail=detail)
        if name == "bates":
            yield Row(f"{title}: worst error", max(errors) / (100 * NOISE), "× noise", at_most=1.3)
