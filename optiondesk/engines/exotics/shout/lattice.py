"""Shouts on a trinomial lattice, with curves, events and escrowed dividends.

What is rolled back is the premium over the European, in today's money, so there is no kink at
expiry. By parity, a shout gains the opposite option struck at spot, less that option at the
strike. The nodes are evenly spaced in the log of the risky price and drift with its median. Steps
have about equal variance, with weights near 1/6, 2/3, 1/6; an event is a run of steps in no time.
The error falls like the step, and is extrapolated away from n and 4n steps.
"""

import math

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.exotics.shout.value import answer_from
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask

_STEPS = 100  # on the coarser lattice; more for a large variance
_REACH = 5.5  # deviations either side of the spots
_LEAST_DEVIATION = 1e-4  # sets the spacing below it, so that differences keep their digits
_WIDEST = 12.0  # deviations between the spots that share a lattice
_NEARBY = 0.2  # deviations
_FLOOR = 1e-5  # of spot times the deviation: what the change may hide
_BLOCK = 32  # steps whose gains are worked out together


def _dates(ticket: Single) -> Array:
    """Each dividend and event is a period of no length, between a moment before it and itself."""
    gaps = [time for time, _size in (*ticket.dividends, *ticket.events) if time <= ticket.years]
    return np.unique([0.0, *ticket.knots, *gaps, *np.nextafter(gaps, 0.0), ticket.years])


def _steps(ticket: Single, anchor: Single, fineness: int) -> tuple[Array, Array, Mask]:
    """At each node: its time, the variance so far, and whether the holder may shout."""
    dates, model = _dates(ticket), _dates(anchor)
    if model.size != dates.size:
        anchor, model = ticket, dates
    variances = anchor.variance(model)
    shares = np.maximum(np.diff(model) / model[-1], np.diff(variances) / (variances[-1] or 1.0))
    counts = np.ceil(_count(anchor) * shares - 1e-9).astype(int) * fineness
    ends = np.append(0, np.cumsum(np.maximum(counts, 1)))
    nodes = np.arange(ends[-1] + 1)
    times, variances = (np.interp(nodes, ends, part) for part in (dates, ticket.variance(dates)))
    times[ends] = dates
    lasting = np.diff(dates) > 1e-12 * dates[1:]
    allowed = np.append(np.repeat(lasting, np.diff(ends)), False)
    allowed[ends] = True
    return times, variances, allowed


def _count(ticket: Single) -> int:
    return int(_STEPS * max(1.0, 0.5 * float(ticket.deviation(ticket.years))))


def _deviation(ticket: Single) -> float:
    return max(float(ticket.deviation(ticket.years)), _LEAST_DEVIATION)


def _premium(
    ticket: Single, anchor: Single, logs: Array, fineness: int, progress: Progress
) -> Array:
    """The profile of the right to shout after today, at these logs of the risky price."""
    times, variances, allowed = _steps(ticket, anchor, fineness)
    deviation = _deviation(anchor)
    spacing = deviation * math.sqrt(3 / (_count(anchor) * fineness))
    reach = deviation * (_REACH + deviation * (ticket.sign > 0))
    places = (logs - logs[0]) / spacing
    first = math.floor(places.min() - _REACH * deviation / spacing)
    grid = np.exp(logs[0] + spacing * np.arange(first, places.max() + reach / spacing))
    sides = np.diff(variances) / (2 * spacing**2)
    # Each step's drift keeps the price a martingale on the lattice itself.
    drag = np.append(0.0, np.cumsum(np.log1p(4 * sides * math.sinh(0.5 * spacing) ** 2)))
    growth, escrow = ticket.log_growth(times), np.zeros(times.size)
    for time, amount in ticket.dividends:
        escrow += (times < time) * amount * np.exp(ticket.interest(times) - ticket.interest(time))
    rests = np.sqrt(np.maximum(variances[-1] - variances, 0.0))
    values = np.zeros(grid.size)
    for end in range(times.size, 1, -_BLOCK):
        progress(1 - end / times.size)
        block = np.arange(end - 1, max(end - 1 - _BLOCK, 0), -1)
        forwards = np.outer(np.exp(growth[-1] - drag[block]), grid)
        spots = np.outer(np.exp((growth - drag)[block]), grid) + escrow[block, None]
        gains, rest = np.zeros(spots.shape), rests[block, None] + 0 * spots
        paying = (ticket.sign * (spots - ticket.strike) > 0) & allowed[block, None]
        forwards, rest = forwards[paying], rest[paying]
        gains[paying] = black_price(-ticket.sign, forwards, spots[paying], rest)
        gains[paying] -= black_price(-ticket.sign, forwards, ticket.strike, rest)
        for gain, side in zip(gains, sides[block - 1].tolist(), strict=True):
            np.maximum(values, gain, out=values)
            values[1:-1] = np.convolve(values, (side, 1 - 2 * side, side), "valid")
    return math.exp(-ticket.rate * ticket.years) * _read(values, places - first, spacing)


def _read(values: Array, places: Array, spacing: float) -> Array:
    """The profile of the quartic through the five nearest nodes."""
    nearest, offsets = np.rint(places).astype(int), np.arange(-2, 3)
    terms = np.linalg.solve(np.vander(offsets, increasing=True), values[nearest + offsets[:, None]])
    value, slope, bend = (
        np.polynomial.polynomial.polyval(
            places - nearest, np.polynomial.polynomial.polyder(terms, order, 1 / spacing), False
        )
        for order in range(3)
    )
    return np.stack([value, slope, bend - slope])


def run(batch: Batch, request: Request) -> Answer:
    found = np.zeros((2, 3, batch.size))  # the coarse and the fine premium
    levels = (1, 4) if request.anchor else (2, 8)  # differences shed most of the error
    logs, anchors = np.log(batch.risky_spot), request.anchor or batch
    ladders = [(ticket, rows) for ticket, rows in batch.ladders() if ticket.years > 0]
    for index, (ticket, ladder) in enumerate(ladders):
        anchor, progress = anchors.row(ladder[0]), portion(request.progress, index, len(ladders))
        bands = (logs[ladder] - logs[ladder].min()) // (_WIDEST * _deviation(anchor))
        for band in np.unique(bands):
            rows = ladder[bands == band]
            found[..., rows] = [_premium(ticket, anchor, logs[rows], n, progress) for n in levels]
    deviation, forward = batch.deviation(batch.years), batch.forward
    gain = np.exp(-batch.rate * batch.years) * (
        black_price(-batch.sign, forward, batch.spot, deviation)
        - black_price(-batch.sign, forward, batch.strike, deviation)
    )
    past = gain > found[1, 0]
    # Near the boundary the error is uneven, so the estimate is the whole of the last change. A
    # change in slope is one in price nearby, which a chance zero at spot would hide.
    change = abs(found[1] - found[0])
    width = np.where(deviation > 0, np.maximum(deviation, _LEAST_DEVIATION), 0.0)
    error = change[0] + width * (_NEARBY * change[1] + _FLOOR * batch.spot)
    found[:, 0] = np.maximum(found[:, 0], gain)
    coarse, fine = found
    return answer_from(batch, fine + (fine - coarse) / 3, error, past)


def suits(batch: Batch) -> Mask:
    return np.asarray(~(batch.deviation(batch.years) > 6))
