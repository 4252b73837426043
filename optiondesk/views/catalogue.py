"""The one table of views. `areas.py` places each in the window."""

from optiondesk.views import (
    assets,
    board,
    book,
    chain,
    convergence,
    curve,
    dividends,
    exercise,
    fx_smile,
    greeks,
    hedging,
    history,
    model_curves,
    models,
    portfolio,
    quoting,
    scenarios,
    simulation,
    strategy,
    tree,
)
from optiondesk.views import discrete as markets
from optiondesk.views.view import View

VIEWS: dict[str, View] = {
    view.name: view
    for module in (
        tree,
        greeks,
        convergence,
        quoting,
        assets,
        strategy,
        scenarios,
        hedging,
        portfolio,
        models,
        model_curves,
        exercise,
        simulation,
        history,
        dividends,
        board,
        chain,
        fx_smile,
        curve,
        book,
        markets,
    )
    for view in module.VIEWS
}
