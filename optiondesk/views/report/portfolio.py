"""The opening page of a report on the whole portfolio."""

from collections.abc import Iterator

from optiondesk.desk.closing import closed_trades
from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import in_market, statements
from optiondesk.engines.engine import Progress, portion
from optiondesk.risk.portfolio.valuation import Exposure, Valuation
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_number
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.portfolio.figures import LABELS
from optiondesk.views.portfolio.headline import portfolio_summary
from optiondesk.views.portfolio.remarks import portfolio_remarks, valuation_dates
from optiondesk.views.portfolio.valuing import desk_valuation, left_out_notes, ticker_text
from optiondesk.views.report.content import Report
from optiondesk.views.report.contract import KEY_FIGURES, valued_on
from optiondesk.views.report.inputs import source_of

_A_MONTH = 1 / 12


def portfolio_opening(desk: Desk, progress: Progress) -> Report:
    desk, rest = desk.at_home(), portion(progress, 99, 100)
    valuation = desk_valuation(desk, progress)
    if not (valuation.exposures or valuation.cash or closed_trades(desk)):
        raise InputError(_("There are no positions to report on."))
    facts = sorted(portfolio_summary(desk, rest).facts, key=lambda f: f.label != _("Value"))
    lesser = (_("Beta-weighted delta"), _("Gamma /1%"))
    leading = [fact for fact in facts if fact.label not in lesser][:KEY_FIGURES]
    files = ", ".join(statements(desk))
    return Report(
        _("Portfolio"),
        " · ".join(_subtitle(valuation)),
        tuple(leading),
        tuple(fact for fact in facts if fact not in leading),
        tables=(_markets(desk, valuation, rest),) if valuation.exposures else (),
        notes=(
            *left_out_notes(valuation),
            *[_("The positions are those of {files}.").format(files=files)] * bool(files),
            _("An option with a mark is held at the vol that its mark implies."),
            *portfolio_remarks(desk, valuation, every=True),
        ),
        conventions=(
            *(f"{_(label)}: {_(meaning)}" for label, _heading, meaning in LABELS.values()),
            _("The value leaves out the cash."),
        ),
    )


def _subtitle(valuation: Valuation) -> Iterator[str]:
    if days := valuation_dates(valuation):
        yield valued_on(days[0])
    count = sum(len(one.holdings.entries) for one in valuation.exposures)
    positions = _("1 position") if count == 1 else _("{count} positions")
    yield positions.format(count=format_number(count, 0))
    if valuation.currency:
        yield _("Amounts in {currency}").format(currency=valuation.currency)


def _markets(desk: Desk, valuation: Valuation, progress: Progress) -> Table:
    rows = [_market(in_market(desk, one.ticker), one, progress) for one in valuation.exposures]
    ticker, spot, spot_source, rate, rate_source, carry, vols = zip(*rows, strict=True)
    columns = (
        Column(_("Ticker"), ticker),
        Column(_("Spot"), spot, 2 if all(not abs(one) < 2 for one in spot) else 4),
        Column(_("Spot from"), spot_source),
        Column(_("Rate, 30 d"), rate, percent=True),
        Column(_("Rate from"), rate_source),
        Column(_("Yield, 30 d"), carry, percent=True),
        Column(_("Vols from"), vols),
    )
    return Table(_("Markets"), columns)


def _market(desk: Desk, exposure: Exposure, progress: Progress) -> tuple[object, ...]:
    holdings = exposure.holdings
    spot, rate, vol = (
        source_of(desk, BY_NAME[name], progress, brief=True) for name in ("spot", "rate", "vol")
    )
    if not holdings.position:
        return ticker_text(exposure.ticker), holdings.spot, "", None, "", None, ""
    options = [entry for entry in holdings.entries if entry.leg and not entry.leg.linear]
    sources = (
        _("Implied by the marks")
        if "mark" in one.terms
        else _("Given")
        if "vol" in one.terms
        else vol
        for one in options
    )
    market = holdings.position.market
    rates = float(market.rate(_A_MONTH)), rate, float(market.carry_yield(_A_MONTH))
    return (
        ticker_text(exposure.ticker),
        holdings.spot,
        spot,
        *rates,
        "; ".join(dict.fromkeys(sources)),
    )
