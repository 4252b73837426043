"""Every term, defined once. A name has several rows where its unit or limits depend on a choice."""

from collections.abc import Mapping
from functools import lru_cache, partial

from optiondesk.terms.term import Condition, Term
from optiondesk.text.language import N_

GROUPS = {"contract": N_("Contract"), "market": N_("Market"), "model": N_("Model")}
EXPIRY_TERMS = ("years", "days", "expiry")
DAYS_PER_YEAR = {"act/365": 365.0, "act/360": 360.0, "30/360": 360.0, "bus/252": 252.0}
YIELD_TERMS = {"dividend_yield": 1.0, "foreign_rate": 1.0, "storage_cost": -1.0}  # sign in q
CURVE_TERMS = {"rate": "rate_curve", "vol": "vol_curve"}  # the curve that replaces each number
# Pairs of terms of which one may be given. In the window, the second hides the first.
REPLACEMENTS = (*CURVE_TERMS.items(), ("vol", "vol_smile"), ("vol_curve", "vol_smile"))
SMILE_CHOICES = ("butterfly", "smile_atm")  # which say what `vol_smile` quotes

_PAYOFFS = {
    "vanilla": N_("Vanilla"),
    "forward": N_("Forward"),
    "cash-digital": N_("Cash digital"),
    "asset-digital": N_("Asset digital"),
    "barrier": N_("Barrier"),
    "asian": N_("Asian"),
    "lookback": N_("Lookback"),
    "chooser": N_("Chooser"),
    "compound": N_("Compound"),
}
_MODELS = {
    "black-scholes": N_("Black-Scholes"),
    "local-vol": N_("Local vol"),
    "heston": N_("Heston"),
    "bachelier": N_("Bachelier"),
}
CLASSIC_MODELS = {
    "leland": N_("Leland"),
    "bronzin": N_("Bronzin"),
    "sprenkle": N_("Sprenkle"),
    "boness": N_("Boness"),
    "samuelson": N_("Samuelson"),
    "cycloid": N_("Cycloid"),
}
_DAY_COUNTS = {
    "act/365": N_("Act/365"),
    "act/360": N_("Act/360"),
    "30/360": N_("30/360"),
    "bus/252": N_("Bus/252"),
}
_TYPES = {"call": N_("Call"), "put": N_("Put")}
NORMAL_MODELS = ("bachelier", "bronzin")  # vol is in price units, and prices may be negative
_LOGNORMAL_MODELS = ("black-scholes", "local-vol", "leland", "sprenkle", "boness", "samuelson")


def _payoff(*names: str) -> Condition:
    return {"payoff": names}


def _payoff_but(*names: str) -> Condition:
    return {"payoff": tuple(name for name in _PAYOFFS if name not in names)}


def _model(*names: str) -> Condition:
    return {"model": names}


_contract = partial(Term, group="contract")
_market = partial(Term, group="market")
_parameter = partial(Term, group="model")
_rate = partial(Term, percent=True, low=-1.0, high=2.0, bare_limit=1.0)
_YEARS = N_("years")
_SHARES: Condition = {"underlying": ("stock", "index")}
_FX: Condition = {"underlying": ("fx",)}
_ATM_RULES = {"delta-neutral": N_("Delta-neutral"), "forward": N_("At the forward")}
_POSITIVE = 1e-12

