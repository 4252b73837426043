"""What the surface expects: the density at one expiry, and the moves to every expiry."""

from datetime import datetime

import numpy as np

from optiondesk.engines.black import normal_density
from optiondesk.engines.density import chance_below, log_density
from optiondesk.fitting.expectations import (
    event_move,
    expected_move,
    forward_vols,
    percentiles,
)
from optiondesk.fitting.smiles import Smile
from optiondesk.terms.term import Term
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import (
    format_amount,
    format_date,
    format_number,
    format_percent,
    format_short,
)
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.shown import Shown
from optiondesk.views.chain.tables import show_expiry
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series

EVENT = Term(
    "event",
    N_("Event on"),
    N_("The first day of trading after an event such as earnings, to see its implied move."),
    "moment",
    optional=True,
)
_NEAR_DAYS = 14  # over a longer stretch, the slope of the term structure may pass for an event
_RANGE = (0.05, 0.16, 0.5, 0.84, 0.95)


def density_page(shown: Shown) -> Page:
    smile = shown.smile
    if not smile.shape:
        raise InputError(_("A density needs a fitted smile, and this expiry has none."))
    first, low, high, last = percentiles(smile, (0.004, 0.16, 0.84, 0.999))
    prices = np.linspace(first, last, 301)
    k, width = np.log(prices / smile.forward), float(smile.deviation(0.0))
    unit = 10.0 ** np.floor(np.log10((last - first) / 20))  # a round step, for readable chances
    implied = unit * log_density(smile.deviation, k) / prices
    lognormal = unit * normal_density(k / width + width / 2) / (width * prices)
    central = np.where((prices >= low) & (prices <= high), implied, np.nan)
    chart = Chart(
        _("Implied density, {expiry}").format(expiry=smile.label),
        Axis(_("Price at expiry")),
        Axis(_("Chance (% for a step of {step})").format(step=format_short(unit)), percent=True),
        (
            Series(_("Middle 68%"), prices, central, "band", 0, 0 * central),
            Series(_("Implied"), prices, implied, "bold", 0),
            Series(_("Lognormal at the ATM vol"), prices, lognormal, "dashed", "muted"),
        ),
        (Marker(_("Forward"), smile.forward),),
    )
    facts = [
        Fact(_("Expected move"), _move_text(smile)),
        Fact(_("Middle 68%"), f"{format_amount(low, 5)} – {format_amount(high, 5)}"),
        Fact(_("ATM vol"), float(smile.vol(0.0)), percent=True),
    ]
    if smile.spot > 0:
        below = chance_below(smile.deviation, np.log(np.array(smile.spot / smile.forward)))
        facts.append(Fact(_("Chance of a rise"), 1 - float(below), True, 1))
    notes = [_("The chances are those that prices imply, not a forecast.")]
    if k[0] < smile.reach[0] or k[-1] > smile.reach[1]:
        low, high = (format_amount(smile.forward * np.exp(end), 6) for end in smile.reach)
        notes.append(_("Quotes cover {low} to {high}.").format(low=low, high=high))
    return Page((chart,), facts=tuple(facts), notes=tuple(notes))


def moves_page(shown: Shown) -> Page:
    smiles, fits = shown.smiles, shown.smiles.fits
    days, axis = np.array([0.0, *(smile.days for smile in fits)]), Axis(_("Time to expiry (days)"))
    ranges = np.array([percentiles(smile, _RANGE) for smile in fits]).T
    lowest, low, median, high, highest = np.insert(ranges, 0, shown.surface.spot, axis=1)
    cone = (
        Series(_("Middle 90%"), days, highest, "band", "muted", lowest),
        Series(_("Middle 68%"), days, high, "band", 0, low),
        Series(_("Median"), days, median, "line", 0),
    )
    vols, forward = np.array([float(smile.vol(0.0)) for smile in fits]), forward_vols(fits)
    term = (
        Series(_("Forward vol"), days.repeat(2)[1:-1], forward.repeat(2), "line", 1),
        Series(_("At the money"), days[1:], vols, "joined", "ink"),
    )
    moves = np.array([expected_move(smile) for smile in fits])
    columns = (
        Column(_("Expiry"), [smile.label for smile in fits]),
        Column(_("Expected move"), moves),
        Column(_("Of the forward"), moves / [smile.forward for smile in fits], 2, True),
        Column(_("ATM vol"), vols, percent=True),
        Column(_("Forward vol"), forward, percent=True),
        *(
            Column(_("{share} below").format(share=format_percent(share, 0)), prices)
            for share, prices in zip(_RANGE, ranges, strict=True)
        ),
    )

    def pick(row: int, _column: int) -> object:
        return show_expiry(smiles, [one is fits[row] for one in smiles.expiries].index(True))

    facts, notes, markers = _event(shown)
    return Page(
        (
            Chart(_("Implied range"), axis, Axis(_("Price")), cone),
            Chart(_("Forward vols"), axis, Axis(_("Vol (% a year)"), percent=True), term, markers),
        ),
        (Table(_("Moves"), columns, on_click=pick),),
        (*_usual_move(shown), *facts),
        notes,
    )


def _usual_move(shown: Shown) -> tuple[Fact, ...]:
    label = _("Expected move to {expiry}").format(expiry=shown.smile.label)
    return (Fact(label, _move_text(shown.smile)),) if shown.smile.shape else ()


def _move_text(smile: Smile) -> str:
    move = expected_move(smile)
    decimals = max(2, 3 - int(np.floor(np.log10(move))) - 1)
    return f"±{format_number(move, decimals)} ({format_percent(move / smile.forward)})"


def _event(shown: Shown) -> tuple[tuple[Fact, ...], tuple[str, ...], tuple[Marker, ...]]:
    fits, quoted_at = shown.smiles.fits, shown.smiles.chain.quoted_at
    day: datetime | None = shown.settings["event"]
    if day is None:
        return (), (_("Type the date of an event to see its implied move."),), ()
    if quoted_at is None or len(fits) < 2:
        raise InputError(
            _("An event's move needs a dated chain with two fitted expiries."), "event"
        )
    days = (day.date() - quoted_at.date()).days
    holding = [at for at, smile in enumerate(fits) if (smile.moment or day).date() >= day.date()]
    if days <= 0 or not holding:
        message = _("Give a date after the quotes' and no later than the last expiry, {date}.")
        raise InputError(message.format(date=fits[-1].label), "event")
    at = holding[0]
    move = event_move(fits, at, quoted_at)
    facts = (
        Fact(_("Event's move (one s.d.)"), move, percent=True),
        Fact(_("Its mean size"), move * np.sqrt(2 / np.pi), percent=True),
    )
    since = fits[at - 1].label if at else format_date(quoted_at.date())
    if move:
        note = _("The move is the variance from {start} to {end} beyond that of the dates nearby.")
    else:
        note = _("The variance from {start} to {end} is no more than that of the dates nearby.")
    notes = [note.format(start=since, end=fits[at].label)]
    if move and fits[at].days - (fits[at - 1].days if at else 0) > _NEAR_DAYS:
        notes.append(Caution(_("Those expiries are far apart, so it is rough.")))
    return facts, tuple(notes), (Marker(_("Event"), float(days)),)
