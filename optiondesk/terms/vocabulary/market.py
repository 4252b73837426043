"""The terms of an underlying's market."""

from dataclasses import replace
from functools import partial

from optiondesk.terms.term import Condition, Term
from optiondesk.terms.vocabulary.names import (
    ATM_RULES,
    DIFFUSION_VOL_MODELS,
    FX,
    LOGNORMAL_MODELS,
    NORMAL_MODELS,
    POSITIVE,
    for_models,
    for_payoffs,
    for_payoffs_but,
    rate_term,
)
from optiondesk.text.language import N_

_market = partial(Term, group="market")
_SHARES: Condition = {"underlying": ("stock", "index")}
_DAY_COUNTS = {
    "act/365": N_("Act/365"),
    "act/360": N_("Act/360"),
    "30/360": N_("30/360"),
    "bus/252": N_("Bus/252"),
}

# fmt: off
_AMOUNT = Term("amount", N_("Amount"), N_(
    "Write each dividend as years or a date, a colon and the amount: 0.25:1.5; 0.75:1.5"), low=0)
_ZERO_RATE = rate_term("zero_rate", N_("Zero rate"), N_(
    "Write each point as years or a date, a colon and the zero rate: 0.5:4%; 2:4.5%"))
_IMPLIED_VOL = Term("vol", N_("Vol"), N_(
    "Write each point as years or a date, a colon and the vol: 0.25:30%; 1:25%"),
    percent=True, low=0, high=10, bare_limit=5)
_MOVE = Term("move", N_("Move"), N_(
    "Write each event as years or a date, a colon and the size of its move: 0.1:6%"),
    percent=True, low=0, high=2, bare_limit=1)
_LOGNORMAL: Condition = {**for_models(*LOGNORMAL_MODELS), **for_payoffs_but("forward", "bond")}
_VOL = _market("vol", N_("Volatility"), N_("Annual volatility of returns."), percent=True, low=0,
               high=10, bare_limit=5, optional=True, harmless=True, example=0.25, when=_LOGNORMAL)

