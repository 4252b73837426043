"""The terms of the models, and the settings of their methods."""

from functools import partial

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import (
    CLASSIC_MODELS,
    HESTON_MODELS,
    JUMP_MODELS,
    MODELS,
    POSITIVE,
    YEARS,
    for_models,
    rate_term,
)
from optiondesk.text.language import N_

_parameter = partial(Term, group="model")
_HESTON, _JUMPS, _SABR = for_models(*HESTON_MODELS), for_models(*JUMP_MODELS), for_models("sabr")

# fmt: off
MODEL_TERMS = (
    _parameter("model", N_("Model"), N_("How the underlying is assumed to move."), "choice",
               default="black-scholes", choices=MODELS | CLASSIC_MODELS),
    _parameter("heston_v0", N_("Variance v₀"), N_("Variance today: 0.04 is a vol of 20%."), low=0,
               high=25, when=_HESTON, example=0.0625),
    _parameter("heston_kappa", N_("Reversion κ"), N_("Speed of mean reversion, per year."), low=0,
               high=1000, when=_HESTON, example=2),
    _parameter("heston_theta", N_("Long-run θ"), N_("The variance to which it reverts."), low=0,
               high=25, when=_HESTON, example=0.0625),
    _parameter("heston_xi", N_("Vol of vol ξ"), N_("The volatility of the variance."), low=0,
               high=50, when=_HESTON, example=0.5),
    _parameter("heston_rho", N_("Correlation ρ"), N_("Correlation of spot with its variance."),
               low=-1, high=1, when=_HESTON, example=-0.7),
    _parameter("jump_intensity", N_("Jump rate λ"), N_("The mean number of jumps in a year."),
               low=0, high=1000, when=_JUMPS, example=0.5),
    _parameter("jump_mean", N_("Jump mean μ"), N_("The mean of a jump in the log price."),
               percent=True, low=-5, high=2, bare_limit=2, when=_JUMPS, example=-0.1),
    _parameter("jump_vol", N_("Jump vol δ"),
               N_("The standard deviation of a jump in the log price."), percent=True, low=0,
               high=2, bare_limit=2, when=_JUMPS, example=0.1),
    _parameter("sabr_alpha", N_("Level α"),
               N_("The vol at the money, roughly, times the forward to the power 1 − β. With β = "
                  "1, 0.25 is a vol of 25%."), low=POSITIVE, when=_SABR, example=0.25),
    _parameter("sabr_beta", N_("Exponent β"),
               N_("1 for lognormal moves of the forward, 0 for normal ones. It sets α's units."),
               low=0, high=1, when=_SABR, example=1),
    _parameter("sabr_rho", N_("Correlation ρ"), N_("Correlation of the forward with its vol."),
               low=-0.9999, high=0.9999, when=_SABR, example=-0.4),
    _parameter("sabr_nu", N_("Vol of vol ν"), N_("The annual volatility of the vol."), low=0,
               high=100, when=_SABR, example=0.8),
    _parameter("density", N_("Density"), N_("The distribution of the price about its forward."),
               "choice", default="normal", when=for_models("bronzin"),
               choices={"normal": N_("Normal"), "rectangular": N_("Rectangular"),
                        "triangular": N_("Triangular"), "quadratic": N_("Quadratic"),
                        "exponential": N_("Exponential"), "binomial": N_("Binomial")}),
    rate_term("growth", N_("Growth"), N_("The underlying's expected annual return; continuous."),
              group="model", when=for_models("sprenkle", "boness", "samuelson"), example=0.08),
    _parameter("risk_aversion", N_("Risk aversion"), N_("The share by which the strike is cut."),
               low=-1, high=1, when=for_models("sprenkle"), example=0),
    rate_term("option_growth", N_("Option growth"),
              N_("The option's expected annual return; continuous."), group="model",
              when=for_models("samuelson"), example=0.11),
    _parameter("side", N_("Side"), N_("Whether the hedger holds the option or has sold it."),
               "choice", default="long", choices={"long": N_("Long"), "short": N_("Short")},
               when=for_models("leland")),
    _parameter("cost", N_("Trading cost"), N_("One-way cost, as a share of the value traded."),
               percent=True, low=0, high=1, when=for_models("leland"), example=0.001),
    _parameter("rebalance_years", N_("Rebalance"), N_("Years between adjustments of the hedge."),
               unit=YEARS, low=POSITIVE, high=1000, when=for_models("leland"), example=0.02),
    _parameter("fixed_cost", N_("Fixed cost"), N_("Cash paid for each trade."), low=0,
               default=0.0, when=for_models("leland")),
    _parameter("previous_spot", N_("Previous spot"), N_("The underlying's previous close."),
               low=POSITIVE, when=for_models("cycloid"), example=0.99, example_of="spot"),
    _parameter("method", N_("Method"),
               N_("How the price is computed. Auto picks the most accurate fast method."),
               "choice", default="auto"),
    _parameter("tolerance", N_("Tolerance"),
               N_("The error in the price that is good enough, such as 0.001. Auto picks the "
                  "quickest way to meet it. Leave it empty for full accuracy."),
               low=POSITIVE, optional=True, harmless=True),
)

# Each engine names the ones that it reads, and supplies their defaults.
METHOD_SETTINGS = (
    _parameter("steps", N_("Steps"), N_("The number of time steps."), "integer", low=1,
               high=1_000_000, optional=True, harmless=True),
    _parameter("up", N_("Up factor"), N_("What the price is multiplied by on an up move."),
               low=POSITIVE, high=1000, optional=True, example=1.1),
    _parameter("down", N_("Down factor"), N_("What the price is multiplied by on a down move."),
               low=POSITIVE, high=1000, optional=True, example=0.9),
    _parameter("paths", N_("Paths"), N_("The number of simulated paths."), "integer", low=2,
               high=100_000_000, optional=True, harmless=True),
    _parameter("seed", N_("Seed"), N_("The same seed gives the same paths."), "integer", low=0,
               high=2**53, optional=True, harmless=True),
)
# fmt: on
