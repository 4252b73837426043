"""The Models view: every method that can price the contract, side by side."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import at_expiry, is_last_day
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Engine, Progress, portion
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.reading import ignores_skew
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import capable_engines, engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Action, Page
from optiondesk.views.headline import result_label
from optiondesk.views.second_opinion import disagree, independent
from optiondesk.views.view import Settings, Stopwatch, View

_GREEKS = ("delta", "gamma", "theta", "vega", "rho")


class _Beside(NamedTuple):
    """The same contract under the other model, and what that gives."""

    ticket: Single
    values: dict[str, float]
    notes: tuple[str, ...]


def _pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    chosen = desk.ticket(progress)
    ticket = smooth(chosen)
    engines = [engine for engine in capable_engines(ticket) if engine.family]
    if not engine_for(chosen).family:  # given moves are a model of their own
        engines = [engine_for(chosen)]
    engines.sort(key=lambda engine: engine.method != engine_for(ticket).method)
    found: dict[str, dict[str, float]] = {engine.method: {} for engine in engines}
    refusals: dict[str, str] = {}
    beside: _Beside | None = None
    # All the prices first, timed on their own; then the greeks, with the slow methods last.
    for stage, wanted in enumerate(((), ("error_estimate", *_GREEKS))):
        ordered = sorted(engines, key=lambda engine: found[engine.method].get("ms", 0.0))
        for index, engine in enumerate(e for e in ordered if e.method not in refusals):
            trial = chosen if engine is engine_for(chosen) else ticket.replace(method=engine.method)
            share = portion(progress, stage * len(engines) + index, 2 * len(engines))
            watch = Stopwatch(share)
            try:
                found[engine.method] |= evaluate_one(trial, wanted, watch)
            except InputError as error:
                refusals[engine.method] = error.reason
            else:
                found[engine.method].setdefault("ms", watch.milliseconds())
            yield _page(chosen, engines, found, refusals, beside)
            if not (stage or index) and (beside := _other_model(desk, ticket, share)):
                yield _page(chosen, engines, found, refusals, beside)


def _other_model(desk: Desk, ticket: Single, progress: Progress) -> _Beside | None:
    """Flat vol beside local vol, and local vol beside a price that ignores the skew."""
    local = ticket.model == "local-vol"
    if not (local or (ticket.smile and ignores_skew(ticket.payoff, ticket.exercise))):
        return None
    try:
        model = "black-scholes" if local else "local-vol"
        other = desk.with_terms(model=model).ticket(progress).replace(method="auto", counts={})
        other = other.replace(smile=None) if local else other
        found = evaluate(other.batch(), ("error_estimate", *_GREEKS), progress).or_raise()
    except InputError:  # that model cannot price it, so there is nothing to compare
        return None
    values = {key: float(value[0]) for key, value in found.values.items()}
    return _Beside(other, values, tuple(found.notes))


def _model_name(ticket: Single) -> str:
    if ticket.model == "local-vol":
        return _("Local vol")
    curved = ticket.curves and ticket.curves.vols  # it follows the term structure at the money
    name = _("Flat vol by strike, {vol}") if curved else _("Flat vol of {vol}")
    return name.format(vol=format_percent(ticket.vol, 1))


def _page(
    ticket: Single,
    engines: list[Engine],
    found: dict[str, dict[str, float]],
    refusals: dict[str, str],
    beside: _Beside | None,
) -> Page:
    rows, methods, models = list(found.values()), list(found), []
    if beside:
        rows.append(beside.values)
        methods.append(engine_for(beside.ticket).method)
        names = [*[_model_name(ticket)] * len(found), _model_name(beside.ticket)]
        models.append(Column(_("Model"), names))
    chosen = engine_for(ticket)

    def column(key: str, offset: float = 0.0) -> list[float | None]:
        if key == "theta" and is_last_day(ticket):
            return [None if p is None else -p for p in column("price", float(at_expiry(ticket)))]
        scale = display_scale(key, ticket)
        return [scale * row[key] - offset if key in row else None for row in rows]

    def resolution(engine: Engine) -> int | None:
        counts = {**engine.settings, **(ticket.counts if engine is chosen else {})}
        return counts.get("paths") or counts.get("steps") or None

    def use(method: str) -> Action:
        return Action(method, lambda desk: desk.with_terms(method=method))

    exact = dynamics(ticket.model).exact
    estimated = [engine for engine in engines if "error_estimate" in found[engine.method]]
    disputes = [
        (first.method, second.method)
        for first, second in combinations(estimated, 2)
        if independent(first, second) and disagree(found[first.method], found[second.method])
        if exact
    ]
    troubled = {*refusals, *(method for pair in disputes for method in pair)}
    table = Table(
        _("Methods"),
        (
            *models,
            Column(_("Method"), methods),
            Column(_("Steps or paths"), [*map(resolution, engines), *[None] * len(models)]),
            Column(_("Price"), column("price"), 6),
            Column(
                _("Difference"),
                column("price", rows[0].get("price", float("nan"))),
                scientific=True,
            ),
            Column(_("Error estimate"), column("error_estimate"), scientific=True),
            *(Column(result_label(key, ticket), column(key)) for key in _GREEKS),
            Column(_("Time (ms)"), column("ms"), 1),
        ),
        frozenset(row for row, engine in enumerate(engines) if engine.method in troubled),
        frozenset(row for row, engine in enumerate(engines) if engine is chosen),
    )
    notes = [
        _("Differences are from {method}.").format(method=engines[0].method),
        *(
            Caution(_("{first} and {second} differ by more than their estimates allow.")).format(
                first=first, second=second
            )
            for first, second in disputes
        ),
        *[_("The formula defines the price. The process that mc simulates is only near it.")]
        * (not exact),
        *(f"{method}: {reason}" for method, reason in list(refusals.items())[:2]),
        *(beside.notes if beside else ()),
    ]
    menu = Action(_("Use a method"), tuple(map(use, ("auto", *found))))
    actions = [menu]
    if beside:
        model = beside.ticket.model
        label = _("Use local vol") if model == "local-vol" else _("Use Black-Scholes")
        actions.append(Action(label, lambda desk: desk.with_terms(model=model, method="auto")))
    return Page(tables=(table,), notes=tuple(notes), actions=tuple(actions))


VIEWS = (View("models", N_("Methods"), _pages),)
