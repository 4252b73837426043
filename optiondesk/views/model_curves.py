"""Another model's price against Black-Scholes, over spot or time, and a CAPM helper for growth."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.desk.desk import Desk
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.projection import check_consistent
from optiondesk.engines.sweep import spot_range, sweep
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.terms.vocabulary.adjustments import PLAIN
from optiondesk.terms.vocabulary.names import DIFFUSION_VOL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series
from optiondesk.views.inputs import describe_inputs
from optiondesk.views.term_structure import flat_inputs, smile_notes, with_market_vol
from optiondesk.views.time_axes import remaining_axis
from optiondesk.views.view import Settings, View

_BASE = "black-scholes"
_SAME = (_BASE, "local-vol")  # these give a European vanilla one price
_MODELS = {name: label for name, label in BY_NAME["model"].choices.items() if name not in _SAME}
_WITH_GROWTH = BY_NAME["growth"].when["model"]
_NOT_ARBITRAGE_FREE = ("leland", "cycloid", *_WITH_GROWTH)
_BINOMIAL_STEPS = Term("steps", N_("Steps"), kind="integer", low=1, high=1_000_000, example=8)
_POINTS = 241


def capm_growth(rate: float, beta: float, market_return: float) -> float:
    """Sharpe (1964), with continuous rates."""
    return rate + beta * (market_return - rate)


def _label(model: str) -> str:
    name = _(_MODELS[model])
    flagged = _("{model} (not arbitrage-free)").format(model=name)
    return flagged if model in _NOT_ARBITRAGE_FREE else name


def _black_scholes(desk: Desk, panel: Single, progress: Progress) -> Single:
    """The panel's market, strike and expiry as a European vanilla, with a lognormal vol."""
    if panel.spot <= 0 or panel.strike < 0:
        raise InputError(_("Black-Scholes needs a positive spot and strike to compare with."))
    vol = float(dynamics(panel.model).vol_today(panel))
    if panel.model in NORMAL_MODELS:
        vol /= panel.spot
    if math.isnan(vol):  # the panel's model or contract has none
        panel = with_market_vol(panel, desk, progress)
        vol = panel.vol
    strike = float(panel.payoff.smile_strike if panel.payoff.curved else panel.strike)
    strike = strike if math.isfinite(strike) else panel.spot
    base = panel.with_payoff(Vanilla(panel.payoff.type or "call", strike)).replace(
        vol=vol, model=_BASE, method="auto", counts={}, exercise="european", exercise_times=()
    )
    kept = {k: v for k, v in base.numbers.items() if k == "interest_pace" or k.startswith("smile_")}
    batch = base.replace(numbers=kept).batch()
    check_consistent(batch)
    return batch.row(0)


def _compared(desk: Desk, base: Single, model: str, density: str) -> tuple[Single, list[str]]:
    """The same contract under the model, and sentences on where its terms came from."""
    own = [term for term in BY_NAME.values() if model in term.when.get("model", ())]
    own = [term for term in own if term.group == "model"]
    typed = dict(desk.terms)
    if model == "bronzin" and density != "panel":
        typed["density"] = density
    if model == "bronzin" and typed.get("density") == "binomial":
        own.append(_BINOMIAL_STEPS)
    ticket = base.replace(model=model)
    given: list[str] = []
    examples: list[str] = []
    for term in own:
        if is_blank(typed.get(term.name)):
            value: Any = term.default if term.example is None else term.example
            value = value * base.spot if term.example_of == "spot" else value
        else:
            value = term.read(typed[term.name])
        ticket = ticket.replace(**{term.name: value})
        text = _(term.choices[value]) if term.choices else term.show(value)
        source = examples if is_blank(typed.get(term.name)) else given
        source.append(" ".join(filter(None, [_(term.label), text, term.unit and _(term.unit)])))
    notes = [
        sentence.format(terms="; ".join(listed))
        for sentence, listed in (
            (_("As you set them: {terms}."), given),
            (_("Example values, until you set them under this model: {terms}."), examples),
        )
        if listed
    ]
    if model in DIFFUSION_VOL_MODELS:
        notes.append(_("Its diffusion has Black-Scholes' vol, so the difference is the jumps'."))
    if model in NORMAL_MODELS:
        ticket = ticket.replace(vol=base.vol * base.spot)
        note = _("Its vol is {points} points: Black-Scholes' vol times today's spot.")
        notes.append(note.format(points=format_short(ticket.vol)))
    return ticket, notes


def _across(base: Single, against: str) -> tuple[Axis, Array, float, dict[str, Array]]:
    """The axis, its points, today's place on it, and the inputs to sweep."""
    if against == "spot":
        spots = np.linspace(*spot_range(base, 2.5, base.strike), _POINTS)
        return Axis(_("Spot (price)")), spots, base.spot, {"spot": spots}
    label, unit = remaining_axis(base)
    today = base.years * unit
    left = (today or 30.0) * np.linspace(0, 1, _POINTS) ** 2  # prices bend most near expiry
    return Axis(label), left, today, {"elapsed": base.years - left / unit}