# fmt: off
_CONTRACT = (
    _contract("type", N_("Type"), N_("A call is the right to buy; a put, the right to sell."),
              "choice", default="call", choices=_TYPES, when=_payoff_but("forward", "chooser"),
              harmless=True),
    _contract("exercise", N_("Exercise"),
              N_("When the holder may exercise: at expiry, at any time, or on listed dates."),
              "choice", default="european", when=_payoff_but("forward"),
              choices={"european": N_("European"), "american": N_("American"),
                       "bermudan": N_("Bermudan")}),
    _contract("payoff", N_("Payoff"), N_("What the contract pays."), "choice", default="vanilla",
              choices=_PAYOFFS),
    _contract("strike", N_("Strike price"), N_("The agreed price of the underlying."),
              when=_model(*NORMAL_MODELS), example=1, example_of="spot"),
    _contract("strike", N_("Strike price"), N_("The agreed price of the underlying."), low=0,
              when={"lookback_kind": ("", "fixed")}, harmless=True, example=1, example_of="spot"),
    _contract("atm", N_("ATM rule"),
              N_("In place of the strike: the forward, or the strike at which a straddle has no "
                 "delta."), "choice", default="delta-neutral", when=_FX, choices=_ATM_RULES),
    _contract("years", N_("Expiry"), N_("Time to expiry, in years."), unit=_YEARS, low=0,
              high=1000, optional=True),
    _contract("days", N_("Expiry"), N_("Time to expiry, in days of the day count."),
              unit=N_("days"), low=0, high=250_000, optional=True),
    _contract("expiry", N_("Expiry"),
              N_("The expiry date, with a time of day if it matters; or such as Jun27, 3m or 2h."),
              "moment", optional=True),
    _contract("settlement", N_("Settles"),
              N_("Whether a dated contract expires at its exchange's open or at its close. That "
                 "counts in the last days, and from a valuation date with a time of day."),
              "choice", default="auto", harmless=True,
              choices={"auto": N_("As listed"), "am": N_("Morning"), "pm": N_("Afternoon")}),
    _contract("exercise_times", N_("Exercise on"),
              N_("Years or dates, separated by semicolons. Expiry always counts."), "times",
              when={"exercise": ("bermudan",)}),
    _contract("amount", N_("Amount"), N_("The cash paid when strictly in the money."), low=0,
              default=1.0, when=_payoff("cash-digital")),
    _contract("barrier_kind", N_("Kind"),
              N_("Whether touching the barrier starts the option or ends it."), "choice",
              default="down-in", when=_payoff("barrier"),
              choices={"down-in": N_("Down and in"), "down-out": N_("Down and out"),
                       "up-in": N_("Up and in"), "up-out": N_("Up and out")}),
    _contract("barrier", N_("Barrier"), N_("The price level, monitored continuously."),
              low=_POSITIVE, when=_payoff("barrier"), example=0.9, example_of="spot"),
    _contract("rebate", N_("Rebate"),
              N_("Cash paid at a knock-out, or at expiry if never knocked in."), low=0,
              default=0.0, when=_payoff("barrier")),
    _contract("average", N_("Average"), N_("How the fixings are averaged."), "choice",
              default="arithmetic", when=_payoff("asian"), harmless=True,
              choices={"arithmetic": N_("Arithmetic"), "geometric": N_("Geometric")}),
    _contract("fixing_times", N_("Fixings"),
              N_("Years or dates, separated by semicolons; empty for a continuous average."),
              "times", default=(), when=_payoff("asian")),
    _contract("lookback_kind", N_("Kind"),
              N_("Whether the extreme price takes the place of the strike or of the final spot."),
              "choice", default="floating", when=_payoff("lookback"),
              choices={"floating": N_("Floating strike"), "fixed": N_("Fixed strike")}),
    _contract("extreme", N_("Extreme"),
              N_("The minimum or maximum price so far; spot if left empty."), low=_POSITIVE,
              optional=True, when=_payoff("lookback")),
    _contract("choose_years", N_("Choose in"), N_("Years until the holder picks call or put."),
              unit=_YEARS, low=0, high=1000, when=_payoff("chooser"), example=0.5,
              example_of="years"),
    _contract("inner_type", N_("Inner type"), N_("The type of the option delivered."), "choice",
              default="call", choices=_TYPES, when=_payoff("compound")),
    _contract("inner_strike", N_("Inner strike"), N_("The strike of the option delivered."),
              low=_POSITIVE, when=_payoff("compound"), example=1, example_of="spot"),
    _contract("inner_years", N_("Inner expiry"),
              N_("Years from today to the expiry of the option delivered."), unit=_YEARS, low=0,
              high=1000, when=_payoff("compound"), example=2, example_of="years"),
)

_AMOUNT = Term("amount", N_("Amount"), N_(
    "Write each dividend as years or a date, a colon and the amount: 0.25:1.5; 0.75:1.5"), low=0)
_ZERO_RATE = _rate("zero_rate", N_("Zero rate"), N_(
    "Write each point as years or a date, a colon and the zero rate: 0.5:4%; 2:4.5%"))
_IMPLIED_VOL = Term("vol", N_("Vol"), N_(
    "Write each point as years or a date, a colon and the vol: 0.25:30%; 1:25%"),
    percent=True, low=0, high=10, bare_limit=5)
_MOVE = Term("move", N_("Move"), N_(
    "Write each event as years or a date, a colon and the size of its move: 0.1:6%"),
    percent=True, low=0, high=2, bare_limit=1)
_LOGNORMAL: Condition = {**_model(*_LOGNORMAL_MODELS), **_payoff_but("forward")}

