"""The one table of engines. The method list, `auto` and every refusal read it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.engines import (
    analytic,
    approximations,
    bachelier,
    classic,
    exotics,
    heston,
    integral,
    lattice,
    local_vol,
    merton,
    multi_asset,
    pde,
    sabr,
    simulation,
    trees,
)
from optiondesk.engines.adjustments import ordinary
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.exotics import shout
from optiondesk.engines.exotics.lookback import for_ranges
from optiondesk.engines.skew import following_skew
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import CLASSIC_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt

# `auto` takes the first automatic engine that can price a row.
_LISTED: tuple[Engine, ...] = (
    *analytic.ENGINES,
    *exotics.ENGINES,
    *bachelier.ENGINES,
    *merton.ENGINES,
    *heston.ENGINES,
    *sabr.ENGINES,
    *classic.ENGINES,
    *integral.ENGINES,
    *lattice.ENGINES,
    *shout.ENGINES,
    *pde.ENGINES,
    *trees.ENGINES,
    *simulation.ENGINES,
    *approximations.ENGINES,
    *local_vol.ENGINES,
    *simulation.LOCAL_VOL_ENGINES,
    *multi_asset.ENGINES,
)
_LISTED += tuple(for_ranges(engine) for engine in _LISTED if "lookback" in engine.payoffs)
ENGINES = tuple(map(following_skew, _LISTED))
METHODS = {"auto": N_("Auto")}
for _engine in ENGINES:
    METHODS.setdefault(_engine.method, _engine.label)

# What flat inputs leave as it is. The other greeks move the inputs, and so are bumped.
_SAME_WHEN_FLAT = ("price", "error_estimate", "delta", "gamma", "rho", "dividend_rho")


def on_flat_inputs(engine: Engine) -> Engine:
    """What an engine that takes no curves becomes for a contract that feels them.

    That is an approximation, which `auto` passes over; unless the flat inputs are the model's own.
    """

    def run(batch: Batch, request: Request) -> Answer:
        anchor = request.anchor and request.anchor.flat()
        answer = engine.run(batch.flat(), replace(request, anchor=anchor))
        note = _(
            "{method} takes flat inputs only. It uses the rate, yield and vol to expiry, "
            "not the timing of the curves and events."
        )
        values = {key: answer.values[key] for key in _SAME_WHEN_FLAT if key in answer.values}
        return Answer(values, answer.notes | {note.format(method=engine.method): True})

    def invert(batch: Batch, price: Array) -> Array:
        assert engine.invert
        return engine.invert(batch.flat(), price)

    flat = replace(engine, run=run, invert=engine.invert and invert)
    if not engine.family or set(engine.models) <= CLASSIC_MODELS.keys():
        return flat
    return replace(flat, approximate=True, automatic=False)


def _able(batch: Batch, method: str = "") -> Iterator[tuple[Engine, Mask]]:
    """In order, the engines of a method, or of all, each with the rows that it can price."""

    def asked(engine: Engine) -> bool:
        return engine.automatic if method == "auto" else method in ("", engine.method)

    batch = ordinary(batch)
    curved = batch.curved
    for engine in ENGINES:
        if not (asked(engine) and engine.covers(batch.choices)):
            continue
        if engine.takes_curves or not np.count_nonzero(curved):
            yield engine, engine.can_price(batch)
            continue
        rows = engine.can_price(batch.flat())
        yield engine, rows & ~curved
        if asked(flat := on_flat_inputs(engine)):
            yield flat, rows & curved


def assign(batch: Batch) -> tuple[list[tuple[Engine, Mask]], Mask]:
    """The engine for each row under the batch's method, and the rows that none takes."""
    if batch.method not in METHODS:
        raise InputError(
            _("“{value}” is not known. Choose from {choices}.").format(
                value=excerpt(batch.method), choices=", ".join(METHODS)
            ),
            "method",
        )
    left = np.ones(batch.size, dtype=bool)
    shares = []
    for engine, able in _able(batch, batch.method):
        rows = left & able
        if batch.method == "auto" and engine.preferred and rows.any():
            rows[rows] = engine.preferred(ordinary(batch.take(rows)))
        if np.count_nonzero(rows):
            shares.append((engine, rows))
            left = left & ~rows
            if not np.count_nonzero(left):
                break
    return shares, left


def capable_engines(ticket: Single) -> list[Engine]:
    """One engine for each method that can price this contract, the best first."""
    found: dict[str, Engine] = {}
    for engine, able in _able(ticket.batch()):
        if able[0]:
            found.setdefault(engine.method, engine)
    return sorted(found.values(), key=lambda e: bool(ticket.curved) and not e.takes_curves)


def engine_for(ticket: Single) -> Engine:
    shares, _left = assign(ticket.batch())
    if not shares:
        raise refusal(ticket)
    return shares[0][0]


def refusal(ticket: Single) -> InputError:
    """Why the ticket's method cannot price it, and what can."""
    able = [engine.method for engine in capable_engines(ticket)]
    if able:
        named = [e for e in ENGINES if e.method == ticket.method and e.covers(ticket.choices)]
        sentences = [_("{method} cannot price this contract.").format(method=ticket.method)]
        if named and ticket.dividends and not _takes_dividends(named[0], ticket):
            sentences.append(_("It does not take these cash dividends."))
        elif named and named[0].reach:
            sentences.append(_(named[0].reach))
        sentences.append(_("Use one of: {methods}.").format(methods=", ".join(able)))
        return InputError(" ".join(sentences), "method")
    in_model = [engine for engine in ENGINES if ticket.model in engine.models]
    in_payoff = [engine for engine in in_model if ticket.payoff.name in engine.payoffs]
    covering = [engine for engine in in_payoff if engine.covers(ticket.choices)]
    if not in_payoff:
        term, allowed = "payoff", [name for engine in in_model for name in engine.payoffs]
    elif not covering:
        term, allowed = "exercise", [name for engine in in_payoff for name in engine.exercises]
    elif ticket.dividends and not any(_takes_dividends(engine, ticket) for engine in covering):
        term, allowed = "dividend_model", [name for e in covering for name in e.dividend_models]
        if not allowed:
            message = _("No method prices this contract with cash dividends. Use a yield instead.")
            return InputError(message, "dividends")
    else:
        reach = " ".join(dict.fromkeys(_(engine.reach) for engine in covering if engine.reach))
        return InputError(_("No method can price this contract.") + " " + reach, "method")
    message = _("No method prices this contract under {model}. Choose from {choices}.")
    choices = ", ".join(dict.fromkeys(allowed))
    return InputError(message.format(model=ticket.model, choices=choices), term)


def _takes_dividends(engine: Engine, ticket: Single) -> bool:
    return ticket.choices["dividend_model"] in engine.dividend_models
