"""The Price area's headline, for one contract or for a structure."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import multiplier_text, quoted_size
from optiondesk.engines.currency import hedge_delta, quoted_delta
from optiondesk.engines.decay import DECAYING, is_last_day
from optiondesk.engines.engine import Progress, further_greeks
from optiondesk.engines.multi_asset.results import CORRELATION_KEY, asset_keys
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.market.pairs import pair_of
from optiondesk.quoting.describing import quote_title
from optiondesk.quoting.quote import Quote, QuotedLeg
from optiondesk.risk.leg import days_text
from optiondesk.risk.reading import finite
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_number, format_short
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.currency import currency_labels, delta_fact, premium_facts
from optiondesk.views.headline import (
    RESULTS,
    Headline,
    Implied,
    implied_inputs,
    price_headline,
    result_label,
)
from optiondesk.views.quoting.figures import with_session
from optiondesk.views.strategy.market import desk_quote, leg_reader

# The lesser results of one contract, in the order in which the window shows them.
DETAILS = (
    *("forward", CORRELATION_KEY, "dividend_rho"),
    *("intrinsic", "time_value", "early_exercise_premium"),
)
_MOST_HEDGES = 3  # that the window has room for


def quote_headline(desk: Desk, progress: Progress, publish: Callable[[Headline], None]) -> None:
    if desk.structure:
        headline = _of_structure(desk, progress)
        publish(replace(headline, title=headline.title + _unconfirmed(desk)))
        return
    ticket = desk.ticket(progress)
    title = _contract_title(desk, ticket, progress) + _unconfirmed(desk)
    lacking = {CORRELATION_KEY}.difference(asset_keys(ticket))
    shown = () if ticket.choices["underlying"] == "fx" else DETAILS
    details = tuple(key for key in shown if key not in lacking)
    details += further_greeks(desk.choices["greeks"])

    def complete(headline: Headline) -> None:
        whole = replace(headline, title=title, details=details)
        publish(_with_deal(whole, desk, [(1.0, ticket, headline.values)]))

    price_headline(desk, progress, complete)


def quote_vols(desk: Desk, progress: Progress) -> Implied:
    """What the bid, the ask and the price imply. For a structure, that is one flat vol."""
    if not desk.structure:
        return implied_inputs(desk, progress)
    priced = desk_quote(desk, progress)
    quote, names = priced.quote, {"bid": "bid", "ask": "ask", "mid": "market_price"}
    values = {names[name]: vol for name, vol in priced.vols.items()}
    crossed = quote.bid is not None and quote.ask is not None and quote.bid > quote.ask
    errors = {"ask": _("The ask is below the bid.")} if crossed else {}
    errors |= {"market_price": priced.impossible} if priced.impossible else {}
    reasons = [priced.no_vol["mid"]] if "mid" in priced.no_vol and quote.mid is not None else []
    return Implied(desk.shown_terms().get("vol", BY_NAME["vol"]), values, errors, tuple(reasons))


def _of_structure(desk: Desk, progress: Progress) -> Headline:
    priced, reader = desk_quote(desk, progress), leg_reader(desk, progress)
    options = [leg for leg in priced.legs if not leg.stock]
    front = min((leg.ticket for leg in options), key=lambda ticket: ticket.years)
    values = dict.fromkeys((*DETAILS, "error_estimate"), math.nan)
    values |= {key: value * display_scale(key, front) for key, value in priced.values.items()}
    position = reader.position([leg.trade for leg in priced.legs])
    if is_last_day(front):
        held = [
            {key: leg.size * own[key] for key in ("price", "theta")}
            for leg, own in zip(priced.legs, priced.leg_values, strict=True)
        ]
        held = position.with_legs(priced.legs).with_decay(held, progress)
        values["theta"] = sum(own["theta"] for own in held) * display_scale("theta", front)
    strikes = " / ".join(format_short(leg.ticket.strike) for leg in options)
    relative = any(leg.strike and not leg.strike[-1].isdigit() for leg in priced.quote.legs)
    name = quote_title(priced.quote) + (f" ({strikes})" if relative else "")
    notes = list(reader.notes(position))
    if priced.at_quote:
        notes = [_("Priced at the vol that the quote implies.")]
    method = " + ".join(dict.fromkeys(engine_for(leg.ticket).method for leg in options))
    labels = {key: _(RESULTS[key][0]) for key in DECAYING} | {"theta": result_label("theta", front)}
    headline = Headline(
        values, name, method, True, tuple(notes), labels, _titled(name, front, desk)
    )
    paid = priced.units * (values["price"] if priced.price is None else priced.price)
    label = _("Net debit") if paid >= 0 else _("Net credit")
    premium = Fact(label, abs(paid), decimals=2 if abs(priced.units) >= 100 else None)
    headline = replace(
        headline, premiums=(premium,), details=further_greeks(desk.choices["greeks"])
    )
    legs = zip(priced.legs, priced.leg_values, strict=True)
    return _with_deal(headline, desk, [(leg.size, leg.ticket, own) for leg, own in legs])


def _contract_title(desk: Desk, ticket: Single, progress: Progress) -> str:
    """Such as "KELP 21 Mar 31 80 put · 74 d · American"."""
    expiry = desk.reading(progress).contract.expiry
    day = BY_NAME["expiry"].write(expiry) if isinstance(expiry, datetime) else ""
    kind = ticket.choices["type"]
    if not (kind and math.isfinite(ticket.strike) and ticket.strike > 0):
        return _titled(
            " ".join([desk.ticker, _(BY_NAME["type"].choices.get(kind, ""))]), ticket, desk
        )
    leg = QuotedLeg(
        1.0, kind, f"{ticket.strike:.6g}" if ticket.strike < 1e5 else f"{ticket.strike:.0f}", day
    )
    return _titled(quote_title(Quote((leg,), desk.ticker)), ticket, desk)


def _unconfirmed(desk: Desk) -> str:
    """For the title of a named underlying: the inputs in force that are still the example's."""
    names = [n for n, source in desk.assumed.items() if source == "example" and desk.ticker]
    labels = currency_labels(desk)
    used = [labels.get(n) or _(BY_NAME[n].label) for n in names if desk.live_terms().get(n)]
    return " · " + _("{inputs} not given").format(inputs=", ".join(used)) if used else ""


