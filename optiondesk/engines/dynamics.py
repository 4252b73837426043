"""What each model says of the underlying, for the code that must not test a model's name."""

from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.terminal import CashDigital
from optiondesk.engines import heston, merton, sabr
from optiondesk.engines.engine import Request, Run
from optiondesk.engines.heston import Parameters
from optiondesk.engines.merton import Jumps
from optiondesk.engines.sabr import Sabr, is_possible
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import _

_LEAST_VOL = 1e-6


class Dynamics:
    """The answers here are those of a model that `vol` alone describes."""

    random_vol = False  # it has parameters in place of `vol`
    jumps = False
    own_vega = False  # its formula gives a vega although it takes no `vol`
    exact = True  # its prices are those of its process, far into the wings

    @property
    def fat_tails(self) -> bool:
        """Whether the price at expiry has a `distribution` of the model's own."""
        return self.random_vol or self.jumps

    def vol_today(self, ticket: Ticket[Any]) -> Any:
        """The vol that `shifted` or a scenario moves."""
        return ticket.vol

    def pricing_vol(self, ticket: Ticket[Any]) -> Any:
        """The vol that the price was made from; NaN if there is no one such vol."""
        return ticket.pricing_vol

    def diffusion_vol(self, ticket: Ticket[Any]) -> Any:
        """On average to expiry, with any events."""
        return ticket.pricing_vol

    def typical_vol(self, ticket: Ticket[Any]) -> Any:
        """The same, with any jumps."""
        vol = self.diffusion_vol(ticket)
        return np.sqrt(vol**2 + Jumps.of(ticket).variance) if self.jumps else vol

    def shifted(self, ticket: Ticket[Any], shift: Any) -> Ticket[Any]:
        """With the model's own parameters following a shift of the market's vols."""
        return ticket

    def distribution(self, ticket: Single, levels: Array) -> tuple[Array, Array]:
        """At each positive level: the chance of ending at or below it, and the density."""
        raise NotImplementedError

    def explanations(self, ticket: Single) -> list[str]:
        """What an option's vol and greeks mean here, where that is not what they usually do."""
        return []

    def cautions(self, ticket: Single) -> list[str]:
        """Where the model itself is not to be trusted for this option."""
        return []


class _Merton(Dynamics):
    jumps = True

    def distribution(self, ticket: Single, levels: Array) -> tuple[Array, Array]:
        return _from_digitals(merton.run, ticket, levels)

    def explanations(self, ticket: Single) -> list[str]:
        text = _("The vol and vega are the diffusion's. With the jumps, the vol is {vol}.")
        return [text.format(vol=format_percent(self.typical_vol(ticket), 1))]


class _Heston(Dynamics):
    random_vol = True

    def vol_today(self, ticket: Ticket[Any]) -> Any:
        return np.sqrt(Parameters.of(ticket).v0)

    def diffusion_vol(self, ticket: Ticket[Any]) -> Any:
        return np.sqrt(Parameters.of(ticket).mean_variance(ticket.years))

    def shifted(self, ticket: Ticket[Any], shift: Any) -> Ticket[Any]:
        """The roots of both v₀ and θ move."""
        roots = {name: np.sqrt(ticket.numbers[name]) for name in ("heston_v0", "heston_theta")}
        return ticket.replace(
            **{k: np.maximum(root + shift, 0.0) ** 2 for k, root in roots.items()}
        )

    def distribution(self, ticket: Single, levels: Array) -> tuple[Array, Array]:
        return _from_digitals(heston.run, ticket, levels)

    def explanations(self, ticket: Single) -> list[str]:
        return [_("There is no one vol, and so no vega. A scenario's vol moves √v₀ and √θ.")]


class _Bates(_Heston):
    jumps = True


class _Sabr(Dynamics):
    random_vol = True
    own_vega = True
    exact = False

    def vol_today(self, ticket: Ticket[Any]) -> Any:
        return _if_positive(Sabr.of(ticket).at_the_money(ticket.forward, ticket.years))

    def pricing_vol(self, ticket: Ticket[Any]) -> Any:
        with np.errstate(all="ignore"):
            vol = Sabr.of(ticket).vol(ticket.forward, ticket.strike, ticket.years)
        return np.where(np.isfinite(vol) & (not ticket.payoff.linear), vol, np.nan)

    def diffusion_vol(self, ticket: Ticket[Any]) -> Any:
        return self.vol_today(ticket)

    def shifted(self, ticket: Ticket[Any], shift: Any) -> Ticket[Any]:
        model, vol = Sabr.of(ticket), np.maximum(self.vol_today(ticket) + shift, _LEAST_VOL)
        alpha = model.with_vol(vol, ticket.forward, ticket.years).alpha
        return ticket.replace(sabr_alpha=np.where(shift == 0, model.alpha, alpha))

    def distribution(self, ticket: Single, levels: Array) -> tuple[Array, Array]:
        """NaN where the formula implies a negative probability."""
        below, density = Sabr.of(ticket).distribution(ticket.forward, levels, ticket.years)
        possible = is_possible(levels, below, density)
        below, density = below.clip(0.0, 1.0), np.maximum(density, 0.0)
        return np.where(possible, below, np.nan), np.where(possible, density, np.nan)

    def explanations(self, ticket: Single) -> list[str]:
        text = _("The vol at the money is {vol}. Vega moves it through α, which delta holds fixed.")
        return [text.format(vol=format_percent(float(self.vol_today(ticket)), 1))]

    def cautions(self, ticket: Single) -> list[str]:
        with np.errstate(all="ignore"):
            return [text for text, rows in sabr.doubts(ticket.batch()).items() if rows[0]]


_PLAIN = Dynamics()
_BY_MODEL = {"merton": _Merton(), "heston": _Heston(), "bates": _Bates(), "sabr": _Sabr()}


def dynamics(model: str) -> Dynamics:
    return _BY_MODEL.get(model, _PLAIN)


def typical_vol(ticket: Single) -> float:
    """The one vol that best says how far the price may go by expiry; NaN if there is none."""
    return float(dynamics(ticket.model).typical_vol(ticket))


def _if_positive(vol: Any) -> Array:
    return np.where(vol > 0, vol, np.nan)


def _from_digitals(run: Run, ticket: Single, levels: Array) -> tuple[Array, Array]:
    """A digital put on the forward is the chance. Its delta gives the density, by homogeneity."""
    forward = ticket.forward
    bare = ticket.flat().replace(spot=forward, rate=0.0, carry_yield=0.0, dividends=())
    puts = bare.with_payoff(CashDigital("put", levels)).batch(levels.shape)
    with np.errstate(all="ignore"):
        found = run(puts, Request(frozenset({"delta"}))).values
    return found["price"], np.maximum(-np.nan_to_num(found["delta"]) * forward / levels, 0.0)
