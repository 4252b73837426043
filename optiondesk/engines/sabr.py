"""SABR by the lognormal formula (2.17) of Hagan, Kumar, Lesniewski and Woodward (2002).

The forward to expiry follows dF = a·F^β dW, and its vol da = ν·a dZ, from a = α. W and Z have the
correlation ρ. The price is Black's at the formula's vol σ(K); a digital is the slope of that price
in the strike K. Greeks move F or T with the four parameters held, so the smile moves as the model
says. Vega moves α, and is per unit of the vol at the money.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from optiondesk.engines import analytic
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.on_forward import PAYOFFS, on_forward, with_limits
from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.language import N_, _

_SMALL_Z, _TERMS = 0.1, 15  # below this size of z, a series of so many terms has every digit
_IMAGINARY = 1e-30  # a step off the real axis gives a derivative with no cancellation
_STEP = 2e-3  # of the differences for greeks, in deviations or as a share of what is moved
_PLACES = np.array([[-2.0], [-1.0], [1.0], [2.0]])
_SLOPE, _BEND = np.array([1, -8, 8, -1]) / 12, np.array([-1, 16, 16, -1]) / 12
_ROUNDING = 2e-14
_LARGE_CORRECTION = 0.3  # as a share of the vol


class Sabr(NamedTuple):
    alpha: Any
    beta: Any
    rho: Any
    nu: Any

    @classmethod
    def of(cls, ticket: Ticket[Any]) -> "Sabr":
        return cls(*(ticket.numbers[f"sabr_{name}"] for name in cls._fields))

    def vol(self, forward: Any, strike: Any, years: Any) -> Any:
        """Black's vol. It falls below zero where the expansion in time breaks down."""
        moneyness = np.log(forward / strike)
        level = self.alpha * (forward * strike) ** (0.5 * self.beta - 0.5)
        bend = ((1 - self.beta) * moneyness) ** 2
        smile = _z_over_x(self.nu * moneyness / level, self.rho) / (1 + bend / 24 + bend**2 / 1920)
        return level * smile * (1 + self.correction(level) * years)

    def correction(self, level: Any) -> Any:
        """The share that a year adds to the vol. `level` is α as a lognormal vol."""
        _alpha, beta, rho, nu = self
        own = ((1 - beta) * level) ** 2 + (2 - 3 * rho**2) * nu**2
        return own / 24 + rho * beta * nu * level / 4

    def at_the_money(self, forward: Any, years: Any) -> Any:
        level = self.alpha * forward ** (self.beta - 1)
        return level * (1 + self.correction(level) * years)

    def with_vol(self, vol: Any, forward: Any, years: Any) -> "Sabr":
        """With the α nearby that gives this vol at the money, by Newton's method; NaN if none."""
        alpha = self.alpha
        with np.errstate(all="ignore"):
            for _step in range(12):
                found = self._replace(alpha=alpha + 1j * _IMAGINARY).at_the_money(forward, years)
                alpha = np.maximum(alpha + (vol - found.real) * _IMAGINARY / found.imag, 1e-12)
        return self._replace(alpha=np.where(abs(found.real - vol) < 1e-9, alpha, np.nan))

    def beyond(self, sign: float, forward: Any, strike: Any, years: Any) -> tuple[Array, Array]:
        """What the forward and 1 are worth, paid if the price ends above (+1) or below K."""
        moved = self.vol(forward, strike * (1 + 1j * _IMAGINARY), years) * np.sqrt(years)
        deviation, skew = moved.real, moved.imag / _IMAGINARY
        d1 = black_d1(forward, strike, deviation)
        spread = np.where(deviation < 0, np.nan, -sign * normal_density(d1 - deviation) * skew)
        return forward * ndtr(sign * d1) + strike * spread, ndtr(sign * (d1 - deviation)) + spread

    def distribution(self, forward: Any, levels: Any, years: Any) -> tuple[Array, Array]:
        """The chance of ending below each level, and the density. Either may be negative."""
        step = _STEP * np.clip(self.at_the_money(forward, years) * np.sqrt(years), 1e-8, 1.0)
        sides = levels * np.exp(np.array([[0.0], [-1.0], [1.0]]) * step)
        below, lower, upper = self.beyond(-1.0, forward, sides, years)[1]
        return below, (upper - lower) / (sides[2] - sides[1])


def is_possible(levels: Array, below: Array, density: Array) -> Mask:
    """Whether these are a chance and a density, but for rounding."""
    return np.asarray((density * levels > -1e-9) & (below > -1e-12) & (below < 1 + 1e-12))


