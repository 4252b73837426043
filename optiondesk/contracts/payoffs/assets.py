"""Calls and puts on a combination of several assets' prices at expiry.

The rest of the product thinks in one spot and one vol. Here spot is a level that moves all the
assets in proportion, and vol is the mean of their vols, which shifts them all in parallel.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from optiondesk.contracts.payoffs.base import Payoff, refuse
from optiondesk.terms.assets import Asset
from optiondesk.terms.correlation import Correlation, correlation_matrix
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _

_FURTHEST = 3.0  # the factor in spot within which a chart shows a kink


@dataclass(frozen=True)
class OnAssets(Payoff):
    assets: tuple[Asset, ...] = ()
    correlation: Correlation = ()
    anchor: Any = None  # the spot at which the assets have the prices given

    struck_on_spot = False
    level_name: ClassVar[str]  # what its own spot is, for a sentence

    @classmethod
    def from_terms(cls, values: Mapping[str, Any]) -> Self:
        """A user's terms are checked at once, since even its spot rests on them."""
        payoff = super().from_terms(values)
        if payoff.anchor is None:
            refuse(len(payoff.assets) < 2, "assets", _("Give at least two assets."))
            payoff._check_assets()
            correlation_matrix(payoff.correlation, len(payoff.assets))
        return payoff

    @property
    def spots(self) -> Array:
        return np.array([asset.spot for asset in self.assets])

    @property
    def vols(self) -> Array:
        return np.array([asset.vol for asset in self.assets])

    @property
    def yields(self) -> Array:
        return np.array([asset.dividend_yield for asset in self.assets])

    @property
    def names(self) -> list[str]:
        unnamed = _("Asset {number}")
        return [a.name or unnamed.format(number=at) for at, a in enumerate(self.assets, 1)]

    def units(self, prices: Array) -> Array:
        """How many of each asset the strike is set against, if they end at these prices."""
        raise NotImplementedError

    @property
    def counted(self) -> Mask:
        """The assets that bear on what it pays, which are those with any units in a tie."""
        return np.asarray(self.units(np.ones(len(self.assets))) != 0)

    @property
    def combined(self) -> float:
        """What the strike is set against, at the prices given."""
        return float(self.units(self.spots) @ self.spots)

    @property
    def own_spot(self) -> float:
        """The value of the assets that are added, or of all if none is."""
        values = self.units(self.spots) * self.spots
        return float(values[values > 0].sum() or -values.sum())

    @property
    def own_vol(self) -> float:
        return float(self.vols.mean())

    def scale(self, spot: Any) -> Any:
        """The factor by which this spot moves every asset."""
        return spot / self.anchor

    def forward(self, years: Any) -> Any:
        """Of the combination, at no interest and the prices given; NaN if it needs a model."""
        return math.nan

    @property
    def smile_strike(self) -> Any:
        return math.nan

    @property
    def levels(self) -> tuple[Any, ...]:
        """NaN where only a vast move in proportion would take a spread to its strike."""
        move = self.strike / (self.combined or math.nan)
        near = (move > 1 / _FURTHEST) & (move < _FURTHEST)
        level = self.strike * (self.anchor / (self.combined or math.nan))
        return (np.where(near | (self.combined == self.own_spot), level, math.nan)[()],)

    @property
    def spans_its_range(self) -> bool:
        return False

    def at_spot(self, spot: Any) -> Self:
        return replace(self, anchor=spot) if self.anchor is None else self

    def remarks(self) -> Iterator[str]:
        """What a reader of its results must know."""
        yield _(
            "Spot stands for {level}, and vol for the assets' mean vol. Delta and gamma move all "
            "the assets in proportion, and vega moves all their vols."
        ).format(level=_(self.level_name))

    def _gain(self, spot: Any) -> Array:
        return super()._gain(self.scale(spot) * self.combined)

    def _check_assets(self) -> None:
        given = zip(self.assets, np.sign(self.units(np.ones(len(self.assets)))), strict=True)
        other = any(asset.weight not in (None, weight) for asset, weight in given)
        refuse(other, "assets", _("Only a basket has weights. Choose that, or leave them out."))


@dataclass(frozen=True)
class Basket(OnAssets):
    name, level_name = "basket", N_("the basket's value")

    def _check_assets(self) -> None:
        weights = [asset.weight for asset in self.assets]
        some = 0 < weights.count(None) < len(weights)
        refuse(some, "assets", _("Give every asset a weight, or none for equal weights."))
        refuse(not self.weights.any(), "assets", _("At least one weight must not be zero."))

    @property
    def weights(self) -> Array:
        equal = 1 / len(self.assets)
        return np.array([equal if a.weight is None else a.weight for a in self.assets])

    def units(self, prices: Array) -> Array:
        return self.weights

    def forward(self, years: Any) -> Any:
        return np.exp(-np.multiply.outer(years, self.yields)) @ (self.weights * self.spots)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        if self.weights.min() < 0 < self.weights.max():
            yield _("That value leaves out the assets that the basket subtracts.")
        if self.assets[0].weight is None:
            yield _("No weights are given, so the basket is the mean of the assets' prices.")


@dataclass(frozen=True)
class Spread(Basket):
    """The first asset less the second."""

    name, level_name = "spread", N_("the first asset's price")

    def _check_assets(self) -> None:
        message = _("A spread has two assets. For more, use a basket with negative weights.")
        refuse(len(self.assets) != 2, "assets", message)
        OnAssets._check_assets(self)

    @property
    def weights(self) -> Array:
        return np.array([1.0, -1.0])

    def remarks(self) -> Iterator[str]:
        return OnAssets.remarks(self)


@dataclass(frozen=True)
class Rainbow(OnAssets):
    side: ClassVar[float]  # +1 if it is on the highest price, −1 if on the lowest

    def units(self, prices: Array) -> Array:
        """Assets that tie share the one unit."""
        chosen = self.side * prices == np.max(self.side * prices)
        return np.asarray(chosen / chosen.sum())


@dataclass(frozen=True)
class BestOf(Rainbow):
    name, side, level_name = "best-of", 1.0, N_("the highest asset's price")


@dataclass(frozen=True)
class WorstOf(Rainbow):
    name, side, level_name = "worst-of", -1.0, N_("the lowest asset's price")
