"""Payoffs that change when spot touches a level."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.base import KnockIn, Payoff, Trigger
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.terms.term import Array


@dataclass(frozen=True)
class Barrier(Payoff):
    barrier_kind: str = "down-in"
    barrier: Any = math.nan
    rebate: Any = 0.0

    name, jumps, watches_extreme = "barrier", True, True

    @property
    def side(self) -> float:
        """+1 for a barrier above spot, −1 for one below."""
        return 1.0 if self.barrier_kind.startswith("up") else -1.0

    @property
    def knocks_in(self) -> bool:
        return self.barrier_kind.endswith("in")

    @property
    def vanilla(self) -> Vanilla:
        return Vanilla(self.type, self.strike)

    @property
    def levels(self) -> tuple[Any, ...]:
        return self.strike, self.barrier

    @property
    def cash(self) -> Any:
        return self.rebate

    @property
    def edge(self) -> Trigger:
        return (KnockIn if self.knocks_in else Trigger)(self.barrier, self.side)

    @property
    def paid_at_touch(self) -> Any:
        return 0.0 if self.knocks_in else self.rebate

    def at_expiry(self, spot: Any) -> Array:
        touched = self.edge.reached(spot)
        return np.where(touched == self.knocks_in, self.intrinsic(spot), self.rebate)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        beyond = self.edge.reached(spots)
        # A knock-out pays its rebate at the touch, and a knock-in at expiry.
        rebate = self.rebate * discounts[-1 if self.knocks_in else beyond.argmax(axis=0)]
        alive = beyond.any(axis=0) == self.knocks_in
        return np.asarray(np.where(alive, discounts[-1] * self.intrinsic(spots[-1]), rebate))

    def trigger(self, exercise: str) -> Trigger:
        return self.edge

    def touched(self) -> Payoff | float:
        return self.vanilla if self.knocks_in else float(self.rebate)
