"""A statement's value and risk, today and under a scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from optiondesk.api.files import Statement, file_notes, market_parts, sources_of
from optiondesk.api.frames import brief, data_frame, is_pandas, warn
from optiondesk.api.terms import listed
from optiondesk.risk.portfolio.given import (
    BY_TICKER,
    SHARED,
    read_given,
    sole_ticker,
    sources_by_ticker,
)
from optiondesk.risk.portfolio.record import Record, report_on
from optiondesk.terms.term import is_blank
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.style import PROCESS_STYLE, styled

EVERY_TICKER = "*"


@dataclass(frozen=True, repr=False)
class PortfolioValuation:
    """The keys of the `portfolio` command. What does not exist, or was not asked for, is None."""

    date: datetime
    currency: str | None
    cash: float
    value: float | None
    open_pnl: float | None
    cash_delta: float | None
    beta_cash_delta: float | None
    cash_gamma: float | None
    theta: float | None  # per year
    vega: float | None  # per 1.00 of vol
    left_out: dict[str, int]  # for each total that leaves out positions, how many
    underlyings: list[Record] = field(repr=False)
    positions: list[Record] = field(repr=False)
    skipped: list[Record] = field(repr=False)
    differences: list[str] = field(repr=False)
    notes: list[str] = field(repr=False)
    scenario_pnl: float | None = None
    stress: Record | None = field(default=None, repr=False)
    margin_estimate: float | None = None
    worst_index_loss: float | None = None
    worst_index_move: float | None = None

    def __repr__(self) -> str:
        return brief(self)

    @styled(PROCESS_STYLE)
    def to_frame(self, table: str = "positions") -> Any:
        """The `positions`, the `underlyings`, or the `stress` by index move and vol points."""
        known = ["positions", "underlyings", *["stress"] * bool(self.stress)]
        if table not in known:
            message = _("“{value}” is not known. Choose from {choices}.")
            raise InputError(message.format(value=table, choices=", ".join(known)), "table")
        if self.stress and table == "stress":
            grid = self.stress
            frame = data_frame(grid["pnl"], grid["index_moves"], grid["vol_points"])
            return frame.rename_axis(index="index_move", columns="vol_points")
        return data_frame(getattr(self, table))


@styled(PROCESS_STYLE)
def value_portfolio(
    statement: Statement,
    *,
    market: Any = None,
    shock: str | None = None,
    stress: bool = False,
    currency: str = "",
    exchange_rate: Mapping[str, float] | None = None,
    **terms: Any,
) -> PortfolioValuation:
    """`terms` are the `portfolio` command's flags. One that differs by ticker is a mapping."""
    if not isinstance(statement, Statement):
        raise InputError(_("Give what read_statement returns."), "statement")
    if unknown := terms.keys() - {*SHARED, *BY_TICKER}:
        message = _("There is no such term here. Choose from {choices}.")
        raise InputError(message.format(choices=", ".join([*SHARED, *BY_TICKER])), min(unknown))
    if (rates := {} if exchange_rate is None else _keyed(exchange_rate)) is None:
        message = _("Write it as {example}.")
        raise InputError(message.format(example='{"EUR": 1.08}'), "exchange_rate")
    data, (chains, curves), heard = statement._data, market_parts(market), list[str]()
    shared = {name: x for name, x in terms.items() if name in SHARED and not is_blank(x)}
    given = read_given(data, shared, _each(terms), rates, currency or "", _spell_keyword)
    sources = sources_by_ticker(
        data,
        given,
        chains,
        sole_ticker(data),
        lambda own, its_terms: sources_of(own, curves, its_terms, heard),
        _spell_keyword,
    )
    given = replace(given, sources=sources)
    report = report_on(data, given, shock, stress, _spell_keyword)
    warn([*heard, *report.warnings])
    read = file_notes([statement], chains, curves)
    return PortfolioValuation(**report.record | {"notes": report.record["notes"] + read + heard})


def _each(terms: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Each term that may be one ticker's, its ticker if it has one, and its value."""
    for name in (name for name in terms if name in BY_TICKER):
        for ticker, value in (_keyed(terms[name]) or {EVERY_TICKER: terms[name]}).items():
            if not is_blank(value := listed({name: value})[name]) and _keyed(value) != {}:
                yield name, "" if ticker == EVERY_TICKER else ticker, value


def _keyed(value: Any) -> dict[str, Any] | None:
    """A mapping, or a Series by ticker or currency. None for anything else."""
    named = is_pandas(value, "Series") and all(isinstance(key, str) for key in value.index)
    if named or isinstance(value, Mapping):
        return {str(key): own for key, own in value.items()}
    return None


def _spell_keyword(name: str, value: str = "", keys: Sequence[str] = ()) -> str:
    if keys:
        value = "{" + ", ".join(f'"{key}": {value}' for key in keys) + "}"
    special = {"curve": "market=read_curve(…)", "ticker": "read_chain(…, ticker=…)"}
    return special.get(name) or (f"{name}={value}" if value else name)
