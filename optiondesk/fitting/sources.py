"""What a fitted chain, a yield curve and a history of prices or dividends each give a market."""

from datetime import datetime, time, timedelta
from functools import partial
from statistics import mode

import numpy as np

from optiondesk.fitting.chain import Chain
from optiondesk.fitting.dividend_history import DividendHistory
from optiondesk.fitting.history import History
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.roots import Roots
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.curves import RateCurve, VolCurve, paired
from optiondesk.market.forwards import net_growth, present_values
from optiondesk.market.sources import Sides, Source
from optiondesk.market.surface import Slice, Surface
from optiondesk.terms.term import Array


def chain_source(smiles: Smiles) -> Source:
    """Each expiry's forward, discount and smile, so that a listed option reprices at its fit."""
    chain, carried, roots = smiles.chain, _with_carry(smiles), Roots(smiles)
    date, expiries = _timing(smiles, carried)
    spot, rates, growth, surface = chain.spot, None, None, None
    if carried:
        future = chain.underlying == "future"
        # Parity may have replaced a stale spot, and a very near expiry may have one of its own.
        spot = carried[0].forward if future else mode(one.spot for one in reversed(carried))
        spot = chain.spot if chain.exact_spot and chain.spot else spot
        years = np.array([one.years for one in carried])
        drifts = np.log([one.forward / spot for one in carried]) / years
        rates = _carried_on(years, np.array([one.rate for one in carried]), carried[-1].rate)
        beyond = 0.0 if future else float(drifts[-1])
        growth = _carried_on(years, drifts, beyond)
        slices = tuple(
            Slice(s.years, s.shape, s.reach, s.root, s.marked) for s in smiles.fits if s.shape
        )
        values = present_values(smiles.dividends.payments, rates)
        if slices:
            surface = Surface(slices, spot, net_growth(growth, spot, values), values)
    return Source(
        "chain",
        chain.name,
        chain.ticker,
        spot=spot,
        date=date,
        rates=rates,
        growth=growth,
        vols=surface,
        underlying=chain.underlying,
        exercise=chain.exercise,
        expiries=expiries,
        strikes=tuple(
            (days, tuple(np.unique(chain.strike[chain.days == days]).tolist()))
            for days in np.unique(chain.days[chain.days >= 0]).tolist()
        ),
        dividends=chain.dated(smiles.dividends) if carried and smiles.dividends.origin else None,
        notes=tuple(filter(None, [smiles.dividends.warning])),
        needs_hours=chain.needs_hours,
        quote_of=partial(_listed_quote, chain, roots),
        stand_in=lambda days, settlement: roots.stand_in(roots.named(days, settlement)),
    )


def curve_source(curve: Curve) -> Source:
    rates = RateCurve(paired(curve.tenors, curve.zero_rates()), day_count=CALENDAR_TIME)
    as_of = datetime.combine(curve.date, time()) if curve.date else None
    return Source("curve", curve.name, rates=rates, as_of=as_of)


def history_source(history: History, vol: float) -> Source:
    last, vols = float(history.close[-1]), VolCurve(level=vol)
    return Source("history", history.name, spot=last, vols=vols, as_of=history.moment(-1))


def dividend_source(history: DividendHistory, today: datetime) -> Source:
    payments, notes, _specials = history.projected(today)
    return Source("dividends", history.name, history.ticker, dividends=payments, notes=notes)


def _listed_quote(
    chain: Chain, roots: Roots, days: float, settlement: str, sign: float, strike: float
) -> Sides | None:
    """None if it is not listed, or has no ask, or its market is crossed."""
    if days <= 0 or not (smile := roots.named(days, settlement)):
        return None
    rows = smile.rows
    for row in rows[(chain.sign[rows] == sign) & np.isclose(chain.strike[rows], strike, 1e-9)]:
        bid, ask = float(np.nan_to_num(chain.bid[row])), float(chain.ask[row])
        if ask > 0 and ask >= bid:
            return bid, ask
    return None


def _with_carry(smiles: Smiles) -> list[Smile]:
    """The expiries with a forward and a rate, one to a date: the fitted one, if there is one."""
    known = (s for s in smiles.expiries if s.years > 0 and np.isfinite(s.forward + s.rate + s.spot))
    return list({smile.days: smile for smile in (*known, *smiles.fits)}.values())


def _timing(smiles: Smiles, carried: list[Smile]) -> tuple[datetime | None, tuple[datetime, ...]]:
    """The valuation date and the expiries. They keep times of day only if the chain counts them."""
    if (start := smiles.chain.start) is None:
        return None, ()
    spans = (timedelta(seconds=round(86_400 * smile.days)) for smile in carried)
    return start, tuple(start + span for span in spans)


def _carried_on(years: Array, zeros: Array, beyond: float) -> RateCurve:
    """The forward rate between two near expiries is noisy, so `beyond` holds after the last."""
    last = (zeros[-1] * years[-1] + beyond) / (years[-1] + 1)
    pillars = paired([*years, years[-1] + 1], [*zeros, last])
    return RateCurve(pillars, day_count=CALENDAR_TIME, dated=True)
