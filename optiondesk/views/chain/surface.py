"""The fitted vol at any strike and expiry."""

from typing import Any

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.fitting.smiles import Smile, remembered
from optiondesk.market.surface import MAX_VOL
from optiondesk.terms.term import Array

SECTION = "chain"


def surface_vol(
    desk: Desk, strike: float, years: float, progress: Progress = no_progress
) -> float | None:
    """From the desk's chain; None if there is none, or it has no fitted smile. Worker only."""
    fits = _fits(desk, progress)
    if not fits or not strike > 0:
        return None
    return min(float(vols_at(fits, np.log(strike / forward_at(fits, years)), years)), MAX_VOL)


def has_surface(desk: Desk, progress: Progress) -> bool:
    """Whether a fitted chain is loaded that could be on the desk's own asset. Worker only."""
    fits = _fits(desk, progress)
    return bool(fits) and not desk.is_far_from(fits[0].forward)


def _fits(desk: Desk, progress: Progress) -> list[Smile]:
    data = desk.section(SECTION).get("data")
    return remembered(data, progress).fits if data else []


def vols_at(fits: list[Smile], k: Any, years: float) -> Array:
    """Total variance is linear in time at a fixed k = ln(K/F).

    Before the first expiry its smile holds. After the last, that smile widens with √T.
    """
    later = int(np.searchsorted([smile.years for smile in fits], years))
    if not later:
        return fits[0].vol(k)
    if later == len(fits):
        return fits[-1].vol(k * np.sqrt(fits[-1].years / years))
    near, far = fits[later - 1], fits[later]
    share = (years - near.years) / (far.years - near.years)
    variance = (1 - share) * near.years * near.vol(k) ** 2 + share * far.years * far.vol(k) ** 2
    return np.asarray(np.sqrt(variance / years))


def forward_at(fits: list[Smile], years: float) -> float:
    """Its logarithm is linear in time. Beyond the last expiry, that expiry's carry goes on."""
    times = [0.0, *(smile.years for smile in fits)]
    logs = np.log([fits[0].spot, *(smile.forward for smile in fits)])
    beyond = max(years - times[-1], 0.0) * (fits[-1].rate - fits[-1].carry_yield)
    return float(np.exp(np.interp(years, times, logs) + beyond))


def rate_at(fits: list[Smile], years: float) -> float:
    return float(np.interp(years, [s.years for s in fits], [s.rate for s in fits]))


def reach_at(fits: list[Smile], years: float) -> tuple[float, float]:
    """The range of ln(K/F) that quotes cover."""
    times = [smile.years for smile in fits]
    low, high = (np.interp(years, times, ends) for ends in np.array([s.reach for s in fits]).T)
    return float(low), float(high)
