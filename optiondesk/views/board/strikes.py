"""A board's rows: the strikes that a chain lists for an expiry, or else round ones about spot."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS
from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.decay import is_last_day
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.sweep import spot_range
from optiondesk.engines.ticket import Single
from optiondesk.fitting.chain import Rows
from optiondesk.fitting.roots import Roots
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.risk.leg import days_text
from optiondesk.risk.position import is_normal
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import round_step
from optiondesk.views.board.values import KINDS, panel_option
from optiondesk.views.chain.loading import listed_expiry, load_quote
from optiondesk.views.strategy.market import leg_reader
from optiondesk.views.view import Settings

# fmt: off
COUNT = Term("count", N_("Strikes"), N_("How many strikes are listed around spot."), "integer",
             low=1, high=201, default=17)
STEP = Term("step", N_("Step"), N_("The gap between strikes; a round one if left empty."),
            low=1e-9, optional=True)
# fmt: on


@dataclass(frozen=True)
class RoundStrikes:
    """At the panel's expiry, and of its payoff if that has a strike."""

    ticket: Single
    strikes: Array
    step: float
    expiry: str  # as a leg has it
    kept_vol: float | None  # the quote's, for a market that would have none once the quote is gone
    settlement: str

    @classmethod
    def of(
        cls, desk: Desk, settings: Settings, progress: Progress, deviations: float
    ) -> "RoundStrikes":
        struck = {"type", "strike"} <= desk.shown_terms().keys()
        struck &= PAYOFFS[desk.choices["payoff"]].struck_on_spot
        if not (desk.terms.get("strike") or desk.implies_vol):
            desk = desk.reworded(strike=float(leg_reader(desk, progress).market.spot))
        ticket = panel_option(desk, progress, vanilla=not struck)
        if not ticket.plain or not np.isfinite(ticket.vol):
            evaluate_one(ticket, (), progress)  # raises the reason if it has no price
        count = settings["count"]
        step = settings["step"] or round_step(float(np.ptp(spot_range(ticket, deviations))) / count)
        places = round(ticket.spot / step) + np.arange(count) - count // 2
        strikes = np.array([float(f"{place * step:.12g}") for place in places.tolist()])
        lacking = desk.implies_vol and leg_reader(desk, progress).market.vols is None
        lacking &= not desk.has_trades
        vol = float(f"{ticket.vol:.8g}") if lacking else None
        strikes = strikes if is_normal(ticket) else strikes[strikes > 0]
        return cls(
            ticket, strikes, step, desk.leg_expiry, vol, desk.choices["settlement"] or "auto"
        )

    @property
    def decimals(self) -> int:
        return int(np.clip(1 - np.floor(np.log10(self.step)), 2, 10))

    @property
    def exercise(self) -> str:
        return self.ticket.exercise

    @property
    def tradable(self) -> bool:
        """A structure's legs are vanillas with no dates but their expiries."""
        return self.ticket.plain and self.exercise != "bermudan"

    @property
    def description(self) -> str:
        text = _(
            "{exercise} · {payoff} · {days} to expiry. Theta is per day; vega and rho, per point."
        )
        if is_last_day(self.ticket):
            text = _("{exercise} · {payoff} · {days} to expiry. Theta is over that time.")
        return text.format(
            exercise=_(BY_NAME["exercise"].choices[self.exercise]),
            payoff=_(BY_NAME["payoff"].choices[self.ticket.payoff.name]),
            days=days_text(self.ticket, self.ticket.years),
        )

    def load(self, row: int, side: int | None) -> Change:
        """With no side, the panel keeps its type."""
        terms = {"payoff": self.ticket.payoff.name, "strike": f"{self.strikes[row]:.12g}"}
        terms |= {} if side is None else {"type": KINDS[side]}
        return lambda desk: self.keeping_vol(desk).with_terms(**terms)

    def keeping_vol(self, desk: Desk) -> Desk:
        return desk if self.kept_vol is None else desk.assuming("quote", vol=self.kept_vol)


@dataclass(frozen=True)
class ListedStrikes:
    smiles: Smiles
    smile: Smile
    timing: Mapping[str, Any]  # the panel's term for its expiry

    @classmethod
    def of(cls, desk: Desk, smiles: Smiles, smile: Smile) -> "ListedStrikes":
        return cls(
            smiles, smile, listed_expiry(desk, smiles.chain, smile) if smile.days > 0 else {}
        )

    @cached_property
    def roots(self) -> Roots:
        return Roots(self.smiles)

    @property
    def settlement(self) -> str:
        return self.roots.term(self.smile)

    @cached_property
    def strikes(self) -> Array:
        return np.unique(self.smiles.chain.strike[self.smile.rows])

    @cached_property
    def quotes(self) -> Rows:
        """By side and strike, the chain's row; −1 where it lists none."""
        chain, rows = self.smiles.chain, self.smile.rows
        found = np.full((len(KINDS), self.strikes.size), -1)
        sides = (chain.sign[rows] < 0).astype(int)
        found[sides, np.searchsorted(self.strikes, chain.strike[rows])] = rows
        return found

    @property
    def exercise(self) -> str:
        return self.smiles.chain.exercise

    @property
    def expiry(self) -> str:
        """As a leg has it; empty if it is past or unknown."""
        texts = (BY_NAME[n].write(v) + "d" * (n == "days") for n, v in self.timing.items())
        return next(texts, "")

    @property
    def tradable(self) -> bool:
        return bool(self.timing) and self.roots.is_named(self.smile)

    def keeping_vol(self, desk: Desk) -> Desk:
        return desk

    def by_side(self, values: Array | None) -> Array:
        """From a value for each of the chain's quotes."""
        own = np.nan if values is None else values[self.quotes]
        return np.where(self.quotes < 0, np.nan, own)

    def option(self, desk: Desk, progress: Progress) -> Single:
        """One of its options, in the desk's market."""
        strike = float(self.strikes[self.strikes.size // 2])
        terms = {"type": "put", "exercise": self.exercise, "strike": strike, "premium": 0}
        terms |= {"settlement": self.settlement, **self.timing}
        return leg_reader(desk, progress).leg(terms, progress).ticket

    def load(self, row: int, side: int | None) -> Change | None:
        """With no side, the one that is out of the money."""
        side = int(self.strikes[row] < self.smile.forward) if side is None else side
        quote = int(self.quotes[side, row])
        return None if quote < 0 else load_quote(self.smiles, quote)


Strikes = RoundStrikes | ListedStrikes
