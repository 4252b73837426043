"""A binomial tree as live spreadsheet formulas, which reprice when an input cell changes."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optiondesk.engines.engine import no_progress
from optiondesk.engines.trees import moves
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.nodes import solved
from optiondesk.files.workbook.sheets import add_sheet, set_up_printing
from optiondesk.text.language import _

MOST_STEPS = 200
_LARGEST_LOG = 690  # of 1e300; a spreadsheet stops at 1e308
_FIRST_ROW = 4  # of a tree's sheet, below its headings; a node's row counts its down moves

_INVERSION = "0.5+SIGN({z})*0.5*SQRT(1-EXP(-(({z}/(Steps+1/3+0.1/(Steps+1)))^2)*(Steps+1/6)))"
_D2 = "((LN(Moving/Strike)+(Rate-Yield)*Years)/(Vol*SQRT(Years))-Vol*SQRT(Years)/2)"
_LR_UP, _LR_SHARE = (f"({_INVERSION.format(z=z)})" for z in (_D2, f"({_D2}+Vol*SQRT(Years))"))
_TIAN = "Growth*EXP(Vol^2*Interval)/2*(EXP(Vol^2*Interval)+1{}SQRT((EXP(Vol^2*Interval)+1)^2-4))"
# Up and down moves that have a formula. The others are written as numbers, and depend on no spot.
_MOVES: dict[moves.MoveRule, tuple[str, str]] = {
    moves.crr: ("EXP(Vol*SQRT(Interval))", "1/Up"),
    moves.jarrow_rudd: (
        "Growth*EXP(Vol*SQRT(Interval)-Vol^2*Interval/2)",
        "Growth*EXP(-Vol*SQRT(Interval)-Vol^2*Interval/2)",
    ),
    moves.leisen_reimer: (f"Growth*{_LR_SHARE}/{_LR_UP}", f"Growth*(1-{_LR_SHARE})/(1-{_LR_UP})"),
    moves.tian: (_TIAN.format("+"), _TIAN.format("-")),
}


def can_be_live(lattice: Lattice) -> bool:
    """Not if a power of a move, or a node's spot, is beyond the numbers that a cell can hold."""
    given = lattice.moves
    reach = lattice.steps * max(abs(given.log_up), abs(given.log_down))
    fits = reach + abs(math.log(lattice.start)) < _LARGEST_LOG
    return fits and lattice.steps <= MOST_STEPS and given.per_step == 1


def add_live_tree(
    workbook: Any, lattice: Lattice, rule: moves.MoveRule, notes: Sequence[str] = ()
) -> None:
    """Each formula also carries its value, for viewers that do not calculate."""
    from xlsxwriter.utility import xl_rowcol_to_cell as cell  # slow to import

    ticket, steps = lattice.ticket, lattice.steps
    levels = {step: np.arange(step, -1.0, -1) for step in range(steps + 1)}
    nodes = solved(lattice, no_progress).figures(levels, no_progress)
    inputs, spots, values = (add_sheet(workbook, n) for n in (_("Model"), _("Spots"), _("Values")))
    _write_inputs(
        workbook,
        inputs,
        lattice,
        rule,
        f"'{values.name}'!B{_FIRST_ROW + 1}",
        nodes["value"][0],
        notes,
    )
    number, heading = (
        workbook.add_format({"num_format": "[>=1000000]0.000E+00;0.0000"}),
        workbook.add_format({"bold": True}),
    )
    for sheet, third in ((spots, _("Dividends to come")), (values, _("Dividend still due"))):
        for row, text in enumerate((_("Step"), _("Years"), third, _("Down moves"))):
            sheet.write_string(row, 0, text, heading)
        sheet.write_row(0, 1, range(steps + 1), heading)
        sheet.write_column(_FIRST_ROW, 0, range(steps + 1), heading)
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, steps + 1, 12)
        sheet.freeze_panes(_FIRST_ROW, 1)
        sheet.repeat_rows(0, _FIRST_ROW - 1)
        sheet.repeat_columns(0)
        set_up_printing(sheet, 22 + 12 * (steps + 1))

    payoff = _payoff_formula(lattice)
    early = ticket.exercise == "american" and ticket.sign > 0  # exercises just before a dividend
    allowed = lattice.exercisable(np.arange(steps + 1.0))
    node = 0
    for step in range(steps + 1):
        column = step + 1
        time, due = cell(1, column, row_abs=True), cell(2, column, row_abs=True)
        ahead = f"(Dates/Interval-{step})"
        owed = f"=SUMPRODUCT(Amounts*(Dates<=Years*(1+1E-9))*EXP(-Rate*(Dates-{time}))*({{}}))"
        escrow = float(lattice.escrow(step))
        on_step = float(lattice.escrow(step, before_payment=early)) - escrow
        for sheet, condition, amount in (
            (spots, f"{ahead}>1E-7", escrow),
            (values, f"ABS({ahead})<=1E-7" if early else "", on_step),
        ):
            sheet.write_formula(
                1, column, f"={cell(0, column)}*Interval", number, step * lattice.step_years
            )
            formula = owed.format(condition) if ticket.dividends and condition else "=0"
            sheet.write_formula(2, column, formula, number, amount)
        for downs in range(step + 1):
            row = _FIRST_ROW + downs
            formula = f"=Moving*Up^{step - downs}*Down^{downs}+{due}"
            spots.write_formula(row, column, formula, number, nodes["spot"][node])
            exercise = payoff(f"('{spots.name}'!{cell(row, column)}+{due})")
            held = (
                f"Discount*(Chance*{cell(row, column + 1)}+(1-Chance)*{cell(row + 1, column + 1)})"
            )
            formula = (
                exercise if step == steps else f"MAX({held},{exercise})" if allowed[step] else held
            )
            values.write_formula(row, column, "=" + formula, number, nodes["value"][node])
            node += 1
    if steps and ticket.exercise != "european":
        first = cell(_FIRST_ROW, 1)
        held = f"Discount*(Chance*{cell(_FIRST_ROW, 2)}+(1-Chance)*{cell(_FIRST_ROW + 1, 2)})"
        exercised = {"type": "formula", "criteria": f"={first}>{held}+1E-9"}
        exercised["format"] = workbook.add_format({"bg_color": "#f6dcb2"})
        values.conditional_format(_FIRST_ROW, 1, _FIRST_ROW + steps, steps, exercised)


