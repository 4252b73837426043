"""A price history, and how often it was sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date
from optiondesk.text.language import N_, _

MIN_PRICES = 3  # two returns, the least that has a sample standard deviation
PERIODS_PER_YEAR = Term(
    "periods_per_year",
    N_("Prices a year"),
    N_("How many prices make a year, for annualising; judged from the dates if left empty."),
    low=0.01,
    high=1e8,
    optional=True,
)
_CALENDAR = (52.0, 26.0, 12.0, 4.0, 2.0, 1.0)


@dataclass(frozen=True)
class History:
    name: str
    seconds: NDArray[np.int64]  # since 1970-01-01, ascending
    close: Array  # adjusted, where the file has that
    periods_per_year: float
    # Open, high and low, adjusted like the close. None or NaN where the file has none.
    open: Array | None = None
    high: Array | None = None
    low: Array | None = None

    @property
    def days(self) -> Array:
        return self.seconds / 86400.0

    @property
    def returns(self) -> Array:
        return np.diff(np.log(self.close))

    @property
    def vol(self) -> float:
        """Close to close: the sample standard deviation of log returns, annualised."""
        return float(np.std(self.returns, ddof=1) * np.sqrt(self.periods_per_year))

    def moment(self, index: int) -> datetime:
        moment: datetime = self.seconds[index].astype("datetime64[s]").item()
        return moment

    def between(self, first: datetime | None, last: datetime | None) -> "History":
        """A `last` with no time of day takes in that whole day."""
        keep = np.ones(self.close.size, dtype=bool)
        if first:
            keep &= self.seconds >= np.datetime64(first, "s").astype(np.int64)
        if last:
            whole_day = 86399 * (last.time() == datetime.min.time())
            keep &= self.seconds <= np.datetime64(last, "s").astype(np.int64) + whole_day
        if keep.sum() < MIN_PRICES:
            message = _("Too few prices in this range. The history runs from {first} to {last}.")
            ends = {"first": format_date(self.moment(0)), "last": format_date(self.moment(-1))}
            raise InputError(message.format(**ends), "first_date" if first else "last_date")
        return replace(self, **{name: values[keep] for name, values in self._arrays().items()})

    def _arrays(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}

    def to_json(self) -> dict[str, Any]:
        lists = {
            name: [value if value == value else None for value in values.tolist()]
            for name, values in self._arrays().items()
        }
        return {"name": self.name, "periods_per_year": self.periods_per_year, **lists}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "History":
        try:
            seconds = np.array(data["seconds"], dtype=np.int64)
            names = ["close", *(name for name in ("open", "high", "low") if name in data)]
            prices = {n: np.array(data[n], dtype=float).reshape(seconds.size) for n in names}
            frequency = PERIODS_PER_YEAR.read(data["periods_per_year"], from_file=True)
            if seconds.size >= MIN_PRICES and (prices["close"] > 0).all():
                return cls(str(data["name"]), seconds, periods_per_year=frequency, **prices)
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise InputError(_("The saved price history is damaged. Open its file again."))


def periods_per_year(seconds: NDArray[np.int64]) -> float:
    """252 for daily prices, 365 if a month or more shows weekends trading, and so on."""
    days, counts = np.unique(seconds // 86400, return_counts=True)
    gaps = np.diff(days)
    if gaps.size == 0 or (gaps == 1).mean() >= 0.4 or (gaps.size < 5 and gaps.max() <= 4):
        weekends = ((days + 3) % 7 >= 5).mean()  # 1970-01-01 was a Thursday
        if days.size >= 30 and weekends > 0.22:
            return 365.0 * float(np.median(counts))
        return 252.0 * float(np.median(counts))
    typical = 365.25 / np.median(gaps)
    usual = next((count for count in _CALENDAR if abs(typical / count - 1) < 0.15), None)
    return usual or float(f"{365.25 * (seconds.size - 1) / (days[-1] - days[0]):.3g}")
