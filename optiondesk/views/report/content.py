"""A report as plain data, from which both its PDF and its workbook are written."""

from dataclasses import dataclass

from optiondesk.text.tables import Fact, Table
from optiondesk.views.figures import Chart

MOST_IN_LINE = 6  # items of a list that are written out among the inputs


@dataclass(frozen=True)
class Section:
    """What one view adds to a report."""

    title: str
    facts: tuple[Fact, ...]
    charts: tuple[Chart, ...]
    tables: tuple[Table, ...]  # besides the charts' own data
    notes: tuple[str, ...]
    caption: str = ""  # its inputs, where they are not those of the opening page


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    key_figures: tuple[Fact, ...]
    figures: tuple[Fact, ...] = ()  # the lesser ones
    terms: Table | None = None  # a label and a value in each row
    market: Table | None = None  # the same, and a source
    tables: tuple[Table, ...] = ()  # such as the legs, or each ticker's market
    lists: tuple[Table, ...] = ()  # the inputs that are lists, such as dividends
    notes: tuple[str, ...] = ()  # those that are a `Caution` go under the key figures
    conventions: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    left_out: tuple[str, ...] = ()  # the views that had nothing to show, and why; for the author
