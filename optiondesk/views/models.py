"""The Models view: every method that can price the contract, side by side."""

from collections.abc import Iterator
from itertools import combinations

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Engine, Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import capable_engines, engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Action, Page
from optiondesk.views.headline import RESULTS
from optiondesk.views.second_opinion import disagree, independent
from optiondesk.views.view import Settings, Stopwatch, View

_GREEKS = ("delta", "gamma", "theta", "vega", "rho")


def _pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    chosen = desk.ticket(progress)
    ticket = smooth(chosen)
    engines = [engine for engine in capable_engines(ticket) if engine.family]
    if not engine_for(chosen).family:  # given moves are a model of their own
        engines = [engine_for(chosen)]
    engines.sort(key=lambda engine: engine.method != engine_for(ticket).method)
    found: dict[str, dict[str, float]] = {engine.method: {} for engine in engines}
    refusals: dict[str, str] = {}
    # All the prices first, timed on their own; then the greeks, with the slow methods last.
    for stage, wanted in enumerate(((), ("error_estimate", *_GREEKS))):
        ordered = sorted(engines, key=lambda engine: found[engine.method].get("ms", 0.0))
        for index, engine in enumerate(e for e in ordered if e.method not in refusals):
            trial = chosen if engine is engine_for(chosen) else ticket.replace(method=engine.method)
            watch = Stopwatch(portion(progress, stage * len(engines) + index, 2 * len(engines)))
            try:
                found[engine.method] |= evaluate_one(trial, wanted, watch)
            except InputError as error:
                refusals[engine.method] = error.reason
            else:
                found[engine.method].setdefault("ms", watch.milliseconds())
            yield _page(chosen, engines, found, refusals)


def _page(
    ticket: Single,
    engines: list[Engine],
    found: dict[str, dict[str, float]],
    refusals: dict[str, str],
) -> Page:
    rows = list(found.values())
    chosen = engine_for(ticket)

    def column(key: str, offset: float = 0.0) -> list[float | None]:
        scale = display_scale(key, ticket)
        return [scale * row[key] - offset if key in row else None for row in rows]

    def resolution(engine: Engine) -> int | None:
        counts = {**engine.settings, **(ticket.counts if engine is chosen else {})}
        return counts.get("paths") or counts.get("steps") or None

    def use(method: str) -> Action:
        return Action(method, lambda desk: desk.with_terms(method=method))

    estimated = [engine for engine in engines if "error_estimate" in found[engine.method]]
    disputes = [
        (first.method, second.method)
        for first, second in combinations(estimated, 2)
        if independent(first, second) and disagree(found[first.method], found[second.method])
    ]
    troubled = {*refusals, *(method for pair in disputes for method in pair)}
    table = Table(
        _("Methods"),
        (
            Column(_("Method"), [engine.method for engine in engines]),
            Column(_("Steps or paths"), [resolution(engine) for engine in engines]),
            Column(_("Price"), column("price"), 6),
            Column(
                _("Difference"),
                column("price", rows[0].get("price", float("nan"))),
                scientific=True,
            ),
            Column(_("Error estimate"), column("error_estimate"), scientific=True),
            *(Column(_(RESULTS[key][0]), column(key)) for key in _GREEKS),
            Column(_("Time (ms)"), column("ms"), 1),
        ),
        frozenset(row for row, engine in enumerate(engines) if engine.method in troubled),
        frozenset(row for row, engine in enumerate(engines) if engine is chosen),
    )
    notes = [
        _("Differences are from {method}.").format(method=engines[0].method),
        *(
            _("{first} and {second} differ by more than their estimates allow.").format(
                first=first, second=second
            )
            for first, second in disputes
        ),
        *(f"{method}: {reason}" for method, reason in list(refusals.items())[:2]),
    ]
    menu = Action(_("Use a method"), tuple(map(use, ("auto", *found))))
    return Page(tables=(table,), notes=tuple(notes), actions=(menu,))


VIEWS = (View("models", N_("Methods"), N_("Models"), _pages),)
