"""Quantos and warrants. Each is priced as an ordinary contract in an adjusted market.

A quanto pays X times what the contract pays, in another currency. Under that currency's measure the
asset drifts at r_a − q − ρ·σ·σ_X (Reiner 1992), which is an ordinary drift with another yield:

    q' = q + r − r_a + ρ·σ·σ_X

Here r is the payout currency's rate, r_a the asset's currency's, and σ_X the exchange rate's vol.

A warrant's exercise issues λ new shares for each old one. It is worth W = C(S + λW)/(1 + λ), where
C is the ordinary call on the equity per share, S + λW (Galai and Schneller 1978).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.engines.bumping import bumped_greeks
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Answer, Progress, Request, Run, portion
from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.market.curves import RateCurve, paired
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary.adjustments import ADJUSTMENTS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_ROUNDS = 30
_SETTLED = 1e-11  # of spot: a step in a warrant's price that ends the search


def ordinary(ticket: Ticket[Any]) -> Ticket[Any]:
    """With a quanto's drift as a yield, and without its exchange rate or a warrant's dilution."""
    if not ticket.adjusted:
        return ticket
    numbers = ticket.numbers
    plain = ticket.replace(numbers={k: v for k, v in numbers.items() if k not in ADJUSTMENTS})
    if not ticket.is_quanto:
        return plain
    carry_yield = ticket.carry_yield + _extra_yield(ticket, ticket.years)
    if not ticket.curves or not ticket.size:
        return plain.replace(carry_yield=carry_yield)
    first = ticket.batch().row(0)  # whose shape the rows share
    times = np.unique([*ticket.curves.knots, 1 + np.max(ticket.payoff.last_date(ticket.years))])
    yields = RateCurve(paired(times, first.carry(times) / times + _extra_yield(first, times)))
    return plain.replace(carry_yield=carry_yield, curves=replace(ticket.curves, yields=yields))


def _extra_yield(ticket: Ticket[Any], years: Any) -> Any:
    """q' − q, on average to `years`. A future has no drift of its own, so the rates drop out."""
    vol, rate = ticket.vol, ticket.rate
    if ticket.curves:
        span = np.maximum(years, 1e-12)
        edges = np.minimum.outer([0.0, *ticket.curves.knots, np.inf], span)
        variances = np.diff(ticket.diffusion(edges), axis=0).clip(0)
        vol = np.sqrt(variances * np.diff(edges, axis=0)).sum(axis=0) / span
        rate = ticket.interest(span) / span
    gap = 0.0 if ticket.choices["underlying"] == "future" else rate - _asset_rate(ticket)
    return gap + _covariance_per_vol(ticket) * vol


def _asset_rate(ticket: Ticket[Any]) -> Any:
    return ticket.numbers["quanto_rate"] * ticket.numbers.get("interest_pace", 1.0)


def _covariance_per_vol(ticket: Ticket[Any]) -> Any:
    return ticket.numbers["quanto_correlation"] * ticket.numbers["quanto_vol"]


def adjusting(run: Run, bump: float) -> Run:
    """Extend `run`, which must give each greek that it is asked for, to quantos and warrants.

    The chain rule gives the first-order greeks, and bumps of those give the rest.
    """

    def extended(batch: Batch, request: Request) -> Answer:
        if not batch.adjusted:
            return run(batch, request)
        first = request.wanted.difference(HIGHER_GREEKS)
        own = Request(first, portion(request.progress, 0, 2), request.anchor)
        answer = (_quanto if batch.is_quanto else _warrant)(run, batch, own)
        if missing := request.wanted.intersection(GREEKS + HIGHER_GREEKS) - answer.values.keys():
            rest = portion(request.progress, 1, 2)
            answer.values |= bumped_greeks(extended, batch, missing, bump, rest)
        return answer

    return extended


