"""The price, greeks and implied inputs shown above the views."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optiondesk.desk.desk import SIDES, Desk
from optiondesk.engines.adjustments import ordinary
from optiondesk.engines.decay import DECAYING, at_expiry, is_last_day
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Engine, Progress, further_greeks
from optiondesk.engines.evaluation import EVERYTHING, evaluate
from optiondesk.engines.multi_asset.results import CORRELATION_KEY, asset_keys, item_keys
from optiondesk.engines.reading import implied_vol_remarks, read_terms
from optiondesk.engines.solving import solve
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.market.ticks import tick
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import (
    STYLE,
    format_number,
    format_percent,
    format_short,
)
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact

# key: its label with the window's unit, and its meaning
RESULTS = {
    "price": (N_("Price"), N_("The model value of one unit, in the currency of the strike.")),
    "delta": (N_("Delta"), N_("Change in price for a rise of 1 in spot.")),
    "gamma": (N_("Gamma"), N_("Change in delta for a rise of 1 in spot.")),
    "theta": (
        N_("Theta /day"),
        N_("Change in price as one day of the day count passes, or the time left if that is less."),
    ),
    "vega": (N_("Vega /pt"), N_("Change in price for a rise of one point in vol.")),
    "rho": (N_("Rho /pt"), N_("Change in price for a rise of one point in the rate.")),
    "dividend_rho": (
        N_("Yield rho /pt"),
        N_("Change in price for a rise of one point in the yield or the foreign rate."),
    ),
    "vanna": (N_("Vanna /pt"), N_("Change in delta for a rise of one point in vol.")),
    "volga": (N_("Volga /pt²"), N_("Change in vega for a rise of one point in vol.")),
    "charm": (N_("Charm /day"), N_("Change in delta as one day of the day count passes.")),
    "speed": (N_("Speed"), N_("Change in gamma for a rise of 1 in spot.")),
    "color": (N_("Color /day"), N_("Change in gamma as one day of the day count passes.")),
    "veta": (N_("Veta /pt/day"), N_("Change in vega as one day of the day count passes.")),
    "zomma": (N_("Zomma /pt"), N_("Change in gamma for a rise of one point in vol.")),
    "dual_delta": (N_("Dual delta"), N_("Change in price for a rise of 1 in the strike.")),
    CORRELATION_KEY: (
        N_("Correlation /pt"),
        N_("Change in price for a rise of 0.01 in all the assets' correlations."),
    ),
    "forward": (N_("Forward price"), N_("The price agreed today for delivery at expiry.")),
    "intrinsic": (N_("Intrinsic"), N_("What exercise would pay at today's spot.")),
    "time_value": (N_("Time value"), N_("The price less the intrinsic value.")),
    "early_exercise_premium": (
        N_("Early exercise"),
        N_("The price less that of the same option with European exercise."),
    ),
    "method": (N_("Method"), N_("The method that gave this price.")),
    "error_estimate": (
        N_("Error estimate"),
        N_("How far this may be from the model's exact price."),
    ),
}
_TO_EXPIRY = {
    "theta": N_("Theta to expiry"),
    "charm": N_("Charm to expiry"),
    "color": N_("Color to expiry"),
    "veta": N_("Veta to expiry"),
}


def result_label(key: str, ticket: Single) -> str:
    """On the last day, the rates in time are the changes over the time that is left."""
    return _(_TO_EXPIRY[key] if key in _TO_EXPIRY and is_last_day(ticket) else RESULTS[key][0])


@dataclass(frozen=True)
class Headline:
    """`values` are in the window's units. NaN does not exist; an absent key is still to come."""

    values: Mapping[str, float]
    contract: str
    method: str
    automatic: bool
    notes: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)  # in place of those of `RESULTS`
    title: str = ""  # for the window: the whole of what is being quoted
    details: tuple[str, ...] = ()  # the keys of the lesser results that are worth showing
    premiums: tuple[Fact, ...] = ()  # a currency option's, in the ways that it is quoted
    hedge: tuple[Fact, ...] = ()  # with the figures that go beside it
    asset_deltas: tuple[float, ...] = ()  # of a contract on several assets

    def texts(self) -> dict[str, str]:
        """The results as the window and the report write them."""
        values, decimals = self.values, trusted_decimals(self)
        texts = {key: format_number(value) for key, value in values.items()}
        texts["price"] = format_number(values["price"], decimals)
        for key in values.keys() & {"time_value", "early_exercise_premium"}:
            remainder = abs(values[key]) <= 1e-9  # of rounding, which is no value
            texts[key] = format_number(0.0 if remainder else values[key], decimals)
        if (error := values.get("error_estimate")) is not None:
            texts["error_estimate"] = f"±{format_short(error, 2)}" if math.isfinite(error) else ""
        return texts | {"method": self.method}


