"""A statement's positions valued with no desk: in its own markets, under any terms given."""

import math
from collections import Counter
from collections.abc import Sequence

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.reading import with_source_choices
from optiondesk.market.sources import suppliers
from optiondesk.risk.portfolio.given import Given
from optiondesk.risk.portfolio.holdings import Holdings, value_holdings
from optiondesk.risk.portfolio.statement import StatedPosition, Statement
from optiondesk.risk.portfolio.valuation import Exposure, Valuation, exchange_rate
from optiondesk.risk.reading import LegReader
from optiondesk.terms.reading import read_choices
from optiondesk.terms.vocabulary import applicable_terms
from optiondesk.text.errors import InputError


def value_statement(statement: Statement, given: Given, progress: Progress) -> Valuation:
    """A market may lack its spot. Any other fault of a market is raised."""
    held = statement.by_ticker()
    named = {name: statement.underlyings[name].currency or statement.currency for name in held}
    commonest = max(counts := Counter(named.values()), key=counts.__getitem__, default="")
    base = given.currency or statement.currency or ("" if "" in counts else commonest)
    stated = {**statement.exchange_rates, statement.currency or base: 1.0}
    into = 1 / stated[base] if stated.get(base) else None
    into = (
        given.exchange_rates.get(statement.currency, into) if base != statement.currency else into
    )
    rates = {name: rate * into for name, rate in stated.items()} if into else {}
    rates |= given.exchange_rates
    exposures = []
    for at, (ticker, positions) in enumerate(held.items()):
        holdings = _holdings(statement, positions, given, portion(progress, at, len(held)))
        currency, beta = named[ticker] or base, statement.underlyings[ticker].beta
        beta = given.betas.get(ticker, 1.0 if beta is None else beta)
        exposures.append(Exposure(holdings, currency, exchange_rate(currency, base, rates), beta))
    cash: dict[str, float] = {}
    for currency, amount in statement.cash.items():
        own = currency or statement.currency or base
        cash[own] = math.fsum([cash.get(own, 0.0), amount])
    return Valuation(tuple(exposures), base, cash, rates)


def _holdings(
    statement: Statement, positions: Sequence[StatedPosition], given: Given, progress: Progress
) -> Holdings:
    ticker = positions[0].ticker
    stated, own = statement.underlyings[ticker], given.terms.get(ticker, {})
    date = given.date or statement.date
    sources = [stated.source(statement.name, ticker, date), *given.sources.get(ticker, ())]
    applicable = applicable_terms(read_choices(with_source_choices(own, sources)))
    terms = {name: value for name, value in given.shared.items() if name in applicable}
    if own.keys() & {"rate", "rate_curve"}:
        terms = {name: value for name, value in terms.items() if name not in ("rate", "rate_curve")}
    terms |= {**own, "ticker": ticker, "valuation_date": given.date}
    if not terms.keys() & {"rate", "rate_curve"} and "rates" not in suppliers(sources):
        terms["rate"] = 0.0
    moment = {"mark_spot": own.get("spot", stated.spot), "mark_date": date}
    rows = [{**position.terms(), **moment} for position in positions]
    try:
        reader = LegReader.of(terms, sources)
    except InputError as error:
        if error.term != "spot" or "spot" in own:
            raise InputError(f"{ticker}: {error}") from None
        return value_holdings(ticker, rows, error, progress, terms | {"valuation_date": date})
    return value_holdings(ticker, rows, reader, progress)