def _prices(ticket: Single, curved: Single, inputs: dict[str, Array], progress: Progress) -> Array:
    """Over time, each point takes the flat inputs for what is then left of `curved`'s life."""
    if curved.curves and "elapsed" in inputs:
        later = [curved.after(elapsed).flat() for elapsed in inputs["elapsed"]]
        rate, carry_yield, vol = np.array([(t.rate, t.carry_yield, t.vol) for t in later]).T
        vol = vol * ticket.spot if ticket.model in NORMAL_MODELS else vol
        inputs = inputs | {"rate": rate, "carry_yield": carry_yield, "vol": vol}
        numbers = {**ticket.numbers, "interest_pace": 1.0}  # these rates are in the ticket's units
        ticket = ticket.replace(compounding="continuous", numbers=numbers)
    return sweep(ticket, ("price",), progress, **inputs)["price"]


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    panel = desk.ticket(progress)
    fallback = "leland" if panel.carry_yield or panel.dividends else "boness"  # Boness takes none
    automatic = fallback if panel.model in _SAME else panel.model
    model = automatic if settings["compared"] == "auto" else settings["compared"]
    curved = _black_scholes(desk, panel, progress)
    base, flattened = flat_inputs(curved)
    ticket, notes = _compared(desk, base, model, settings["density"])
    if panel.adjusted or (panel.payoff, panel.exercise) != (base.payoff, base.exercise):
        notes.append(_("Both price the contract as a European vanilla."))
    notes += [*flattened, *smile_notes(base)]
    if flattened and settings["against"] == "time":
        notes.append(_("Each later day takes the curves' forwards from then to expiry."))
    price, reference = (evaluate_one(each, (), progress)["price"] for each in (ticket, base))
    axis, x, today, inputs = _across(base, settings["against"])
    curve, benchmark = (
        _prices(each, curved, inputs, portion(progress, index, 2))
        for index, each in enumerate((ticket, base))
    )
    name, base_name = _(_MODELS[model]), _(BY_NAME["model"].choices[_BASE])
    legend = _("Black-Scholes at {vol} vol").format(vol=format_percent(base.vol))
    if flattened and settings["against"] == "time":  # the vol differs from day to day
        legend = base_name
    series = (
        Series(_label(model), x, curve, "bold"),
        Series(legend, x, benchmark, "dashed", "ink"),
    )
    gap = Series(_("Difference"), x, curve - benchmark, "line", 1)
    columns = (Column(name, curve), Column(base_name, benchmark), Column(gap.name, gap.y))
    table = Table(_("Prices"), (axis.column(x), *columns))
    title = _("European call") if base.sign > 0 else _("European put")
    charts = (
        Chart(title, axis, Axis(_("Price (money)")), series, (Marker(_("Today"), today),),
              data=table, weight=3),
        Chart(_("{model} less Black-Scholes").format(model=name), axis,
              Axis(_("Difference (money)")), (gap,), (Marker("", today), Marker("", y=0.0)),
              data=table, weight=2),
    )  # fmt: skip
    facts = [Fact(name, price), Fact(base_name, reference), Fact(gap.name, price - reference)]
    actions = [
        Action(
            _("Use on the panel"),
            lambda desk: desk.with_terms(model=model, **_plain_contract(ticket)),
            _("Price the European vanilla under this model, and show its inputs."),
        )
    ] * (model != panel.model)
    if model in _WITH_GROWTH:
        growth = float(f"{capm_growth(base.rate, settings['beta'], settings['market']):.10g}")
        facts.append(Fact(_("CAPM growth"), growth, percent=True))
        hint = _("Set growth to the rate plus beta times the market's excess return.")
        actions.append(Action(_("Use CAPM growth"), lambda d: d.with_terms(growth=growth), hint))
    assumes = engine_for(ticket).assumes
    labels = {"auto": _("Auto: {model}").format(model=_(_MODELS[automatic]))}
    yield Page(
        charts,
        facts=tuple(facts),
        notes=(*([_(assumes)] if assumes else []), *notes),
        actions=tuple(actions),
        choices={"compared": labels | {each: _label(each) for each in _MODELS}},
        inputs=describe_inputs(desk.with_terms(**PLAIN, exercise="european")),
    )


def _plain_contract(ticket: Single) -> dict[str, str | None]:
    terms = {**PLAIN, "exercise": "european", "method": "auto"}
    if ticket.model == "bronzin":
        terms |= {"density": ticket.choices["density"]}
        terms |= {name: str(count) for name, count in ticket.counts.items()}
    return terms


_CAPM = {"compared": ("auto", *_WITH_GROWTH)}
# fmt: off
VIEWS = (
    View("model-curves", N_("Classics"), _pages, (
        Term("compared", N_("Model"), N_("The model to plot against Black-Scholes."), "choice",
             default="auto", choices={"auto": N_("Auto"), **_MODELS}),
        Term("density", N_("Density"), BY_NAME["density"].meaning, "choice", default="panel",
             choices={"panel": N_("As on the panel"), **BY_NAME["density"].choices},
             when={"compared": ("bronzin",)}),
        Term("against", N_("against"), N_("The input along the bottom."), "choice",
             default="spot", choices={"spot": N_("Spot"), "time": N_("Time")}),
        Term("beta", N_("Beta"), N_("The underlying's beta, for the CAPM's growth."), low=-10,
             high=10, default=1.0, when=_CAPM),
        Term("market", N_("Market return"),
             N_("The market's expected annual return, for the CAPM's growth; continuous."),
             percent=True, low=-1, high=1, default=0.09, when=_CAPM),
    ), notes_open=True),
)
# fmt: on
