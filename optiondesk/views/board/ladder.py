"""The ladder that the board replaced. `--view ladder` still gives its controls and columns."""

from collections.abc import Iterator

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.sweep import rough_tolerance
from optiondesk.terms.term import Array
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.board.columns import SIDE_NAMES, SYMBOLS, model_decimals
from optiondesk.views.board.strikes import COUNT, STEP, RoundStrikes
from optiondesk.views.board.values import staged_values
from optiondesk.views.figures import Page
from optiondesk.views.view import Settings, View

_KEYS = ("price", "delta", "gamma", "theta", "vega", "rho")


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    rows = RoundStrikes.of(desk, settings, progress, deviations=1.5)
    ticket, strikes = rows.ticket, rows.strikes
    notes = [rows.description, *([_("Vols are the smile's.")] if ticket.smile else [])]
    if tolerance := rough_tolerance(ticket):
        notes.append(_("Prices are within {tolerance}.").format(tolerance=format_short(tolerance)))
    middle = [Column(_("Strike"), strikes, rows.decimals)]
    if ticket.smile:
        middle.append(Column(_("Vol"), ticket.smile(strikes, ticket.years), 1, percent=True))

    def load(row: int, column: int) -> Change:
        central = len(_KEYS) <= column < len(_KEYS) + len(middle)
        return rows.load(row, None if central else int(column > len(_KEYS)))

    for values in staged_values(ticket, _KEYS, strikes, None, progress):
        calls, puts = (
            [_column(side, key, values.figures[key][side]) for key in _KEYS] for side in (0, 1)
        )
        table = Table(
            _("Calls and puts by strike"),
            (*reversed(calls), *middle, *puts),
            highlighted=frozenset(np.flatnonzero(np.isclose(strikes, ticket.strike)).tolist()),
            on_click=load,
        )
        hint = _("Click a call or a put to load it.")
        yield Page(tables=(table,), notes=tuple(notes), hint=hint)


def _column(side: int, key: str, values: Array) -> Column:
    heading = _(SIDE_NAMES[side]).format(figure=_(SYMBOLS.get(key, ""))).strip()
    return Column(heading, values, model_decimals(key, values))


VIEW = View("ladder", N_("Ladder"), _pages, (COUNT, STEP))
