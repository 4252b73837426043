"""The Simulation view: sample paths, and where they end beside the exact distribution."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.desk.desk import Desk
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress
from optiondesk.engines.merton import Jumps
from optiondesk.engines.simulation.distribution import Distribution, at_expiry, sample_paths
from optiondesk.engines.simulation.jumps import MOST_JUMPS
from optiondesk.engines.simulation.paths import deviation
from optiondesk.engines.simulation.timeline import drops
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount, format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.term_structure import event_markers, unadjusted
from optiondesk.views.time_axes import time_axis
from optiondesk.views.view import Settings, View

_MODELS = ("black-scholes", "local-vol", "bachelier")
_BINS = 48

# fmt: off
_CONTROLS = (
    Term("measure", N_("Drift"), N_("The drift that prices options, or one of your own."),
         "choice", default="risk-neutral",
         choices={"risk-neutral": N_("Risk-neutral"), "chosen": N_("Chosen")}),
    Term("price_drift", N_("Growth"),
         N_("The price's expected annual growth, before cash dividends; continuous."),
         percent=True, low=-1, high=1, default=0.08, when={"measure": ("chosen",)}),
    Term("confidence", N_("Confidence"), N_("The chance of ending inside the interval."),
         percent=True, low=0.01, high=0.999, default=0.95),
    Term("shown_paths", N_("Paths shown"), N_("How many of the paths are drawn."), "integer",
         low=1, high=200, default=25),
    Term("draw", N_("Draw"), N_("Another number draws other paths."), "integer", low=0,
         high=10**9, default=1),
)
# fmt: on


def compute(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket, notes = unadjusted(desk.ticket(progress))
    ticket = _simulated(ticket, settings)
    times, spots = sample_paths(ticket, settings["draw"], progress)
    tails = 0.5 + 0.5 * settings["confidence"] * np.array([-1, 1])
    band = np.quantile(spots, tails, axis=1)
    exact, final = at_expiry(ticket, progress), spots[-1]
    if exact:
        band[:, -1] = [exact.quantile(tail) for tail in tails]
    level = format_short(100 * settings["confidence"]) + "%"
    interval = _("{level} interval").format(level=level)
    charts = [_paths_chart(ticket, times, spots, band, interval, settings["shown_paths"])]
    if np.ptp(final) > 1e-9 * abs(final).max():
        charts.append(_final_chart(ticket, final, exact, band[:, -1], interval))
        if not exact:
            notes.append(_("This model has no exact density here. Figures come from the paths."))
    else:
        notes.append(_("The price at expiry is certain, so it has no density."))

    measure = _("Chosen") if settings["measure"] == "chosen" else _("Risk-neutral")
    growth = format_percent(ticket.rate - ticket.carry_yield)
    facts = [
        Fact(_("Drift"), _("{measure}, {growth} a year").format(measure=measure, growth=growth)),
        Fact(
            _("Mean at expiry"),
            exact.mean if exact else float(final.mean()),
            decimals=_places(final),
        ),
        Fact(
            interval,
            _("{low} to {high}").format(
                low=format_amount(band[0, -1], 5), high=format_amount(band[1, -1], 5)
            ),
        ),
        *_chance(ticket, final, exact),
    ]
    if ticket.model == "local-vol":
        notes.append(_("Paths follow the surface's local vol, and the odds its density."))
    elif ticket.smile:
        notes.append(
            Caution(_("Paths and odds take the smile's vol at one strike, and ignore the skew."))
        )
    if settings["measure"] == "chosen":
        notes.append(_("A chosen drift changes the odds shown here, never the option's price."))
    else:
        notes.append(_("Risk-neutral odds price the option. They are not a forecast."))
    yield Page(tuple(charts), facts=tuple(facts), notes=tuple(notes))


def _simulated(ticket: Single, settings: Settings) -> Single:
    """The ticket whose risk-neutral paths are the ones to show."""
    if isinstance(ticket.payoff, OnAssets):
        raise InputError(
            _("Paths are drawn for one underlying. For several, see Assets."), "payoff"
        )
    if not (ticket.model in _MODELS or dynamics(ticket.model).fat_tails):
        raise InputError(_("Paths are not drawn for the classic models."), "model")
    if math.isnan(width := deviation(ticket)):
        raise InputError(_("Paths need a vol, and this contract or method takes none."), "vol")
    if ticket.model == "bachelier":
        ticket = ticket.replace(dividend_model="escrowed")  # only the forward is modelled
    elif width > 4:
        raise InputError(_("A simulation needs vol × √years to be at most 4."), "years")
    elif Jumps.of(ticket).most_expected(ticket.years) > MOST_JUMPS:
        raise InputError(_("A simulation takes at most 100 expected jumps."), "jump_intensity")
    if ticket.smile:  # a surface's dividends are escrowed, and local vol takes no others
        curves = ticket.curves and replace(ticket.curves, vols=None)
        local = ticket.replace(model="local-vol", curves=curves)
        ticket = ticket.replace(model="black-scholes") if drops(ticket) else local
    if settings["measure"] != "chosen":
        return ticket
    if abs(settings["price_drift"]) * ticket.years > 300:
        message = _("Too large to compound over so long. Lower it, or the expiry.")
        raise InputError(message, "price_drift")
    # With the shape of the rate curve, the yield leaves the same drift at every time.
    curves = ticket.curves and replace(ticket.curves, yields=ticket.curves.rates)
    chosen = ticket.replace(carry_yield=ticket.rate - settings["price_drift"], curves=curves)
    if not ticket.smile:
        return chosen
    moved = math.exp((ticket.carry_yield - chosen.carry_yield) * ticket.years)
    return chosen.replace(smile_scale=moved * ticket.numbers["smile_scale"])  # it keeps its shape


def _places(final: Array) -> int:
    """Decimals for about five digits, as in the interval."""
    return int(
        np.clip(4 - np.floor(np.log10(abs(np.median(final)) + np.std(final) + 1e-12)), 0, 12)
    )


def _levels(ticket: Single) -> list[tuple[str, float]]:
    """The contract's own price levels, with their labels."""
    barriers = [(_("Barrier"), level) for level, _side in ticket.payoff.triggers("european")]
    struck = not math.isnan(ticket.strike + ticket.payoff.smile_strike)
    return [(_("Strike"), ticket.payoff.smile_strike)] * struck + barriers


