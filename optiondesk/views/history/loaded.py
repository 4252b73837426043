"""What the History views share: the loaded prices, and the range of dates in use."""

from collections.abc import Callable, Iterator

from optiondesk.desk.desk import Desk
from optiondesk.desk.files import RANGE
from optiondesk.engines.engine import Progress
from optiondesk.fitting.history import History
from optiondesk.terms.term import Term
from optiondesk.text.formatting import format_date, format_short
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Page
from optiondesk.views.view import Imported, Settings, View

SEED = Term(
    "seed", N_("Seed"), N_("The same seed gives the same paths."), "integer", low=0, default=1
)


_DATA = Imported(
    History.from_json,
    N_("No price history is open"),
    N_(
        "To measure vol from prices, open a price history with File > Open, drop its file "
        "on this window, or paste its cells. It needs a column of dates and one of prices."
    ),
)


def history_view(
    name: str,
    title: str,
    page: Callable[[History, Desk, Settings, Progress], Page],
    controls: tuple[Term, ...],
    *,
    follows_terms: bool,
) -> View:
    def compute(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
        yield page(desk.files.history(), desk, settings, progress)

    return View(
        name,
        title,
        compute,
        (*controls, *RANGE),
        "history",
        follows_terms,
        imported=_DATA,
        stays_home=True,
    )


def provenance(history: History) -> str:
    return _("{name}: {count} prices from {first} to {last}, at {frequency} a year.").format(
        name=history.name,
        count=history.close.size,
        first=format_date(history.moment(0)),
        last=format_date(history.moment(-1)),
        frequency=format_short(history.periods_per_year),
    )
