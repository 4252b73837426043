"""A chain, a curve and a history of dividends together, as the sources of one market.

The chain is fitted with the dividends and the curve, so that its options reprice beside them.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from optiondesk.fitting.chain import Chain
from optiondesk.fitting.dividend_history import DividendHistory
from optiondesk.fitting.given import clock_of, given_dividends
from optiondesk.fitting.inversion import REASONS
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.smiles import Smiles
from optiondesk.fitting.sources import chain_source, curve_source, dividend_source
from optiondesk.fitting.svi import MIN_QUOTES
from optiondesk.market.sources import Source
from optiondesk.market.tickers import check_ticker
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

File = Chain | Curve | DividendHistory
Warn = Callable[[str], None]


def sources_of(
    files: Sequence[File], terms: Mapping[str, Any], fitted: Callable[[Chain], Source], warn: Warn
) -> list[Source]:
    chain = next((one for one in files if isinstance(one, Chain)), None)
    others = other_sources(files, terms, chain)
    return [fitted(in_market(chain, others, terms, warn)), *others] if chain else others


def other_sources(
    files: Sequence[File], terms: Mapping[str, Any], chain: Chain | None
) -> list[Source]:
    """Those of the files beside the chain. Dividends are projected from its date, if it has one."""
    found = [curve_source(one) for one in files if isinstance(one, Curve)]
    for history in (one for one in files if isinstance(one, DividendHistory)):
        check_ticker(chain.ticker if chain else "", history.ticker, history.name)
        found.append(dividend_source(history, (chain and chain.start) or clock_of(terms).today))
    return found


def in_market(chain: Chain, others: list[Source], terms: Mapping[str, Any], warn: Warn) -> Chain:
    """With the dividends and the curve that the terms and the other files give it."""
    by_kind = {source.kind: source for source in others}
    history, curve = by_kind.get("dividends"), by_kind.get("curve")
    for note in history.notes if history and history.dividends is None else ():
        warn(note)
    dividends = given_dividends(terms, history, chain.start) or chain.dividends
    return replace(chain, dividends=dividends, curve=curve.rates if curve else None)


def checked_source(smiles: Smiles, warn: Warn, term: str) -> Source:
    """What a fitted chain gives a market. One that gives nothing is refused, as that `term`."""
    source = chain_source(smiles)
    if source.growth is None:
        reason = _(REASONS[Counter(filter(None, smiles.reasons)).most_common(1)[0][0]])
        message = _("No quote gives a forward or a vol. The commonest reason: {reason}")
        raise InputError(message.format(reason=reason), term)
    notes = list(smiles.notes)
    if source.vols is None:
        message = _("It gives forwards but no vols, as no expiry has vols at {count} strikes.")
        notes.append(message.format(count=MIN_QUOTES))
    for note in notes:
        warn(f"{source.name}: {note}")
    return source