def _chance(ticket: Single, final: Array, exact: Distribution | None) -> Iterator[Fact]:
    if not ticket.payoff.struck_on_spot or math.isnan(ticket.strike):
        return
    if ticket.payoff.terminal and not ticket.payoff.linear:
        label = _("Ends in the money")
    else:  # what these pay depends on more than where the price ends
        label = _("Ends above the strike") if ticket.sign > 0 else _("Ends below the strike")
    chance = float(np.mean(ticket.sign * (final - ticket.strike) > 0))
    if exact and (ticket.strike > 0 or ticket.model == "bachelier"):
        below = float(exact.at(np.array([ticket.strike]))[0][0])
        chance = 1 - below if ticket.sign > 0 else below
    yield Fact(label, chance, percent=True, decimals=2 if exact else 0)


def _paths_chart(
    ticket: Single, times: Array, spots: Array, band: Array, interval: str, shown: int
) -> Chart:
    time_label, unit = time_axis(ticket, years_from=0.25)
    x = unit * times
    levels = (Marker(label, y=level, colour="ink") for label, level in _levels(ticket))
    paths = (
        Series(
            _("Path {number}").format(number=index + 1), x, spots[:, index].copy(), "faint", "muted"
        )
        for index in range(shown)
    )
    return Chart(
        _("Sample paths"),
        Axis(time_label),
        Axis(_("Underlying (price)")),
        (
            Series(interval, x, band[1], "band", "accent", low=band[0]),
            *paths,
            Series(_("Mean"), x, spots.mean(axis=1), "bold", "accent"),
        ),
        (*levels, *event_markers(ticket, unit)),
    )


def _final_chart(
    ticket: Single, final: Array, exact: Distribution | None, ends: Array, interval: str
) -> Chart:
    low, high = np.quantile(final, [0.001, 0.997])
    edges = np.linspace(min(low, ends[0]), max(high, ends[1]), _BINS + 1)
    edges += np.linspace(0, 1e-9 * abs(final).max(), edges.size)  # nearly all may end at one price
    heights = np.histogram(final, edges)[0] / (final.size * np.diff(edges))
    name = _("{count} paths").format(count=final.size)
    series = [Series(name, (edges[:-1] + edges[1:]) / 2, heights, "bars", "muted")]
    if exact:
        inside, x = np.linspace(ends[0], ends[1], 200), np.linspace(edges[0], edges[-1], 300)
        series += [
            Series(interval, inside, exact.at(inside)[1], "band", "accent", low=0 * inside),
            Series(_("Exact density"), x, exact.at(x)[1], "bold", "accent"),
        ]
    return Chart(
        _("Distribution at expiry"),
        Axis(_("Underlying at expiry (price)")),
        Axis(_("Density (1/price)")),
        tuple(series),
        tuple(Marker(label, x=level, colour="ink") for label, level in _levels(ticket)),
    )


VIEWS = (View("simulation", N_("Simulation"), compute, _CONTROLS),)
