"""The contract's life along the history or a resampled path, valued by several models."""

from collections.abc import Iterator

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.table import assign
from optiondesk.engines.ticket import Batch, Single
from optiondesk.fitting.history import History
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_date, format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.history.resampling import Resampler, lognormal
from optiondesk.views.term_structure import flat_inputs, smile_notes, unadjusted
from optiondesk.views.time_axes import time_axis
from optiondesk.views.view import Settings

ALONG = Term(
    "along",
    N_("Along"),
    N_("The history, from the From date or else up to its end; or one resampled path."),
    "choice",
    default="history",
    choices={"history": N_("The history"), "path": N_("A resampled path")},
)
_MAX_DATES = 260
_YEAR = 365.0  # days


def replay_page(history: History, desk: Desk, settings: Settings, progress: Progress) -> Page:
    ticket, cautions = unadjusted(desk.ticket(progress))
    ticket, flattened = flat_inputs(ticket)
    flattened += cautions
    if not ticket.payoff.terminal:
        message = _("Only a payoff that depends on the final price alone can be replayed.")
        raise InputError(message, "payoff")
    sampler = Resampler.of(history, ticket)
    if settings["along"] == "path":
        times, spots = (
            sampler.times,
            sampler.paths(1, np.random.default_rng(settings["seed"]))[:, 0],
        )
        label, unit = time_axis(ticket, years_from=1 / ticket.days_per_year)
        x, axis = unit * times, Axis(label)
        notes = [_("One path of the history's returns, re-centred on the forward.")]
    else:
        start, times, spots = _stretch(history, ticket, settings["first_date"] is not None)
        x, axis = history.days[start : start + times.size], Axis(_("Date"), dates=True)
        message = _("The history from {date}, scaled to start at the panel's spot.")
        notes = [message.format(date=format_date(history.moment(start)))]
        if times[-1] < ticket.years:
            notes.append(Caution(_("The history ends before the expiry.")))
    previous = np.append(ticket.numbers.get("previous_spot", spots[0]), spots[:-1])
    shown = np.unique(np.linspace(0, times.size - 1, _MAX_DATES).round().astype(int))
    x, times, spots, previous = x[shown], times[shown], spots[shown], previous[shown]
    models = list(_models(ticket, history))
    curves = []
    for index, (name, model) in enumerate(models):
        values = _values(model, times, spots, previous, portion(progress, index, len(models)))
        curves.append(Series(name, x, values, "line" if index else "bold", index))
    curves.append(Series(_("Intrinsic"), x, ticket.intrinsic(spots), "dashed", "muted"))
    if ticket.exercise != "european":
        notes.append(_("It is never exercised early. Some models price only Europeans."))
    if any(model.model == "cycloid" for _name, model in models):
        notes.append(_("The cycloid rule is a heuristic, shown for comparison."))
    columns = (axis.column(x), Column(_("Spot"), spots), *(Column(c.name, c.y) for c in curves))
    table = Table(_("Value day by day"), columns)
    path, strike = (
        Series(_("Spot"), x, spots, colour="ink"),
        Marker(_("Strike"), y=float(ticket.payoff.smile_strike)),
    )
    return Page(
        charts=(
            Chart(table.title, axis, Axis(_("Value per unit")), (*curves,), data=table, weight=3),
            Chart(_("Spot"), axis, Axis(_("Spot")), (path,), (strike,), weight=2),
        ),
        facts=(
            Fact(_("Value at the start"), curves[0].y[0]),
            Fact(_("Value at the end"), curves[0].y[-1]),
            Fact(_("Spot at the end"), spots[-1]),
        ),
        notes=(*notes, *flattened, *smile_notes(ticket)),
    )


def _stretch(history: History, ticket: Single, from_start: bool) -> tuple[int, Array, Array]:
    """Where the contract's life starts in the history, and the times and spots along it."""
    days, life = history.days, ticket.years * _YEAR
    start = 0 if from_start else max(int(np.searchsorted(days, days[-1] - life, "right")) - 1, 0)
    end = min(int(np.searchsorted(days, days[start] + life)), days.size - 1)
    times = np.minimum((days[start : end + 1] - days[start]) / _YEAR, ticket.years)
    return start, times, history.close[start : end + 1] * ticket.spot / history.close[start]


def _models(ticket: Single, history: History) -> Iterator[tuple[str, Single]]:
    """The panel's model, then those others that can price the contract."""
    labels = BY_NAME["model"].choices
    yield _("{model}, as on the panel").format(model=_(labels[ticket.model])), ticket
    vol = ticket.vol / (ticket.spot if ticket.model in NORMAL_MODELS else 1.0)
    plain = lognormal(ticket, vol if np.isfinite(vol) else history.vol)
    growth = float(np.mean(np.expm1(history.returns)) * history.periods_per_year)
    growth = float(np.clip(growth, -1, 1))
    at_vol = _("Black-Scholes at the history's {vol}").format(vol=format_percent(history.vol, 1))
    at_growth = _("Boness, growing {growth}").format(growth=format_percent(growth, 1))
    others = {
        at_vol: plain.replace(vol=history.vol),
        _(labels["bachelier"]): plain.replace(model="bachelier", vol=plain.vol * plain.spot),
        at_growth: plain.replace(model="boness", growth=growth),
        _(labels["cycloid"]): plain.replace(model="cycloid", previous_spot=ticket.spot),
    }
    for name, other in others.items():
        repeated = other.model == ticket.model != "black-scholes"
        if not repeated and not ticket.payoff.linear and assign(other.batch())[0]:
            yield name, other


def _values(ticket: Single, times: Array, spots: Array, before: Array, progress: Progress) -> Array:
    def on(index: int | slice) -> Batch:
        moved = ticket.after(times[index].tolist() if ticket.scheduled else times).replace(
            spot=spots[index]
        )
        if ticket.model == "cycloid":
            moved = moved.replace(previous_spot=before[index])
        return moved.batch()

    batches = list(map(on, range(times.size))) if ticket.scheduled else [on(slice(None))]
    values = []
    for index, batch in enumerate(batches):
        priced = evaluate(batch, (), portion(progress, index, len(batches)))["price"]
        values.append(np.where(batch.spot > batch.dividend_value, priced, np.nan))
    return np.concatenate(values)