_MARKET = (
    _market("ticker", N_("Ticker"), N_("The underlying's name. Each has a market of its own."),
            "text", default=""),
    _market("underlying", N_("Underlying"), N_("The kind of asset, which sets its carry."),
            "choice", default="stock",
            choices={"stock": N_("Stock"), "index": N_("Index"), "fx": N_("Currency"),
                     "future": N_("Future"), "commodity": N_("Commodity")}),
    _market("spot", N_("Spot"), N_("The underlying's price now; for a future, the futures price."),
            when=_model(*NORMAL_MODELS), example=100),
    _market("spot", N_("Spot"), N_("The underlying's price now; for a future, the futures price."),
            low=_POSITIVE, example=100),
    _market("vol", N_("Volatility"), N_("Volatility of the forward, in price units per root year."),
            unit=N_("pts"), low=0, optional=True, harmless=True, example=0.25, example_of="spot",
            when={**_model(*NORMAL_MODELS), **_payoff_but("forward")}),
    _market("vol", N_("Volatility"), N_("Annual volatility of returns."), percent=True, low=0,
            high=10, bare_limit=5, optional=True, harmless=True, example=0.25,
            when=_LOGNORMAL),
    _rate("rate", N_("Interest rate"), N_("The annual interest rate to expiry."), group="market",
          example=0.05),
    _rate("foreign_rate", N_("Foreign rate"),
          N_("The annual interest rate of the currency being priced."), group="market",
          default=0.0, when=_FX),
    _market("delta_convention", N_("Delta type"),
            N_("How a delta is quoted: as a hedge in spot or in the forward, and less the premium "
               "if that is paid in the foreign currency."), "choice", default="spot", when=_FX,
            choices={"spot": N_("Spot delta"), "forward": N_("Forward delta"),
                     "spot-premium-adjusted": N_("Spot, prem. adj."),
                     "forward-premium-adjusted": N_("Fwd, prem. adj.")}),
    _rate("storage_cost", N_("Storage cost"),
          N_("Annual cost of holding the commodity, net of its convenience yield; continuous."),
          group="market", default=0.0, when={"underlying": ("commodity",)}),
    _rate("dividend_yield", N_("Div. yield"), N_("The annual dividend yield; continuous."),
          group="market", default=0.0, when=_SHARES),
    _rate("borrow", N_("Borrow fee"),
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
            "smile", default=(), when={**_FX, **_LOGNORMAL}, harmless=True),
    _market("butterfly", N_("BF quote"),
            N_("The smile's butterflies. Market: the brokers' strangle, priced at one vol. "
               "Smile: the mean of the call's and the put's vols, less ATM."),
            "choice", default="market", when=_FX,
            choices={"market": N_("Market strangle"), "smile": N_("Smile strangle")}),
    _market("smile_atm", N_("ATM quote"), N_("The strike whose vol the smile quotes as ATM."),
            "choice", default="delta-neutral", when=_FX, choices=_ATM_RULES),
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
            when=_LOGNORMAL, harmless=True, item=_MOVE),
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

