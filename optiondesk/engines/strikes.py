"""The strikes that the FX market names by a rule or by a delta, each at its own vol on a smile."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optiondesk.engines.currency import forward_per_spot_delta
from optiondesk.engines.ticket import Batch
from optiondesk.market.deltas import atm_log_strike, is_adjusted, is_forward, log_strike
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_ROUNDS = 60
_SETTLED = 1e-13  # a change in vol that ends the rounds


def with_strike(batch: Batch, strikes: Array) -> Batch:
    """On a smile, another strike has another vol."""
    batch = batch.replace(strike=strikes)
    if not batch.smile:
        return batch
    numbers = batch.numbers
    level = batch.smile.unmoved(batch.payoff.smile_strike / numbers["smile_scale"], batch.years)
    vol = np.maximum(level + (batch.vol - numbers["smile_level"]), 0.0)
    return batch.replace(vol=vol, smile_level=vol - batch.vol + numbers["smile_level"])


def awaits_strike(batch: Batch) -> bool:
    """Whether its `atm` rule still needs an input that is to be implied."""
    return bool(batch.choices["atm"]) and bool(np.isnan(batch.strike).any())


def at_the_money(batch: Batch, rule: str) -> Batch:
    """Struck by the rule. The strike is NaN while the vol or a rate that it needs is."""
    lognormal = batch.model in BY_NAME["vol"].when["model"] and not batch.payoff.linear
    if rule != "forward" and not lognormal:
        message = _("A delta-neutral strike needs a Black-Scholes vol. Use the forward instead.")
        raise InputError(message, "atm")
    if batch.choices["solve_for"] in ("strike", "spot"):
        message = _("This sets the strike from spot, so neither can be solved for.")
        raise InputError(message, "atm")
    adjusted = is_adjusted(batch.choices["delta_convention"])
    strikes = _at_own_vols(batch, lambda deviation: atm_log_strike(rule, deviation, adjusted))
    if batch.smile and (np.isnan(strikes) & np.isfinite(batch.forward * batch.vol)).any():
        raise InputError(_("The smile is too steep here to have a delta-neutral strike."), "atm")
    return with_strike(batch, strikes).replace(atm=rule)


def strikes_at_delta(batch: Batch, target: Array) -> Array:
    """For European vanillas under Black-Scholes. NaN leaves a row to the general search."""
    convention = batch.choices["delta_convention"]
    black = batch.model == "black-scholes" and batch.method in ("auto", "analytic")
    if not (convention and black and batch.plain and batch.exercise == "european"):
        return np.full(batch.size, np.nan)
    sign, adjusted = batch.sign, is_adjusted(convention)
    size = sign * target * (1.0 if is_forward(convention) else forward_per_spot_delta(batch))
    return _at_own_vols(batch, lambda deviation: log_strike(size, sign, deviation, adjusted))


def _at_own_vols(batch: Batch, place: Callable[[Array], Any]) -> Array:
    """`place` gives ln(K/F) from σ√T. NaN marks a strike and a vol that do not come to agree."""
    forward, root = batch.forward, np.sqrt(batch.years)
    vol = batch.pricing_vol
    with np.errstate(all="ignore"):
        for _round in range(_ROUNDS):
            strikes = forward * np.exp(place(vol * root))
            before = vol
            vol = with_strike(batch, np.nan_to_num(strikes, nan=1.0)).pricing_vol
            if not (moving := (abs(vol - before) > _SETTLED) & np.isfinite(strikes)).any():
                break
    return np.where(moving | ~np.isfinite(strikes), np.nan, strikes)
