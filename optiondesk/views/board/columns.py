"""A board's columns: what each holds for the calls and for the puts, and how it is drawn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optiondesk.engines.currency import quoted_delta
from optiondesk.engines.ticket import Single
from optiondesk.files.quote_columns import decimals_of
from optiondesk.fitting.inversion import REASONS
from optiondesk.market.ticks import tick
from optiondesk.risk.position import is_normal
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import STYLE, format_number
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import decimals_for
from optiondesk.text.tables import Column, Look
from optiondesk.views.board.strikes import ListedStrikes, Strikes
from optiondesk.views.board.values import Values
from optiondesk.views.headline import RESULTS

SIDE_NAMES = (N_("Call {figure}"), N_("Put {figure}"))
SYMBOLS = {"delta": "Δ", "gamma": "Γ", "theta": "Θ", "vega": N_("vega"), "rho": N_("rho")}
# The columns whose click trades, each with the contracts that it adds.
TRADES = {"bid": -1, "ask": 1, "bid_vol": -1, "ask_vol": 1, "sold": -1, "bought": 1}
_GROUPS = (N_("Calls"), N_("Puts"))


class _Figure(NamedTuple):
    name: str  # in a file, after its side
    heading: str
    meaning: str


# fmt: off
_FIGURES = {
    "bid": _Figure(N_("bid"), N_("Bid"), N_("The market's bid. Click it to sell one.")),
    "ask": _Figure(N_("ask"), N_("Ask"), N_("The market's ask. Click it to buy one.")),
    "sold": _Figure(N_("sold"), N_("Sell"), N_("Click to sell one.")),
    "bought": _Figure(N_("bought"), N_("Buy"), N_("Click to buy one.")),
    "last": _Figure(N_("last"), N_("Last"), N_("The file's settlement or last price.")),
    "price": _Figure(N_("fair value"), N_("Fair"),
                     N_("The model's value in the market on the panel, with all that is typed.")),
    "edge": _Figure(N_("edge"), N_("Edge"),
                    N_("What crossing the spread gains: fair value less the ask, or the bid less "
                       "fair value, whichever is more. It is negative while fair value lies "
                       "between them. With no bid or ask, it is fair value less the last price.")),
    "vol": _Figure(N_("mid vol"), N_("IV"), N_("The vol that the mid implies.")),
    "bid_vol": _Figure(N_("bid vol"), N_("Bid IV"), N_("The bid's vol. Click it to sell one.")),
    "ask_vol": _Figure(N_("ask vol"), N_("Ask IV"), N_("The ask's vol. Click it to buy one.")),
    "fair_vol": _Figure(N_("fair vol"), N_("Fair IV"),
                        N_("The market's vol at this strike: the fitted one, or one typed.")),
    "vol_edge": _Figure(N_("edge (vol pts)"), N_("Edge pts"),
                        N_("What crossing the spread gains, in vol points.")),
    "delta": _Figure("Δ", N_("Delta"), RESULTS["delta"][1]),
    "gamma": _Figure("Γ", N_("Gamma"), RESULTS["gamma"][1]),
    "theta": _Figure("Θ", N_("Theta"), RESULTS["theta"][1]),
    "vega": _Figure(N_("vega"), N_("Vega"), RESULTS["vega"][1]),
    "rho": _Figure(N_("rho"), N_("Rho"), RESULTS["rho"][1]),
    "volume": _Figure(N_("volume"), N_("Volm"), N_("Volume: the contracts traded on the day.")),
    "open_interest": _Figure(N_("open interest"), N_("OI"),
                             N_("Open interest: the contracts outstanding.")),
}
# fmt: on
# By the Columns control, what follows the two columns that trade, from the strike outward.
_LISTED = {
    "prices": ("last", "price", "edge", "vol", "delta", "volume", "open_interest"),
    "greeks": ("price", "delta", "gamma", "theta", "vega", "rho"),
    "vols": ("vol", "fair_vol", "vol_edge", "delta"),
}
_MODEL = {
    "prices": ("price", "fair_vol", "delta", "theta", "vega"),
    "greeks": _LISTED["greeks"],
    "vols": ("price", "fair_vol", "delta", "vega"),
}


def priced_keys(choice: str, *, listed: bool) -> tuple[str, ...]:
    """What must be computed for these columns."""
    shown = (_LISTED if listed else _MODEL)[choice]
    return ("price", *(key for key in shown if key in SYMBOLS))


def model_decimals(key: str, values: Array) -> int:
    return max(STYLE.decimals, decimals_for(values) - (key != "price"))


@dataclass(frozen=True)
class Board:
    """Its arrays have a row for the calls and one for the puts."""

    rows: Strikes
    choice: str  # of columns
    spot: float
    values: Values | None = None
    tied: Values | None = None  # at the quotes' own spot and date, where edge is measured
    moved: bool = False  # the market has left that spot or date
    # The structure's contracts by side and row; None if these options cannot be traded.
    held: Mapping[tuple[int, int], float] | None = None
    loaded: tuple[int, int] | None = None  # the side and row of the panel's contract
    ticket: Single | None = None  # one of its options

    @cached_property
    def layout(self) -> list[tuple[int | None, str]]:
        """Each column's side and figure. A bid is left of its ask on both sides."""
        listed = isinstance(self.rows, ListedStrikes)
        pair: tuple[str, ...] = ("sold", "bought") if self.held is not None else ()
        if self._has("bid") or self._has("ask"):
            in_vols = self.choice == "vols" and self._has("ask_vol")
            pair = ("bid_vol", "ask_vol") if in_vols else ("bid", "ask")
        outward = [key for key in (_LISTED if listed else _MODEL)[self.choice] if self._shows(key)]
        calls = ((0, key) for key in (*reversed(outward), *pair))
        return [*calls, (None, "strike"), *((1, key) for key in (*pair, *outward))]

    def columns(self) -> Iterator[Column]:
        strikes = self.rows.strikes
        for side, key in self.layout:
            if side is None:
                decimals = next(n for n in range(11) if n == 10 or _is_exact(strikes, n))
                inks = {self.loaded[1]: "accent"} if self.loaded else {}
                yield Column(_("Strike"), strikes, decimals, look=Look(axis=True, inks=inks))
            else:
                yield self._column(side, key)

    def remarks(self, side: int, row: int) -> Iterator[str]:
        """What is known of one quote besides its numbers."""
        if isinstance(rows := self.rows, ListedStrikes) and (at := rows.quotes[side, row]) >= 0:
            yield _(REASONS.get(rows.smiles.reasons[at], ""))
            if self._beyond[side, row]:
                yield _("Its strike is beyond those fitted, so it has no edge.")
        if self.figures["edge"][side, row] > 0 and self._has("ask"):
            buying = self._gains("bid", "ask")[0][side, row] > 0
            text = _("Its ask is {edge} below fair value.")
            text = text if buying else _("Its bid is {edge} above fair value.")
            yield text.format(
                edge=format_number(self.figures["edge"][side, row], self.decimals + 1)
            )

    @cached_property
    def decimals(self) -> int:
        """Of prices: those of the quotes, and enough to show a tick."""
        least = int(np.clip(-np.floor(np.log10(tick(self.spot))), 2, 10))
        return max(least, decimals_of(np.array([self._quoted["bid"], self._quoted["ask"]])))

    @cached_property
    def figures(self) -> dict[str, Array]:
        blank = np.full((2, self.rows.strikes.size), np.nan)
        found = dict.fromkeys(_FIGURES, blank) | self._quoted
        if self.values:
            found |= {**self.values.figures, "fair_vol": blank.copy()}
            found["fair_vol"][:] = self.values.vol
        if self.ticket:
            found["delta"] = quoted_delta(self.ticket, found["price"], found["delta"])
        found["edge"] = np.fmax(*self._gains("bid", "ask"))
        if self.tied and not self._has("ask"):
            found["edge"] = np.where(
                self._beyond | self._faulty, np.nan, self.tied.figures["price"] - found["last"]
            )
        found["vol_edge"] = 100 * np.fmax(*self._gains("bid_vol", "ask_vol"))
        found["sold"], found["bought"] = blank.copy(), blank.copy()
        for cell, count in (self.held or {}).items():
            found["bought" if count > 0 else "sold"][cell] = abs(count)
        return found

    @cached_property
    def _quoted(self) -> dict[str, Array]:
        if not isinstance(rows := self.rows, ListedStrikes):
            return dict.fromkeys(("bid", "ask"), np.full((2, rows.strikes.size), np.nan))
        smiles, chain = rows.smiles, rows.smiles.chain
        own = {name: getattr(chain, name) for name in ("bid", "ask", "volume", "open_interest")}
        own |= {name: getattr(smiles, name) for name in ("bid_vol", "vol", "ask_vol")}
        own["last"] = np.where(chain.mark > 0, chain.mark, chain.last)
        return {name: rows.by_side(values) for name, values in own.items()}

    @cached_property
    def _faulty(self) -> Mask:
        """Stale or crossed."""
        if not isinstance(rows := self.rows, ListedStrikes):
            return np.zeros((2, rows.strikes.size), dtype=bool)
        bid, ask = self._quoted["bid"], self._quoted["ask"]
        return np.asarray(
            (rows.by_side(rows.smiles.stale.astype(float)) > 0) | ((bid > ask) & (ask > 0))
        )

    @cached_property
    def _beyond(self) -> Mask:
        """Where a fitted vol is a guess, and edge would only measure how the wings are drawn."""
        rows = self.rows
        if isinstance(rows, ListedStrikes) and self.tied and np.ptp(self.tied.vol) > 0:
            return np.asarray(np.isnan(rows.by_side(rows.smiles.fitted_vol)))
        return np.zeros((2, rows.strikes.size), dtype=bool)

    def _gains(self, bid: str, ask: str) -> tuple[Array, Array]:
        """From buying at the ask and from selling at the bid; NaN where that cannot be trusted."""
        blank = np.full((2, self.rows.strikes.size), np.nan)
        if not self.tied or bid not in self._quoted:
            return blank, blank
        fair = self.tied.figures["price"] if bid == "bid" else self.tied.vol
        bids, asks = (
            np.where(
                (self._quoted[key] > 0) & ~self._faulty & ~self._beyond, self._quoted[key], blank
            )
            for key in (bid, ask)
        )
        return fair - asks, bids - fair

    def _has(self, key: str) -> bool:
        return key in self._quoted and bool((self._quoted[key] > 0).any())

    def _shows(self, key: str) -> bool:
        """A chain's own figures are left out where its file has none."""
        if key == "last":
            return self._has(key) and not self._has("ask")
        if key in ("volume", "open_interest"):
            return bool(np.isfinite(self._quoted[key]).any())
        if key in ("edge", "vol_edge"):
            return self._has("ask") or (key == "edge" and self._has("last"))
        unused = self.values and np.isnan(self.values.vol).all()  # by a model such as Heston's
        return not (key == "fair_vol" and unused)

    def _column(self, side: int, key: str) -> Column:
        figure, values, strikes = _FIGURES[key], self.figures[key][side], self.rows.strikes
        in_the_money = strikes > self.spot if side else strikes < self.spot
        look = Look(
            _(_GROUPS[side]),
            _(figure.heading),
            _(figure.meaning),
            largest_first=key in ("edge", "vol_edge", "volume", "open_interest"),
            tints=_each(in_the_money, "accent"),
        )
        if key == "theta" and self.values and self.values.last_day:
            look = replace(look, heading=_("Theta to expiry"))
        if key == "delta" and self.ticket and (own := self.ticket.choices["delta_convention"]):
            look = replace(look, meaning=_(BY_NAME["delta_convention"].choices[own]))
        if key in TRADES:
            look = self._trading_look(look, side, key)
        elif key in ("edge", "vol_edge"):
            shown = values >= 0.5 * 10.0 ** -self._decimals(key)
            shown &= self._has("ask")  # nobody can trade at a last price
            look = replace(look, ink="muted", inks=_each(shown, "gain"))
        elif key in ("volume", "open_interest"):
            look = replace(look, ink="muted")
        elif key in ("vol", "last"):
            look = replace(look, struck=_each(self._faulty[side], ""))
        priced = self.tied if key == "edge" else self.values
        if priced and (old := priced.old.get("price" if key == "edge" else key)) is not None:
            look = replace(look, inks={**look.inks, **_each(old, "faded")})
        percent = key.endswith("vol") and not self._is_normal
        name = _(SIDE_NAMES[side]).format(figure=_(figure.name))
        return Column(name, values, self._decimals(key), percent, look=look)

    def _trading_look(self, look: Look, side: int, key: str) -> Look:
        way = TRADES[key]
        colour = "accent" if way > 0 else "loss"
        held = {
            row: n for (own, row), n in (self.held or {}).items() if own == side and n * way > 0
        }
        tints = {**look.tints, **_each(self._faulty[side], "error"), **dict.fromkeys(held, colour)}
        old = self.moved and key in ("bid", "ask")
        return replace(
            look,
            button=self.held is not None,
            label=look.heading if key in ("sold", "bought") else "",
            ink=colour,
            inks=_each(self._faulty[side] | old, "muted"),
            tints=tints,
            badges={row: f"{count:+g}".replace("-", "−") for row, count in held.items()},
            struck=_each(self._faulty[side], ""),
        )

    @property
    def _is_normal(self) -> bool:
        return not isinstance(self.rows, ListedStrikes) and is_normal(self.rows.ticket)

    def _decimals(self, key: str) -> int:
        if key.endswith("vol"):
            return 2 if self.choice == "vols" or self._is_normal else 1
        if key in ("volume", "open_interest", "sold", "bought"):
            return 0
        if key == "vol_edge":
            return 2
        if not isinstance(self.rows, ListedStrikes):
            return model_decimals(key, self.figures[key])
        if key == "delta":
            return 3 if self.choice == "greeks" else 2
        return max(decimals_for(self.figures[key]) - 1, 2) if key in SYMBOLS else self.decimals


def _each(rows: Mask, role: str) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(rows).tolist(), role)


def _is_exact(values: Array, decimals: int) -> bool:
    return bool(np.allclose(values.round(decimals), values, 1e-12, 0))
