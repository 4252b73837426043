"""The full answer to a ticket: imply what is missing, then price."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from optiondesk.engines.adjustments import ordinary
from optiondesk.engines.currency import currency_results
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import GREEKS, Progress, further_greeks, no_progress, portion
from optiondesk.engines.evaluation import EVERYTHING, Results, Rows, evaluate
from optiondesk.engines.multi_asset.results import CORRELATION_KEY, asset_keys
from optiondesk.engines.solving import Solutions, solve, with_input
from optiondesk.engines.ticket import Batch, Single
from optiondesk.market.pairs import PIPS
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

NUMERIC_KEYS = ("price", *GREEKS, "forward", "implied_vol", "solved", "error_estimate")
INPUT_KEYS = ("time_to_expiry", "pricing_vol")  # results that show what a price was made from
_ADDED_KEYS = ("forward", "implied_vol", "solved", *INPUT_KEYS)


def implied(batch: Batch, progress: Progress = no_progress) -> tuple[Batch, Solutions | None]:
    """Solve for `solve_for` if there is a target. A vol that was given is kept for pricing."""
    name = batch.choices["solve_for"]
    targets = [term for term in ("market_price", "target_delta") if term in batch.numbers]
    if len(targets) > 1:
        raise InputError(_("Give a market price or a target delta, not both."), "target_delta")
    if not targets:
        if name != "vol":
            raise InputError(_("Give a market price or a target delta to solve from."), "solve_for")
        return batch, None
    key = "price" if targets[0] == "market_price" else "delta"
    solutions = solve(batch, name, key, batch.numbers[targets[0]], progress)
    if name == "vol" and not np.isnan(batch.vol).all():
        solutions.notes |= {row: str(error) for row, error in solutions.errors.items()}
        solutions.errors.clear()
        return batch, solutions
    return with_input(batch, name, solutions.values), solutions


def completed(batch: Batch, progress: Progress = no_progress) -> Batch:
    """With the implied input filled in, or the first row's refusal raised."""
    batch, solutions = implied(batch, progress)
    if solutions and solutions.errors:
        raise solutions.errors[min(solutions.errors)]
    return batch


def value_batch(
    batch: Batch,
    wanted: Iterable[str] = EVERYTHING,
    progress: Progress = no_progress,
    pips: int = PIPS,
) -> Results:
    """Like `evaluate`, with "forward", "implied_vol", "solved", `INPUT_KEYS` and `FX_KEYS`."""
    wanted = (*wanted, *further_greeks(batch.choices["greeks"]), *asset_keys(batch))
    batch, solutions = implied(batch, portion(progress, 0, 2))
    unsolved = solutions.errors if solutions else {}
    pricing = portion(progress, 1, 2) if solutions else progress
    if unsolved:
        rows = np.delete(np.arange(batch.size), list(unsolved))
        results = _spread(evaluate(batch.take(rows), wanted, pricing), rows, batch.size)
        results.errors = unsolved | results.errors
    else:
        results = evaluate(batch, wanted, pricing)
    results.values |= {key: np.full(batch.size, np.nan) for key in _ADDED_KEYS}
    good = np.isfinite(results["price"])
    valued = batch.take(good) if results.errors else batch
    results["forward"][good] = ordinary(valued).forward
    results["time_to_expiry"][good] = valued.years
    results["pricing_vol"][good] = dynamics(batch.model).pricing_vol(valued)
    delta = results.values.get("delta", np.nan)
    results.values |= currency_results(batch, results["price"], delta, pips)
    if batch.choices["atm"]:
        results["solved"][good] = valued.strike
    if solutions:
        key = "implied_vol" if batch.choices["solve_for"] == "vol" else "solved"
        results[key][good] = solutions.values[good]
        for row, text in solutions.notes.items():
            results.note(text, row)
    if batch.dividends and (paying := good & (batch.dividends[0][0] <= batch.years)).any():
        escrowed = batch.choices["dividend_model"] == "escrowed"
        results.note(
            _("Cash dividends are escrowed.") if escrowed else _("Spot drops by each dividend."),
            paying,
        )
    return results


def _spread(priced: Results, rows: Rows, size: int) -> Results:
    """The results of some rows, in their places among all."""
    results = Results.blank(priced.values, size)
    results.errors = {int(rows[row]): error for row, error in priced.errors.items()}
    for key, values in priced.values.items():
        results[key][rows] = values
    results.methods[rows] = priced.methods
    for text, concerned in priced.notes.items():
        results.note(text, rows[concerned])
    return results


def display_scale(key: str, ticket: Single) -> float:
    """From the engines' units to the window's: per day, and per point of vol or rate."""
    point = 1.0 if ticket.model in NORMAL_MODELS else 0.01
    return float(display_scales(point, ticket.days_per_year).get(key, 1.0))


def display_scales(point: Any, days_per_year: Any) -> dict[str, Any]:
    """Of the greeks that have a scale. `point` is the size of a point of vol."""
    scales = dict.fromkeys(("theta", "charm", "color"), 1 / days_per_year)
    scales |= dict.fromkeys(("vega", "vanna", "zomma"), point)
    scales |= dict.fromkeys(("rho", "dividend_rho", CORRELATION_KEY), 0.01)
    return scales | {"volga": point**2, "veta": point / days_per_year}
