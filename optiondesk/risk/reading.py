"""From the terms of a market and its legs, as a user gives them, to trades and a position."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.contracts.contract import read_contract, read_expiry
from optiondesk.contracts.payoffs import PAYOFFS
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.method import Method, read_method
from optiondesk.engines.projection import check_consistent, without_smile
from optiondesk.engines.reading import contract_remarks, with_source_choices
from optiondesk.engines.shorthand import resolved, with_expiry_date
from optiondesk.engines.strikes import at_the_money
from optiondesk.engines.table import engine_for
from optiondesk.engines.valuation import implied
from optiondesk.market.market import Market
from optiondesk.market.reading import read_market
from optiondesk.market.remarks import market_remarks
from optiondesk.market.sources import Source, suppliers
from optiondesk.market.tickers import check_ticker
from optiondesk.risk.leg import Leg
from optiondesk.risk.marking import MARKING as MARKING
from optiondesk.risk.marking import at_marks, read_mark
from optiondesk.risk.position import Portfolio, Position
from optiondesk.risk.trade import Trade
from optiondesk.terms.reading import (
    Values,
    in_groups,
    is_at_the_money,
    missing,
    read_choices,
    read_values,
)
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, SMILE_CHOICES, applicable_terms
from optiondesk.terms.vocabulary.names import DIFFUSION_VOL_MODELS
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt

Terms = Mapping[str, Any]

MAX_LEGS = 200
MARKET_GROUPS = ("market", "model")
LEG_TYPES = {
    "call": N_("Call"),
    "put": N_("Put"),
    "stock": N_("Stock"),
    "forward": N_("Forward"),
    "future": N_("Future"),
    "bond": N_("Bond"),
}
PAYOFF_TYPES = frozenset(LEG_TYPES.keys() & PAYOFFS.keys())  # the types that stand for a payoff
# fmt: off
PREMIUM = Term("premium", N_("Entry price"),
               N_("The fill: paid or received for one unit. It stays when the market moves."),
               optional=True)
FEE = Term("fee", N_("Fee"), N_("Paid on entry for each contract, long or short."), low=0,
           default=0.0)
DRIFT = Term("drift", N_("Drift"),
             N_("The price's expected growth a year, for the chance of profit; risk-neutral if "
                "left empty."), percent=True, low=-2, high=2, bare_limit=1, optional=True)
# fmt: on
_HOLDING = {term.name: term for term in (BY_NAME["quantity"], BY_NAME["multiplier"], PREMIUM, FEE)}
_ONE_FOR_ALL = (
    "spot",
    "underlying",
    "valuation_date",
    "day_count",
    "model",
    "vol_smile",
    *SMILE_CHOICES,
)


@dataclass(frozen=True)
class LegReader:
    """Reads legs in one market. Its `terms` also fill in what a leg lacks, such as the expiry."""

    terms: Terms
    sources: Sequence[Source]
    market: Market
    method: Method
    interactive: bool = True  # see `read_values`; a strategy's file is read as flags are

    @classmethod
    def of(
        cls,
        terms: Terms,
        sources: Sequence[Source] = (),
        *,
        interactive: bool = True,
        needs_spot: bool = True,
    ) -> "LegReader":
        """Without `needs_spot` a market may lack one, and then takes only legs on assets."""
        own = in_groups(with_source_choices(terms, sources), MARKET_GROUPS)
        values = read_values(own, from_file=True)
        if not (needs_spot or "spot" in suppliers(sources)):
            values = replace(values, given={"spot": math.nan} | values.given)
        terms = {name: values.choices[name] for name in ("underlying", "model", "day_count")} | {
            name: value for name, value in terms.items() if not is_blank(value)
        }
        return cls(terms, sources, read_market(values, sources), read_method(values), interactive)

    def position(
        self, trades: Sequence[Trade], fixed_fees: float = 0.0, *, own_spot: bool = True
    ) -> Position:
        timing = {name: self.terms[name] for name in EXPIRY_TERMS if name in self.terms}
        expiry = 0.0
        if timing and not any(trade.contract and trade.quantity for trade in trades):
            values = read_values(timing | {"day_count": self.terms["day_count"]})
            expiry = read_expiry(with_expiry_date(values, self.market))
        position = Portfolio(tuple(trades)).position(
            self.market, self.method, expiry, own_spot=own_spot
        )
        return replace(position, fixed_fees=fixed_fees)

    def leg(self, own: Terms, progress: Progress) -> Leg:
        """With no premium it is filled at its mark or its quote, or else at the model's price."""
        [leg] = self.legs([own], progress)
        if isinstance(leg, InputError):
            raise leg
        return leg

    def legs(
        self, rows: Sequence[Terms | InputError], progress: Progress
    ) -> list[Leg | InputError]:
        """Each row's leg, or why it has none. Their marks are turned into vols together."""
        found: list[Leg | InputError] = []
        for index, row in enumerate(rows):
            share = portion(progress, index, 4 * len(rows))
            share(0.0)
            try:
                found.append(row if isinstance(row, InputError) else self._unmarked(row, share))
            except InputError as error:
                found.append(error)
        marked = {i: leg for i, leg in enumerate(found) if isinstance(leg, Leg) and leg.trade.mark}
        trades = at_marks(list(marked.values()), portion(progress, 1 / 3, 4 / 3))
        for index, trade in zip(marked, trades, strict=True):
            found[index] = trade if isinstance(trade, InputError) else self._leg_of(trade)
        return found

    def _leg_of(self, trade: Trade) -> Leg:
        return Leg.marked(trade, self.market, self.method)

    def _unmarked(self, own: Terms, progress: Progress) -> Leg:
        """The leg as its terms give it, before anything is made of its mark."""
        own = {name: value for name, value in own.items() if not is_blank(value)}
        check_ticker(str(own.pop("ticker", "")), self.market.ticker, _("The market"))
        mark, holding = read_mark(own), read_holding(own, self.terms)
        own = {k: v for k, v in own.items() if k not in MARKING and k not in _HOLDING}
        for name in own.keys() & _ONE_FOR_ALL:
            if own.pop(name) != self.terms.get(name):
                raise InputError(_("All legs share this. Give it once, with the market."), name)
        if (fill := holding.pop("premium")) is None and mark:
            fill = mark.price
        trade = Trade(None, self.market.ticker, mark=mark, **holding)
        if math.isnan(self.market.spot) and "assets" not in own:
            raise missing(BY_NAME["spot"])
        if (kind := self._kind(own)) in ("stock", "future"):
            ignored = {"type", "strike", "vol", "exercise", *EXPIRY_TERMS, *self.terms}
            for name in own.keys() - ignored - ({"settlement"} if kind == "future" else set()):
                raise InputError(_("Does not apply to stock. Leave it out."), name)
            if kind == "future":
                trade = replace(trade, future=True, delivery=self._delivery(own))
            trade = replace(trade, fill=self.market.spot if fill is None else fill)
            return Leg(trade, self.market, self.method)
        if own.keys() & {"vol", "vol_curve"}:  # a typed vol outranks a mark
            trade = replace(trade, mark=None)
        elif mark:
            own.pop("market_price", None)
        values = self._values(own, unpriced=fill is None)
        for name in own.keys() & {"vol", "vol_curve", "events"} if "assets" in values.given else ():
            raise InputError(_("Each asset has its own vol. Leave this out."), name)
        marks = in_groups(values.given, MARKET_GROUPS)
        marks = {name: value for name, value in marks.items() if name not in _ONE_FOR_ALL}
        marked = self.market.overridden(marks) if marks else self.market
        values = resolved(values, marked, self.method.overridden(marks), self.sources)
        trade = replace(trade, contract=read_contract(values), marks=marks)
        leg = self._completed(trade, values, progress)
        if fill is None:
            fill = values.given.get("market_price")
        if fill is None:
            priced = leg.held() if leg.linear else leg  # a named method is for the options
            fill = evaluate_one(priced.ticket, (), progress)["price"]
        return leg.traded(fill=fill)

    def _delivery(self, own: Terms) -> datetime | None:
        """A future's own expiry. It takes none from the market's terms, as it needs none."""
        if not (timing := {name: own[name] for name in EXPIRY_TERMS if name in own}):
            return None
        values = read_values(timing | {"day_count": self.terms["day_count"]})
        expiry = read_expiry(with_expiry_date(values, self.market))
        return expiry if isinstance(expiry, datetime) else self.market.clock.date_after(expiry)

    def notes(self, position: Position) -> Iterator[str]:
        """Where the market or a leg stretches the data that it rests on."""
        yield from (t for t, holds in market_remarks(self.market, self.sources).items() if holds)
        legs: dict[str, list[Leg]] = {}
        for leg in position.legs:
            for text, holds in (self._leg_remarks(leg) | _on_assets(leg, position)).items():
                legs.setdefault(text, []).extend([leg] if holds else [])
        for text, own in legs.items():
            if own:
                names = list(dict.fromkeys(leg.name for leg in own))
                names = [*names[:3], *["…"] * (len(names) > 3)]
                note = "; ".join(names) + ": " + text
                yield Caution(note) if isinstance(text, Caution) else note

    def _leg_remarks(self, leg: Leg) -> dict[str, bool]:
        """Where a leg stretches its market's data, or does not follow it."""
        mark, delivery = leg.trade.mark, leg.trade.delivery
        found = {mark.note: True} if mark and mark.note else {}
        if leg.stock:
            past = bool(delivery and delivery.date() < self.market.clock.today.date())
            return found | {Caution(_("It has expired, yet its risk is still counted.")): past}
        if not leg.on_assets:
            found |= contract_remarks(leg.contract, leg.market, leg.method)
        marked, model = "vol" in leg.trade.marks, self.method.model
        found |= dict.fromkeys([] if leg.linear else dynamics(model).cautions(leg.ticket), True)
        undated = bool(self.market.age) and not leg.contract.dated
        typed = self.market.has_fx_smile
        return found | {
            _("Its own vol overrides the chain's."): marked and self.market.has_smile and not typed,
            _("Its own vol overrides the smile's."): marked and typed,
            Caution(_("This model does not use its vol.")): marked and dynamics(model).random_vol,
            Caution(_("Its vol is taken as the diffusion's, and the jumps come on top.")): (
                marked and model in DIFFUSION_VOL_MODELS
            ),
            _("Its expiry is not a date, so it draws no nearer as the date moves."): undated,
        }

    def _kind(self, own: dict[str, Any]) -> str:
        kind = str(own.get("type", self.terms.get("type", ""))).strip().lower()
        if kind and kind not in LEG_TYPES:
            message = _("“{value}” is not known. Choose from {choices}.")
            choices = ", ".join(LEG_TYPES)
            raise InputError(message.format(value=excerpt(kind), choices=choices), "type")
        if kind in PAYOFF_TYPES:
            if own.setdefault("payoff", kind) != kind:
                message = _("This type has no other payoff. Make it a call or a put.")
                raise InputError(message, "payoff")
            own["type"] = "call"
        return kind

    def _values(self, own: Terms, unpriced: bool) -> Values:
        """A strike that is still to be found is NaN: implied, or an `unpriced` forward's."""
        choices = read_choices({**self.terms, **own})
        applicable = applicable_terms(choices)
        linear = PAYOFFS[choices["payoff"]].linear
        if linear and "strike" not in applicable and "strike" in own:
            message = _("A bond has no strike. Give its face value as a term: amount=100")
            raise InputError(message, "strike")
        lent = {name for name in applicable if BY_NAME[name].group == "contract"}
        lent -= set(EXPIRY_TERMS if own.keys() & EXPIRY_TERMS else ())
        struck = "strike" in own.keys() | self.terms.keys() or choices["solve_for"] == "strike"
        struck &= not is_at_the_money(own.get("strike", self.terms.get("strike")))
        lent -= {"strike"} if "atm" in own else {"atm"} if struck else set()
        lent |= {"underlying", "model", "day_count"}
        lent |= {"rate", "foreign_rate"} if "compounding" in own else set()
        terms = {name: self.terms[name] for name in lent & self.terms.keys()} | dict(own)
        if "type" in applicable and "type" not in terms:
            message = _("Missing. Choose from {choices}.")
            raise InputError(message.format(choices=", ".join(LEG_TYPES)), "type")
        chosen = with_source_choices(terms, self.sources)
        values = read_values(chosen, from_file=True, interactive=self.interactive)
        if values.shape:
            raise InputError(_("A leg is one contract. Give single numbers."))
        found = choices["solve_for"] == "strike" or (unpriced and linear and "strike" in applicable)
        return replace(values, given={"strike": math.nan} | values.given) if found else values

    def _completed(self, trade: Trade, values: Values, progress: Progress) -> Leg:
        """With what its quote or its delta implies, as a strike or as a mark."""
        leg, quote = Leg.marked(trade, self.market, self.method), values.complete("quote")
        name, found, rule = quote["solve_for"], {}, values.given.get("atm")
        if leg.linear and math.isnan(values.given.get("strike", 0.0)) and name != "strike":
            found["strike"] = float(leg.ticket.forward)
        elif quote.keys() & {"market_price", "target_delta"} or name != "vol" or rule:
            unmarked = "market_price" in quote and "vol" not in trade.marks and name == "vol"
            ticket = leg.ticket.replace(**quote, **({"vol": np.nan} if unmarked else {}))
            batch = ticket.batch()
            if unmarked or ("vol" in trade.marks and math.isnan(ticket.strike)):
                batch = without_smile(batch)  # its own vol holds wherever the strike falls
            batch, solutions = implied(at_the_money(batch, rule) if rule else batch, progress)
            if solutions and solutions.errors:
                raise solutions.errors[0]
            if rule:
                found["strike"] = float(batch.strike[0])
                if math.isnan(found["strike"]):
                    raise missing(BY_NAME["vol"])
            if solutions and (name != "vol" or math.isnan(ticket.vol)):
                found[name] = float(solutions.values[0])
        if found:
            payoff = leg.contract.payoff
            payoff = replace(payoff, strike=found.pop("strike", payoff.strike))
            contract, marks = replace(leg.contract, payoff=payoff), {**trade.marks, **found}
            trade = replace(trade, contract=contract, marks=marks)
            leg = Leg.marked(trade, self.market, self.method)
        if self.interactive and not leg.stock and leg.payoff.keeps_extremes:
            # A leg on the desk is held while spot moves, and so spot may set a new extreme.
            seen = leg.payoff.at_spot(leg.ticket.spot)
            leg = leg.traded(contract=replace(leg.contract, payoff=seen))
        check_consistent(leg.ticket.batch())
        return leg


