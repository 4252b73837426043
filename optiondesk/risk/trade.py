"""What was traded, how much of it, and at what price. A trade knows no market."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from optiondesk.contracts.contract import Contract
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


@dataclass(frozen=True)
class Mark:
    """The price of one unit at one moment, and what `risk.marking` found it to say."""

    price: float
    spot: float | None = None  # None is the market's own, and so is no date
    date: datetime | None = None
    current: bool = False  # the market is still at that spot and that date
    ratio: float = 1.0  # of a future's price to spot
    gap: float = 0.0  # the part of the price that no vol accounts for
    years: float = 0.0  # to expiry at that moment; the gap fades over them
    note: str = ""


@dataclass(frozen=True)
class Trade:
    contract: Contract | None  # None for the underlying itself
    ticker: str = ""
    quantity: float = 1.0  # contracts; negative when short
    multiplier: float = 1.0
    fill: float = 0.0  # the entry price of one unit
    fee: float = 0.0  # for each contract, long or short
    # Terms of the market or the model at which this trade alone is valued, such as its own vol.
    marks: Mapping[str, Any] = field(default_factory=dict)
    mark: Mark | None = None  # the price that it is held at
    future: bool = False  # with no contract: it is a future on the underlying, settled daily
    delivery: datetime | None = None  # that future's expiry, if it is known

    def __post_init__(self) -> None:
        if self.fill < 0 and self.contract and not self.contract.payoff.signed:
            message = _("Cannot be negative. To sell, make the quantity negative.")
            raise InputError(message, "premium")

    @property
    def size(self) -> float:
        """In units of the underlying."""
        return self.quantity * self.multiplier

    @property
    def premium(self) -> float:
        """The money paid for it, without fees; negative if received."""
        return self.size * self.fill

    @property
    def fees(self) -> float:
        return abs(self.quantity) * self.fee
