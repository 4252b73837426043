"""One expiry's smile, and its quotes."""

from dataclasses import replace

import numpy as np

from optiondesk.fitting.chain import Rows
from optiondesk.fitting.svi import Svi
from optiondesk.terms.term import Term
from optiondesk.text.formatting import format_amount, format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.chain.shown import Shown, vol_axis
from optiondesk.views.chain.tables import expiry_table, points, quote_table
from optiondesk.views.figures import Chart, Marker, Page, Pinning, Series

IN_THE_MONEY = Term(
    "in_the_money",
    N_("ITM"),
    N_("Show the quotes in the money too. They are left out of the fit."),
    "flag",
    default=False,
)


def smile_page(shown: Shown) -> Page:
    smiles, smile = shown.smiles, shown.smile
    chain, rows = smiles.chain, smile.fitted
    if shown.settings["in_the_money"] or not rows.size:
        rows = smile.rows[smiles.vol[smile.rows] > 0]
    if not rows.size:
        return quotes_page(shown)
    series = quote_series(shown, rows)
    pinning = None
    if smile.shape:
        k = smile.grid()
        name = _("SVI fit") if isinstance(smile.shape, Svi) else _("Smooth fit")
        series.append(
            Series(
                _("Marked") if smile.marked else name,
                shown.x(smile, smile.forward * np.exp(k)),
                smile.vol(k),
                colour="ink",
            )
        )
        pinning = Pinning(shown.settings["axis"], (series[-1],), shown.circumstances(smile))
    markers = [Marker(_("Forward"), float(shown.x(smile, np.array([smile.forward]))[0]))]
    strike, years = shown.contract() or (0.0, 0.0)
    sign = 1 if shown.desk.choices["type"] == "call" else -1
    for row in rows[(chain.strike[rows] == strike) & (chain.sign[rows] == sign)][:1]:
        if abs(years - smile.years) < 1e-9:
            label = _("Its mid: {vol}").format(vol=format_percent(smiles.vol[row]))
            x = float(shown.x(smile, chain.strike[[row]])[0])
            markers.append(Marker(label, x, float(smiles.vol[row]), "ink"))
    chart = Chart(
        _("Smile, {expiry}").format(expiry=smile.label),
        shown.x_axis(),
        vol_axis(),
        tuple(series),
        tuple(markers),
        data=quote_table(smiles, smile.rows, _("Quotes, {expiry}").format(expiry=smile.label)),
        on_click=shown.picker(rows, shown.x(smile, chain.strike[rows]), smiles.vol[rows]),
        pinning=pinning,
    )
    facts = (
        Fact(_("ATM vol"), float(smile.vol(0.0)), percent=True),
        *carry_facts(shown),
        Fact(_("Fit inside bid-ask"), smiles.inside(smile), True, 1),
        Fact(_("RMS error (vol pts)"), points(smiles.error(smile)), decimals=2),
    )
    return Page(
        (chart,),
        (chart.table(), expiry_table(smiles)),
        facts,
        hint=_("Click a quote to load it."),
    )


def quote_series(shown: Shown, rows: Rows) -> list[Series]:
    """The mids of `rows`, and the spreads of those that are fitted."""
    smiles, smile, chain = shown.smiles, shown.smile, shown.smiles.chain
    both = smile.fitted[np.isin(smile.fitted, rows)]
    both = both[(smiles.bid_vol[both] > 0) & chain.two_sided[both]]
    x = shown.x(smile, chain.strike[both])
    series = [
        Series(_("Bid to ask"), x, smiles.ask_vol[both], "band", "muted", smiles.bid_vol[both])
    ]
    for colour, (name, sign) in enumerate(((_("Puts"), -1), (_("Calls"), 1))):
        own = rows[(chain.sign[rows] == sign) & ~smiles.stale[rows]]
        series.append(
            Series(name, shown.x(smile, chain.strike[own]), smiles.vol[own], "points", colour)
        )
    stale = smile.rows[(smiles.stale & (smiles.vol > 0))[smile.rows]]
    x = shown.x(smile, chain.strike[stale])
    series.append(Series(_("Stale, left out"), x, smiles.vol[stale], "points", "muted"))
    return [one for one in series if one.x.size]


def quotes_page(shown: Shown) -> Page:
    smiles, smile = shown.smiles, shown.smile
    with_vol = int((smiles.vol[smile.rows] > 0).sum())
    distance = abs(smiles.chain.strike[smile.rows] - smile.forward)
    at_the_money = frozenset(np.flatnonzero(distance == distance.min()).tolist())
    title = _("Quotes, {expiry}").format(expiry=smile.label)
    return Page(
        tables=(replace(quote_table(smiles, smile.rows, title), highlighted=at_the_money),),
        facts=(
            Fact(_("Quotes"), smile.rows.size),
            Fact(_("With a vol"), with_vol),
            *carry_facts(shown),
        ),
        hint=_("Click a quote to load it.") if with_vol else "",
    )


def carry_facts(shown: Shown) -> tuple[Fact, ...]:
    smile = shown.smile
    forward = _("Forward") if smile.pairs else _("Forward, estimated")
    return (
        Fact(forward, format_amount(smile.forward, 6)),
        Fact(_("Discount"), smile.discount, decimals=5),
        Fact(_("Rate"), smile.rate, percent=True),
        Fact(_("Yield"), smile.carry_yield, percent=True),
    )