@dataclass(frozen=True)
class Implied:
    """What each typed quote implies for `term`, by the quote's name."""

    term: Term
    values: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def adopted(self) -> float | None:
        """From the delta, else the price or the mid, else the only quote."""
        for name in ("target_delta", "market_price"):
            if name in self.values or name in self.errors:
                return self.values.get(name)
        return None if self.errors else next(iter(self.values.values()), None)


def trusted_decimals(headline: Headline) -> int | None:
    """Fewer than usual where `auto` cannot vouch for the last. A named method keeps them all."""
    error = headline.values.get("error_estimate", 0.0)
    if not headline.automatic or not error >= 5 * 10.0**-STYLE.decimals:
        return None
    return max(math.ceil(-math.log10(error / 5)) - 1, 1)


def contract_name(ticket: Single) -> str:
    """Such as "Put · American · Cash digital"."""
    names = ("type", "exercise") + (("payoff",) if ticket.payoff.qualifier else ())
    chosen = [(name, ticket.choices[name]) for name in names if ticket.choices[name]]
    words = (_(BY_NAME[name].choices[value]) for name, value in chosen)
    return " · ".join(filter(None, [*words, ticket.adjustment]))


def price_headline(desk: Desk, progress: Progress, publish: Callable[[Headline], None]) -> None:
    """Publishes the price as soon as it is known, and again with all that follows from it."""
    ticket = desk.ticket(progress)
    engine = engine_for(ticket)
    name = contract_name(ticket)

    def headline(found: Mapping[str, Any], notes: tuple[str, ...] = ()) -> Headline:
        values = {
            key: float(np.ravel(v)[0]) * display_scale(key, ticket) for key, v in found.items()
        }
        deltas = tuple(values[key] for key in item_keys(ticket, "asset_deltas") if key in values)
        values = {key: value for key, value in values.items() if key in RESULTS}
        plain = ticket.payoff.terminal and not ticket.payoff.linear
        intrinsic = float(ticket.intrinsic(ticket.spot)) if plain else math.nan
        values |= {"intrinsic": intrinsic, "time_value": values["price"] - intrinsic}
        values["forward"] = float(ordinary(ticket).forward)
        for rate in DECAYING.keys() & values.keys() if is_last_day(ticket) else ():
            of = DECAYING[rate]
            values[rate] = (
                float(at_expiry(smooth(ticket), of)) * display_scale(of, ticket) - values[of]
            )
        labels = {key: result_label(key, ticket) for key in DECAYING}
        auto = ticket.method == "auto"
        return Headline(values, name, engine.method, auto, notes, labels, asset_deltas=deltas)

    def interim(found: Mapping[str, Any]) -> None:
        if np.isfinite(found["price"]).all():
            publish(
                headline({k: found[k] for k in ("price", "delta", "gamma", "theta") if k in found})
            )

    if quick := _quick(ticket, engine):
        found = evaluate(quick.batch(), ["error_estimate"], lambda _part: progress(0.0))
        if not found.errors:
            publish(replace(headline(found.values), method=found.methods[0]))
    wanted = EVERYTHING + asset_keys(ticket)
    results = evaluate(ticket.batch(), wanted, progress, interim).or_raise()
    notes = (
        *_input_notes(desk, ticket, progress),
        *results.notes,
        *filter(None, [_(engine.assumes)]),
    )
    publish(headline(results.values, notes))
    premium: Any = math.nan
    if ticket.exercise != "european":
        european = ticket.replace(exercise="european", exercise_times=())
        if not engine.covers(european.choices):
            european = european.replace(method="auto", counts={})
        premium = np.maximum(
            results["price"] - evaluate(european.batch(), (), progress)["price"], 0
        )
    values = results.values | {"early_exercise_premium": premium}
    publish(headline(values, notes))
    if further := further_greeks(desk.choices["greeks"]):
        higher = evaluate(ticket.batch(), further, progress)
        notes = tuple(dict.fromkeys([*notes, *higher.notes]))
        publish(headline(higher.values | values, notes))


