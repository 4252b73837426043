"""How long ago each option last traded, which helps to tell stale quotes."""

from datetime import datetime, timedelta

import numpy as np

from optiondesk.files.chain import columns
from optiondesk.files.chain.columns import LAST_TRADED, ChainColumns
from optiondesk.files.chain.rows import Quotes
from optiondesk.files.tables import dates
from optiondesk.files.tables.reader import DATE_ORDER, Reader
from optiondesk.terms.term import Array


def idle_days(
    reader: Reader, layout: ChainColumns, quotes: Quotes, quoted_at: datetime | None
) -> Array | None:
    """From each last trade to the latest in the file. A date that is unclear counts as unknown."""
    table = reader.table
    if not (found := columns.named(LAST_TRADED, layout.names)):
        return None
    readings = {text: dates.readings(text, True) for i in found for text in set(table.column(i))}
    orders = dates.orders_shown(readings.values())
    if not orders and (asked := reader.questions.get(DATE_ORDER.name)):
        orders = {reader.answers.get(DATE_ORDER.name) or asked.default}
    limit = quoted_at + timedelta(1) if quoted_at else datetime.max

    def day(options: dates.Readings) -> float:
        allowed = {options[order] for order in {dates.CERTAIN, *orders} & options.keys()}
        past = {one.toordinal() for one in allowed or options.values() if one <= limit}
        return past.pop() if len(past) == 1 else np.nan

    days = {text: day(options) for text, options in readings.items()}
    traded = np.full(quotes.row.size, np.nan)
    starts = [min(side.prices.values(), default=0) for side in layout.sides]
    for side, start in zip(layout.sides, starts, strict=True):
        both = len(layout.sides) > 1
        own = (
            columns.of_side(found, layout.names, side.sign, start == min(starts)) if both else found
        )
        for index in own[:1]:
            which = (quotes.sign == side.sign) | (not both)
            traded[which] = np.array([days[text] for text in table.column(index)])[
                quotes.row[which]
            ]
    # For futures, the date of last trade is the expiry.
    expiring = traded == [expiry.toordinal() if expiry else 0 for expiry in quotes.expiry]
    if np.isnan(traded).all() or expiring.mean() > 0.5:
        return None
    return np.asarray(np.nanmax(traded) - traded)
