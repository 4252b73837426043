"""European options on several lognormal assets: quadrature for few, and simulation for many."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.analytic import CLOSED_FORM
from optiondesk.engines.engine import THIRD_ORDER, Engine
from optiondesk.engines.multi_asset import basket, pricing, rainbow, simulation
from optiondesk.engines.simulation.sizing import to_tolerance
from optiondesk.engines.ticket import Batch
from optiondesk.terms.assets import MOST_ASSETS
from optiondesk.terms.term import Mask
from optiondesk.text.language import N_

_SUMS, _RAINBOWS = ("spread", "basket"), ("best-of", "worst-of")
_WIDEST = 10.0  # σ√T


def _within(fewest: int, most: int, widest: float = _WIDEST) -> Callable[[Batch], Mask]:
    def suits(batch: Batch) -> Mask:
        deviations = pricing.asset_vols(batch).max(axis=1) * np.sqrt(batch.years)
        count = len(batch.payoff_as(OnAssets).assets)
        return np.asarray((deviations <= widest) & (fewest <= count <= most))

    return suits


def _settles(batch: Batch) -> Mask:
    """Whether a basket's quadrature has the nodes to beat a simulation, or has no rival."""
    return _within(2, 6)(batch) | _within(7, 8, 0.7)(batch) | ~_SIMULATED(batch)


_SIMULATED = _within(2, MOST_ASSETS, 3.0)
_engine = partial(Engine, takes_curves=True, automatic=True, dividend_models=())
_BASKET = _engine(
    "quadrature",
    N_("Quadrature"),
    partial(pricing.run, basket.solve),
    payoffs=_SUMS,
    suits=_within(2, 3),
    reach=N_("Quadrature takes a basket of up to 8 assets, with vol × √years at most 10."),
    family="integral",
)
_RAINBOW = replace(
    _BASKET,
    run=partial(pricing.run, rainbow.solve),
    payoffs=_RAINBOWS,
    suits=_within(3, 3),
    reach=N_("Quadrature takes the best or worst of 3 to 5 assets, with vol × √years at most 10."),
)

# With more assets a price takes long enough for charts to need fewer points, as the family says.
ENGINES = (
    replace(
        _RAINBOW,
        method="analytic",
        label=CLOSED_FORM,
        suits=_within(2, 2, np.inf),
        reach=N_("The closed form is for two assets."),
        family="formula",
    ),
    _BASKET,
    replace(_BASKET, suits=_within(4, basket.MOST_ASSETS), preferred=_settles, family="cubature"),
    _RAINBOW,
    replace(_RAINBOW, suits=_within(4, rainbow.MOST_ASSETS), family="cubature"),
    _engine(
        "mc",
        N_("Monte Carlo"),
        to_tolerance(partial(pricing.run, simulation.solve)),
        payoffs=(*_SUMS, *_RAINBOWS),
        suits=_SIMULATED,
        reach=N_("A simulation of several assets needs vol × √years to be at most 3."),
        settings={"paths": 0, "seed": 1},
        family="simulation",
        bump=0.02,
        withholds=THIRD_ORDER | {"volga"},
    ),
)
