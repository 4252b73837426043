"""Rho and vega by tenor, for one contract as it was read and for a whole position."""

from collections import defaultdict
from collections.abc import Mapping

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.reading import Reading
from optiondesk.engines.tenors import Buckets, by_tenor
from optiondesk.engines.valuation import completed
from optiondesk.risk.position import Position
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table

TENOR_KEYS = {"rho": "rho_by_tenor", "vega": "vega_by_tenor"}
ByTenor = Mapping[str, Buckets | None]  # by result key; None where the greek does not exist


def contract_by_tenor(reading: Reading) -> ByTenor:
    if reading.shape or reading.batch.choices["solve_for"] != "vol":
        message = _("This is for one contract, with all of its inputs but the vol given.")
        raise InputError(message, "by_tenor")
    implied = float(completed(reading.batch).vol[0]) if reading.market.vols is None else None
    found = by_tenor(reading.contract, reading.market, reading.method, vol=implied)
    return {key: found[greek] or None for greek, key in TENOR_KEYS.items()}


def position_by_tenor(position: Position, progress: Progress) -> ByTenor:
    """In money. Stock and settled legs have neither greek, and a forward has no vega."""
    sums: dict[str, dict[float, float]] = {greek: defaultdict(float) for greek in TENOR_KEYS}
    lacking = set()
    legs = [leg for leg in position.legs if not leg.stock and leg.settled is None]
    for index, leg in enumerate(legs):
        found = by_tenor(leg.contract, leg.market, leg.method, portion(progress, index, len(legs)))
        for greek, buckets in found.items():
            lacking |= set() if buckets or leg.linear else {greek}
            for years, size in buckets:
                sums[greek][round(years, 9)] += leg.size * size
    return {
        key: None if greek in lacking else sorted(sums[greek].items())
        for greek, key in TENOR_KEYS.items()
    }


def tenor_table(found: ByTenor) -> Table:
    """A row for each tenor, under the results' own names and in their units."""
    sizes = {greek: dict(found[key] or ()) for greek, key in TENOR_KEYS.items()}
    times = sorted({years for buckets in sizes.values() for years in buckets})
    columns = (Column(greek, [*map(buckets.get, times)]) for greek, buckets in sizes.items())
    return Table(_("By tenor"), (Column("years", times), *columns))