_MODEL = (
    _parameter("model", N_("Model"), N_("How the underlying is assumed to move."), "choice",
               default="black-scholes", choices=_MODELS | CLASSIC_MODELS),
    _parameter("heston_v0", N_("Variance v₀"), N_("Variance today: 0.04 is a vol of 20%."), low=0,
               high=25, when=_model("heston"), example=0.0625),
    _parameter("heston_kappa", N_("Reversion κ"), N_("Speed of mean reversion, per year."), low=0,
               high=1000, when=_model("heston"), example=2),
    _parameter("heston_theta", N_("Long-run θ"), N_("The variance to which it reverts."), low=0,
               high=25, when=_model("heston"), example=0.0625),
    _parameter("heston_xi", N_("Vol of vol ξ"), N_("The volatility of the variance."), low=0,
               high=50, when=_model("heston"), example=0.5),
    _parameter("heston_rho", N_("Correlation ρ"), N_("Correlation of spot with its variance."),
               low=-1, high=1, when=_model("heston"), example=-0.7),
    _parameter("density", N_("Density"), N_("The distribution of the price about its forward."),
               "choice", default="normal", when=_model("bronzin"),
               choices={"normal": N_("Normal"), "rectangular": N_("Rectangular"),
                        "triangular": N_("Triangular"), "quadratic": N_("Quadratic"),
                        "exponential": N_("Exponential"), "binomial": N_("Binomial")}),
    _rate("growth", N_("Growth"), N_("The underlying's expected annual return; continuous."),
          group="model", when=_model("sprenkle", "boness", "samuelson"), example=0.08),
    _parameter("risk_aversion", N_("Risk aversion"), N_("The share by which the strike is cut."),
               low=-1, high=1, when=_model("sprenkle"), example=0),
    _rate("option_growth", N_("Option growth"),
          N_("The option's expected annual return; continuous."), group="model",
          when=_model("samuelson"), example=0.11),
    _parameter("side", N_("Side"), N_("Whether the hedger holds the option or has sold it."),
               "choice", default="long", choices={"long": N_("Long"), "short": N_("Short")},
               when=_model("leland")),
    _parameter("cost", N_("Trading cost"), N_("One-way cost, as a share of the value traded."),
               percent=True, low=0, high=1, when=_model("leland"), example=0.001),
    _parameter("rebalance_years", N_("Rebalance"), N_("Years between adjustments of the hedge."),
               unit=_YEARS, low=_POSITIVE, high=1000, when=_model("leland"), example=0.02),
    _parameter("fixed_cost", N_("Fixed cost"), N_("Cash paid for each trade."), low=0,
               default=0.0, when=_model("leland")),
    _parameter("previous_spot", N_("Previous spot"), N_("The underlying's previous close."),
               low=_POSITIVE, when=_model("cycloid"), example=0.99, example_of="spot"),
    _parameter("method", N_("Method"),
               N_("How the price is computed. Auto picks the most accurate fast method."),
               "choice", default="auto"),
    _parameter("tolerance", N_("Tolerance"),
               N_("The error in the price that is good enough, such as 0.001. Auto picks the "
                  "quickest way to meet it. Leave it empty for full accuracy."),
               low=_POSITIVE, optional=True, harmless=True),
)

# Each engine names the ones that it reads, and supplies their defaults.
METHOD_SETTINGS = (
    _parameter("steps", N_("Steps"), N_("The number of time steps."), "integer", low=1,
               high=1_000_000, optional=True, harmless=True),
    _parameter("up", N_("Up factor"), N_("What the price is multiplied by on an up move."),
               low=_POSITIVE, high=1000, optional=True, example=1.1),
    _parameter("down", N_("Down factor"), N_("What the price is multiplied by on a down move."),
               low=_POSITIVE, high=1000, optional=True, example=0.9),
    _parameter("paths", N_("Paths"), N_("The number of simulated paths."), "integer", low=2,
               high=100_000_000, optional=True, harmless=True),
    _parameter("seed", N_("Seed"), N_("The same seed gives the same paths."), "integer", low=0,
               high=2**53, optional=True, harmless=True),
)

_QUOTE = (
    Term("market_price", N_("Price"), N_("A market price, from which an input is implied."),
         group="quote", optional=True),
    Term("target_delta", N_("Delta"), N_("The delta wanted, such as 0.25, or -0.25 for a put."),
         group="quote", optional=True),
    Term("solve_for", N_("Solve for"), N_("The input to imply from the price or the delta."),
         "choice", group="quote", default="vol",
         choices={"vol": N_("Vol"), "strike": N_("Strike"), "spot": N_("Spot"), "rate": N_("Rate"),
                  "dividend_yield": N_("Div. yield"), "foreign_rate": N_("Foreign rate"),
                  "storage_cost": N_("Storage cost")}),
    Term("quantity", N_("Quantity"), N_("Contracts held; negative when short."), group="position",
         default=1.0),
    Term("multiplier", N_("Multiplier"), N_("Units of the underlying in one contract."),
         group="position", low=_POSITIVE, default=1.0),
)
# fmt: on

TERMS: tuple[Term, ...] = _CONTRACT + _MARKET + _MODEL + METHOD_SETTINGS + _QUOTE
BY_NAME: Mapping[str, Term] = {term.name: term for term in TERMS}  # the last, most usual, row


def applicable_terms(choices: Mapping[str, str]) -> Mapping[str, Term]:
    """The row of each term that applies under these choices."""
    return _applicable(tuple(choices.items()))


@lru_cache(maxsize=256)
def _applicable(choices: tuple[tuple[str, str], ...]) -> Mapping[str, Term]:
    found: dict[str, Term] = {}
    for term in TERMS:
        if term.name not in found and term.applies(dict(choices)):
            found[term.name] = term
    return found