def _titled(name: str, ticket: Single, desk: Desk) -> str:
    name = with_session(name, desk.choices["settlement"])
    kinds = {"payoff": ticket.payoff.qualifier, "exercise": ticket.choices["exercise"]}
    words = (_(BY_NAME[term].choices[kind]) for term, kind in kinds.items() if kind)
    return " · ".join(
        filter(None, [name.strip(), days_text(ticket, ticket.years), *words, ticket.adjustment])
    )


def _with_deal(
    headline: Headline, desk: Desk, legs: Sequence[tuple[float, Single, Mapping[str, float]]]
) -> Headline:
    """With the hedge and the premium of the whole size. A leg is its ratio, ticket and values."""
    values, front = headline.values, legs[0][1]
    try:
        size = quoted_size(desk)
        units = size * BY_NAME["multiplier"].read(multiplier_text(desk) or 1)
    except InputError:  # it is marked at its own field
        return replace(headline, hedge=(Fact(_("Hedge"), None),))
    if "delta" not in values:
        return headline
    large, price = abs(units) >= 100, values["price"]
    if isinstance(payoff := front.payoff, OnAssets):
        trades = [-units * delta for delta in headline.asset_deltas]
        return replace(headline, hedge=_asset_hedges(size, trades, payoff, large))
    hedge = _hedge(size, -units * hedge_delta(front, price, values["delta"]), desk, large)
    # The greeks of one unit of a structure or a currency are hard to size up.
    totals = tuple(
        Fact(name, finite(units * values[key]), decimals=2 if large else None)
        for key, name in (("theta", _("Total theta")), ("vega", _("Total vega")))
        if key in values
    )
    if desk.choices["underlying"] != "fx" or front.is_quanto:
        return replace(headline, hedge=(hedge, *totals) if desk.structure else (hedge,))
    strike = front.strike if len(legs) == 1 else None
    premiums = premium_facts(price, front.spot, strike, abs(units), desk.ticker)
    delta = sum(n * quoted_delta(one, own["price"], own["delta"]) for n, one, own in legs)
    hedges = hedge, delta_fact(front, float(delta))
    return replace(headline, premiums=(*premiums, *totals), hedge=hedges)


def _hedge_label(size: float) -> str:
    label = _("Hedge (long {size})") if size > 0 else _("Hedge (short {size})")
    return label.format(size=format_amount(abs(size), 12))


def _order(units: float, amount: str) -> str:
    return (_("buy {amount}") if units >= 0 else _("sell {amount}")).format(amount=amount)


def _asset_hedges(
    size: float, trades: Sequence[float], payoff: OnAssets, whole: bool
) -> tuple[Fact, ...]:
    """A trade in each asset, once the deltas are known."""
    if len(trades) > _MOST_HEDGES or not all(map(math.isfinite, trades)):
        return (Fact(_hedge_label(size), _("see Assets")),)
    orders = (
        _order(units, f"{format_number(abs(units), 0 if whole else 2)} {name[:12]}")
        for units, name in zip(trades, payoff.names, strict=False)
    )
    return tuple(map(Fact, (_hedge_label(size), "", ""), orders))


def _hedge(size: float, units: float, desk: Desk, whole: bool) -> Fact:
    label = _hedge_label(size)
    if not math.isfinite(units):
        return Fact(label, None)
    pair, amount = pair_of(desk.ticker), format_number(abs(units), 0 if whole else 2)
    text = _("{amount} shares") if desk.choices["underlying"] == "stock" else _("{amount} units")
    amount = f"{pair.foreign} {amount}" if pair else text.format(amount=amount)
    return Fact(label, _order(units, amount))
