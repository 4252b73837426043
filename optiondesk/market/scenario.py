"""A move of spot, vol, rates and time, which turns one market into another."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optiondesk.market.market import Market
from optiondesk.terms.move import Move


@dataclass(frozen=True)
class Scenario:
    """Spot, vol and time may be arrays, which broadcast. The default moves nothing."""

    spot: Move = field(default_factory=Move)
    vol: Any = 0.0  # added to every vol
    rate: float = 0.0  # added to every rate, as it is quoted
    carry_yield: float = 0.0  # added to q likewise
    elapsed: Any = 0.0  # years, which a contract passes along the moved market's forwards
    # The smile follows spot; otherwise each strike keeps its vol. None leaves it to the market.
    sticky_moneyness: bool | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(self.spot.size, self.vol, self.elapsed).shape

    def at(self, spot: Any, elapsed: Any = None) -> "Scenario":
        """The same with spot at these levels, and on another date if one is given."""
        later = self.elapsed if elapsed is None else elapsed
        return replace(self, spot=Move(spot, relative=False), elapsed=later)

    def moves_smile(self, market: Market) -> bool:
        """Unless told otherwise, an FX smile follows spot and a chain's does not."""
        if self.sticky_moneyness is None:
            return market.has_fx_smile
        return self.sticky_moneyness and market.has_smile

    def moved(self, market: Market) -> Market:
        spot, growth = self.spot.applied(market.spot), market.growth
        if growth and market.underlying != "future":  # a future's price does not follow the rates
            growth = growth.shifted(self.rate - self.carry_yield)
        follows = self.moves_smile(market)
        return replace(
            market,
            spot=spot,
            rates=market.rates.shifted(self.rate),
            yields=market.yields.shifted(self.carry_yield),
            growth=growth,
            vol_shift=market.vol_shift + self.vol,
            yield_shift=market.yield_shift + self.carry_yield,
            smile_scale=market.smile_scale * (spot / market.spot if follows else 1.0),
        )


TODAY = Scenario()
