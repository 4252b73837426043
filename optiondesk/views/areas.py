"""The window's four areas, their tabs, and the views that share each tab."""

from typing import NamedTuple

from optiondesk.text.language import N_, _
from optiondesk.views.view import View

PRICE, MARKET, POSITION, LEARN = "price", "market", "position", "learn"
PORTFOLIO = "portfolio"  # a tab of the Position area, with a headline of its own
AREAS = {PRICE: N_("Price"), MARKET: N_("Market"), POSITION: N_("Position"), LEARN: N_("Learn")}


class Tab(NamedTuple):
    area: str
    title: str
    views: tuple[str, ...]  # a selector offers them, if there are several
    merged: tuple[str, ...] = ()  # released views whose job another now does; --view opens them
    own_headline: str | None = None  # in place of its area's; empty for none
    needs: str = ""  # a term, if it is listed only while the panel shows that

    @property
    def headline(self) -> str:
        return self.area if self.own_headline is None else self.own_headline


TABS = (
    Tab(PRICE, N_("Tree"), ("tree",)),
    Tab(PRICE, N_("Greeks"), ("greeks",)),
    Tab(PRICE, N_("Convergence"), ("convergence",)),
    Tab(PRICE, N_("Payoff"), ("payoff",)),
    Tab(PRICE, N_("Assets"), ("assets",), needs="assets"),
    Tab(PRICE, N_("Quotes"), ("quotes",)),
    Tab(PRICE, N_("Exercise"), ("exercise",)),
    Tab(PRICE, N_("Models"), ("models",)),
    Tab(PRICE, N_("Simulation"), ("simulation",)),
    Tab(MARKET, N_("Board"), ("board",), ("ladder", "chain-quotes")),
    Tab(MARKET, N_("Smile"), ("chain", "density", "marks", "calibration", "fx-smile")),
    Tab(MARKET, N_("Surface"), ("surface", "term-structure", "moves", "arbitrage")),
    Tab(MARKET, N_("Carry"), ("carry", "dividends")),
    Tab(MARKET, N_("Curve"), ("curve",)),
    Tab(MARKET, N_("History"), ("history", "vol-cone", "resampling", "replay")),
    Tab(POSITION, N_("Strategy"), ("strategy",)),
    Tab(POSITION, N_("Greeks"), ("position-greeks",)),
    Tab(POSITION, N_("Scenarios"), ("scenarios", "explain", "tenors")),
    Tab(POSITION, N_("Hedging"), ("hedging", "hedge-simulation")),
    Tab(
        POSITION,
        N_("Portfolio"),
        (
            "portfolio",
            "portfolio-stress",
            "portfolio-vega",
            "portfolio-var",
            "portfolio-hedges",
            "portfolio-attention",
            "portfolio-closed",
        ),
        own_headline=PORTFOLIO,
    ),
    Tab(POSITION, N_("Book"), ("book",), own_headline=""),
    Tab(LEARN, N_("One period"), ("markets",)),
    Tab(LEARN, N_("Event tree"), ("event-tree",)),
    Tab(LEARN, N_("Four ways"), ("four-ways",)),
    Tab(LEARN, N_("Ledger"), ("ledger",)),
    Tab(LEARN, N_("Bounds"), ("quote-check",)),
    Tab(LEARN, N_("Classics"), ("model-curves",)),
)


def tab_of(view: str) -> Tab:
    return next(tab for tab in TABS if view in (*tab.views, *tab.merged))


def full_title(view: View) -> str:
    """With its tab's title, where that differs."""
    return " · ".join(dict.fromkeys([_(tab_of(view.name).title), _(view.title)]))
