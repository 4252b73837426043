"""Price a batch: pick each row's engine, fill in greeks, and keep refusals to their own rows."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.engines import certain
from optiondesk.engines.adjustments import adjusting
from optiondesk.engines.bumping import bumped_greeks
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import (
    GREEKS,
    HIGHER_GREEKS,
    VOL_GREEKS,
    Answer,
    Engine,
    Progress,
    Request,
    no_progress,
    portion,
)
from optiondesk.engines.table import assign, refusal
from optiondesk.engines.ticket import Batch, Single
from optiondesk.market.curves import continuous_per_quoted
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import METHOD_SETTINGS
from optiondesk.terms.vocabulary.names import DIFFUSION_VOL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

EVERYTHING = (*GREEKS, "error_estimate")
Rows = NDArray[np.intp]


@dataclass
class Results:
    """A value for each row: NaN where it does not exist or the row was refused."""

    values: dict[str, Array]
    methods: NDArray[np.object_]
    notes: dict[str, Mask] = field(default_factory=dict)
    errors: dict[int, InputError] = field(default_factory=dict)

    @classmethod
    def blank(cls, keys: Iterable[str], size: int) -> "Results":
        return cls({key: np.full(size, np.nan, float) for key in keys}, np.empty(size, object))

    def __getitem__(self, key: str) -> Array:
        return self.values[key]

    def note(self, text: str, rows: Any) -> None:
        self.notes.setdefault(text, np.zeros(self.methods.size, dtype=bool))[rows] = True

    def or_raise(self) -> "Results":
        if self.errors:
            raise self.errors[min(self.errors)]
        return self


def evaluate(
    batch: Batch,
    wanted: Iterable[str] = (),
    progress: Progress = no_progress,
    interim: Callable[[Mapping[str, Any]], None] | None = None,
) -> Results:
    """The price and the `wanted` greeks or error estimate. Rho is per unit of the quoted rate."""
    names = frozenset(wanted)
    results = Results.blank(("price", *names), batch.size)
    shares, left = assign(batch)
    for row in left.nonzero()[0].tolist():
        progress(0.0)
        results.errors[row] = refusal(batch.row(row))
    calls = [
        (engine, rows[start : start + engine.rows_per_call])
        for engine, rows in ((engine, mask.nonzero()[0]) for engine, mask in shares)
        for start in range(0, rows.size, engine.rows_per_call)
    ]
    for index, (engine, rows) in enumerate(calls):
        _price_rows(
            engine,
            batch,
            rows,
            Request(names, portion(progress, index, len(calls)), interim=interim),
            results,
        )
    return results


def evaluate_one(
    ticket: Single, wanted: Iterable[str] = (), progress: Progress = no_progress
) -> dict[str, float]:
    """The values of one contract, or its refusal raised."""
    results = evaluate(ticket.batch(), wanted, progress).or_raise()
    return {key: float(values[0]) for key, values in results.values.items()}


def price_near(engine: Engine, anchor: Single, ticket: Single, progress: Progress) -> float:
    """The price of a slightly moved copy of `anchor`, on that one's grid or paths."""
    batch, model = (_with_settings(engine, one.batch())[0] for one in (ticket, anchor))
    run = certain.run if engine.uses_vol and certain.applies(batch)[0] else engine.run
    with np.errstate(all="ignore"):
        answer = adjusting(run, engine.bump)(batch, Request(progress=progress, anchor=model))
    return float(answer.values["price"][0])


def _price_rows(engine: Engine, batch: Batch, rows: Rows, request: Request, into: Results) -> None:
    request.progress(0.0)
    # Neighbouring rows are read and written as a slice, which copies far less.
    place = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < rows.size else rows
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused or nulled just below
            answer = _answer(
                engine, batch if rows.size == batch.size else batch.take(place), request
            )
        if np.count_nonzero(~np.isfinite(answer.values["price"])):
            message = _("{method} gives no reliable price for inputs this extreme.")
            raise InputError(message.format(method=engine.method), "method")
    except InputError as error:
        if rows.size == 1 or (error.term == "vol" and np.isnan(batch.vol[rows]).all()):
            into.errors.update(dict.fromkeys(rows.tolist(), error))
        else:
            for half in np.array_split(rows, 2):
                _price_rows(engine, batch, half, request, into)
        return
    into.methods[place] = engine.method
    for key, column in into.values.items():
        value = answer.values.get(key, np.nan)
        column[place] = np.where(np.isfinite(value), value + 0.0, np.nan)  # + 0.0 drops −0
    for text, concerned in answer.notes.items():
        if np.any(concerned):
            into.note(text, rows[np.broadcast_to(concerned, rows.shape)])


