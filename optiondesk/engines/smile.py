"""A market's smile, as a ticket carries it.

The rows of a batch share one `Smile`. What a scenario or a bump has done to it differs by row, so
it is kept among the ticket's numbers:

    smile_years  the years to expiry on the valuation date; less `years`, the time that has passed
    smile_scale  the factor by which the smile's strikes have followed spot
    smile_level  the ticket's vol before any shift; `vol` less this is added to every vol
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.market.market import Market

_STRIKE_STEP = 2e-4  # in standard deviations, for a slope


@dataclass(frozen=True, eq=False)
class Smile:
    market: Market
    expiry: Any  # of the contract: a date, or years

    def __call__(self, strike: Any, years: Any) -> Any:
        """The market's vol."""
        return self.market.vol(strike, self._when(years))

    def unmoved(self, strike: Any, years: Any) -> Any:
        """The vol before any scenario."""
        return replace(self.market, vol_shift=0.0, smile_scale=1.0).vol(strike, self._when(years))

    def numbers(self, vol: Any, years: Any) -> dict[str, Any]:
        """Those of a ticket that has just read its `vol` here."""
        scale, level = self.market.smile_scale, vol - self.market.vol_shift
        return {"smile_years": years, "smile_scale": scale, "smile_level": level}

    def slope(self, strike: Any, years: Any, scale: Any, deviation: Any) -> Any:
        """∂σ/∂K, of the smile whose strikes have moved by `scale`. `deviation` sizes the step."""
        step = strike * _STRIKE_STEP * np.clip(deviation, 1e-2, 1.0)
        low, high = self.unmoved(np.array([strike - step, strike + step]) / scale, years)
        return (high - low) / (2 * step)

    def _when(self, years: Any) -> Any:
        """The expiry's own date where it is meant: under 30/360, years do not give a date back."""
        dated = isinstance(self.expiry, datetime)
        own = dated and np.all(years == self.market.clock.years(self.expiry))
        return self.expiry if own else years
