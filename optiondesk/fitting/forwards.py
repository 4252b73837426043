"""Splits each forward into a spot, cash dividends and a yield: F = (S − PV)·exp((r − q)·T)."""

from typing import NamedTuple

import numpy as np

from optiondesk.fitting.chain import Chain
from optiondesk.fitting.dividends import Dividends
from optiondesk.terms.term import Array
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _

_STALE_SPOT = 0.001
_MAX_CARRY = 0.5
# An American's price depends on spot itself, and its market has just one. So it keeps to that
# spot at all but absurd yields, and then reprices at the vol that was implied for it.
_MAX_AMERICAN_CARRY = 5.0
_FEW_DAYS = 0.01  # years


class Split(NamedTuple):
    """The arrays have a value for each expiry."""

    spot: Array
    forward: Array
    net_yield: Array
    notes: list[str]


def split_forwards(
    chain: Chain, years: Array, forward: Array, rate: Array, dividends: Dividends
) -> Split:
    """It also fills in the forwards that parity does not give."""
    future, paid = chain.underlying == "future", dividends.value(years, rate)
    known = np.flatnonzero((forward > 0) & (years > 0))
    times, drift = years[known], np.zeros(years.size) if future else rate
    whole = (forward + paid * np.exp(drift * years))[known]  # as if nothing were paid out
    spot, notes = _spot(chain, times, np.log(whole), drift[known])
    if (paid >= spot).any():
        message = _("Their present value must be below spot. Lower them, or raise spot.")
        raise InputError(message, "dividends")
    if known.size:
        growth = np.interp(years, times, np.log(forward / (spot - paid))[known] / times)
    else:
        growth = drift - (0.0 if future else chain.dividend_yield or 0.0)
    filled = np.where((forward > 0) | (years == 0), forward, (spot - paid) * np.exp(growth * years))
    if future:
        return Split(filled, filled, np.where(years > 0, rate, np.nan), notes)
    if not known.size and (filled > 0)[years > 0].any():
        message = _("The forwards come from the spot, the rate and a dividend yield of {value}.")
        if dividends.payments and not chain.dividend_yield:
            message = _("The forwards come from the spot, the rate and the dividends.")
        notes.append(message.format(value=format_percent(chain.dividend_yield or 0.0)))
    carry = rate - np.log(filled / (spot - paid)) / np.where(years > 0, years, np.nan)
    # A small gap over a few hours, or a forward of its own (VIX).
    wild = abs(carry) > (_MAX_AMERICAN_CARRY if chain.american else _MAX_CARRY)
    if wild.any() and chain.spot is not None:
        notes.append(
            _("Where a near forward disagrees with the spot, the spot it implies is used.")
        )
    spots = np.where(wild, filled * np.exp(-rate * years) + paid, spot)
    return Split(spots, filled, np.where(wild, 0.0, carry), notes)


def _spot(chain: Chain, years: Array, logs: Array, drift: Array) -> tuple[float, list[str]]:
    """The file's, or else the one that the nearest forward implies. `logs` are the forwards'."""
    if not years.size:
        return np.nan if chain.spot is None else chain.spot, []
    implied = float(np.exp(logs[0] - drift[0] * years[0]))
    rounded = float(f"{implied:.6g}")
    if chain.spot is None:
        return rounded, []
    if chain.underlying == "future" or chain.exact_spot:
        return chain.spot, []
    abrupt = years[0] < _FEW_DAYS and abs(np.log(implied / chain.spot)) > _MAX_CARRY * years[0]
    if not (_is_stale(chain.spot, implied, years, logs) or (abrupt and chain.american)):
        return chain.spot, []
    message = Caution(_("The nearest expiry implies a spot of {implied}, used in place of {spot}."))
    return rounded, [
        message.format(implied=format_short(implied), spot=format_short(chain.spot, 8))
    ]


def _is_stale(spot: float, implied: float, years: Array, logs: Array) -> bool:
    """Whether the near forwards lead back to another spot, as when it was taken at another hour."""
    later = np.flatnonzero(years > 1.5 * years[0])
    if years[0] > 0.05 or not later.size:
        return False
    slope = (logs[later[0]] - logs[0]) / (years[later[0]] - years[0])
    gaps = np.array([np.log(implied), logs[0] - slope * years[0]]) - np.log(spot)
    return bool((gaps > _STALE_SPOT).all() or (gaps < -_STALE_SPOT).all())