def _answer(engine: Engine, batch: Batch, request: Request) -> Answer:
    if not batch.floored:  # a view may have turned a valid ticket's dividends to escrowed
        batch.check_not_drained()
    batch, notes = _with_settings(engine, batch)
    future = batch.choices["underlying"] == "future"
    wanted = request.wanted
    if future:
        wanted = wanted | {"dividend_rho"} if "rho" in wanted else wanted - {"dividend_rho"}
    if batch.curves and "volga" in wanted:
        wanted |= {"vega"}
    if not engine.uses_vol:
        own_vega = dynamics(batch.model).own_vega and engine.family == "formula"
        wanted -= VOL_GREEKS - {"vega"} if own_vega else VOL_GREEKS
    unreliable = engine.withholds
    if batch.adjusted and engine.family == "simulation":  # these bumps would not know their noise
        unreliable = unreliable.union(HIGHER_GREEKS)
    if withheld := [name for name in GREEKS + HIGHER_GREEKS if name in wanted & unreliable]:
        message = _("{method} is too rough for these, which are left out: {greeks}.")
        notes.append(message.format(method=engine.method, greeks=", ".join(withheld)))
        wanted -= unreliable
    if batch.curves and not (engine.takes_curves or batch.curved.any()):
        batch = batch.replace(curves=None)  # they are flat for as long as it lives
    complete = adjusting(partial(_completed, engine), engine.bump)
    answer = complete(batch, replace(request, wanted=wanted))
    answer.notes = dict.fromkeys(notes, True) | answer.notes
    if "tolerance" in batch.numbers and "error_estimate" in answer.values:
        message = _(
            "{method} cannot meet the tolerance here. The error estimate is what it reached."
        )
        beyond = answer.values["error_estimate"] > batch.numbers["tolerance"]
        answer.notes[message.format(method=engine.method)] = beyond
    _quote_rate_greeks(batch, answer.values, future)
    _quote_vol_greeks(batch, answer.values)
    return answer


def _completed(engine: Engine, batch: Batch, request: Request) -> Answer:
    """The engine's answer, with the greeks that it leaves out and any limit with no variance."""
    wanted = request.wanted
    limit = certain.applies(batch) & engine.uses_vol
    answer = Answer({})
    for rows, run in ((limit, certain.run), (~limit, engine.run)):
        if not (count := np.count_nonzero(rows)):
            continue
        part = batch if count == rows.size else batch.take(rows)
        progress = partial(portion, request.progress, count=3 if wanted & set(GREEKS) else 1)
        own = run(part, Request(wanted, progress(0), interim=request.interim))
        if request.interim:
            request.interim(own.values)
        if missing := wanted.intersection(GREEKS + HIGHER_GREEKS) - own.values.keys():
            try:
                bumping = portion(request.progress, 0.5, 1.5)
                size = engine.bump if run is engine.run else min(engine.bump, certain.BUMP)
                bumped = bumped_greeks(run, part, missing, size, bumping, engine.rate_bump)
                if engine.refine and run is engine.run:
                    done = portion(request.progress, 99, 100)
                    bumped |= engine.refine(part, own.values["price"], bumped, done)
                own.values |= _still_if_exercised(part, own.values["price"], bumped)
            except InputError:
                if part.size > 1:
                    raise
                own.notes[_("Some greeks are missing: a small move breaks this method.")] = True
        if "error_estimate" in wanted and engine.approximate and run is engine.run:
            reference = evaluate(
                part.replace(method="auto", counts={}), ["error_estimate"], progress(2)
            )
            distance = abs(own.values["price"] - reference["price"])
            own.values["error_estimate"] = distance + reference["error_estimate"]
        if part is batch:
            answer.values = {key: own.values[key] for key in own.values.keys() & {"price", *wanted}}
            answer.notes |= own.notes
        else:
            _merge(own, rows, wanted, answer)
    return answer


