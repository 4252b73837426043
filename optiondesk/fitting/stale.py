"""Quotes left over from an earlier market, found by how they disagree with the rest.

Within an expiry, C − P is a straight line in the strike. The line that most pairs agree on is
found by consensus (Fischler and Bolles 1981), where pairs near the money count most and pairs last
traded long ago count little. One quote of each pair that is well off that line is stale. So is a
quote that makes a clear vertical or butterfly arbitrage with its neighbours.

An old last trade alone does not make a quote stale, unless that trade is its only price.
"""

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.fitting.chain import Chain, Expiry, Rows
from optiondesk.terms.term import Array, Mask

_OLD = 5.0  # days since the last trade; a long weekend is less
_OLD_WEIGHT, _BROKEN_WEIGHT = 0.02, 0.2
_SLACK = 5e-4  # of the forward: live quotes are not all taken in the same second
_RATES = (-0.03, 0.5)  # between which the line's slope must lie
_ABSURD = 100.0  # times the highest strike; such a price is a vendor's placeholder
_ANCHORS = 20  # pairs through which lines are tried
_REACH = (1, 2, 3, 5, 8)  # how many strikes away a quote's neighbours are looked for


def stale_quotes(chain: Chain, expiries: list[Expiry], price: Array, progress: Progress) -> Mask:
    idle = np.zeros(chain.size) if chain.idle is None else np.nan_to_num(chain.idle)
    absurd = price > _ABSURD * chain.strike.max()
    quoted = chain.two_sided & ~absurd
    stale: Mask = absurd | (~quoted & (price == chain.last) & (idle > _OLD))
    half = (chain.ask - chain.bid) / 2
    for done, expiry in enumerate(expiries):
        progress(done / len(expiries))
        if not expiry.years > 0:
            continue
        rows = expiry.rows[quoted[expiry.rows]]
        calls, puts = (rows[chain.sign[rows] == sign] for sign in (1, -1))
        stale[_off_parity(chain, expiry.years, calls, puts, price, half, idle)] = True
        for side in (calls, puts):
            stale[_in_arbitrage(chain, side[~stale[side]], idle)] = True
    return stale


def _off_parity(
    chain: Chain, years: float, calls: Rows, puts: Rows, price: Array, half: Array, idle: Array
) -> Rows:
    strike, left, right = np.intersect1d(chain.strike[calls], chain.strike[puts], False, True)
    calls, puts = calls[left], puts[right]
    old = np.maximum(idle[calls], idle[puts]) > _OLD
    if strike.size < (3 if old.any() else 5):
        return calls[:0]
    gap, dearer = price[calls] - price[puts], np.maximum(price[calls], price[puts])
    weight = np.where(old, _OLD_WEIGHT, 1.0) / (1 + (dearer / (3 * dearer.min())) ** 2)
    forward = abs(float((strike + gap)[(weight / dearer).argmax()]))
    broken = {1: _arbitrage_counts(chain, calls, 0.0), -1: _arbitrage_counts(chain, puts, 0.0)}
    for sign, counts in broken.items():
        # A side with a break in its curve is less trusted in the money, where trades are few.
        weight[sign * gap > 0] *= _BROKEN_WEIGHT if counts.any() else 1.0
    room = half[calls] + half[puts] + _SLACK * forward
    if chain.american:  # early exercise bends the line, by the interest and by the dividends
        away = abs(strike - forward)
        room += 0.06 * years * away + np.minimum(0.15 * away, (0.01 + 0.03 * years) * forward)
    miss, error = _misses(strike, gap, room, weight, years)
    off = abs(miss) > np.where(old, 1.0, 1.5) * room + 2 * error
    # The blame goes to the older of the two, else to one that breaks its own side's curve, else
    # to the one in the money, which is the less traded.
    blame = np.where(gap - miss > 0, 1.0, -1.0)
    for sign in broken:
        blame[broken[sign] > 2 * broken[-sign]] = sign
    for sign, side in ((1, calls), (-1, puts)):
        own, other = (_bump(strike, price[rows], off) for rows in (side, calls + puts - side))
        blame[(abs(sign * own - miss) < abs(miss) / 2) & (abs(own) > 2 * abs(other))] = sign
    older = idle[calls] - idle[puts]
    blame = np.where(abs(older) > _OLD, np.sign(older), blame)
    return np.where(blame > 0, calls, puts)[off]


