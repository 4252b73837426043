"""The cash dividends that a chain is inverted with, and where they come from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.market.curves import Pillars
from optiondesk.text.language import N_

ORIGINS = {
    "typed": N_("typed"),
    "projected": N_("projected from their history"),
    "implied": N_("implied by the forwards"),
}


@dataclass(frozen=True)
class Dividends:
    """With no origin they are unknown, and a continuous yield stands for them and the borrow fee.

    With an origin and no payments, the share is known to pay none.
    """

    payments: Pillars = ()  # years of 365 days from the quotes to each ex-date, and the cash
    origin: str = ""  # a key of `ORIGINS`
    notes: tuple[str, ...] = ()  # what was assumed
    warning: str = ""  # for every price that rests on them

    def value(self, years: Any, rate: Any) -> Any:
        """The present value of those up to and including each expiry, at that expiry's rate."""
        paid = (
            np.where(time <= years, cash * np.exp(-rate * time), 0.0)
            for time, cash in self.payments
        )
        return sum(paid, np.zeros(np.shape(years)))