def _payoff_formula(lattice: Lattice) -> Callable[[str], str]:
    """What exercise pays, given the formula for spot."""
    payoff = lattice.ticket.payoff
    shares = payoff.delivery[0]
    weights = (shares, 0.0 if payoff.digital else -shares, float(payoff.cash != 0))
    terms = (
        f"{weight:+g}*{name}".replace("+1*", "+").replace("-1*", "-")
        for weight, name in zip(weights, ("{0}", "Strike", "Amount"), strict=True)
        if weight
    )
    paid = f"({''.join(terms).removeprefix('+') or 0})"
    if payoff.digital:
        gain = "({0}-Strike)" if payoff.sign > 0 else "(Strike-{0})"
        return f"IF({gain}>1E-11*Strike,{paid},0)".format
    return (paid if payoff.linear else f"MAX({paid},0)").format


def _write_inputs(
    workbook: Any,
    sheet: Any,
    lattice: Lattice,
    rule: moves.MoveRule,
    root: str,
    price: float,
    notes: Sequence[str],
) -> None:
    ticket, given = lattice.ticket, lattice.moves
    up, down = _MOVES.get(rule, ("", ""))
    future = ticket.choices["underlying"] == "future"
    growth = np.exp((ticket.rate - ticket.carry_yield) * lattice.step_years)
    # Its name in formulas, its label, its value, and its formula unless it is an input.
    rows = [
        ("Premium", _("Price"), price, f"IF(AND(Chance>0,Chance<1),{root},NA())"),
        ("Spot", _("Spot"), ticket.spot, ""),
        *[("Strike", _("Strike"), ticket.strike, "")] * bool(np.isfinite(ticket.strike)),
        ("Years", _("Years"), ticket.years, ""),
        ("Rate", _("Rate, continuous"), ticket.rate, ""),
        ("Yield", _("Yield or carry, continuous"), ticket.carry_yield, "Rate" * future),
        *[("Vol", _("Vol"), ticket.vol, "")] * bool(up),
        *[("Amount", _("Amount"), ticket.payoff.cash, "")] * bool(ticket.payoff.cash),
        ("Steps", _("Steps"), lattice.steps, str(lattice.steps)),
        ("Interval", _("Years a step"), lattice.step_years, "Years/Steps"),
        ("Growth", _("Growth of the forward a step"), growth, "EXP((Rate-Yield)*Interval)"),
        ("Moving", _("Spot less dividends to come"), lattice.start, f"Spot-'{_('Spots')}'!B3"),
        ("Up", _("Up factor"), given.up, up),
        ("Down", _("Down factor"), given.down, down),
        ("Chance", _("Probability of an up move"), given.probability, "(Growth-Down)/(Up-Down)"),
        ("Discount", _("Discount a step"), lattice.discount, "EXP(-Rate*Interval)"),
    ]
    editable = workbook.add_format({"font_color": "#0b66c3", "bg_color": "#eef5fd"})
    bold, derived = (
        workbook.add_format({"bold": True}),
        workbook.add_format({"num_format": "0.000000"}),
    )
    for row, (name, label, value, formula) in enumerate(rows):
        sheet.write_string(row, 0, label, None if row else bold)
        if formula:
            sheet.write_formula(row, 1, "=" + formula, None if name == "Steps" else derived, value)
        else:
            sheet.write_number(row, 1, value, editable)
        workbook.define_name(name, f"='{sheet.name}'!$B${row + 1}")
    note = _("Change a blue cell to reprice the tree.")
    if not up:
        note += " " + _("The up and down factors are numbers, and do not follow the other cells.")
    for row, text in enumerate((note, *notes), start=len(rows) + 1):
        sheet.write_string(row, 0, text)
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 4, 18)
    set_up_printing(sheet, 34 + 4 * 18)
    if ticket.dividends:
        sheet.write_row(0, 3, [_("Dividend in (years)"), _("Amount")], bold)
        for row, pair in enumerate(ticket.dividends, start=1):
            sheet.write_row(row, 3, pair, editable)
        for name, column in (("Dates", "D"), ("Amounts", "E")):
            workbook.define_name(
                name, f"='{sheet.name}'!${column}$2:${column}${len(ticket.dividends) + 1}"
            )
