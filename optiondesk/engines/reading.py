"""From terms as a user gives them to a contract, its market, a method and their ticket."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract, read_contract
from optiondesk.contracts.payoffs import PAYOFFS, Payoff
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.evaluation import Results
from optiondesk.engines.method import Method, read_method
from optiondesk.engines.projection import (
    as_quoted,
    check_consistent,
    market_for,
    placed_dates,
    project,
    timed,
)
from optiondesk.engines.shorthand import resolved
from optiondesk.engines.strikes import at_the_money, awaits_strike
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Batch
from optiondesk.market.market import Market
from optiondesk.market.reading import read_market, source_choices
from optiondesk.market.remarks import Remarks, market_remarks, reach_remarks
from optiondesk.market.settlement import settlement_of
from optiondesk.market.sources import Source, suppliers
from optiondesk.terms.reading import Values, missing, read_values
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME, CURVE_TERMS, applicable_terms
from optiondesk.terms.vocabulary.names import DIFFUSION_VOL_MODELS
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _


@dataclass(frozen=True)
class Reading:
    contract: Contract
    market: Market
    method: Method
    batch: Batch
    shape: tuple[int, ...]  # of the arrays given; () for one contract
    notes: Remarks  # masks are over the batch's rows

    def notes_with(self, results: Results) -> Remarks:
        """These notes and the results'. A strike that was solved for may be outside a chain's."""
        found = self.notes | results.notes
        if self.batch.choices["solve_for"] == "strike" and self.market.has_smile:
            strikes = results["solved"].reshape(self.shape)
            market, expiry = timed(self.contract, self.market)
            found |= _masks(reach_remarks(market, strikes, expiry), self.shape)
        return found


def read_terms(
    terms: Mapping[str, Any],
    sources: Sequence[Source] = (),
    *,
    from_file: bool = False,
    interactive: bool = False,
) -> Reading:
    """Parse, check and broadcast. `sources` give what the terms leave out."""
    terms = with_source_choices(terms, sources)
    values = _with_unknown(read_values(terms, from_file=from_file, interactive=interactive))
    values.complete("contract")  # a missing term of the contract is named before the market's
    market, method = _own_market(values, sources), read_method(values)
    contract = read_contract(resolved(values, market, method, sources))
    method = as_quoted(contract, market, method)
    batch = project(contract, market, method).replace(**values.complete("quote", "position"))
    batch = batch.batch(values.shape)
    if "atm" in values.given:
        batch = at_the_money(batch, values.given["atm"])
        if awaits_strike(batch) and not batch.numbers.keys() & {"market_price", "target_delta"}:
            raise missing(BY_NAME["vol"])
        strike = batch.strike.reshape(values.shape) if values.shape else float(batch.strike[0])
        contract = replace(contract, payoff=replace(contract.payoff, strike=strike))
    check_consistent(batch)
    notes = dict.fromkeys(values.notes, True) | market_remarks(market, sources)
    notes |= contract_remarks(contract, market, method)
    if _implies_vol(batch):
        notes |= dict.fromkeys(implied_vol_remarks(batch.model), True)
    elif batch.model in DIFFUSION_VOL_MODELS and "vols" in suppliers(sources):
        notes[
            _("The file's vols hold the jumps too, so only the diffusion vol typed is used.")
        ] = not batch.payoff.linear
    if batch.dividends and batch.drained.any():
        notes[_("The dividends are worth more than spot, which stops at zero. Check them.")] = True
    return Reading(contract, market, method, batch, values.shape, _masks(notes, values.shape))


def _own_market(values: Values, sources: Sequence[Source]) -> Market:
    """A payoff on several assets has a spot of its own, in place of any file's."""
    kind = PAYOFFS[values.choices["payoff"]]
    if not issubclass(kind, OnAssets):
        return read_market(values, sources)
    payoff = kind.from_terms(values.given)
    values = replace(values, given=values.given | {"spot": payoff.own_spot})
    return market_for(payoff, read_market(values, sources))


def implied_vol_remarks(model: str) -> list[str]:
    """What a vol that a quote implies is, where it is not the one that a user may expect."""
    if model in DIFFUSION_VOL_MODELS:
        text = _("The implied vol is the diffusion's, with the jumps on top: not Black-Scholes'.")
        return [Caution(text)]
    local = _("The implied vol is Black-Scholes' flat vol: local vol has none to fit.")
    return [local] if model == "local-vol" else []


