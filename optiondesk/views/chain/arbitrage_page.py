"""The arbitrage in a chain's quotes and in its fit."""

from collections import Counter

import numpy as np

from optiondesk.desk.desk import Change
from optiondesk.fitting.arbitrage import KINDS, Fault, Trade, fit_arbitrage, quote_arbitrage
from optiondesk.fitting.smiles import Smiles
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.loading import load_quote
from optiondesk.views.chain.shown import Shown
from optiondesk.views.chain.tables import show_expiry
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series


def arbitrage_page(shown: Shown) -> Page:
    smiles, chosen = shown.smiles, shown.smile
    if "trades" not in smiles.memory:
        smiles.memory["trades"] = quote_arbitrage(smiles, shown.progress)
    trades, faults = smiles.memory["trades"], fit_arbitrage(smiles)
    quoted, fitted = Counter(t.kind for t in trades), Counter(f.kind for f in faults)
    facts: tuple[Fact, ...] = (
        Fact(_("Verticals in quotes"), quoted["vertical"]),
        Fact(_("Butterflies in quotes"), quoted["butterfly"]),
        Fact(_("Calendars in quotes"), quoted["calendar"]),
        Fact(_("Butterflies in fit"), fitted["butterfly"]),
        Fact(_("Calendars in fit"), fitted["calendar"]),
    )
    if trades:
        note = _("Quotes are sold at the bid and bought at the ask, before fees.")
    else:
        note = _("The quotes offer no arbitrage at their bids and asks.")
    if not smiles.chain.two_sided.any():
        facts, note = facts[3:], _("With no bids and asks, only the fit can be checked.")
    charts = (_variance_chart(shown, faults),) if chosen.shape else ()
    table = _findings(smiles, trades, faults)
    return Page(charts, (table,), facts, (note,), table_below=bool(table.row_count))


def _variance_chart(shown: Shown, faults: list[Fault]) -> Chart:
    """The chosen expiry between its neighbours: a calendar arbitrage is where two lines cross."""
    chosen, fits = shown.smile, shown.smiles.fits
    trio = [*[s for s in fits if s.days < chosen.days][-1:], chosen]
    trio += [s for s in fits if s.days > chosen.days][:1]
    series = []
    for colour, smile in enumerate(trio):
        low, high = np.clip(smile.reach, *chosen.reach)
        k = np.linspace(low, high, 201)
        variance = smile.years * smile.vol(k) ** 2
        series.append(
            Series(smile.label, np.exp(k), variance, "bold" if smile is chosen else "line", colour)
        )
    markers = []
    for fault in faults:
        if fault.smile is chosen or (fault.kind == "calendar" and fault.smile is trio[-1]):
            x = float(np.mean(fault.strikes) / fault.smile.forward)
            y = float(fault.smile.years * fault.smile.vol(np.log(x)) ** 2)
            markers.append(Marker(_(KINDS[fault.kind]), x, y, "loss"))
    return Chart(
        _("Fitted variance, which must rise with expiry"),
        Axis(_("Strike / forward (%)"), percent=True),
        Axis(_("Total variance (vol² × years)")),
        tuple(series),
        tuple(markers),
    )


def _findings(smiles: Smiles, trades: list[Trade], faults: list[Fault]) -> Table:
    chain = smiles.chain
    labels = {row: smile.label for smile in smiles.expiries for row in smile.rows.tolist()}

    def describe(trade: Trade) -> str:
        if trade.kind == "calendar":
            message = _("Sell the {sold} {type}; buy {bought} of {expiry}")
        else:
            message = _("Sell the {sold} {type}; buy {bought}")
        return message.format(
            sold=format_short(chain.strike[trade.sold], 8),
            type=_("call") if chain.sign[trade.sold] > 0 else _("put"),
            bought=" / ".join(format_short(chain.strike[row], 8) for row in trade.bought),
            expiry=labels[trade.bought[0]],
        )

    def locate(fault: Fault) -> str:
        if fault.kind == "calendar":
            message = _("Strikes {low} to {high}: up to {depth} vol pts under the expiry before")
        else:
            message = _("Strikes {low} to {high}: the density is negative")
        low, high = (format_short(strike, 4) for strike in fault.strikes)
        return message.format(low=low, high=high, depth=format_number(100 * fault.depth, 2))

    found: list[Trade | Fault] = [*trades, *faults]
    columns = (
        Column(_("In"), [_("Quotes")] * len(trades) + [_("Fit")] * len(faults)),
        Column(_("Kind"), [_(KINDS[one.kind]) for one in found]),
        Column(_("Expiry"), [one.smile.label for one in found]),
        Column(_("Finding"), [*map(describe, trades), *map(locate, faults)]),
        Column(_("Credit, per option sold"), [t.credit for t in trades] + [None] * len(faults)),
    )

    def pick(row: int, _column: int) -> Change | None:
        if isinstance(one := found[row], Trade):
            return load_quote(smiles, one.sold)
        return show_expiry(smiles, [smile is one.smile for smile in smiles.expiries].index(True))

    return Table(_("Arbitrage"), columns, on_click=pick)
