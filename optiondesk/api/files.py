"""Chains, curves and statements, read from a path or a DataFrame."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from optiondesk.api.frames import data_frame, is_pandas, warn
from optiondesk.api.terms import listed
from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import ENCODING
from optiondesk.files.kind import Data, Kind
from optiondesk.files.market_kinds import CURVE
from optiondesk.files.statement import STATEMENT
from optiondesk.files.tables.source import load_file, load_frame
from optiondesk.files.unattended import noting_unused, read_market_chain, read_source
from optiondesk.fitting import chain, combining, rates
from optiondesk.fitting.listing import quote_listing
from optiondesk.fitting.smiles import FIT, Smiles, analyse
from optiondesk.market.sources import Source
from optiondesk.market.tickers import check_ticker
from optiondesk.risk.portfolio import statement
from optiondesk.risk.portfolio.given import read_date
from optiondesk.terms.term import is_blank
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.style import PROCESS_STYLE, styled

_FITS_KEPT = 8


@dataclass(frozen=True, eq=False)
class Chain:
    """An option chain, for `market=`. None is what neither the file nor its terms gave."""

    name: str
    ticker: str  # empty if nothing names it
    date: datetime | None
    spot: float | None
    exercise: str
    n_quotes: int
    notes: list[str] = field(repr=False)  # what was assumed or skipped in reading it
    _data: chain.Chain = field(repr=False)
    _fit: str = field(repr=False)
    _fits: dict[Any, Smiles] = field(default_factory=dict, repr=False)

    @styled(PROCESS_STYLE)
    def to_frame(self) -> Any:
        """Each quote with its implied and fitted vols, as the `chain` command lists them."""
        smiles = self._smiles(self._data)
        warn(f"{self.name}: {note}" for note in smiles.notes)
        return data_frame(quote_listing(smiles))

    def _smiles(self, data: chain.Chain) -> Smiles:
        """Fitted once for the dividends and the curve that a market has given its data."""
        key = data.dividends, data.curve
        if (found := self._fits.get(key)) is None:
            if len(self._fits) >= _FITS_KEPT:
                self._fits.clear()
            self._fits[key] = found = analyse(data, fit=self._fit)
        return found


@dataclass(frozen=True, eq=False)
class Curve:
    """A yield curve, for `market=`."""

    name: str
    date: date | None
    quoted_as: str
    n_tenors: int
    notes: list[str] = field(repr=False)
    _data: rates.Curve = field(repr=False)

    @styled(PROCESS_STYLE)
    def to_frame(self) -> Any:
        """Each tenor in years, with its quoted rate and its continuous zero rate."""
        data = self._data
        columns = {"tenors": data.tenors, "quoted_rates": data.quoted_rates}
        return data_frame(columns | {"zero_rates": data.zero_rates()})


@dataclass(frozen=True, eq=False)
class Statement:
    """A broker's statement, for `value_portfolio`."""

    name: str
    date: datetime | None
    n_positions: int
    tickers: list[str]
    notes: list[str] = field(repr=False)
    _data: statement.Statement = field(repr=False)

    @styled(PROCESS_STYLE)
    def to_frame(self) -> Any:
        """The positions as they were read, each with its underlying's spot and currency."""
        data, rows = self._data, []
        for one in data.positions:
            market = data.underlyings[one.ticker]
            row = vars(one) | {"spot": market.spot, "currency": market.currency or data.currency}
            rows.append({name: None if value == "" else value for name, value in row.items()})
        names = [one.name for one in fields(statement.StatedPosition)]
        return data_frame(rows, columns=[*names, "spot", "currency"])


