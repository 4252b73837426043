"""Dividend histories in their vendors' layouts, and the dates of a chain's last trades."""

from datetime import datetime

import numpy as np
import pytest

from optiondesk import InputError
from optiondesk.files.importing import CHAIN, DIVIDENDS, HISTORY, detect, open_reader
from optiondesk.files.tables.source import load_text

PAID = [
    (datetime(2029, 5, 14), 0.24),
    (datetime(2029, 8, 13), 0.24),
    (datetime(2029, 11, 9), 0.26),
    (datetime(2030, 2, 8), 0.26),
]
# fmt: off
LAYOUTS = {
    "yfinance": ("Date,Dividends", "{d:%F} 00:00:00-05:00,{c}"),
    "with splits": ("Date,Dividends,Stock Splits\n2029-01-02,0.0,4.0", "{d:%F},{c},0.0"),
    "yahoo's page": ("Date\tOpen\tHigh\tLow\tClose", "{d:%b %d, %Y}\t{c} Dividend"),
    "nasdaq": ("Ex/EFF Date,Type,Cash Amount,Declaration Date,Record Date,Payment Date\n"
        "N/A,Cash,$0.10,N/A,N/A,N/A", "{d:%m/%d/%Y},Cash,${c},01/02/2029,N/A,12/31/2030"),
    "paid first": ("Pay Date,Ex-Dividend Date,Amount", "2030-12-31,{d:%F},{c}"),
    "spanish": ("Fecha ex-dividendo;Importe bruto;Tipo", "{d:%d/%m/%Y};{C} €;Ordinario"),
}
# fmt: on


def read(kind, text, **answers):
    return kind.read(open_reader(load_text(text), kind, answers))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [1, -1])
def test_each_layout_is_known_and_is_no_price_history(layout, order):
    head, row = LAYOUTS[layout]
    rows = (row.format(d=day, c=cash, C=str(cash).replace(".", ",")) for day, cash in PAID[::order])
    text = "\n".join([head, *rows])
    assert detect(load_text(text)) is DIVIDENDS
    assert [one[:2] for one in read(DIVIDENDS, text).payments] == PAID
    with pytest.raises(InputError, match="holds dividends"):
        read(HISTORY, text)


def test_prices_with_a_column_of_dividends_serve_as_either():
    rows = [f"2030-02-{day:02},{100 + day % 3},{0.26 * (day == 8)}" for day in range(4, 12)]
    text = "\n".join(["Date,Close,Dividends", *rows])
    assert detect(load_text(text)) is HISTORY
    assert [one[:2] for one in read(DIVIDENDS, text).payments] == PAID[-1:]


def test_a_special_and_a_ticker_are_read():
    text = "Symbol,Ex Date,Amount,Type\nKELP,2030-02-08,0.26,Regular\nKELP,2030-02-08,2,Special"
    history = read(DIVIDENDS, text)
    assert (history.ticker, [one.special for one in history.payments]) == ("KELP", [False, True])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,Dividends\n2030-02-08,0.2\n2030-05-08,-0.2", "Line 3: .* above zero"),
        ("Date,Dividends\n2030-02-08,0.2\n2030-05-08,2%", "Line 3: .* cash amount"),
        ("Date,Dividends\n2030-02-08,0.2\n2030-05-38,0.2\n2030-08-08,0.2", "Line 3: .* not a date"),
        ("Payment Date,Dividend\n2030-02-08,0.2\n2030-05-08,0.2", "Ex-date"),
        ("Date,Close\n2030-02-08,100\n2030-05-08,102", "Amount"),
        ("Date,Value\n" + "\n".join(f"2030-02-1{day},9" for day in range(9)), "day after day"),
    ],
)
def test_what_is_no_dividend_history_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(DIVIDENDS, text)


@pytest.mark.parametrize(
    "text",
    [
        "type,strike,bid,ask,lastTradeDate\ncall,90,11,12,2029-12-15 15:00:00+00:00\n"
        "put,90,1,2,2030-01-14 15:00:00+00:00\ncall,100,4,5,2030-01-11\nput,100,4,5,",
        "Call Bid,Call Ask,Call Last Trade,Strike,Put Bid,Put Ask,Put Last Trade\n"
        "11,12,12/15/29,90,1,2,01/14/30\n4,5,01/11/30,100,4,5,N/A",
    ],
)
def test_a_chain_keeps_the_days_since_each_last_trade(text):
    chain = read(CHAIN, text, valuation_date="2030-01-14", expiry="2030-04-19")
    np.testing.assert_array_equal(type(chain).from_json(chain.to_json()).idle, [30, 0, 3, np.nan])
