"""The opening page of a report on one contract."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date

from optiondesk.desk.desk import SIDES, Desk
from optiondesk.desk.portfolio import currency_of
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.ticket import Single
from optiondesk.market.pairs import pair_of
from optiondesk.quoting.describing import price_text
from optiondesk.risk.leg import days_text
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import MISSING, format_date
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.headline import RESULTS, Headline, trusted_decimals
from optiondesk.views.inputs import InputRow
from optiondesk.views.quoting.figures import edge_facts
from optiondesk.views.quoting.headline import quote_headline
from optiondesk.views.report.content import Report
from optiondesk.views.report.inputs import (
    example_cautions,
    market_table,
    stated_rows,
    terms_table,
)
from optiondesk.views.report.lists import grid_tables, list_tables
from optiondesk.views.report.titles import contract_title
from optiondesk.views.report.wording import method_label
from optiondesk.views.second_opinion import second_opinion

KEY_FIGURES = 6
_PARTS_OF_PRICE = ("price", "time_value", "early_exercise_premium")


def contract_opening(desk: Desk, progress: Progress) -> Report:
    headline = finished_headline(desk, portion(progress, 0, 2))
    opinion = second_opinion(desk, portion(progress, 1, 2))
    rest = portion(progress, 99, 100)
    ticket, reading = desk.ticket(rest), desk.reading(rest)
    rows, facts = stated_rows(desk, rest), tuple(result_facts(headline, ticket))
    expiry = days_text(ticket, ticket.years)
    if isinstance(day := reading.contract.expiry, date):
        expiry = f"{format_date(day)} ({expiry})"
    subtitle = (
        valued_on(reading.market.clock.today),
        _("Expiry {expiry}").format(expiry=expiry),
        _("For one unit of the underlying"),
        money_in(desk),
    )
    unit = _("Results are for one unit of the underlying, in the currency of the strike.")
    return Report(
        contract_title(desk.ticker, ticket),
        " · ".join(filter(None, subtitle)),
        facts[:KEY_FIGURES],
        (*facts[KEY_FIGURES:], *deal_facts(desk, headline, rest)),
        terms_table([row for row in rows if row.term.group == "contract"]),
        market_table(desk, [row for row in rows if row.term.group != "contract"], rest),
        tuple(grid_tables(rows)),
        lists=tuple(list_tables(rows)),
        notes=(
            Caution(opinion.warning),
            *example_cautions(desk, rows),
            *headline.notes,
            *opinion.notes,
        ),
        conventions=(
            *[unit] * (desk.choices["quanto"] != "yes"),  # a quanto's note names its currency
            *conventions(rows),
            _("The error estimate concerns the method, not how well the model fits the market."),
        ),
    )


def finished_headline(desk: Desk, progress: Progress) -> Headline:
    headlines: list[Headline] = []
    quote_headline(desk, progress, headlines.append)
    return headlines[-1]


def result_facts(headline: Headline, ticket: Single | None = None) -> Iterator[Fact]:
    """With the digits that the window shows."""
    texts, decimals = headline.texts(), trusted_decimals(headline)
    european = not ticket or ticket.exercise == "european"
    for key, (label, _meaning) in RESULTS.items():
        name = headline.labels.get(key, _(label))
        if texts.get(key, "") in ("", MISSING) or (european and key == "early_exercise_premium"):
            continue
        if key == "method":
            yield method_fact(texts[key].split(" + "))
        elif key == "error_estimate":
            yield Fact(name, texts[key], key=key)
        else:
            value = headline.values[key]
            yield Fact(name, value, decimals=decimals if key in _PARTS_OF_PRICE else None, key=key)


def method_fact(methods: Iterable[str]) -> Fact:
    return Fact(_("Method"), " + ".join(dict.fromkeys(map(method_label, methods))))


def deal_facts(desk: Desk, headline: Headline, progress: Progress) -> tuple[Fact, ...]:
    """The quote, its edge, and the premium and the hedge of the whole size."""
    with suppress(InputError):  # a price that cannot be read
        prices = {_(term.label): desk.number(term) for term in SIDES}
        prices[_("Quoted price")] = desk.number(BY_NAME["market_price"])
        quotes = [Fact(name, price_text(one)) for name, one in prices.items() if one is not None]
        edge = edge_facts(desk, progress)
        if edge or headline.premiums:
            compared = () if _lacks_fair(edge) else edge
            return (*quotes, *compared, *headline.premiums, *headline.hedge)
    return ()


def _lacks_fair(edge: tuple[Fact, ...]) -> bool:
    return any(fact.label == _("Edge") for fact in edge)


def conventions(rows: Sequence[InputRow]) -> Iterator[str]:
    yield _("Theta is for one day of the day count. Vega and the rhos are for one point.")
    yield _("Yields and storage costs are continuous. Rates compound as the inputs say.")
    if any(row.term.name == "dividends" for row in rows):
        yield _("A dividend dated today is already out of spot, and one dated on expiry counts.")


def valued_on(day: date) -> str:
    return _("Valuation of {date}").format(date=format_date(day))


def money_in(desk: Desk) -> str:
    pair = pair_of(desk.ticker)
    currency = pair.domestic if pair else currency_of(desk, desk.ticker)
    return currency and _("Amounts in {currency}").format(currency=currency)