def _on_assets(leg: Leg, position: Position) -> dict[str, bool]:
    """What the position's one spot means for a leg on several assets."""
    if not isinstance(payoff := leg.contract.payoff, OnAssets):
        return {}
    first = position.legs[0].contract.payoff
    alike = isinstance(first, OnAssets) and first.assets == payoff.assets
    if position.of_assets and alike and payoff.own_spot == position.spot:
        return dict.fromkeys(payoff.remarks(), True)
    text = _(
        "In charts, scenarios and the totals of delta and gamma, its own assets are taken to move "
        "in proportion to spot. A new spot in the market does not move them, and the underlying "
        "does not hedge them."
    )
    return {Caution(text): True}


def read_holding(own: Terms, shared: Terms) -> dict[str, Any]:
    """A row's quantity, multiplier, premium and fee. `shared` fills in those that it lacks."""
    found = {}
    for name, term in _HOLDING.items():
        given = shared.get(name) if is_blank(own.get(name)) else own[name]
        found[name] = term.default if is_blank(given) else term.read(given, from_file=True)
    return found


def check_vol(leg: Leg) -> None:
    if not leg.linear and math.isnan(leg.ticket.vol) and engine_for(leg.ticket).uses_vol:
        raise missing(BY_NAME["vol"])


def check_leg_count(count: int) -> None:
    if count > MAX_LEGS:
        raise InputError(_("At most {limit} legs are allowed.").format(limit=MAX_LEGS), "legs")


def finite(value: float | None) -> float | None:
    return value + 0.0 if value is not None and math.isfinite(value) else None
