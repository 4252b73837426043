"""The Positions view's buttons, and the forms that they open."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.portfolio import (
    AMOUNT,
    base_currency,
    currency_of,
    in_market,
    marked_now,
    statements,
    with_cash,
    with_exchange_rate,
    with_market_terms,
    with_rates_of,
)
from optiondesk.desk.quoting import multiplier_text
from optiondesk.desk.statements import close_statement
from optiondesk.desk.underlyings import with_underlying
from optiondesk.market.pairs import pair_of
from optiondesk.quoting.pricing import usual_multiplier
from optiondesk.risk.portfolio.valuation import EXCHANGE_RATE, Valuation
from optiondesk.risk.reading import FEE, LEG_TYPES, PAYOFF_TYPES, PREMIUM
from optiondesk.terms.reading import missing
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Action, Form
from optiondesk.views.portfolio.editing import (
    CURRENCY,
    read_currency,
    set_currency,
)
from optiondesk.views.strategy.rows import COLUMNS, LEGS

Texts = Mapping[str, str]
_OPTION = {"type": ("call", "put")}
_KINDS = {kind: label for kind, label in LEG_TYPES.items() if kind not in PAYOFF_TYPES}
_TRADE_FIELDS = (
    BY_NAME["ticker"],
    Term("type", N_("Type"), kind="choice", default="call", choices=_KINDS),
    BY_NAME["quantity"],
    replace(BY_NAME["strike"], when=_OPTION),
    replace(COLUMNS["expiry"], kind="text", when=_OPTION),
    replace(BY_NAME["multiplier"], default=None, optional=True),
    replace(PREMIUM, label=N_("Fill")),
    FEE,
)


def portfolio_actions(desk: Desk, valuation: Valuation) -> tuple[Action, ...]:
    adding = (
        Action(_("Trade…"), _trade_form(desk)),
        Action(_("Cash…"), _cash_form(valuation.currency)),
    )
    asked = (
        Action(f"{currency}/{valuation.currency}…", _exchange_form(currency, valuation.currency))
        for currency in valuation.missing_rates[:2]
        if valuation.currency
    )
    return (*asked, Action(_("Add"), adding), Action(_("Edit"), tuple(_settings(desk, valuation))))


def _settings(desk: Desk, valuation: Valuation) -> Iterator[Action]:
    base = valuation.currency
    naming = Form(_("Currency of the totals"), (CURRENCY,), {CURRENCY.name: base}, set_currency)
    yield Action(_("Rate and date…"), _market_form(desk), _("For many tickers at once."))
    if desk.at_home().files.data("curve"):
        label = _("Give every ticker in its currency the curve of {ticker}")
        yield Action(label.format(ticker=desk.home), partial(_spread_curve, desk.home))
    yield Action(_("Currency of the totals") + "…", naming)
    for name in statements(desk):
        hint = _("Take its positions and its cash off the desk.")
        yield Action(_("Close {file}").format(file=name), close_statement(name), hint)


def _trade_form(desk: Desk) -> Form:
    texts = {"ticker": desk.home, "quantity": "1", "type": "call"}
    about = _("An option is held at the vol of its fill, until you type a mark.")
    hints = {"multiplier": _("usual"), "premium": _("model's price")}
    return Form(_("Add a trade"), _TRADE_FIELDS, texts, _add_trade, about, _("Add"), hints)


def _add_trade(texts: Texts) -> Change:
    cells = {name: text.strip() for name, text in texts.items()}
    for term in _TRADE_FIELDS:
        needed = term.name in ("quantity", "strike", "expiry") and term.name in cells
        if needed and not cells[term.name]:
            raise missing(term)
        if cells.get(term.name) and term.name not in ("strike", "ticker"):
            term.read(cells[term.name])
    typed, multiplier = cells.pop("ticker"), cells.pop("multiplier")
    if cells["type"] == "future" and not multiplier:
        raise missing(BY_NAME["multiplier"])

    def change(desk: Desk) -> Desk:
        desk = with_underlying(desk.at_home(), typed) if typed != desk.home else desk.at_home()
        option, kind = cells["type"] in _OPTION["type"], desk.choices["underlying"]
        usual = (
            multiplier_text(desk) or f"{usual_multiplier(desk.ticker, kind):g}" if option else "1"
        )
        row = {**cells, "terms": f"multiplier={multiplier or usual}"}
        row |= {"exercise": "european" if desk.choices["exercise"] == "european" else "american"}
        if cells["premium"] and cells["type"] != "stock":
            row |= marked_now(desk, desk.ticker, cells["premium"])
        return LEGS.append(row if option else {**row, "exercise": ""})(desk)

    return change


def _cash_form(base: str) -> Form:
    def submit(texts: Texts) -> Change:
        currency = read_currency(texts[CURRENCY.name])
        return partial(with_cash, currency=currency, text=texts[AMOUNT.name].strip())

    about = _("The balance takes the place of the statement's. Leave it empty to go back.")
    return Form(_("Cash"), (AMOUNT, CURRENCY), {CURRENCY.name: base}, submit, about)


def _exchange_form(currency: str, base: str) -> Form:
    def submit(texts: Texts) -> Change:
        return partial(with_exchange_rate, currency=currency, text=texts[field.name].strip())

    field = replace(EXCHANGE_RATE, unit=base)
    about = _("What one {currency} is worth in {base}.").format(currency=currency, base=base)
    return Form(_(field.label), (field,), {}, submit, about)


def _market_form(desk: Desk) -> Form:
    fields = (replace(BY_NAME["rate"], optional=True), BY_NAME["valuation_date"])
    currency = currency_of(desk, desk.home) or base_currency(desk)

    def submit(texts: Texts) -> Change:
        given = {term.name: text for term in fields if (text := texts[term.name].strip())}
        for name, text in given.items():
            BY_NAME[name].read(text)

        def change(desk: Desk) -> Desk:
            rated = _sharing_rates(desk, currency)
            for ticker in desk.trades_by_ticker:
                own = {n: text for n, text in given.items() if n != "rate" or ticker in rated}
                desk = with_market_terms(desk, ticker, **own)
            return desk

        return change

    about = _(
        "The date is for every ticker, and the rate for those in the currency of {ticker} that "
        "have no chain. An empty input stays as it is."
    )
    return Form(_("Rate and date"), fields, {}, submit, about.format(ticker=desk.home or "—"))


def _spread_curve(source: str, desk: Desk) -> Desk:
    for ticker in _sharing_rates(desk, currency_of(desk, source) or base_currency(desk)):
        desk = with_rates_of(desk, source, ticker) if source in desk.markets else desk
    return desk


def _sharing_rates(desk: Desk, currency: str) -> set[str]:
    base = base_currency(desk)
    return {
        ticker
        for ticker in desk.trades_by_ticker
        if (currency_of(desk, ticker) or base) == currency
        and not (in_market(desk, ticker).files.listed or pair_of(ticker))
    }
