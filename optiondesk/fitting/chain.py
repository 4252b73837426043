"""An option chain as it was read: a row for each call or put."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optiondesk.fitting.dividends import Dividends
from optiondesk.market.curves import RateCurve
from optiondesk.terms.term import Array, Mask, When
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, format_short
from optiondesk.text.language import _

Rows = NDArray[np.intp]
DAYS_PER_YEAR = 365.0
USUAL_DAYS = 30
_COLUMNS = ("sign", "strike", "days", "bid", "ask", "last", "mark")
_OPTIONAL = ("vol", "idle", "volume", "open_interest")
_TERMS = ("spot", "rate", "dividend_yield", "exercise", "underlying")


def day_key(moment: str | None, days: float) -> str:
    """Names an expiry in what the user stores, so that it outlasts a later file of the chain."""
    return moment[:10] if moment else f"{days:g}d"


class Correction(NamedTuple):
    """What the user puts in place of an expiry's implied carry. NaN leaves it as implied."""

    forward: float = math.nan
    rate: float = math.nan
    borrow: float = math.nan  # it sets the forward, unless that is corrected too


@dataclass(frozen=True)
class Expiry:
    """The quotes that share a date and a root: SPX and SPXW settle at different hours."""

    moment: datetime | None
    days: float  # NaN if unknown
    root: str  # empty unless another root has the same date
    rows: Rows  # by strike
    # Its carry, NaN until it is known. The spot, the rate and the yield give the forward.
    forward: float = math.nan
    spot: float = math.nan
    rate: float = math.nan
    carry_yield: float = math.nan  # the one yield that stands for dividends and borrow fee
    net_yield: float = math.nan  # what is left of it beside the cash dividends in force
    borrow: float = math.nan  # the same, but only where the dividends are known
    pairs: int = 0  # of a call and a put behind the forward
    fitted: Rows = field(default_factory=lambda: np.empty(0, np.intp))  # the quotes worth fitting

    @property
    def years(self) -> float:
        return self.days / DAYS_PER_YEAR

    @property
    def day(self) -> str:
        return day_key(self.moment.isoformat() if self.moment else None, self.days)

    @property
    def distance_from_usual(self) -> float:
        """In days. The expiry that is shown first is that of about a month."""
        return abs(self.days - USUAL_DAYS) if self.days > 0 else math.inf

    @property
    def discount(self) -> float:
        return float(np.exp(-self.rate * self.years))

    @property
    def key(self) -> str:
        """Its name among a chain's corrections."""
        return f"{self.day} {self.root}".strip()

    @property
    def label(self) -> str:
        if self.moment:
            return f"{format_date(self.moment.date())} {self.root}".strip()
        if np.isnan(self.days):
            return _("Unknown")
        if 0 < self.days < 1:
            return format_duration(self.days)
        return _("{days} days").format(days=format_short(self.days, 4))


