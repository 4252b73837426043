"""A book's row equals the same contract priced alone."""

import json
import random
from datetime import date, timedelta

import numpy as np
import pytest

from optiondesk.engines.reading import read_terms
from optiondesk.engines.valuation import value_batch
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source, curve_source
from optiondesk.risk.book import Book
from optiondesk.risk.book_pricing import price_book
from optiondesk.terms.vocabulary import DAYS_PER_YEAR
from optiondesk.text.errors import InputError
from optiondesk.views.chain.example import made_up_chain

TODAY = date(2025, 1, 2)
CONTRACTS = [
    {},
    {"type": "put"},
    {"payoff": "cash-digital"},
    {"payoff": "asian", "average": "geometric"},
    {"payoff": "chooser", "choose_years": 0.02},
]
MARKETS = [
    {},
    {"dividends": "2025-02-08:1.5"},
    {"events": "2025-02-10:5%"},
    {"borrow": 0.02},
    {"compounding": "simple"},
]


@pytest.fixture(scope="module")
def files():
    curve = Curve("rates", TODAY, np.array([0.1, 0.5, 3]), np.array([0.02, 0.05, 0.03]), "zero")
    return {"chain": chain_source(analyse(made_up_chain(TODAY))), "curve": curve_source(curve)}


def random_kind(draw, names):
    """Rows that differ only in their numbers and dates, and so may be priced together."""
    kind = draw.choice(CONTRACTS) | draw.choice(MARKETS)
    kind["day_count"] = draw.choice([*DAYS_PER_YEAR, "bus/252"])
    kind["rate_day_count"] = draw.choice(["same"] * 3 + list(DAYS_PER_YEAR))
    kind["calendar"] = draw.choice(["", "nyse", "target"])
    numbers = {"spot": (95, 105), "vol": (0.1, 0.5), "rate": (0, 0.08)}
    supplied = {"rate"} if names == ["curve"] else set(numbers) if names else set()
    typed = [name for name in numbers if name not in supplied or draw.random() < 0.25]
    timing = draw.choice(["expiry", "expiry", "days"])
    for _row in range(4):
        days = draw.choice([-3, 38, 91, 91, draw.randrange(20, 500)])
        row = {name: draw.uniform(*numbers[name]) for name in typed}
        row["valuation_date"] = draw.choice(["2025-01-02", "2025-01-02", "2025-01-17"])
        row[timing] = str(TODAY + timedelta(days)) if timing == "expiry" else float(days)
        yield kind | row | {"strike": draw.uniform(60, 140), "ticker": f"T{days}"}


@pytest.mark.parametrize("names", [[], ["curve"], ["chain"], ["chain", "curve"]], ids=str)
def test_each_row_equals_its_contract_alone(files, names):
    draw, sources = random.Random(len(str(names))), [files[name] for name in names]
    rows = [row for _kind in range(30) for row in random_kind(draw, names)]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    priced = price_book(Book(columns, rows, range(len(rows))), sources=sources)
    assert 0 < len(priced.errors) < len(rows) / 2
    for index, row in enumerate(rows):
        try:
            reading = read_terms(row, sources)
            alone = value_batch(reading.batch).or_raise()
        except InputError as error:
            refusal = str(error)
        else:
            refusal = None
        assert priced.errors.get(index) == refusal, row
        if not refusal:
            assert set(priced.notes[index]) == set(reading.notes_with(alone)), row
            for key, values in priced.values.items():
                same = pytest.approx(alone[key][0], rel=1e-7, abs=1e-8, nan_ok=True)
                assert values[index] == same, (key, row)


def test_a_book_saved_before_the_later_terms_keeps_its_numbers():
    hull = {"spot": 42.0, "strike": 40.0, "vol": 0.2, "rate": 0.1, "years": 0.5}
    row = hull | {"borrow": "0.05", "events": "earnings", "ticker": "A"}
    saved = {"columns": list(row), "rows": [row], "lines": [2], "unreadable": [], "fill": {}}
    book = Book.from_json(saved)
    for again in (book, Book.from_json(json.loads(json.dumps(book.to_json())))):
        assert price_book(again).values["price"] == pytest.approx([4.76], abs=5e-3)
        assert again.unknown_columns == ["borrow", "events", "ticker"]
