"""Payoffs of the spot on the day of exercise alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.base import Payoff, Trigger, refuse
from optiondesk.terms.term import Array
from optiondesk.text.errors import Caution
from optiondesk.text.language import _


@dataclass(frozen=True)
class Vanilla(Payoff):
    name, terminal, plain = "vanilla", True, True

    @property
    def qualifier(self) -> str:
        return ""

    @property
    def rises_with_vol(self) -> bool:
        return True


@dataclass(frozen=True)
class Forward(Payoff):
    name, terminal, linear, signed = "forward", True, True, True

    @property
    def levels(self) -> tuple[Any, ...]:
        return ()

    def intrinsic(self, spot: Any) -> Array:
        return self._gain(spot)


@dataclass(frozen=True)
class Bond(Payoff):
    """A zero-coupon bond, in the currency of the strikes."""

    amount: Any = 100.0

    name, terminal, linear = "bond", True, True

    @property
    def levels(self) -> tuple[Any, ...]:
        return ()

    @property
    def cash(self) -> Any:
        return self.amount

    @property
    def delivery(self) -> tuple[float, Any]:
        return 0.0, self.amount

    def remarks(self) -> Iterator[str]:
        yield Caution(
            _("The issuer's credit is left out. To count it, add its spread to the bond's rate.")
        )

    def intrinsic(self, spot: Any) -> Array:
        return self.payout(spot)


@dataclass(frozen=True)
class CashDigital(Payoff):
    amount: Any = 1.0

    name, terminal, digital, jumps = "cash-digital", True, True, True

    @property
    def cash(self) -> Any:
        return self.amount

    @property
    def delivery(self) -> tuple[float, Any]:
        return 0.0, self.amount

    def intrinsic(self, spot: Any) -> Array:
        return np.where(self._gain(spot) > 0, self.amount, 0.0)

    def triggers(self, exercise: str) -> tuple[Trigger, ...]:
        return (Trigger(self.strike, self.sign),) if exercise == "american" else ()

    def touched(self) -> float:
        return float(self.amount)


@dataclass(frozen=True)
class AssetDigital(Payoff):
    name, terminal, digital, jumps = "asset-digital", True, True, True

    @property
    def delivery(self) -> tuple[float, Any]:
        return 1.0, 0.0

    @property
    def spans_its_range(self) -> bool:
        return False

    def intrinsic(self, spot: Any) -> Array:
        return np.where(self._gain(spot) > 0, spot, 0.0)

    def remembers_path(self, years: float, exercise: str) -> bool:
        return exercise == "american"


@dataclass(frozen=True)
class Power(Payoff):
    """A call or put on spot raised to a power. The strike is in the units of that power."""

    power: Any = 2.0

    name, terminal, struck_on_spot = "power", True, False

    @property
    def exponent(self) -> Any:
        return self.power

    @property
    def curved(self) -> bool:
        return True

    @property
    def smile_strike(self) -> Any:
        with np.errstate(all="ignore"):
            return np.power(self.strike, 1 / np.asarray(self.power, dtype=float))

    @property
    def levels(self) -> tuple[Any, ...]:
        return (self.smile_strike,)

    def strike_at(self, spot: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.power(spot, self.power, dtype=float)

    def payout(self, spot: Any) -> Array:
        return self._gain(spot)

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.power == 0, "power", _("Cannot be zero."))

    def _gain(self, spot: Any) -> Array:
        return super()._gain(self.strike_at(spot))