def _quick(ticket: Single, engine: Engine) -> Single | None:
    """The ticket to within a tick, if the lattice can show that while a grid is still at work."""
    if ticket.method != "auto" or engine.family not in ("grid", "lattice"):
        return None
    quick = ticket.replace(tolerance=float(tick(ticket.spot)))
    sooner = quick.tolerance(0.0) > 4 * ticket.tolerance(0.0)
    if not sooner or engine_for(quick).method != "lattice":
        return None
    return quick.replace(method="lattice")  # which saves choosing it again


def _input_notes(desk: Desk, ticket: Single, progress: Progress) -> list[str]:
    reading = desk.reading(progress)
    notes = list(reading.notes)
    notes += [] if ticket.payoff.linear else dynamics(ticket.model).explanations(ticket)
    if desk.implies_vol:
        notes.append(_("Priced at the vol that the quote implies."))
        notes += implied_vol_remarks(reading.batch.model)
    if desk.implies_vol and reading.market.vols:
        fair = evaluate(reading.batch, (), progress)["price"][0]
        text = _("At the market's {vol}, it is worth {price}.")
        notes.append(
            text.format(vol=format_percent(reading.batch.vol[0]), price=format_number(fair))
        )
    if desk.dated and 0 < ticket.years * ticket.days_per_year < 7:
        left = format_duration(ticket.years * ticket.days_per_year)
        notes.append(_("{time} to expiry.").format(time=left))
    elif desk.dated:
        notes.append(_("{years} years to expiry.").format(years=format_number(ticket.years, 4)))
    if ticket.dividends or not is_blank(desk.live_terms().get("dividends")):
        notes.append(
            _("Dividends within the option's life: {count}, worth {value} today.").format(
                count=len(ticket.dividends), value=format_number(ticket.dividend_value)
            )
        )
    return notes


def implied_inputs(desk: Desk, progress: Progress) -> Implied:
    """Invert the bid, the ask, the price or mid, and the target delta, whichever are typed."""
    name = desk.choices["solve_for"]
    quotes: dict[str, float] = {}
    errors: dict[str, str] = {}
    for term in (*SIDES, BY_NAME["market_price"], BY_NAME["target_delta"]):
        try:
            if (number := desk.number(term)) is not None:
                quotes[term.name] = number
        except InputError as error:
            errors[term.name] = error.reason
    if quotes.get("bid", -math.inf) > quotes.get("ask", math.inf):
        errors["ask"] = _("The ask is below the bid.")
        del quotes["ask"]
    if not errors and (mid := desk.mid_price()) is not None:
        quotes["market_price"] = mid
    term = desk.shown_terms().get(name, BY_NAME[name])
    if not quotes:
        return Implied(term, errors=errors)
    terms = desk.struck_terms(progress) | {"solve_for": name, "market_price": "0"}
    terms = {key: text for key, text in terms.items() if key != name}
    batch = read_terms(terms, desk.files.sources(progress), interactive=True).batch
    if name != "vol" and "vol" in desk.shown_terms() and np.isnan(batch.vol).any():
        raise InputError(_("Type a vol in order to solve for another input."), "solve_for")
    values: dict[str, float] = {}
    notes: list[str] = []
    deltas = [quote for quote in quotes if quote == "target_delta"]
    for key, names in (("price", [q for q in quotes if q not in deltas]), ("delta", deltas)):
        targets = np.array([quotes[quote] for quote in names])
        found = solve(batch.take(np.zeros(len(names), dtype=int)), name, key, targets, progress)
        notes += found.notes.values()
        for row, quote in enumerate(names):
            if row in found.errors:
                errors[quote] = found.errors[row].reason
            else:
                values[quote] = float(found.values[row])
    return Implied(term, values, errors, tuple(dict.fromkeys(notes)))
