"""The Convergence view: how a numerical price settles as its steps, grid or paths grow."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Engine, Progress, portion
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.pde.adi.pricing import POINTS
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import ENGINES, capable_engines, engine_for
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.term_structure import flat_inputs
from optiondesk.views.view import Settings, Stopwatch, View

_TREES = tuple(e.method for e in ENGINES if e.family == "tree" and e.approximate)
_FIRST_TREES = ("crr", "jr", "lr")
_MODES = {
    "tree": N_("Tree steps"),
    "grid": N_("Grid size"),
    "simulation": N_("Paths"),
    "time": N_("Time taken"),
}
_MOST_LISTED = 200


@dataclass
class _Run:
    """One method at rising resolution."""

    engine: Engine
    counts: list[int]
    points: dict[int, tuple[float, float, float]] = field(default_factory=dict)  # price, band, ms
    notes: dict[str, int] = field(default_factory=dict)  # the first that it gave, and at what count

    @property
    def setting(self) -> str:
        return "paths" if "paths" in self.engine.settings else "steps"

    def columns(self) -> tuple[np.ndarray, ...]:
        rows = [(count, *point) for count, point in sorted(self.points.items())]
        return tuple(np.array(rows, dtype=float).reshape(-1, 4).T)


def _counts(family: str, model: str, settings: Settings, sparse: bool) -> list[int]:
    if family == "tree" and settings["listed"] and not sparse:
        if len(settings["listed"]) > _MOST_LISTED:
            raise InputError(_("List at most {limit}.").format(limit=_MOST_LISTED), "listed")
        try:
            return sorted({BY_NAME["steps"].read(count) for count in settings["listed"]})
        except InputError as error:
            raise InputError(error.reason, "listed") from None
    first, last, points = {
        "tree": (2, settings["most_steps"], 16 if sparse else 60),
        "grid": (POINTS[0] if model == "heston" else 12, settings["largest_grid"], 14),
        "simulation": (64, settings["most_paths"], 14),
    }[family]
    counts = sorted({round(count) for count in np.geomspace(min(first, last), last, points)})
    if family == "tree" and not sparse:  # odd and even in turn, or the zigzag would be hidden
        counts = [count + (count + place) % 2 for place, count in enumerate(counts[:-1])] + [last]
    return sorted(set(counts))


def _runs(ticket: Single, settings: Settings) -> tuple[str, list[_Run]]:
    """The mode asked for, or the first whose methods can price the contract."""
    able: dict[str, list[Engine]] = {}
    for engine in capable_engines(ticket):
        if engine.method in _TREES or (
            engine.family in _MODES and engine.automatic and engine.family != "tree"
        ):
            able.setdefault(engine.family, []).append(engine)
    mode = settings["mode"]
    if mode != "time" and mode not in able:
        mode = next((family for family in _MODES if family in able), mode)
    return mode, [
        _Run(engine, _counts(family, ticket.model, settings, mode == "time"))
        for family, engines in able.items()
        for engine in engines
        if mode in (family, "time") and settings.get(engine.method, True)
    ]


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket = smooth(desk.ticket(progress)).exact()  # the reference must be better than any run
    mode, runs = _runs(ticket, settings)
    if not runs or not engine_for(ticket).family or ticket.years == 0:
        yield Page(
            notes=(_("Nothing converges here: no chosen method approximates this contract."),)
        )
        return
    flattened: list[str] = []
    if any(run.engine.family == "tree" for run in runs):
        # Trees converge on the price at flat inputs, so that must be the reference too.
        ticket, flattened = flat_inputs(ticket)
    exact = evaluate_one(ticket, ["error_estimate"], portion(progress, 0, 100))
    facts = [
        Fact(
            _("Reference ({method})").format(method=engine_for(ticket).method),
            exact["price"],
            decimals=6,
        ),
        Fact(_("Its error estimate"), "±" + format_short(exact["error_estimate"], 2)),
    ]
    notes = []
    if mode != settings["mode"]:
        notes.append(_("Those methods cannot price this contract, so others are shown."))
    simulated: dict[str, float] = {}
    if mode == "tree" and settings["simulate"]:
        engine = next(e for e in capable_engines(ticket) if e.family == "simulation")
        simulated = evaluate_one(
            ticket.replace(method=engine.method), ["error_estimate"], portion(progress, 0, 100)
        )
        facts.append(Fact(_("Simulation"), simulated["price"], decimals=6))
        facts.append(
            Fact(_("Its error estimate"), "±" + format_short(simulated["error_estimate"], 2))
        )

    # Every method's cheap points come first, so that the picture fills in from the left.
    jobs = sorted(
        (
            (place / len(run.counts), count, run)
            for run in runs
            for place, count in enumerate(run.counts)
        ),
        key=lambda job: job[0],
    )
    shown = time.monotonic()
    for index, (_place, count, run) in enumerate(jobs):
        wanted = ["error_estimate"] if run.setting == "paths" else []
        trial = ticket.replace(method=run.engine.method, counts={run.setting: count}).batch()
        part = portion(progress, index, len(jobs))
        if mode == "time" and not run.points:  # a method's first call also imports its libraries
            evaluate(trial, wanted, part)
        watch = Stopwatch(part)
        results = evaluate(trial, wanted, watch)
        taken = watch.milliseconds()
        if not results.errors:
            band = results["error_estimate"][0] if wanted else np.nan
            run.points[count] = (results["price"][0], band, taken)
            run.notes = run.notes or dict.fromkeys(results.notes, count)
        elif not notes:
            notes.append(
                _("Missing points were refused. {reason}").format(reason=results.errors[0].reason)
            )
        if time.monotonic() - shown > 0.05 or index == len(jobs) - 1:
            shown = time.monotonic()
            table = _table(mode, runs, exact["price"], simulated)
            charts = _charts(mode, runs, exact, simulated, table)
            yield Page(charts, (table,), tuple(facts), (*flattened, *notes, *_remarks(runs)))


def _remarks(runs: list[_Run]) -> Iterator[str]:
    """Each note once, after the methods that gave it."""
    for note in dict.fromkeys(note for run in runs for note in run.notes):
        givers = (f"{run.engine.method} ({run.notes[note]})" for run in runs if note in run.notes)
        yield f"{', '.join(givers)}: {note}"


def _charts(
    mode: str, runs: list[_Run], exact: dict[str, float], simulated: dict[str, float], table: Table
) -> tuple[Chart, ...]:
    prices, errors = [], []
    for colour, run in enumerate(runs):
        counts, price, band, taken = run.columns()
        x, name = (taken if mode == "time" else counts), _(run.engine.label)
        style = "points" if mode == "time" else "joined"
        if run.setting == "paths" and mode != "time":
            label = _("Three standard errors")
            prices.append(Series(label, x, price + band, "band", colour, price - band))
            errors.append(Series(label, x, band, "dashed", "muted"))
        prices.append(Series(name, x, price, "joined", colour))
        errors.append(Series(name, x, abs(price - exact["price"]), style, colour))  # type: ignore[arg-type]
    last = max(run.counts[-1] for run in runs)
    span = None if mode == "time" else (0.9 * min(run.counts[0] for run in runs), 1.1 * last)
    x_axis = Axis(
        _("Time taken (ms)") if mode == "time" else _(_MODES[mode]),
        log=True,
        whole=mode != "time",
        span=span,
    )
    least = min((float(s.y[s.y > 0].min(initial=np.inf)) for s in errors), default=np.inf)
    floor = [Marker(_("Error of the reference"), y=exact["error_estimate"])] * (
        exact["error_estimate"] > least / 3
    )
    error_axis = Axis(_("Error (price)"), log=True)
    error_chart = Chart(
        _("Distance from the reference"),
        x_axis,
        error_axis,
        tuple(errors),
        tuple(floor),
        data=table,
    )
    if mode == "time":
        return (error_chart,)
    levels = [Marker(_("Reference"), y=exact["price"], colour="ink")]
    levels += [Marker(_("Simulation"), y=simulated["price"])] if simulated else []
    return Chart(
        _("Price"), x_axis, Axis(_("Price")), tuple(prices), tuple(levels), data=table
    ), error_chart


def _table(mode: str, runs: list[_Run], exact: float, simulated: dict[str, float]) -> Table:
    if mode == "time":
        rows = [(run, count, point) for run in runs for count, point in sorted(run.points.items())]
        return Table(
            _("Convergence"),
            (
                Column(_("Method"), [run.engine.method for run, _count, _point in rows]),
                Column(_("Steps or paths"), [count for _run, count, _point in rows]),
                Column(_("Price"), [point[0] for *_rest, point in rows], 6),
                Column(_("Error"), [point[0] - exact for *_rest, point in rows], scientific=True),
                Column(_("Time taken (ms)"), [point[2] for *_rest, point in rows], 2),
            ),
        )
    counts = sorted({count for run in runs for count in run.points})
    found = {
        run.engine.method: np.array([run.points.get(c, (np.nan,) * 3) for c in counts]).reshape(
            -1, 3
        )
        for run in runs
    }
    columns = [Column(_(_MODES[mode]), counts)]
    columns += [Column(method, points[:, 0], 6) for method, points in found.items()]
    columns.append(Column(_("Reference"), [exact] * len(counts), 6))
    if simulated:
        columns.append(Column(_("Simulation"), [simulated["price"]] * len(counts), 6))
    for method, points in found.items():
        name = _("Error of {method}").format(method=method)
        columns.append(Column(name, points[:, 0] - exact, scientific=True))
        if mode == "simulation":
            columns.append(Column(_("Three standard errors"), points[:, 1], scientific=True))
    return Table(_("Convergence"), tuple(columns))


def _when(*modes: str) -> dict[str, tuple[str, ...]]:
    return {"mode": modes}


# fmt: off
VIEWS = (
    View("convergence", N_("Convergence"), _pages, (
        Term("mode", N_("Against"), N_("What grows along the bottom."), "choice", default="tree",
             choices=_MODES),
        Term("most_steps", N_("Steps to"), N_("The deepest tree."), "integer",
             low=2, high=1_000_000, default=500, when=_when("tree", "time")),
        Term("listed", N_("or at"), N_("Chosen numbers of steps, such as 2; 6; 10; 20."), "times",
             default=(), when=_when("tree")),
        Term("largest_grid", N_("Grid to"), N_("The finest grid."), "integer",
             low=12, high=20_000, default=800, when=_when("grid", "time")),
        Term("most_paths", N_("Paths to"), N_("The most paths."), "integer",
             low=64, high=100_000_000, default=131_072, when=_when("simulation", "time")),
        *(Term(engine.method, engine.method, engine.label, "flag",
               default=engine.method in _FIRST_TREES, when=_when("tree", "time"))
          for engine in ENGINES if engine.method in _TREES),
        Term("simulate", "mc", N_("Show a simulated price beside the trees."), "flag",
             default=False, when=_when("tree")),
    )),
)
# fmt: on