def _z_over_x(z: Any, rho: Any) -> Any:
    """x(z) is the integral of 1/√(1 − 2ρz + z²), whose series has Legendre's polynomials in ρ."""
    small = abs(z) < _SMALL_Z
    near, far = np.where(small, z, 0.0), np.where(small, 1.0, z)
    before, legendre = 0.0, 1.0
    power = series = np.ones_like(near)
    for n in range(1, _TERMS):
        before, legendre = legendre, ((2 * n - 1) * rho * legendre - (n - 1) * before) / n
        power = power * near
        series = series + power * (legendre / (n + 1))
    side = np.where(far.real > rho, 1.0, -1.0)  # picks the form in which nothing cancels
    root = np.sqrt((far - rho) ** 2 + (1 - rho) * (1 + rho))
    x = side * np.log((root + side * (far - rho)) / (1 - side * rho))
    return np.where(small, 1 / series, far / x)


def _inputs(batch: Batch) -> tuple[Mask, Array, Array, Array]:
    """The rows that need no model; then the forward, strike and years, harmless in those rows."""
    known, forward = (batch.years == 0) | (batch.strike == 0), batch.forward
    strike, years = np.where(known, forward, batch.strike), np.where(known, 1e-6, batch.years)
    return known, forward, strike, years


def run(batch: Batch, request: Request) -> Answer:
    model, (asset, cash) = Sabr.of(batch), batch.payoff.delivery
    known, forward, strike, years = _inputs(batch)
    vol = model.vol(forward, strike, years)
    if (vol <= 0).any():
        message = _("Hagan's formula gives a negative vol here. Lower ν, or shorten the expiry.")
        raise InputError(message, "sabr_nu")

    def paid(model: Sabr, forward: Array, years: Array) -> Array:
        shares, bonds = model.beyond(batch.sign, forward, strike, years)
        return np.asarray(asset * shares + cash * bonds)

    shares, bonds = model.beyond(batch.sign, forward, strike, years)
    own, deviation = asset * shares + cash * bonds, vol * np.sqrt(years)
    rows, vega = [own], {}
    if request.wanted - {"error_estimate"}:
        step = _STEP * np.clip(deviation, 1e-8, 1.0)
        changes = paid(model, forward * (1 + step * _PLACES), years) - own
        ageing = _SLOPE @ paid(model, forward, years * (1 + _STEP * _PLACES)) / (_STEP * years)
        rows += [_SLOPE @ changes / step, _BEND @ changes / step**2, ageing]
        moved = model._replace(alpha=model.alpha * (1 + _STEP * _PLACES))
        rise = _SLOPE @ moved.at_the_money(forward, years)
        slope = _SLOPE @ paid(moved, forward, years) / np.where(rise > 0, rise, np.nan)
        vega = {"vega": np.exp(-batch.rate * years) * slope}
    error = _ROUNDING * (abs(asset * shares) + abs(cash * bonds))
    error *= 2 + abs(black_d1(forward, strike, deviation)) % 1e4
    value = np.array(rows)
    # Where the smile admits an arbitrage, a digital is held at its bounds.
    most = np.inf if batch.payoff.plain else asset * forward + cash
    value[0] = np.clip(own, 0.0, most)
    value[1:, abs(value[0] - own) > error] = np.nan
    values = with_limits(on_forward(batch, value, error) | vega, known, batch, vol, request)
    return Answer(values, {} if request.anchor else doubts(batch))


def doubts(batch: Batch) -> dict[str, Any]:
    """Each caution, and the rows that it concerns."""
    model, (known, forward, strike, years) = Sabr.of(batch), _inputs(batch)
    impossible = ~is_possible(strike, *model.distribution(forward, strike, years))
    level = model.alpha * (forward * strike) ** (0.5 * model.beta - 0.5)
    stretched = np.maximum(abs(model.correction(level)), model.nu**2 / 12) * years
    arbitrage = _(
        "Hagan's formula implies a negative probability at this strike, so its prices here admit "
        "an arbitrage."
    )
    rough = _("Over so long, at this ν and vol, Hagan's formula is far from the SABR process.")
    return {
        Caution(arbitrage): impossible & ~known,
        Caution(rough): (stretched > _LARGE_CORRECTION) & ~known,
    }


ENGINES = (
    Engine(
        "analytic",
        analytic.CLOSED_FORM,
        run,
        models=("sabr",),
        payoffs=PAYOFFS,
        uses_vol=False,
        takes_curves=True,
        automatic=True,
        family="formula",
        assumes=N_("The forward's vol is random, and the price is Black's at Hagan's vol."),
    ),
)
