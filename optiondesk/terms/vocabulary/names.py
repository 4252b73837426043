"""The payoffs and models by name, and the conditions that the terms' rows share."""

from functools import partial

from optiondesk.terms.term import Condition, Term
from optiondesk.text.language import N_

# Under the headings by which the window lists them.
PAYOFF_GROUPS = {
    N_("Plain"): {
        "vanilla": N_("Vanilla"),
        "forward": N_("Forward"),
        "bond": N_("Bond"),
        "power": N_("Power"),
    },
    N_("All or nothing"): {
        "cash-digital": N_("Cash digital"),
        "asset-digital": N_("Asset digital"),
        "one-touch": N_("One-touch"),
        "no-touch": N_("No-touch"),
        "double-no-touch": N_("Double no-touch"),
    },
    N_("Knock in or out"): {
        "barrier": N_("Barrier"),
        "double-barrier": N_("Double barrier"),
    },
    N_("On the path"): {
        "asian": N_("Asian"),
        "lookback": N_("Lookback"),
        "range": N_("Range"),
        "shout": N_("Shout"),
    },
    N_("In two stages"): {
        "chooser": N_("Chooser"),
        "compound": N_("Compound"),
        "forward-start": N_("Forward start"),
        "holder-extendible": N_("Holder-extendible"),
        "writer-extendible": N_("Writer-extendible"),
    },
    N_("Several assets"): {
        "spread": N_("Spread"),
        "basket": N_("Basket"),
        "best-of": N_("Best of"),
        "worst-of": N_("Worst of"),
    },
}
PAYOFF_LABELS = {name: label for group in PAYOFF_GROUPS.values() for name, label in group.items()}
MODELS = {
    "black-scholes": N_("Black-Scholes"),
    "local-vol": N_("Local vol"),
    "heston": N_("Heston"),
    "merton": N_("Merton"),
    "bates": N_("Bates"),
    "sabr": N_("SABR"),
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
TYPES = {"call": N_("Call"), "put": N_("Put")}
NORMAL_MODELS = ("bachelier", "bronzin")  # vol is in price units, and prices may be negative
LOGNORMAL_MODELS = ("black-scholes", "local-vol", "leland", "sprenkle", "boness", "samuelson")
HESTON_MODELS = ("heston", "bates")
JUMP_MODELS = ("merton", "bates")
DIFFUSION_VOL_MODELS = ("merton",)  # vol is the diffusion's alone, so no implied vol stands for it
OWN_VOL_MODELS = (*NORMAL_MODELS, *DIFFUSION_VOL_MODELS)  # their vol is not one that files give


def for_payoffs(*names: str) -> Condition:
    return {"payoff": names}


def for_payoffs_but(*names: str) -> Condition:
    return {"payoff": tuple(name for name in PAYOFF_LABELS if name not in names)}


def for_models(*names: str) -> Condition:
    return {"model": names}


rate_term = partial(Term, percent=True, low=-1.0, high=2.0, bare_limit=1.0)
YEARS = N_("years")
SEVERAL_ASSETS = for_payoffs(*PAYOFF_GROUPS["Several assets"])
FX: Condition = {"underlying": ("fx",)}
ATM_RULES = {"delta-neutral": N_("Delta-neutral"), "forward": N_("At the forward")}
POSITIVE = 1e-12
