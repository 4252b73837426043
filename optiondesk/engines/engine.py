"""What an engine declares, what it is asked, and what it answers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Condition, Mask
from optiondesk.terms.vocabulary import BY_NAME

GREEKS = ("delta", "gamma", "theta", "vega", "rho", "dividend_rho")
HIGHER_GREEKS = ("vanna", "volga", "charm", "speed", "color", "veta", "zomma", "dual_delta")
THIRD_ORDER = frozenset({"speed", "color", "veta", "zomma"})  # theta holds a gamma, so veta is one
VOL_GREEKS = frozenset({"vega", "vanna", "volga", "veta", "zomma"})

# Takes the fraction done, and raises `Cancelled` once the answer is no longer wanted.
# Call it at least every few milliseconds: a keystroke waits for it.
Progress = Callable[[float], None]


def further_greeks(choice: object) -> tuple[str, ...]:
    """Those that a value of the term `greeks` adds to `GREEKS`."""
    return HIGHER_GREEKS if choice and BY_NAME["greeks"].read(choice) == "all" else ()


class Cancelled(Exception):
    """Raised through an engine by its progress callback."""


def no_progress(_fraction: float) -> None:
    """The callback of a caller that neither watches nor cancels."""


def portion(progress: Progress, index: float, count: float) -> Progress:
    """The callback for part `index` of `count` equal parts."""
    return lambda fraction: progress((index + fraction) / count)


@dataclass(frozen=True)
class Request:
    wanted: frozenset[str] = frozenset()  # greeks and "error_estimate"; the price is always given
    progress: Progress = no_progress
    # Set when the batch is a bumped copy priced for a difference: the unbumped rows, aligned with
    # it. Choose grids, depths and rules from these, so that their error cancels.
    anchor: Batch | None = None
    # Given the engine's own values before the slower bumps begin. An engine may call it sooner.
    interim: Callable[[Mapping[str, Any]], None] | None = None


@dataclass
class Answer:
    """`values` holds "price" and whatever else the engine has at hand, a number for each row.

    A greek left out is found by bumping; NaN says that it does not exist. Theta, charm, color
    and veta are per year of passing time; rho and dividend rho move r and q apart, both continuous.
    """

    values: dict[str, Any]
    notes: dict[str, Mask | bool] = field(default_factory=dict)  # text: the rows it concerns


Run = Callable[[Batch, Request], Answer]


@dataclass(frozen=True)
class Engine:
    """One way to price. Several engines may share a method name if their scopes differ."""

    method: str
    label: str
    run: Run
    models: tuple[str, ...] = ("black-scholes",)
    payoffs: tuple[str, ...] = ("vanilla",)
    exercises: tuple[str, ...] = ("european",)
    only: Condition = field(default_factory=dict)  # other choices that it is limited to
    dividend_models: tuple[str, ...] = ("escrowed",)  # empty if it takes no cash dividends
    suits: Callable[[Batch], Mask] | None = None  # the rows within its reach, if not all are
    reach: str = ""  # a sentence on what `suits` demands
    settings: Mapping[str, int | None] = field(default_factory=dict)  # default; None if required
    uses_vol: bool = True
    takes_curves: bool = False  # else it is given flat inputs, by `table.on_flat_inputs`
    automatic: bool = False  # `auto` may pick it
    preferred: Callable[[Batch], Mask] | None = None  # the rows it may pick it for, if not all
    approximate: bool = False  # has no error estimate of its own: it is measured against `auto`
    family: str = ""  # engines of different families are independent checks on each other
    rows_per_call: int = 4096
    bump: float = 1e-3  # relative size of the bumps for greeks; larger for a noisy price
    withholds: frozenset[str] = frozenset()  # the greeks that it cannot give reliably
    rate_bump: float = math.inf  # the most for an American's rates, if its price is that smooth
    # From the rows, their prices and their bumped greeks, any of those that it can do better.
    refine: Callable[[Batch, Array, Mapping[str, Array], Progress], dict[str, Array]] | None = None
    invert: Callable[[Batch, Array], Array] | None = None  # a fast pricing vol; NaN if none fits
    assumes: str = ""  # one line for the window, where the model needs one

    def covers(self, choices: Mapping[str, str]) -> bool:
        return (
            choices["model"] in self.models
            and choices["payoff"] in self.payoffs
            and (choices["exercise"] or "european") in self.exercises
            and all(choices[name] in allowed for name, allowed in self.only.items())
        )

    def can_price(self, batch: Batch) -> Mask:
        able = np.full(batch.size, self.covers(batch.choices), dtype=bool)
        if batch.dividends and batch.choices["dividend_model"] not in self.dividend_models:
            able &= batch.dividends[0][0] > batch.payoff.last_date(batch.years)
        return able & self.suits(batch) if self.suits and able.any() else able


def row_by_row(price_one: Callable[[Single, Request], Answer]) -> Run:
    """Make an engine's `run` from a function of one contract, whose values are floats."""

    def run(batch: Batch, request: Request) -> Answer:
        joined = Answer({})
        for index in range(batch.size):
            progress = portion(request.progress, index, batch.size)
            progress(0.0)
            anchor = request.anchor and request.anchor.take(slice(index, index + 1))
            answer = price_one(batch.row(index), Request(request.wanted, progress, anchor))
            for key, value in answer.values.items():
                joined.values.setdefault(key, np.full(batch.size, np.nan))[index] = value
            for text, concerned in answer.notes.items():
                joined.notes[text] = joined.notes.get(text, False) | (
                    (np.arange(batch.size) == index) & concerned
                )
        return joined

    return run
