"""`--by-tenor`, which `price` and `strategy` share."""

import argparse

from optiondesk.risk.tenors import ByTenor, tenor_table
from optiondesk.text.language import _
from optiondesk.text.tables import Table


def add_tenor_flag(parser: argparse.ArgumentParser) -> None:
    about = _("add rho and vega for each point of the rate and vol curves")
    parser.add_argument("--by-tenor", action="store_true", help=about)


def with_tenors(tables: list[Table], tenors: ByTenor, arguments: argparse.Namespace) -> list[Table]:
    """In a file their table comes first, since a CSV file takes only one."""
    if not tenors:
        return tables
    return [tenor_table(tenors), *tables] if arguments.output else [*tables, tenor_table(tenors)]