def _implies_vol(batch: Batch) -> bool:
    targeted = batch.numbers.keys() & {"market_price", "target_delta"}
    return bool(targeted) and batch.choices["solve_for"] == "vol"


def _masks(notes: Remarks, shape: tuple[int, ...]) -> Remarks:
    masks = {text: np.broadcast_to(rows, shape).ravel() for text, rows in notes.items()}
    return {text: rows for text, rows in masks.items() if rows.any()}


def with_source_choices(terms: Mapping[str, Any], sources: Sequence[Source]) -> Mapping[str, Any]:
    """A chain's exercise style is that of its vanillas, so other payoffs keep their default."""
    if not (chosen := source_choices(sources)):
        return terms
    given = {name: value for name, value in terms.items() if not is_blank(value)}
    if str(given.get("payoff", "vanilla")).strip().lower() != "vanilla":
        chosen.pop("exercise", None)
    return chosen | given


def contract_remarks(contract: Contract, market: Market, method: Method) -> Remarks:
    clocked, expiry = timed(contract, market)
    payoff = contract.payoff
    found = reach_remarks(clocked, math.nan if payoff.linear else payoff.smile_strike, expiry)
    if settled := settlement_of(market.listed(contract.expiry), contract.settlement, market):
        found[settled.note] = True
    elif clocked is not market:
        text = _("Valued at {moment}, local time.")
        found[text.format(moment=format_date(clocked.clock.today))] = True
    elif contract.dated and expiry == market.clock.today and not payoff.linear:
        text = _(
            "No time is left, so it is worth what it pays. To count hours, give the valuation "
            "date and the expiry a time of day, such as {day} 10:30 and {day} 16:00."
        )
        found[Caution(text.format(day=expiry.date().isoformat()))] = True
    passed = min(placed_dates(contract, clocked, expiry), default=0.0) < 0
    if passed and payoff.triggers(contract.exercise):
        found[_("Monitoring dates that have passed are taken as not breached.")] = True
    return found | dict.fromkeys(_model_remarks(contract, market, method), True)


def ignores_skew(payoff: Payoff, exercise: str) -> bool:
    """Whether Black-Scholes at one strike's vol misses what a smile says of this contract."""
    return not payoff.terminal or payoff.curved or (payoff.jumps and exercise != "european")


def _model_remarks(contract: Contract, market: Market, method: Method) -> Iterator[str]:
    payoff = contract.payoff
    yield from payoff.remarks()
    if contract.is_quanto:
        yield _(
            "A quanto's price and greeks are in the payout currency, and its forward has the "
            "quanto drift. Its hedge in units is delta over today's exchange rate, which is taken "
            "to be the fixed one."
        )
        if market.growth:
            yield _("The chain's forward already holds the asset's rate, which is not added again.")
    elif contract.adjustments:
        yield _(
            "A warrant's vol is that of shares and warrants together, and all the warrants are "
            "exercised at once."
        )
        if market.growth or np.any(market.carry_yield(timed(contract, market)[1])):
            yield Caution(
                _(
                    "The dilution formula takes the yield from the warrants' value as well as the "
                    "shares', so a long or deep warrant comes out too low. Cash dividends avoid "
                    "that."
                )
            )
    if method.model == "local-vol":
        if not (market.has_smile or payoff.linear):
            yield _("With no smile, local vol is Black-Scholes.")
    elif market.has_smile and ignores_skew(payoff, contract.exercise):
        text = _("This payoff takes the smile's vol at one strike, and so ignores the skew.")
        choices = {"model": "local-vol", "payoff": payoff.name, "exercise": contract.exercise}
        able = any(engine.covers(choices) for engine in ENGINES)
        yield Caution(text + " " + _("The model local-vol follows it.") if able else text)


def _with_unknown(values: Values) -> Values:
    """The input to be implied from a price or a delta is NaN until it has been."""
    given, name = values.given, values.choices["solve_for"]
    targeted = "market_price" in given or "target_delta" in given
    known = name in given or given.get(CURVE_TERMS.get(name, ""))
    if not targeted or known or name == "vol" or name not in applicable_terms(values.choices):
        return values
    unknown = ((math.nan,),) if name == "correlation" else math.nan
    return replace(values, given=given | {name: unknown})
