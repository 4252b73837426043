"""Shout options: by the boundary's integral equation on flat inputs, and on a lattice for any."""

from optiondesk.engines.engine import Engine
from optiondesk.engines.exotics.shout import integral, lattice
from optiondesk.text.language import N_

ENGINES = (
    Engine(
        "integral",
        N_("Boundary integral"),
        integral.run,
        payoffs=("shout",),
        dividend_models=(),
        suits=integral.suits,
        reach=N_("It needs a vol that is neither huge nor tiny beside the rates."),
        automatic=True,
        family="integral",
        rows_per_call=512,
    ),
    Engine(
        "shout-lattice",
        N_("Shout lattice"),
        lattice.run,
        payoffs=("shout",),
        suits=lattice.suits,
        reach=N_("It needs vol × √years to be at most 6."),
        takes_curves=True,
        automatic=True,
        family="lattice",
        bump=1e-2,
    ),
)
