"""The Exercise view: at which spots, and when, a holder should exercise early."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from optiondesk.contracts.payoffs import Payoff
from optiondesk.desk.desk import Desk
from optiondesk.engines import integral
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.adi import layout, reading
from optiondesk.engines.pde.adi.pricing import suits
from optiondesk.engines.pde.levels import exercise_regions
from optiondesk.engines.pde.rollback import Stop
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.term_structure import MOST_LABELS, event_markers, smile_notes, unadjusted
from optiondesk.views.time_axes import elapsed_axis
from optiondesk.views.view import Settings, View

_DIGITS = {"black-scholes": 5, "heston": 3}  # of a boundary, in a sentence


def exercise_advice(ticket: Single, progress: Progress = no_progress) -> str | None:
    """One sentence if exercise is best now, or can be just before the next dividend."""
    ticket = _drawn(ticket)
    if _obstacle(ticket) or not contract.exercisable_today(ticket):
        return None
    in_the_money = ticket.intrinsic(ticket.spot) > 0
    if not in_the_money and not (ticket.dividends and ticket.sign > 0):
        return None
    try:
        return _advice(ticket, _stops(ticket, progress, count=1))
    except InputError:  # the price's own refusal says why
        return None


def _advice(ticket: Single, stops: list[Stop]) -> str | None:
    if stops and (now := stops[0]).time == 0 and now.low <= ticket.spot <= now.high:
        if now.low > 0 and now.high < math.inf:
            message = _("Exercising now is optimal: spot is between {low} and {high}.")
        elif now.low > 0:
            message = _("Exercising now is optimal: spot is above {low}.")
        elif now.high < math.inf:
            message = _("Exercising now is optimal: spot is below {high}.")
        else:
            message = _("Exercising now is optimal.")
        return message.format(low=_rounded(ticket, now.low), high=_rounded(ticket, now.high))
    if not ticket.dividends or ticket.exercise != "american":
        return None
    date = ticket.dividends[0][0]
    eve = next((stop for stop in stops if stop.dated and stop.time == date), None)
    if eve is None or not eve.low > 0:
        return None
    if eve.high < math.inf:
        message = _("Exercise just before the next dividend if spot is then {low} to {high}.")
    else:
        message = _("Exercise just before the next dividend if spot is then above {low}.")
    return message.format(low=_rounded(ticket, eve.low), high=_rounded(ticket, eve.high))


def _drawn(ticket: Single) -> Single:
    """A quanto has the boundary of the ordinary contract at its drift."""
    return unadjusted(ticket)[0] if ticket.is_quanto else ticket


def _obstacle(ticket: Single) -> str | None:
    """Why there is no boundary to draw."""
    if ticket.adjusted:
        return _("The exercise boundary of a warrant is not worked out.")
    american = {**ticket.choices, "model": "black-scholes", "exercise": "american"}
    gridded = any(engine.family == "grid" and engine.covers(american) for engine in ENGINES)
    if ticket.fixing_times or math.isnan(ticket.strike) or not gridded:
        return _("This payoff has no exercise boundary to draw.")
    if ticket.model not in _DIGITS:
        return _("The exercise boundary is worked out under Black-Scholes and Heston only.")
    if not (ticket.years > 0 and _deviation(ticket) > 0 and ticket.strike > 0):
        return _("An exercise boundary needs time to expiry, a vol and a strike above zero.")
    if ticket.model == "heston" and not suits(ticket.batch())[0]:
        return _("The exercise boundary needs the grid, which cannot price this contract.")
    barrier = contract.barrier_of(ticket)
    if barrier and barrier.reached(ticket.spot) and not barrier.knocks_in:
        if not ticket.payoff.digital:
            return _("Spot has reached the barrier, so the option is knocked out.")
        return _("Spot has reached the strike, where an American digital pays at once.")
    return None


def _deviation(ticket: Single) -> float:
    if ticket.model == "heston":
        return float(layout.deviation(ticket, ticket.years))
    return math.sqrt(ticket.variance(ticket.years))


def _costly_to_hold(ticket: Single) -> list[tuple[float, float]]:
    """The spots at which waiting costs carry, for each period of constant forward rates."""
    if not ticket.curves:
        return [contract.costly_to_hold(ticket)]
    times = (0.0, *(time for time in ticket.curves.knots if time < ticket.years), ticket.years)
    periods = (ticket.after(start).until(end - start).flat() for start, end in pairwise(times))
    return [contract.costly_to_hold(period) for period in periods]


def _window(ticket: Single) -> tuple[float, float]:
    """The spots over which to look for the boundary."""
    width = min((2 if ticket.model == "heston" else 5) * _deviation(ticket), 3.0)
    # Where interest and yield balance, a boundary starts at expiry.
    turns = (x for ends in _costly_to_hold(ticket) for x in ends if 0.05 < x / ticket.strike < 20)
    levels = [ticket.strike, *(x for x in turns if ticket.intrinsic(x) > 0)]
    if abs(math.log(ticket.spot / ticket.strike)) < 10 * width:
        levels.append(ticket.spot)
    return min(levels) * math.exp(-width), max(levels) * math.exp(width) + ticket.dividend_value


def _stops(ticket: Single, progress: Progress, count: int = 120) -> list[Stop]:
    """The exercise region from today on. Where `integral` applies, at `count` times."""

    def beyond(time: float, level: float) -> Stop:
        return Stop(time, *((level, math.inf) if ticket.sign > 0 else (0.0, level)), False)

    if ticket.exercise == "american" and not contract.is_american(ticket):
        return [beyond(0.0, ticket.strike), beyond(ticket.years, ticket.strike)]
    if integral.ENGINES[0].can_price(ticket.batch())[0]:
        left = ticket.years * np.linspace(1, 0, count) ** 2
        levels = integral.exercise_boundary(ticket.batch(), left)
        points = zip((ticket.years - left).tolist(), levels.tolist(), strict=True)
        return [beyond(time, level) for time, level in points if not math.isnan(level)]
    regions = reading.exercise_regions if ticket.model == "heston" else exercise_regions
    return regions(ticket, *_window(ticket), progress)


def _pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    given = _drawn(desk.ticket(progress)).replace(method="auto", counts={})
    european = given.exercise == "european"
    ticket = given.replace(exercise="american") if european else given
    if reason := _obstacle(ticket):
        yield Page(notes=(reason,))
        return
    notes = []
    facts: list[Fact] = []
    if european:
        notes.append(_("A European cannot be exercised early. This is what the American would do."))
    shown = ticket
    if ticket.payoff.triggers(ticket.exercise) and isinstance(
        knocked_in := ticket.payoff.touched(), Payoff
    ):
        notes.append(_("The boundary applies once the option has knocked in."))
        shown = ticket.with_payoff(knocked_in)
    stops = _stops(shown, portion(progress, 0, 1 + european))
    if contract.exercisable_today(given) and (advice := _advice(shown, stops)):
        notes.append(advice)
    notes.append(_explanation(shown, stops))
    chosen = contract.is_american(shown) or shown.exercise == "bermudan"
    if ticket.model == "heston" and chosen and any(stop.low <= stop.high for stop in stops):
        notes.append(_("Drawn at today's variance: the boundary moves with it."))
    if stops and (now := stops[0]).time == 0:
        edges = [_rounded(ticket, edge) for edge in (now.low, now.high) if 0 < edge < math.inf]
        labels = [_("Boundary today")] if len(edges) == 1 else _two_boundaries()
        facts += map(Fact, labels, edges)
    if european:
        price = evaluate(ticket.batch(), (), portion(progress, 1, 2))["price"]
        facts.append(Fact(_("Price if American"), float(price[0])))
    chart = _chart(ticket, _to_expiry(shown, stops))
    yield Page(charts=(chart,), facts=tuple(facts), notes=(*notes, *smile_notes(ticket)))


def _to_expiry(ticket: Single, stops: list[Stop]) -> list[Stop]:
    """A grid's last word comes a step short of expiry, where the boundary's limit is known."""
    low, high = (ticket.strike, math.inf) if ticket.sign > 0 else (0.0, ticket.strike)
    if ticket.exercise == "bermudan":
        return [*stops, Stop(ticket.years, low, high, True)]
    if not stops or stops[-1].time == ticket.years or not stops[-1].low <= stops[-1].high:
        return stops
    cheapest, dearest = _costly_to_hold(ticket)[-1]
    return [*stops, Stop(ticket.years, max(low, cheapest), min(high, dearest), False)]


def _rounded(ticket: Single, level: float) -> str:
    return format_amount(level, _DIGITS[ticket.model])


def _two_boundaries() -> list[str]:
    return [_("Lower boundary"), _("Upper boundary")]


def _explanation(ticket: Single, stops: list[Stop]) -> str:
    found = [stop for stop in stops if stop.low <= stop.high]
    costly, payoff = _costly_to_hold(ticket), ticket.payoff
    barrier = next(iter(payoff.edges), None)
    if barrier and ticket.exercise == "american" and payoff.intrinsic(barrier[0]) > payoff.cash:
        return _("Exercise in any shaded region, and at the latest as spot reaches the barrier.")
    if not found:
        if (
            not (payoff.terminal and payoff.rises_with_vol)
            or any(dearest for _cheapest, dearest in costly)
            or (ticket.dividends and ticket.exercise_times)
        ):
            return _("Early exercise does not pay at any spot within reach.")
        if ticket.sign > 0:
            return _(
                "Early exercise never pays: no dividend or yield outweighs "
                "the interest earned by paying the strike later."
            )
        return _("Early exercise never pays: receiving the strike sooner earns no interest.")
    if ticket.exercise == "bermudan":
        return _("On each date, exercise if spot is on that date's line. Otherwise wait.")
    if not contract.is_american(ticket):
        return _("An American digital pays as soon as spot reaches the strike.")
    if all(stop.dated for stop in found):
        return _("Early exercise pays only just before a dividend, if spot is then on its line.")
    if any(0 < high < math.inf if ticket.sign > 0 else low > 0 for low, high in costly):
        return _(
            "Negative rates give two boundaries: exercise only between them. "
            "Deeper in the money, waiting is again worth more."
        )
    return _(
        "Exercise as soon as spot enters the shaded region. Outside it, waiting is worth more."
    )


def _chart(ticket: Single, stops: list[Stop]) -> Chart:
    label, unit = elapsed_axis(ticket, years_from=0.25)
    x = Axis(label, span=(-0.02 * unit * ticket.years, 1.02 * unit * ticket.years))
    times = unit * np.array([stop.time for stop in stops])
    ends = np.array([(stop.low, stop.high) for stop in stops]).reshape(-1, 2).T
    dated = np.array([stop.dated for stop in stops], dtype=bool)
    edges = np.where((ends > 0) & np.isfinite(ends), ends, np.nan)
    span = _span(ticket, [ticket.spot, *ticket.payoff.levels], edges)
    alive = [0.0, 2 * span[1]]
    barrier = next(iter(ticket.payoff.edges), None)
    if barrier and not isinstance(ticket.payoff.touched(), Payoff):  # it knocks out
        alive[barrier[1] > 0] = barrier[0]
    low, high = ends.clip(alive[0], alive[1])
    used = [edge for edge in edges if np.isfinite(edge).any()]
    names = _two_boundaries() if len(used) == 2 else [_("Exercise boundary")]

    series = []
    if np.isfinite(low[~dated]).any():
        region = _("Exercise region")
        series.append(Series(region, times[~dated], high[~dated], "band", "exercise", low[~dated]))
    if (on := dated & np.isfinite(low)).any():
        name = _("Exercise on the date") if ticket.exercise_times else _("Exercise before dividend")
        upright = np.column_stack([low[on], high[on], np.full(on.sum(), np.nan)]).ravel()
        series.append(Series(name, np.repeat(times[on], 3), upright, "line", "exercise"))
    for colour, (name, edge) in enumerate(zip(names, used, strict=False)):
        if np.isfinite(edge[dated]).any():
            series.append(Series(name, times[dated], edge[dated], "points", colour))
        if np.isfinite(edge[~dated]).any():
            series.append(Series(name, times[~dated], edge[~dated], "bold", colour))

    markers = [Marker(_("Strike"), y=ticket.strike), Marker(_("Spot"), 0.0, ticket.spot, "ink")]
    if barrier:
        markers.append(Marker(_("Barrier"), y=barrier[0], colour="loss"))
    markers += event_markers(ticket, unit)
    paid = contract.dividends_by_date(ticket)
    for time, amount in paid.items():
        label = _("Dividend {amount}").format(amount=format_short(amount))
        markers.append(Marker(label if len(paid) <= MOST_LABELS else "", unit * time))
    title = _("Exercise boundary") if series else _("No early exercise")
    columns = (Column(name, edge) for name, edge in zip(names, used, strict=False))
    table = Table(title, (x.column(times), *columns) if used else ())
    y = Axis(_("Spot (price units)"), span=span)
    return Chart(title, x, y, tuple(series), tuple(markers), data=table)


def _span(ticket: Single, levels: list[float], edges: Array) -> tuple[float, float]:
    """Room for the boundaries, but not for the tails on which one runs off before a dividend."""
    for edge in edges:
        if (known := edge[np.isfinite(edge)]).size:
            tail = 15 if ticket.dividends and known.size > 20 else 0
            levels = [*levels, *np.percentile(known, (tail, 100 - tail)).tolist()]
    low, high = min(levels), max(levels)
    margin = max(0.2 * (high - low), 0.5 * high * min(_deviation(ticket), 0.3))
    return max(low - margin, 0.0), high + margin


VIEWS = (View("exercise", N_("Exercise boundary"), _pages, notes_open=True),)