def _still_if_exercised(batch: Batch, price: Array, greeks: dict[str, Array]) -> dict[str, Array]:
    """Exercised now, an option is its payoff, though a bump may have crossed the boundary."""
    if batch.exercise != "american" or not batch.payoff.plain:
        return greeks
    # With no vol, or no interest to earn, waiting may be worth the payoff as well.
    rate, carry_yield, _vol = batch.instant
    interest = rate if batch.sign < 0 else carry_yield
    strictly_best = (batch.pricing_vol != 0) & ((interest > 0) | (rate != carry_yield))
    exercised = (price > 0) & (price == batch.intrinsic(batch.spot)) & strictly_best
    slopes = {"delta": batch.sign, "dual_delta": -batch.sign}
    return {
        name: np.where(exercised, slopes.get(name, 0.0), values) for name, values in greeks.items()
    }


def _merge(part: Answer, rows: Mask, wanted: frozenset[str], whole: Answer) -> None:
    for key in (wanted | {"price"}) & part.values.keys():
        whole.values.setdefault(key, np.full(rows.size, np.nan))[rows] = part.values[key]
    for text, concerned in part.notes.items():
        spread = np.zeros(rows.size, dtype=bool)
        spread[rows] = concerned
        whole.notes[text] = whole.notes.get(text, False) | spread


def _with_settings(engine: Engine, batch: Batch) -> tuple[Batch, list[str]]:
    """Supply the engine's default settings, and refuse or note those that it does not read."""
    notes = []
    counts = {}
    for term in METHOD_SETTINGS:
        given = term.name in batch.counts or term.name in batch.numbers
        if term.name in engine.settings:
            default = engine.settings[term.name]
            if not given and default is None:
                raise InputError(_("Missing. {meaning}").format(meaning=_(term.meaning)), term.name)
            if term.kind == "integer":
                counts[term.name] = batch.counts.get(term.name, default)
        elif given:
            message = _("{method} does not use {term}.").format(
                method=engine.method, term=term.name
            )
            if not term.harmless:
                raise InputError(message, term.name)
            notes.append(message)
    if engine.uses_vol and np.count_nonzero(np.isnan(batch.vol)):
        message = _("Missing. Give a vol, or a market price to imply it from.")
        if batch.model in DIFFUSION_VOL_MODELS:
            message = _("Missing. Give the diffusion's vol: an implied vol holds the jumps too.")
        raise InputError(message, "vol")
    return batch if counts == batch.counts else batch.replace(counts=counts), notes


def _quote_rate_greeks(batch: Batch, values: dict[str, Any], future: bool) -> None:
    if future and (carried := values.pop("dividend_rho", None)) is not None and "rho" in values:
        values["rho"] = values["rho"] + carried
    pace = batch.numbers.get("interest_pace", 1.0)
    for key, rate, compounding in (
        ("rho", batch.rate, batch.choices["compounding"]),
        ("dividend_rho", batch.carry_yield, batch.choices["yield_compounding"]),
    ):
        if key in values:
            values[key] = values[key] * pace
            if compounding != "continuous":
                values[key] *= continuous_per_quoted(rate / pace, pace * batch.years, compounding)


def _quote_vol_greeks(batch: Batch, values: dict[str, Any]) -> None:
    """From a move in the vol to expiry to one in every pillar, which between pillars differs."""
    if not (batch.curves and batch.curves.vols):
        return
    slope = batch.curves.vols.shift_for(batch.vol, batch.years)[1]
    if "volga" in values:
        bend = (1 - slope**2) / np.where(batch.vol > 0, batch.vol, np.inf)
        values["volga"] = slope**2 * values["volga"] + bend * values["vega"]
    for key in values.keys() & VOL_GREEKS - {"volga"}:
        values[key] = slope * values[key]
