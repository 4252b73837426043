"""What the History views share: the loaded prices, and the range of dates in use."""

from collections.abc import Callable, Iterator

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.fitting.history import History
from optiondesk.terms.term import Term
from optiondesk.text.formatting import format_date, format_short
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Page
from optiondesk.views.view import Imported, Settings, View

RANGE = (
    Term("first_date", N_("From"), N_("Leave out the prices before this date."), "moment"),
    Term("last_date", N_("To"), N_("Leave out the prices after this date."), "moment"),
)
WINDOW = Term(
    "window",
    N_("Window"),
    N_("The number of returns in each estimate: 21 is a month of daily prices."),
    "integer",
    low=2,
    high=1_000_000,
    optional=True,
    default=21,
)
SEED = Term(
    "seed", N_("Seed"), N_("The same seed gives the same paths."), "integer", low=0, default=1
)


_DATA = Imported(
    History.from_json,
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
        history = History.from_json(settings["data"])
        history = history.between(settings["first_date"], settings["last_date"])
        yield page(history, desk, settings, progress)

    return View(
        name,
        title,
        N_("History"),
        compute,
        (*controls, *RANGE),
        "history",
        follows_terms,
        imported=_DATA,
    )


def provenance(history: History) -> str:
    return _("{name}: {count} prices from {first} to {last}, at {frequency} a year.").format(
        name=history.name,
        count=history.close.size,
        first=format_date(history.moment(0)),
        last=format_date(history.moment(-1)),
        frequency=format_short(history.periods_per_year),
    )
