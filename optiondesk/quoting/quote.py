"""A quote for one option or a structure, as plain data. It knows no market."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from optiondesk.text.errors import InputError


@dataclass(frozen=True)
class QuotedLeg:
    """The strike and the expiry are text, as their fields take it, so either may be shorthand."""

    ratio: float  # contracts in one unit of the structure when it is bought; negative if sold
    type: str  # call, put or stock
    strike: str = ""  # such as 80, 25d, 95% or ATM; empty for stock
    expiry: str = ""  # such as 2031-03-21, 3m or Mar31; empty for stock, or if none was written


@dataclass(frozen=True)
class Quote:
    """Its prices are of one unit of the structure, as written."""

    legs: tuple[QuotedLeg, ...]
    ticker: str = ""
    size: float = 1.0  # units of the structure; negative to sell
    spot: float | None = None  # that the prices are tied to
    bid: float | None = None
    ask: float | None = None
    price: float | None = None
    terms: Mapping[str, str] = field(default_factory=dict)  # any others, such as the multiplier
    # A calendar such as Feb/Mar, whose later leg depends on the valuation date. Its ratios assume
    # that the second is the later.
    buys_later: bool = False

    @property
    def mid(self) -> float | None:
        """The one price if there is one, else the middle of the bid and the ask."""
        if self.price is not None or self.bid is None or self.ask is None:
            return self.price
        return (self.bid + self.ask) / 2


class QuoteError(InputError):
    """A line that cannot be read. The word at fault is `line[start:end]`."""

    def __init__(self, message: str, start: int, end: int) -> None:
        super().__init__(message)
        self.start, self.end = start, end
