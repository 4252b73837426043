"""Which tree stands for the contract on the input panel."""

import math

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.skew import has_skew_term
from optiondesk.engines.table import engine_for
from optiondesk.engines.trees import RULES, moves
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import _
from optiondesk.views.term_structure import flat_inputs, unadjusted, with_market_vol


def rule_of(lattice: Lattice) -> moves.MoveRule:
    """The rule behind a lattice that `desk_lattice` made."""
    symmetric = lattice.moves.log_up == -lattice.moves.log_down
    return RULES.get(lattice.ticket.method) or (moves.crr if symmetric else moves.jarrow_rudd)


def desk_lattice(desk: Desk, depth: int, progress: Progress) -> tuple[Lattice, str, list[str]]:
    """The method's own tree, or CRR at `depth`; with its name and what the user should know."""
    ticket, cautions = unadjusted(desk.ticket(progress))
    engine = engine_for(ticket)
    linear = ticket.payoff.linear and ticket.model == "black-scholes"
    ticket, notes = flat_inputs(with_market_vol(ticket, desk, progress) if linear else ticket)
    notes += cautions
    if linear:
        note = _("Its value does not depend on vol; the moves use {vol}.")
        notes.append(note.format(vol=format_percent(ticket.vol)))
    if ticket.model != "black-scholes" or not ticket.payoff.terminal or ticket.payoff.curved:
        raise InputError(_("Trees show vanillas, digitals and forwards under Black-Scholes."))
    if ticket.years == 0 or ticket.vol == 0 or ticket.strike == 0:
        raise InputError(_("With no time, no vol or no strike, there is no tree to draw."))
    if ticket.smile and has_skew_term(ticket.payoff, ticket.exercise):
        notes.append(_("The tree is at the strike's vol. The price above adds the skew to it."))
    if rule := RULES.get(engine.method):
        steps = ticket.counts.get("steps") or engine.settings["steps"] or depth
        return Lattice(ticket, rule(ticket, steps)), _(engine.label), notes
    note = _("The method in use is {method}; this {steps}-step tree is an illustration.")
    notes.append(note.format(method=engine.method, steps=depth))
    if ticket.dividends and ticket.choices["dividend_model"] == "spot":
        notes.append(_("Its dividends are escrowed, so that it recombines."))
    drift = abs(ticket.rate - ticket.carry_yield) * math.sqrt(ticket.years / depth)
    if drift < ticket.vol:
        return Lattice(ticket, moves.crr(ticket, depth)), _("CRR tree"), notes
    return Lattice(ticket, moves.jarrow_rudd(ticket, depth)), _("Jarrow-Rudd tree"), notes
