"""The one table of engines. The method list, `auto` and every refusal read it."""

import numpy as np

from optiondesk.engines import (
    analytic,
    approximations,
    bachelier,
    classic,
    exotics,
    heston,
    integral,
    pde,
    simulation,
    trees,
)
from optiondesk.engines.engine import Engine
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt

# `auto` takes the first automatic engine that can price a row.
ENGINES: tuple[Engine, ...] = (
    *analytic.ENGINES,
    *exotics.ENGINES,
    *bachelier.ENGINES,
    *heston.ENGINES,
    *classic.ENGINES,
    *integral.ENGINES,
    *pde.ENGINES,
    *trees.ENGINES,
    *simulation.ENGINES,
    *approximations.ENGINES,
)
METHODS = {"auto": N_("Auto")}
for _engine in ENGINES:
    METHODS.setdefault(_engine.method, _engine.label)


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
    for engine in ENGINES:
        asked = engine.automatic if batch.method == "auto" else engine.method == batch.method
        if (
            asked
            and engine.covers(batch.choices)
            and (rows := left & engine.can_price(batch)).any()
        ):
            shares.append((engine, rows))
            left = left & ~rows
            if not left.any():
                break
    return shares, left


def capable_engines(ticket: Single) -> list[Engine]:
    """One engine for each method that can price this contract, the best first."""
    batch = ticket.batch()
    found: dict[str, Engine] = {}
    for engine in ENGINES:
        if (
            engine.method not in found
            and engine.covers(batch.choices)
            and engine.can_price(batch)[0]
        ):
            found[engine.method] = engine
    return list(found.values())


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
