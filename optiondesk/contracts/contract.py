"""A contract: a payoff, its exercise and its dates. It knows no market."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS, Payoff
from optiondesk.terms.reading import Values
from optiondesk.terms.term import When
from optiondesk.terms.vocabulary import BY_NAME, DAYS_PER_YEAR, EXPIRY_TERMS
from optiondesk.terms.vocabulary.adjustments import ADJUSTMENTS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


@dataclass(frozen=True)
class Contract:
    payoff: Payoff
    expiry: Any  # a date, or years from the valuation date, which may be an array
    exercise: str = "european"
    exercise_times: tuple[When, ...] = ()  # of a Bermudan; expiry counts whether listed or not
    settlement: str = "auto"  # am or pm, for an expiry date that has no time of day
    # The terms that make it a quanto or a warrant. It has none if it is neither.
    adjustments: tuple[tuple[str, Any], ...] = ()

    def __post_init__(self) -> None:
        BY_NAME["exercise"].read(self.exercise)
        if self.exercise == "bermudan" and not self.exercise_times:
            raise InputError(_("Give at least one date."), "exercise_times")

    @property
    def dated(self) -> bool:
        return isinstance(self.expiry, datetime)

    @property
    def plain(self) -> bool:
        """Whether it is an ordinary call or put, such as an exchange lists."""
        return self.payoff.plain and not self.adjustments

    @property
    def is_quanto(self) -> bool:
        return "quanto_rate" in dict(self.adjustments)


def read_contract(values: Values) -> Contract:
    terms = values.complete("contract")
    if not np.any(terms.get("dilution")):
        terms.pop("dilution", None)
    return Contract(
        PAYOFFS[terms["payoff"]].from_terms(terms),
        read_expiry(values),
        terms.get("exercise", "european"),
        terms.get("exercise_times", ()),
        terms["settlement"],
        tuple((name, terms[name]) for name in ADJUSTMENTS if name in terms),
    )


def read_expiry(values: Values) -> Any:
    """A date, or years. Days are days of the day count."""
    names = [name for name in EXPIRY_TERMS if name in values.given]
    if len(names) != 1:
        raise InputError(
            _("Give the expiry once: as years, as days, or as an expiry date."),
            names[-1] if names else "years",
        )
    value = values.given[names[0]]
    return value / DAYS_PER_YEAR[values.choices["day_count"]] if names[0] == "days" else value
