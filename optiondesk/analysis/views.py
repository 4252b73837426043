"""The one table of views, in the order of the tabs."""

from optiondesk.analysis import (
    book,
    chain,
    convergence,
    curve,
    exercise,
    greeks,
    hedging,
    history,
    markets,
    model_curves,
    models,
    scenarios,
    simulation,
    strategy,
    tree,
)
from optiondesk.analysis.view import View

VIEWS: dict[str, View] = {
    view.name: view
    for module in (
        tree,
        greeks,
        convergence,
        strategy,
        scenarios,
        hedging,
        models,
        model_curves,
        exercise,
        simulation,
        history,
        chain,
        curve,
        book,
        markets,
    )
    for view in module.VIEWS
}
