"""A book: contracts in rows, as their file gave them and as a workspace stores them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from optiondesk.engines.currency import FX_KEYS
from optiondesk.engines.engine import HIGHER_GREEKS
from optiondesk.engines.multi_asset.results import ASSET_KEYS
from optiondesk.engines.valuation import INPUT_KEYS, NUMERIC_KEYS
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    NORMAL_MODELS,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.tables import Column

Row = Mapping[str, Any]
LATER_RESULTS = (*INPUT_KEYS, *FX_KEYS)
RESULT_KEYS = (*NUMERIC_KEYS, "method", "notes", "error", *LATER_RESULTS)  # in the order written
# Written after those, and only if some row asks for them or has them.
OPTIONAL_RESULTS = (*HIGHER_GREEKS, *ASSET_KEYS)
_FIRST_TERMS = frozenset(
    """ticker type exercise payoff strike years days expiry valuation_date exercise_times amount
    barrier_kind barrier rebate average fixing_times lookback_kind extreme choose_years inner_type
    inner_strike inner_years underlying spot vol rate foreign_rate storage_cost dividend_yield
    dividends dividend_model day_count compounding model heston_v0 heston_kappa heston_theta
    heston_xi heston_rho density growth risk_aversion option_growth side cost rebalance_years
    fixed_cost previous_spot method steps up down paths seed market_price target_delta solve_for
    quantity multiplier""".split()  # noqa: SIM905
)
# Books had columns of these names before they were terms, and those may hold anything.
LATER_TERMS = tuple(name for name in BY_NAME if name not in _FIRST_TERMS)

_COUNTS = ("quantity", "multiplier", "days")
_TICKER_HEADINGS = ("ticker", "underlying", "input_underlying", "subyacente")


@dataclass(frozen=True)
class Book:
    """Contracts as their file gave them. A key that is no term is the user's own."""

    columns: Sequence[str]
    rows: Sequence[Row]
    lines: Sequence[int]  # of each row in its file
    unreadable: Mapping[int, str] = field(default_factory=dict)  # row: reason
    name: str = ""
    fill: Row = field(default_factory=dict)  # for the rows that lack a term, where it applies
    passed: Sequence[str] = ()  # columns that are the user's own, even if named like a term

    @cached_property
    def term_columns(self) -> list[str]:
        """Those that bear on a price, which a ticker does not."""
        terms = BY_NAME.keys() - {*self.passed, "ticker"}
        return [name for name in self.columns if name in terms]

    @property
    def unknown_columns(self) -> list[str]:
        return [name for name in self.columns if name not in self.term_columns]

    @cached_property
    def ticker_column(self) -> str | None:
        own = {name.strip().lower(): name for name in reversed(self.unknown_columns)}
        return next((own[heading] for heading in _TICKER_HEADINGS if heading in own), None)

    def ticker(self, row: int) -> str:
        cell = self.rows[row].get(self.ticker_column or "")
        return str(self.fill.get("ticker", "") if is_blank(cell) else cell).strip()

    def own_columns(self, rows: Sequence[Row] | None = None) -> list[Column]:
        columns = []
        for name in self.columns:
            cells = [row.get(name) for row in (self.rows if rows is None else rows)]
            if set(map(type, cells)) & {list, dict}:
                cells = [json.dumps(c) if isinstance(c, list | dict) else c for c in cells]
            percent = name in self.term_columns and BY_NAME[name].percent
            if name == "vol" and any(row.get("model") in NORMAL_MODELS for row in self.rows):
                percent = False
            whole = name in _COUNTS and all(c.is_integer() for c in cells if type(c) is float)
            tiny = name == "tolerance" and name in self.term_columns
            amount = name in self.term_columns and name != "seed"  # another may be an identifier
            decimals = 0 if whole else None
            columns.append(Column(name, cells, decimals, percent, scientific=tiny, grouped=amount))
        return columns

    def to_json(self) -> dict[str, Any]:
        data = {one.name: getattr(self, one.name) for one in fields(self)}
        return data | {"unreadable": [list(pair) for pair in self.unreadable.items()]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Book":
        try:
            # A book saved with no `passed` is from before the later terms, and ignored them.
            book = cls(**{"passed": LATER_TERMS, **data, "unreadable": dict(data["unreadable"])})
            texts = (book.name, *book.columns, *book.passed, *book.fill, *book.unreadable.values())
            whole = len(book.lines) == len(book.rows) and set(map(type, book.rows)) == {dict}
            if whole and set(map(type, texts)) == {str} and isinstance(book.fill, dict):
                return book
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError(_("The saved book is damaged. Open its file again."))


def missing_terms(book: Book) -> list[Term]:
    """The usual terms for which the book has no column."""
    given = set(book.term_columns)
    others = {"years": EXPIRY_TERMS, "rate": ("rate", "rate_curve"), "strike": ("strike", "atm")}
    others["vol"] = ("vol", "vol_curve", "vol_smile", "market_price", "heston_v0", "sabr_alpha")
    names = ("spot", "strike", "years", "vol", "rate")
    given |= {"spot", "vol"} if "assets" in given else set()  # which each asset has
    return [BY_NAME[name] for name in names if not given.intersection(others.get(name, [name]))]