@styled(PROCESS_STYLE)
def read_chain(source: Any, **terms: Any) -> Chain:
    """`terms` give what the file lacks, as the `chain` command's flags do; and so does `ticker`."""
    fit = FIT.read(terms.pop("fit", None) or FIT.default)
    ticker, paid = str(terms.pop("ticker", None) or "").strip(), terms.pop("dividends", None)
    # A missing rate is refused later, since a curve may yet come with it.
    kind = replace(CHAIN, read=partial(read_market_chain, curve=True))
    data, notes = _read(source, kind, terms)
    check_ticker(ticker, data.ticker, data.name)
    data = replace(data, ticker=data.ticker or ticker, exact_spot=not is_blank(terms.get("spot")))
    if data.underlying == "future" and not is_blank(paid):
        raise InputError(_("Options on futures take no dividends. Leave them out."), "dividends")
    data = combining.in_market(data, [], listed({"dividends": paid}), notes.append)
    warn(notes)
    about = data.name, data.ticker, data.quoted_at, data.spot, data.exercise, data.size
    return Chain(*about, notes, data, fit)


@styled(PROCESS_STYLE)
def read_curve(source: Any, **answers: Any) -> Curve:
    """`answers` settle what the file leaves open, as the `curve` command's flags do."""
    data, notes = _read(source, CURVE, answers)
    warn(notes)
    return Curve(data.name, data.date, data.quoted_as, data.tenors.size, notes, data)


@styled(PROCESS_STYLE)
def read_statement(source: Any, **answers: Any) -> Statement:
    """`answers` settle what the file leaves open, as the `portfolio` command's flags do."""
    day = read_date(answers.get("valuation_date"))
    data, notes = _read(source, STATEMENT, answers | {"valuation_date": day})
    warn(notes)
    tickers = sorted(data.underlyings)
    return Statement(data.name, data.date, len(data.positions), tickers, notes, data)


def _read(source: Any, kind: Kind[Data], terms: Mapping[str, Any]) -> tuple[Data, list[str]]:
    answers = {name: str(value) for name, value in terms.items() if not is_blank(value)}
    if is_pandas(source, "DataFrame", "Series"):
        table = load_frame(source)
    elif isinstance(source, str | os.PathLike):
        table = load_file(Path(source).expanduser(), answers.get(ENCODING.name, ""))
    else:
        raise InputError(_("Give a file's path or a DataFrame."), "source")
    data, notes = read_source(table, noting_unused(kind), answers, "{}={}".format)
    return data, [f"{getattr(data, 'name', table.name)}: {note}" for note in notes]


def market_parts(market: Any) -> tuple[list[Chain], list[Curve]]:
    """`market` is a chain, a curve, or a list of them with one curve at most."""
    parts = list(market) if isinstance(market, list | tuple) else [market] * (market is not None)
    chains = [one for one in parts if isinstance(one, Chain)]
    curves = [one for one in parts if isinstance(one, Curve)]
    if len(chains) + len(curves) < len(parts):
        message = _("Give what read_chain or read_curve returns, or a list of those.")
        raise InputError(message, "market")
    if len(curves) > 1:
        raise InputError(_("Give one curve at most."), "market")
    return chains, curves


def file_notes(*parts: Sequence[Chain | Curve | Statement]) -> list[str]:
    return [note for part in parts for one in part for note in one.notes]


def sources_of(
    chains: Sequence[Chain], curves: Sequence[Curve], terms: Mapping[str, Any], notes: list[str]
) -> list[Source]:
    """Of one underlying. What the fit has to say is added to `notes`."""
    if len(chains) > 1:
        raise InputError(_("Give one chain at most for each underlying."), "market")

    def fitted(data: chain.Chain) -> Source:
        # With no spot of its own, it cannot tell a move of spot from the spot of its quotes.
        if data.spot is None and not is_blank(terms.get("spot")):
            message = _("The chain does not give the spot of its quotes. Give that to read_chain.")
            raise InputError(message, "spot")
        smiles = chains[0]._smiles(data)
        unpaired = "no-forward" in smiles.reasons and np.isnan(smiles.vol).all()
        if unpaired and data.rate is None and data.curve is None:
            message = _("Its quotes imply no rate. Give one to read_chain, or add a curve.")
            raise InputError(message, "market")
        return combining.checked_source(smiles, notes.append, "market")

    files: list[combining.File] = [*(c._data for c in chains), *(c._data for c in curves)]
    return combining.sources_of(files, terms, fitted, notes.append)