@dataclass(frozen=True)
class Chain:
    """NaN and None mark what neither the file nor the user gave."""

    name: str
    sign: Array  # +1 for a call, −1 for a put
    strike: Array
    expiry: list[datetime | None]
    days: Array  # to expiry
    bid: Array
    ask: Array
    last: Array
    mark: Array  # a settlement price or a vendor's mid
    root: list[str]
    quoted_at: datetime | None = None
    spot: float | None = None
    rate: float | None = None  # if set, it takes the place of the rates that parity implies
    dividend_yield: float | None = None
    exercise: str = "european"
    underlying: str = "stock"
    ticker: str = ""  # of the underlying, if the file names it
    exact_spot: bool = False  # prices will be at this spot, so parity may not replace it as stale
    vol: Array | None = None  # of a table of vols, which has these in place of prices
    idle: Array | None = None  # days from each option's last trade to the latest in the file
    volume: Array | None = None  # contracts traded on the day
    open_interest: Array | None = None
    # What its market gives it before it is inverted. None of this is stored with the chain.
    dividends: Dividends | None = None  # None has them implied, where they can be
    curve: RateCurve | None = None  # in place of the rates that parity implies
    corrections: Mapping[str, Correction] = field(default_factory=dict)  # by `Expiry.key`

    @property
    def size(self) -> int:
        return self.sign.size

    @property
    def american(self) -> bool:
        return self.exercise == "american"

    @property
    def two_sided(self) -> Mask:
        return (self.bid > 0) & (self.ask >= self.bid)

    def has_own_underlying(self, expiry: Expiry) -> bool:
        """Whether each expiry is on a future of its own, so that none bounds another's prices."""
        return self.underlying == "future" or "VIX" in self.root[expiry.rows[0]]

    @property
    def start(self) -> datetime | None:
        """The moment from which `days` count: midnight, unless the chain counts hours."""
        whole = not (self.days[self.days > 0] % 1).any()
        return self.quoted_at and (
            datetime.combine(self.quoted_at, time()) if whole else self.quoted_at
        )

    @property
    def needs_hours(self) -> bool:
        """Whether options with no days left are bid, or else priced, above what they would pay."""
        price = np.where(self.ask > 0, self.bid, np.fmax(self.mark, self.last))
        out_of_the_money = self.sign * (self.strike - self.spot) >= 0 if self.spot else True
        return bool(((self.days == 0) & out_of_the_money & (price > 0)).any())

    def dated(self, dividends: Dividends) -> tuple[tuple[When, float], ...]:
        """Each with its ex-date; or with its years, if the chain has no date."""
        if not (start := self.start):
            return dividends.payments
        return tuple(
            (start + timedelta(seconds=round(86_400 * DAYS_PER_YEAR * years)), cash)
            for years, cash in dividends.payments
        )

    def only(self, rows: Rows) -> "Chain":
        own: dict[str, Any] = {
            name: [value[row] for row in rows] if isinstance(value, list) else value[rows]
            for name, value in vars(self).items()
            if isinstance(value, list | np.ndarray)
        }
        return replace(self, **own)

    def expiries(self) -> list[Expiry]:
        """From the nearest."""
        groups: dict[tuple[float, datetime, str], list[int]] = {}
        days = np.nan_to_num(self.days, nan=np.inf).tolist()
        for row in np.lexsort((-self.sign, self.strike)).tolist():
            key = (days[row], self.expiry[row] or datetime.max, self.root[row])
            groups.setdefault(key, []).append(row)
        dates = [key[:2] for key in groups]
        return [
            Expiry(
                self.expiry[rows[0]],
                float(self.days[rows[0]]),
                key[2] if dates.count(key[:2]) > 1 else "",
                np.array(rows),
            )
            for key, rows in sorted(groups.items())
        ]

    def prices(self, expiries: list[Expiry]) -> tuple[Array, Mask]:
        """The mids, and where a mark or a last price stands in for them.

        A last trade may be days old, so it is used only for an expiry that has hardly a market,
        and never for a quote that is crossed, or is offered with a bid of zero.
        """
        two_sided = self.two_sided
        single = np.where(self.mark > 0, self.mark, np.where(self.last > 0, self.last, np.nan))
        stands_in = ~((self.bid >= 0) & (self.ask > 0)) & (single > 0)
        for expiry in expiries:
            markets = two_sided[expiry.rows].sum()
            stands_in[expiry.rows] &= markets < 5 and markets < stands_in[expiry.rows].sum()
        mid = np.where(two_sided, (self.bid + self.ask) / 2, np.nan)
        return np.where(stands_in, single, mid), stands_in

    def to_json(self) -> dict[str, Any]:
        stored = (name for name in (*_COLUMNS, *_OPTIONAL) if getattr(self, name) is not None)
        columns = {name: getattr(self, name).tolist() for name in stored}
        return {
            "name": self.name,
            **{name: [v if v == v else None for v in values] for name, values in columns.items()},
            "expiry": [moment and moment.isoformat() for moment in self.expiry],
            "root": self.root,
            "quoted_at": self.quoted_at and self.quoted_at.isoformat(),
            **{name: getattr(self, name) for name in _TERMS},
            "ticker": self.ticker,
            "exact_spot": self.exact_spot,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Chain":
        try:
            fields: dict[str, Any] = {name: np.array(data[name], dtype=float) for name in _COLUMNS}
            fields["expiry"] = [text and datetime.fromisoformat(text) for text in data["expiry"]]
            fields["root"] = list(map(str, data["root"]))
            for name in data.keys() & _OPTIONAL:
                fields[name] = np.array(data[name], dtype=float)
            if len(set(map(len, fields.values()))) != 1 or not fields["strike"].min() > 0:
                raise ValueError
            if (abs(fields["days"]) > date.max.toordinal()).any():
                raise ValueError
            for name in _TERMS:
                number = name not in ("exercise", "underlying") and data[name] is not None
                fields[name] = float(data[name]) if number else data[name]
            quoted_at = data["quoted_at"] and datetime.fromisoformat(data["quoted_at"])
            fields["ticker"] = str(data.get("ticker", ""))
            fields["exact_spot"] = bool(data.get("exact_spot"))
            return cls(str(data["name"]), quoted_at=quoted_at, **fields)
        except (KeyError, TypeError, ValueError):
            raise InputError(_("The saved chain is damaged. Open its file again.")) from None
