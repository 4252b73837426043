"""A fitted chain's quotes as plain columns, under the `chain` command's keys."""

from typing import Any

import numpy as np

from optiondesk.fitting.inversion import REASONS
from optiondesk.fitting.smiles import Smiles
from optiondesk.text.language import _


def known(values: Any) -> list[Any]:
    return [value if np.isfinite(value) else None for value in np.asarray(values, float).tolist()]


def quote_listing(smiles: Smiles) -> dict[str, list[Any]]:
    chain = smiles.chain
    return {
        "type": ["call" if sign > 0 else "put" for sign in chain.sign],
        "strike": chain.strike.tolist(),
        "expiry": [moment and moment.date() for moment in chain.expiry],
        "root": [root or None for root in chain.root],
        "bid": known(chain.bid),
        "ask": known(chain.ask),
        "last": known(chain.last),
        "price": known(smiles.price),
        "bid_vol": known(smiles.bid_vol),
        "implied_vol": known(smiles.vol),
        "ask_vol": known(smiles.ask_vol),
        "fitted_vol": known(smiles.fitted_vol),
        "reason": [_(REASONS[reason]) if reason else None for reason in smiles.reasons],
        "flag": [flag or None for flag in smiles.flags],
    }
