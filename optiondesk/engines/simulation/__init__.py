"""Monte Carlo: of the model itself, and of moves in a CRR tree."""

from dataclasses import replace

import numpy as np

from optiondesk.contracts.payoffs.barriers import KNOCKS
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, THIRD_ORDER, Engine
from optiondesk.engines.merton import Jumps
from optiondesk.engines.simulation import pricing
from optiondesk.engines.simulation.jumps import MOST_JUMPS
from optiondesk.engines.simulation.paths import deviation
from optiondesk.engines.simulation.sizing import to_tolerance
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Mask
from optiondesk.text.language import N_

_AT_EXPIRY = ("vanilla", "cash-digital", "asset-digital")
_ESCROWED = ("escrowed",)


def _within_reach(batch: Batch) -> Mask:
    """Beyond this, most of a call's value lies on paths too rare to draw."""
    return np.asarray(~(deviation(batch) > 4))


_MC = Engine(
    "mc",
    N_("Monte Carlo"),
    to_tolerance(pricing.by_model),
    payoffs=(*_AT_EXPIRY, *KNOCKS, "asian", "lookback", "forward-start", "power"),
    dividend_models=("escrowed", "spot"),
    suits=_within_reach,
    reach=N_("A simulation needs vol × √years to be at most 4."),
    settings={"paths": 0, "steps": 0, "seed": 1},
    takes_curves=True,
    automatic=True,
    family="simulation",
    rows_per_call=64,
    bump=pricing.BUMP,
    withholds=THIRD_ORDER,
)
_EARLY = replace(
    _MC,
    payoffs=("vanilla",),
    exercises=("american", "bermudan"),
    rows_per_call=4,
    withholds=THIRD_ORDER | {"dual_delta"},  # its exercise rule is learnt for one strike
)
_CHOOSER = replace(_MC, payoffs=("chooser",), dividend_models=_ESCROWED)
_COMPOUND = replace(
    _MC, payoffs=("compound", "holder-extendible", "writer-extendible"), dividend_models=_ESCROWED
)
_SHOUT = replace(
    _EARLY,
    payoffs=("shout",),
    exercises=("european",),
    dividend_models=_ESCROWED,
    # Bumped copies keep the rule for shouting, which biases every greek but delta.
    withholds=frozenset(GREEKS + HIGHER_GREEKS) - {"delta"},
)
# Their payoffs read only the paths, with no formula that takes the price to be lognormal.
_ANY_PROCESS = (_MC, _EARLY, _CHOOSER)


def _with_jumps(engine: Engine, model: str) -> Engine:
    def suits(batch: Batch) -> Mask:
        few = Jumps.of(batch).most_expected(batch.years) <= MOST_JUMPS
        return np.asarray(_within_reach(batch) & few)

    reach = N_("A simulation needs vol × √years to be at most 4, and at most 100 jumps expected.")
    return replace(engine, models=(model,), suits=suits, reach=reach)


ENGINES = (
    _MC,
    _EARLY,
    _CHOOSER,
    _COMPOUND,
    _SHOUT,
    *(replace(one, models=("heston",), uses_vol=False) for one in _ANY_PROCESS),
    *(_with_jumps(one, "merton") for one in _ANY_PROCESS),
    *(replace(_with_jumps(one, "bates"), uses_vol=False) for one in _ANY_PROCESS),
    replace(
        _MC,
        models=("sabr",),
        payoffs=_AT_EXPIRY,
        dividend_models=_ESCROWED,
        uses_vol=False,
        automatic=False,
    ),
    replace(
        _MC,
        models=("bachelier",),
        payoffs=_AT_EXPIRY,
        dividend_models=_ESCROWED,
        suits=None,
        reach="",
    ),
    *(
        replace(
            one,
            method="tree-mc",
            label=N_("Monte Carlo on a tree"),
            run=pricing.by_tree,
            settings={"paths": 0, "steps": 100, "seed": 1},
            takes_curves=False,
            automatic=False,
        )
        for one in (_MC, _CHOOSER, _COMPOUND)
    ),
)
LOCAL_VOL_ENGINES = tuple(
    replace(one, models=("local-vol",), dividend_models=_ESCROWED) for one in _ANY_PROCESS
)
