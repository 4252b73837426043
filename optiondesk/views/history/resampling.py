"""Paths made of the history's own returns, drawn with replacement, and the price on them."""

from dataclasses import dataclass, replace

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.solving import solve
from optiondesk.engines.ticket import Single
from optiondesk.fitting.history import History
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.history.loaded import provenance
from optiondesk.views.term_structure import flat_inputs, unadjusted
from optiondesk.views.time_axes import time_axis
from optiondesk.views.view import Settings

PATHS = Term(
    "paths",
    N_("Paths"),
    N_("The number of resampled paths."),
    "integer",
    low=100,
    high=2_000_000,
    default=20_000,
)
_MAX_STEPS = 512
_CELLS_AT_ONCE = 200_000
_SHOWN_PATHS = 30


@dataclass(frozen=True)
class Resampler:
    """Each step multiplies by one of `factors`, whose mean is 1, so paths keep to the forward."""

    ticket: Single
    times: Array
    factors: Array

    @classmethod
    def of(cls, history: History, ticket: Single) -> "Resampler":
        if ticket.spot <= 0 or ticket.years <= 0:
            term = "spot" if ticket.spot <= 0 else "years"
            raise InputError(_("Must be above zero to follow the history's returns."), term)
        periods = ticket.years * history.periods_per_year
        # A long life takes several consecutive returns a step, if the history has plenty.
        span = int(max(min(np.ceil(periods / _MAX_STEPS), history.close.size // 30), 1))
        steps = int(np.clip(round(periods / span), 1, _MAX_STEPS))
        moves = np.log(history.close[span:] / history.close[:-span])
        factors = np.exp((moves - moves.mean()) * np.sqrt(periods / (span * steps)))
        return cls(ticket, np.linspace(0, ticket.years, steps + 1), factors / factors.mean())

    def paths(self, count: int, random: np.random.Generator) -> Array:
        """[time, path]. Cash dividends are escrowed."""
        ticket, times = self.ticket, self.times
        drawn = random.choice(self.factors, (times.size, count))
        drawn[0] = ticket.spot - ticket.dividend_value
        escrow = np.zeros(times.size)
        for time, amount in (pair for pair in ticket.dividends if pair[0] <= ticket.years):
            escrow += amount * np.exp(-ticket.rate * (time - times)) * (times < time)
        growth = np.exp((ticket.rate - ticket.carry_yield) * times)
        return np.asarray(np.cumprod(drawn, axis=0) * growth[:, None] + escrow[:, None])

    def payoffs(self, paths: Array) -> Array:
        """Discounted to today. Barriers and extremes are watched at each step."""
        discounts = np.exp(-self.ticket.rate * self.times)
        if (paid := self.ticket.payoff.on_paths(self.times, paths, discounts)) is None:
            message = _("Resampled paths cannot price this payoff. Pick another.")
            raise InputError(message, "payoff")
        return paid

    def simulate(
        self, count: int, seed: int, progress: Progress = no_progress
    ) -> tuple[Array, Array]:
        """Each path's final price and discounted payoff."""
        random, block = np.random.default_rng(seed), _CELLS_AT_ONCE // self.times.size
        finals, payoffs = np.empty(count), np.empty(count)
        for start in range(0, count, block):
            progress(start / count)
            paths = self.paths(min(block, count - start), random)
            finals[start : start + block] = paths[-1]
            payoffs[start : start + block] = self.payoffs(paths)
        return finals, payoffs


def price_with_error(finals: Array, payoffs: Array, forward: float) -> tuple[float, float]:
    """The mean and three standard errors, with the final price as a control variate."""
    gaps = finals - forward
    slope = np.cov(gaps, payoffs)[0, 1] / gaps.var(ddof=1) if gaps.std() > 1e-12 * forward else 0.0
    controlled = payoffs - slope * gaps
    return float(controlled.mean()), float(3 * controlled.std(ddof=1) / np.sqrt(payoffs.size))


def lognormal(ticket: Single, vol: float) -> Single:
    """The same contract under Black-Scholes at this vol, with no vol curve, event or smile."""
    numbers = {name: v for name, v in ticket.numbers.items() if name not in ("up", "down")}
    curves = ticket.curves and replace(ticket.curves, vols=None, events=())
    curves = curves if curves and curves.knots else None
    plain = ticket.replace(numbers=numbers, counts={}, curves=curves, smile=None)
    return plain.replace(model="black-scholes", method="auto", vol=vol)


def resampling_page(history: History, desk: Desk, settings: Settings, progress: Progress) -> Page:
    ticket, cautions = unadjusted(desk.ticket(progress))
    ticket.check_not_drained()  # the paths escrow them
    notes = [provenance(history), _("Its returns are re-centred on the forward."), *cautions]
    if ticket.exercise != "european":
        notes.append(_("Both prices are for exercise at expiry only."))
    if not ticket.payoff.terminal and not ticket.fixing_times:
        notes.append(_("These paths are watched at each step; Black-Scholes watches continuously."))
    if ticket.dividends:
        notes.append(_("Cash dividends are escrowed."))
    ticket, flattened = flat_inputs(lognormal(ticket, history.vol))
    ticket = ticket.replace(exercise="european", exercise_times=(), dividend_model="escrowed")
    sampler = Resampler.of(history, ticket)
    finals, payoffs = sampler.simulate(settings["paths"], settings["seed"], progress)
    price, error = price_with_error(finals, payoffs, ticket.forward)
    reference = evaluate(ticket.batch(), (), progress)["price"][0]
    label = _("Black-Scholes at {vol}").format(vol=format_percent(history.vol))
    facts = [
        Fact(_("Resampled price"), price),
        Fact(_("Three standard errors"), "±" + format_short(error, 2)),
        Fact(label, reference),
    ]
    if ticket.payoff.terminal and ticket.payoff.rises_with_vol:
        implied = solve(ticket.batch(), "vol", "price", np.array([price]), progress, explain=False)
        facts.append(Fact(_("Implied vol of the resampled price"), implied.values[0], percent=True))
    facts.append(Fact(_("Forward"), ticket.forward))
    charts = (_fan(sampler, settings["seed"]), _distribution(ticket, finals))
    return Page(charts=charts, facts=tuple(facts), notes=(*notes, *flattened))


def _fan(sampler: Resampler, seed: int) -> Chart:
    label, unit = time_axis(sampler.ticket, years_from=1 / sampler.ticket.days_per_year)
    paths, times = sampler.paths(600, np.random.default_rng(seed)), unit * sampler.times
    low, high = np.quantile(paths, [0.05, 0.95], axis=1)
    series = [Series(_("90% of paths"), times, high, "band", 0, low)]
    series += [
        Series(_("Path {number}").format(number=number), times, path, "faint")
        for number, path in enumerate(paths.T[:_SHOWN_PATHS], start=1)
    ]
    strike = float(sampler.ticket.payoff.smile_strike)
    markers = (Marker(_("Strike"), y=strike),) if np.isfinite(strike) else ()
    return Chart(_("Resampled paths"), Axis(label), Axis(_("Spot")), (*series,), markers)


def _distribution(ticket: Single, finals: Array) -> Chart:
    low, high = np.quantile(finals, [0.001, 0.999])
    counts, edges = np.histogram(finals, 60, (0.999 * low, 1.001 * high))
    middles, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    series = [Series(_("Resampled"), middles, counts / finals.size, "bars")]
    if deviation := ticket.vol * np.sqrt(ticket.years):
        scores = np.log(middles / ticket.forward) / deviation + deviation / 2
        shares = width * np.exp(-(scores**2) / 2) / (middles * deviation * np.sqrt(2 * np.pi))
        series.append(Series(_("Lognormal"), middles, shares, colour=1))
    axes = Axis(_("Spot at expiry")), Axis(_("Paths (%)"), percent=True)
    return Chart(_("Spot at expiry"), *axes, tuple(series))
