"""Each calibration finds the parameters that made its quotes."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import optiondesk
from optiondesk.fitting.calibration import calibrate
from optiondesk.fitting.smiles import analyse
from optiondesk.views.chain.example import DIVIDEND_YIELD, RATE, SPOT, made_up_chain

JUMPS = {"jump_intensity": (0.3, 2), "jump_mean": (-0.25, -0.08), "jump_vol": (0.08, 0.2)}
HESTON = {"v0": (0.02, 0.09), "kappa": (1, 4), "theta": (0.03, 0.09), "xi": (0.3, 0.9)}
HESTON = {f"heston_{name}": ends for name, ends in (HESTON | {"rho": (-0.8, 0.2)}).items()}
SABR = {"alpha": (1.5, 3.5), "beta": (0.5, 0.5), "rho": (-0.7, 0.4), "nu": (0.3, 1.2)}
RANGES = {
    "merton": {"vol": (0.12, 0.3)} | JUMPS,
    "bates": HESTON | JUMPS,
    "sabr": {f"sabr_{name}": ends for name, ends in SABR.items()},
}


def quoted(model, true):
    chain = made_up_chain(date(2025, 1, 2), (30, 120, 365, 730), np.linspace(70, 130, 13))
    terms = {"model": model, "spot": SPOT, "rate": RATE, "dividend_yield": DIVIDEND_YIELD, **true}
    terms |= {"strike": chain.strike, "days": chain.days}
    calls, puts = (optiondesk.price(**terms, type=kind) for kind in ("call", "put"))
    prices = np.where(chain.sign > 0, calls, puts)
    half = np.minimum(0.02, prices / 2)
    return analyse(replace(chain, bid=prices - half, ask=prices + half))


@pytest.mark.parametrize("model", RANGES)
def test_known_parameters_are_recovered(model):
    random = np.random.default_rng(1)
    true = {name: random.uniform(*ends) for name, ends in RANGES[model].items()}
    found = calibrate(quoted(model, true), model, beta=0.5)
    assert found.error < 1e-4
    for smile in found.expiries:
        assert found.terms(smile) == pytest.approx(true, rel=0.01, abs=1e-4)
        assert found.fit_for(smile).settled