MARKET_TERMS = (
    _market("ticker", N_("Ticker"), N_("The underlying's name. Each has a market of its own."),
            "text", default=""),
    _market("underlying", N_("Underlying"), N_("The kind of asset, which sets its carry."),
            "choice", default="stock",
            choices={"stock": N_("Stock"), "index": N_("Index"), "fx": N_("Currency"),
                     "future": N_("Future"), "commodity": N_("Commodity")}),
    _market("spot", N_("Spot"), N_("The underlying's price now; for a future, the futures price."),
            when=for_models(*NORMAL_MODELS), example=100),
    _market("spot", N_("Spot"), N_("The underlying's price now; for a future, the futures price."),
            low=POSITIVE, example=100),
    _market("vol", N_("Volatility"), N_("Volatility of the forward, in price units per root year."),
            unit=N_("pts"), low=0, optional=True, harmless=True, example=0.25, example_of="spot",
            when={**for_models(*NORMAL_MODELS), **for_payoffs_but("forward", "bond")}),
    _market("vol", N_("Diffusion vol"),
            N_("Annual volatility of returns between jumps. It is less than an implied vol, which "
               "holds the jumps too."), percent=True, low=0, high=10, bare_limit=5, optional=True,
            harmless=True, example=0.25, when={**_LOGNORMAL, **for_models(*DIFFUSION_VOL_MODELS)}),
    replace(_VOL, when={**for_payoffs("forward"), "quanto": ("yes",)}),  # which sets its drift
    _VOL,
    rate_term("rate", N_("Interest rate"), N_("The annual interest rate to expiry."),
              group="market", example=0.05),
    rate_term("foreign_rate", N_("Foreign rate"),
              N_("The annual interest rate of the currency being priced."), group="market",
              default=0.0, when=FX),
    _market("delta_convention", N_("Delta type"),
            N_("How a delta is quoted: as a hedge in spot or in the forward, and less the premium "
               "if that is paid in the foreign currency."), "choice", default="spot", when=FX,
            choices={"spot": N_("Spot delta"), "forward": N_("Forward delta"),
                     "spot-premium-adjusted": N_("Spot, prem. adj."),
                     "forward-premium-adjusted": N_("Fwd, prem. adj.")}),
    rate_term("storage_cost", N_("Storage cost"),
              N_("Annual cost of holding the commodity, net of its convenience yield; continuous."),
              group="market", default=0.0, when={"underlying": ("commodity",)}),
    rate_term("dividend_yield", N_("Div. yield"), N_("The annual dividend yield; continuous."),
              group="market", default=0.0, when=_SHARES),
    rate_term("borrow", N_("Borrow fee"),
              N_("The annual fee for borrowing the shares; continuous, and added to the yield."),
              group="market", default=0.0, when=_SHARES),
    _market("dividends", N_("Dividends"),
            N_("Cash dividends as years or ex-date, a colon and the amount: 0.25:1.5; 0.75:1.5"),
            "pairs", default=(), when=_SHARES, item=_AMOUNT),
    _market("dividend_model", N_("Div. model"),
            N_("Escrowed: vol applies to spot less the dividends' present value. "
               "Spot: the price drops by each dividend."),
            "choice", default="escrowed", when=_SHARES, harmless=True,
            choices={"escrowed": N_("Escrowed"), "spot": N_("Spot drop")}),
    _market("vol_smile", N_("FX smile"),
            N_("In place of the vol: for each tenor the ATM vol, the 25-delta risk reversal and "
               "butterfly, and perhaps the 10-delta ones, in vol points: "
               "1m: 7.5 -0.3 0.2; 3m: 7.8 -0.4 0.25 -0.7 0.8"),
            "smile", default=(), when={**FX, **_LOGNORMAL}, harmless=True),
    _market("butterfly", N_("BF quote"),
            N_("The smile's butterflies. Market: the brokers' strangle, priced at one vol. "
               "Smile: the mean of the call's and the put's vols, less ATM."),
            "choice", default="market", when=FX,
            choices={"market": N_("Market strangle"), "smile": N_("Smile strangle")}),
    _market("smile_atm", N_("ATM quote"), N_("The strike whose vol the smile quotes as ATM."),
            "choice", default="delta-neutral", when=FX, choices=ATM_RULES),
    _market("rate_curve", N_("Rate curve"),
            N_("In place of the rate: years or a date, a colon and the continuous zero rate: "
               "0.5:4%; 2:4.5%"), "pairs", default=(), item=_ZERO_RATE),
    _market("vol_curve", N_("Vol curve"),
            N_("In place of the vol: years or a date, a colon and the implied vol: "
               "0.25:30%; 1:25%"), "pairs", default=(), when=_LOGNORMAL, harmless=True,
            item=_IMPLIED_VOL),
    _market("events", N_("Events"),
            N_("Jumps such as earnings, which the vol leaves out: years or a date, a colon and "
               "the standard deviation of the move: 0.1:6%"), "pairs", default=(),
            when={**_LOGNORMAL, **for_models(*LOGNORMAL_MODELS, *DIFFUSION_VOL_MODELS)},
            harmless=True, item=_MOVE),
    _market("valuation_date", N_("Valued on"),
            N_("The date from which time is counted; the chain's, or today, if left empty."),
            "moment", optional=True),
    _market("day_count", N_("Day count"), N_("How days turn into years."), "choice",
            default="act/365", choices=_DAY_COUNTS),
    _market("rate_day_count", N_("Rate clock"),
            N_("How days turn into years for interest and yields, if not as for the vol."),
            "choice", default="same", choices={"same": N_("As day count")} | _DAY_COUNTS),
    _market("calendar", N_("Calendar"),
            N_("The exchange whose holidays Bus/252 skips: nyse, target, meff, bmv, b3 and more."),
            "text", default=""),
    _market("compounding", N_("Compounding"), N_("How the rate and the foreign rate are quoted."),
            "choice", default="continuous",
            choices={"continuous": N_("Continuous"), "annual": N_("Annual"),
                     "simple": N_("Simple")}),
)
# fmt: on
