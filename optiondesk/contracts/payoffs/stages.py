"""Payoffs with two dates: something is chosen or set at the first, and paid at the second."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.base import SAME_TIME, Payoff, refuse
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.terms.term import Array
from optiondesk.text.language import _


@dataclass(frozen=True)
class Chooser(Payoff):
    choose_years: Any = math.nan

    name, countdowns = "chooser", ("choose_years",)

    @property
    def decision_times(self) -> tuple[Any, ...]:
        return (self.choose_years,)

    @property
    def spans_its_range(self) -> bool:
        return bool(self.choose_years != 0)

    def at_expiry(self, spot: Any) -> Array:
        return np.asarray(abs(spot - self.strike))

    def remembers_path(self, years: float, exercise: str) -> bool:
        return bool(self.choose_years < years - SAME_TIME)

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.choose_years > years, "choose_years", _("Cannot be after expiry."))


@dataclass(frozen=True)
class Compound(Payoff):
    """An option to buy or sell, at `strike`, the inner option."""

    inner_type: str = "call"
    inner_strike: Any = math.nan
    inner_years: Any = math.nan  # from today

    name, countdowns, struck_on_spot = "compound", ("inner_years",), False

    @property
    def inner(self) -> Vanilla:
        return Vanilla(self.inner_type, self.inner_strike)

    @property
    def smile_strike(self) -> Any:
        return self.inner_strike

    @property
    def levels(self) -> tuple[Any, ...]:
        return (self.inner_strike,)

    def at_expiry(self, spot: Any) -> None:
        return None

    def last_date(self, years: Any) -> Any:
        return self.inner_years

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.inner_years < years, "inner_years", _("Cannot be before expiry."))
