"""The chain against theory: its arbitrage, and how well Heston's model fits it."""

from collections import Counter

import numpy as np

from optiondesk.desk.desk import Change
from optiondesk.files.quote_columns import price_columns
from optiondesk.fitting.arbitrage import KINDS, Fault, Trade, fit_arbitrage, quote_arbitrage
from optiondesk.fitting.calibration import MIN_DAYS, Calibration, calibrate, heston_vols
from optiondesk.fitting.smiles import Smiles
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.loading import load_heston, load_quote
from optiondesk.views.chain.shown import Shown, vol_axis
from optiondesk.views.chain.smile_pages import quote_series
from optiondesk.views.chain.tables import points, show_expiry
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series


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


def calibration_page(shown: Shown) -> Page:
    smiles, smile = shown.smiles, shown.smile
    found = calibrate(smiles, shown.progress)
    v0, kappa, theta, xi, rho = found.parameters
    facts = (
        Fact(_("Variance v₀"), v0, decimals=4),
        Fact(_("Reversion κ"), kappa, decimals=3),
        Fact(_("Long-run θ"), theta, decimals=4),
        Fact(_("Vol of vol ξ"), xi, decimals=3),
        Fact(_("Correlation ρ"), rho, decimals=3),
        Fact(
            _("RMS error, all expiries (vol pts)"),
            points(smiles.error(*found.expiries, vols=found.vol)),
            decimals=2,
        ),
        Fact(_("From 10 to 90 delta"), points(found.central_error), decimals=2),
    )
    notes = []
    if smile.days < MIN_DAYS <= found.expiries[0].days:
        notes.append(
            _("Expiries within {days} days are left out of the fit.").format(days=MIN_DAYS)
        )
    if len(found.expiries) < 2:
        notes.append(Caution(_("One expiry cannot tell κ and θ from the other parameters.")))
    if not found.settled:
        notes.append(
            Caution(_("The search stopped at a limit, so other parameters may fit as well."))
        )
    hint = _("Value this underlying's contracts and trades under Heston, with these parameters.")
    return Page(
        _heston_charts(shown, found) if smile.fitted.size else (),
        _residual_tables(smiles, found),
        facts,
        tuple(notes),
        (Action(_("Use these parameters"), load_heston(found.parameters), hint),),
    )


def _heston_charts(shown: Shown, found: Calibration) -> tuple[Chart, ...]:
    smiles, smile = shown.smiles, shown.smile
    rows, strikes = smile.fitted, smiles.chain.strike[smile.fitted]
    grid, x = np.geomspace(strikes[0], strikes[-1], 121), shown.x(smile, strikes)
    line, own = (heston_vols(smile, at, found.parameters) for at in (grid, strikes))
    line, own = (np.where(vols > 0, vols, np.nan) for vols in (line, own))
    model = Series(_("Heston"), shown.x(smile, grid), line, colour="ink")
    mid, gaps = smiles.vol[rows], 100 * (own - smiles.vol[rows])
    bid, ask = (100 * (side[rows] - mid) for side in (smiles.bid_vol, smiles.ask_vol))
    residuals = [Series(_("Heston less mid"), x, gaps, "points", 2)]
    if np.isfinite(bid + ask).any():
        residuals.insert(0, Series(_("Bid to ask"), x, ask, "band", "muted", bid))
    return (
        Chart(
            _("Heston, {expiry}").format(expiry=smile.label),
            shown.x_axis(),
            vol_axis(),
            (*quote_series(shown, rows), model),
            on_click=shown.picker(rows, x, mid),
            weight=4,
        ),
        Chart(
            _("Residuals"),
            shown.x_axis(),
            Axis(_("Error (vol pts)")),
            tuple(residuals),
            (Marker("", y=0.0),),
            on_click=shown.picker(rows, x, np.nan_to_num(gaps)),
            weight=3,
        ),
    )


def _residual_tables(smiles: Smiles, found: Calibration) -> tuple[Table, ...]:
    fits, rows = found.expiries, np.concatenate([smile.fitted for smile in found.expiries])
    by_expiry = (
        Column(_("Expiry"), [smile.label for smile in fits]),
        Column(
            _("RMS error (vol pts)"), [points(smiles.error(s, vols=found.vol)) for s in fits], 2
        ),
        Column(_("Inside bid-ask"), [smiles.inside(s, vols=found.vol) for s in fits], 1, True),
    )
    by_quote = (
        *price_columns(smiles.chain, rows, dated=True)[:3],
        Column(_("Mid vol"), smiles.vol[rows], percent=True),
        Column(_("Heston vol"), found.vol[rows], percent=True),
        Column(_("Error (vol pts)"), 100 * (found.vol - smiles.vol)[rows], 2, shaded=True),
    )
    return (
        Table(
            _("Residuals"),
            by_quote,
            on_click=lambda row, _column: load_quote(smiles, int(rows[row])),
        ),
        Table(_("Error by expiry"), by_expiry),
    )