def _misses(
    strike: Array, gap: Array, room: Array, weight: Array, years: float
) -> tuple[Array, Array]:
    """How far each pair is from the line of the consensus, and the line's own error there."""
    ranked = np.argsort(-weight)
    spread_out = np.linspace(0, ranked.size - 1, _ANCHORS // 2).astype(int)
    anchors = np.union1d(ranked[: _ANCHORS // 2], ranked[spread_out])
    first, second = (anchors[ends] for ends in np.triu_indices(anchors.size, 1))
    steepest, flattest = -np.exp(-np.array(_RATES) * years)
    slope = np.clip(
        (gap[second] - gap[first]) / (strike[second] - strike[first]), steepest, flattest
    )
    lines = gap[first, None] + slope[:, None] * (strike - strike[first, None])
    closeness = np.maximum(1 - ((gap - lines) / room) ** 2, 0.0)
    best = (closeness @ weight).argmax()
    mass = (closeness[best] > 0) * (2 / room) ** 2
    centre = mass @ strike / mass.sum()
    x, rest = strike - centre, gap - lines[best]
    information = mass @ x**2 + (2 / (flattest - steepest)) ** 2
    miss = rest - mass @ rest / mass.sum() - x * (mass @ (x * rest)) / information
    return miss, np.sqrt(1 / mass.sum() + x**2 / information)


def _bump(strike: Array, price: Array, off: Mask) -> Array:
    """How far each price lies above the line between the sound strikes on either side."""
    if off.all():
        return np.full(strike.size, np.nan)
    return np.asarray(price - np.interp(strike, strike[~off], price[~off], np.nan, np.nan))


def _in_arbitrage(chain: Chain, rows: Rows, idle: Array) -> list[int]:
    """Of one side's quotes: those to take out, the worst first, until no clear arbitrage is left.

    A quote that is in just one arbitrage is not known to be the one at fault, unless it is old.
    """
    found: list[int] = []
    while rows.size > 3 and len(found) < 50:
        blame = _arbitrage_counts(chain, rows, 1.0) * np.where(idle[rows] > _OLD, 3.0, 1.0)
        if blame.max() < 2:
            break
        found.append(int(rows[blame.argmax()]))
        rows = np.delete(rows, blame.argmax())
    return found


def _arbitrage_counts(chain: Chain, rows: Rows, spreads: float) -> Array:
    """For each quote, the verticals and butterflies with it that pay more than so many spreads."""
    strike, bid, ask, size = chain.strike[rows], chain.bid[rows], chain.ask[rows], rows.size
    margin = spreads * np.maximum(ask - bid, 0.02 * bid) + 0.2 * _SLACK * np.median(strike)
    reach, middle = np.array(_REACH)[:, None], np.arange(size)
    counts = np.zeros(size)

    def count(credit: Array, *legs: Rows) -> None:
        paying = credit > margin[legs[0]]
        excess = np.log(credit[paying] / margin[legs[0][paying]])  # it settles a tie
        for leg in legs:
            np.add.at(counts, leg[paying], 1 + 1e-3 * excess)

    low, high = np.broadcast_arrays(middle, middle + reach)
    low, high = low[high < size], high[high < size]
    dear, cheap = (low, high) if chain.sign[rows[0]] > 0 else (high, low)
    count(bid[cheap] - ask[dear], cheap, dear)
    count(bid[dear] - ask[cheap] - 1.02 * (strike[high] - strike[low]), dear, cheap)
    low, body, high = np.broadcast_arrays(middle - reach[:, None], middle, middle + reach)
    inside = (low >= 0) & (high < size)
    low, body, high = low[inside], body[inside], high[inside]
    share = (strike[body] - strike[low]) / np.maximum(strike[high] - strike[low], 1e-300)
    count(bid[body] - ask[low] - share * (ask[high] - ask[low]), body, low, high)
    return counts