def _quanto(run: Run, batch: Batch, request: Request) -> Answer:
    escrowed = _has_escrow(batch)
    # Where the drift or the escrow moves in some other way than in proportion, bumps take over.
    wanted = request.wanted - ({"theta", "rho"} if escrowed else set())
    wanted -= {"vega"} if batch.curves and batch.curves.vols else set()
    wanted |= {"dividend_rho"} if wanted & {"vega", "rho"} else set()
    anchor = request.anchor and _in_payout_currency(request.anchor)
    answer = run(_in_payout_currency(batch), Request(wanted, request.progress, anchor))
    values = {key: answer.values[key] for key in answer.values.keys() & {"price", *wanted}}
    if "vega" in values:
        values["vega"] = values["vega"] + _covariance_per_vol(batch) * values["dividend_rho"]
    if "rho" in values and batch.choices["underlying"] != "future":
        values["rho"] = values["rho"] + values["dividend_rho"]
    return Answer({key: batch.payout_units * own for key, own in values.items()}, answer.notes)


def _has_escrow(batch: Batch) -> bool:
    escrowed = batch.choices["dividend_model"] == "escrowed" or batch.payoff.linear
    last = batch.payoff.last_date(batch.years)
    return bool(escrowed and batch.dividends and (batch.dividends[0][0] <= last).any())


def _in_payout_currency(batch: Batch) -> Batch:
    """The escrow earns the asset's rate, so spot makes up for the engines' using the other."""
    plain = ordinary(batch)
    if not _has_escrow(batch):
        return plain
    if not (batch.payoff.terminal and batch.exercise == "european"):
        message = _(
            "A quanto that depends on the path or on early exercise cannot escrow its dividends. "
            "Let spot drop by them, or give a yield instead."
        )
        raise InputError(message, "dividend_model")
    escrow = batch.replace(rate=_asset_rate(batch), curves=None).dividend_value
    return plain.replace(spot=batch.spot + batch.dividend_value - escrow)


def _warrant(run: Run, batch: Batch, request: Request) -> Answer:
    dilution = batch.numbers["dilution"]
    anchor = request.anchor and _on_equity(run, request.anchor, request.progress)
    equity = _on_equity(run, batch, request.progress, anchor)
    wanted = request.wanted | {"delta"} if request.wanted else request.wanted
    answer = run(equity, Request(wanted, request.progress, anchor))
    call = answer.values
    # A change in the warrant's price changes the equity, and so feeds back into that price.
    damping = 1 + dilution * (1 - call.get("delta", 0.0))
    values = {key: call[key] / damping for key in call.keys() & wanted}
    values["price"] = call["price"] / (1 + dilution)
    if "gamma" in values:
        values["gamma"] *= ((1 + dilution) / damping) ** 2
    if "error_estimate" in values:
        unsettled = abs(batch.spot + dilution * values["price"] - equity.spot)
        values["error_estimate"] += unsettled / damping
    return Answer(values, answer.notes)


def _on_equity(run: Run, batch: Batch, progress: Progress, anchor: Batch | None = None) -> Batch:
    """The ordinary call at the equity per share, which the secant method finds."""
    plain, dilution = ordinary(batch), batch.numbers["dilution"]
    request = Request(progress=lambda _part: progress(0.0), anchor=anchor)

    def excess(price: Array) -> Array:
        call = run(plain.replace(spot=batch.spot + dilution * price), request).values["price"]
        return np.asarray(call / (1 + dilution) - price)

    price = np.zeros(batch.size)
    step = gap = excess(price)
    moving = np.ones(batch.size, dtype=bool)
    for _round in range(_ROUNDS):
        price = price + step
        earlier, gap = gap, excess(price)
        # A row stops once it has settled, or once the method's own noise is all that is left.
        moving &= (abs(gap) > _SETTLED * abs(batch.spot)) & (abs(gap) < abs(earlier))
        if not moving.any():
            break
        step = np.where(moving, step * gap / (earlier - gap), 0.0)
    return plain.replace(spot=batch.spot + dilution * price)
