import random

import pytest

from optiondesk.cli.main import main
from optiondesk.desk.opening import opening_desk
from optiondesk.files.table_writing import to_cells
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import (
    STYLE,
    format_amount,
    format_number,
    format_short,
    swap_marks,
    without_groups,
)
from optiondesk.text.language import set_language
from optiondesk.text.parsing import parse_number
from optiondesk.text.tables import Column, Fact
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import sheet_table

REGIONS = ("en_US", "es_ES", "fr_FR", "de_CH")
LARGE = {"spot": 41350, "strike": 40400, "years": 0.5, "vol": 0.2, "rate": 0.04}


@pytest.fixture
def on_screen(monkeypatch):
    def enter(region):
        monkeypatch.setenv("LC_ALL", region)
        set_language("en")
        STYLE.grouped = True

    return enter


@pytest.mark.parametrize(
    ("region", "text"),
    [
        ("en_US", "-7,213,000.25"),
        ("es_MX", "-7,213,000.25"),
        ("es_ES", "-7.213.000,25"),
        ("fr_FR", "-7\u00a0213\u00a0000,25"),
    ],
)
def test_thousands_are_grouped_as_the_region_does(on_screen, region, text):
    on_screen(region)
    assert Fact("", -7213000.25).text == Column("", [-7213000.25]).text(0) == text


def test_large_sums_drop_decimals_and_names_and_identifiers_stay_whole(on_screen):
    on_screen("en_US")
    sums = [format_number(number) for number in (999.5, 4135.12341, 12345.678, 7213000.0)]
    assert sums == ["999.5000", "4,135.1234", "12,345.68", "7,213,000.00"]
    assert (format_short(40400), format_amount(40400)) == ("40400", "40,400")
    assert [format_amount(size) for size in (999999.9, 1e7)] == ["1,000,000", "10,000,000"]
    assert Column("Line", [1234], grouped=False).text(0) == "1234"


@pytest.mark.parametrize("region", REGIONS)
def test_a_shown_number_pasted_into_a_field_is_itself_or_is_refused(on_screen, region):
    on_screen(region)
    chance, refused = random.Random(1), set()
    for _ in range(2000):
        decimals = chance.randrange(5)
        number = round(chance.choice((-1, 1)) * 10 ** chance.uniform(-1, 9), decimals)
        for shown in (format_number(number, decimals), format_amount(number, 15)):
            assert parse_number(swap_marks(without_groups(shown))) == number
            try:
                assert parse_number(swap_marks(shown)) == number
            except InputError:
                refused.add(1000 <= abs(number) < 1e6 and number.is_integer())
    assert refused <= {True}  # one separator and no decimals, which could be a decimal mark


@pytest.mark.parametrize("region", REGIONS[:2])
def test_copied_tables_and_editable_cells_have_no_groups(on_screen, region):
    def written(name):
        view, desk = VIEWS[name], opening_desk(LARGE)
        page = view.page(desk)
        tables = [*page.all_tables(), *filter(None, [sheet_table(view, desk, page)])]
        return [to_cells(table) for table in tables], view.sheet and view.sheet(desk).rows

    on_screen(region)
    names = ("tree", "greeks", "ladder", "strategy", "scenarios")
    grouped = [written(name) for name in names]
    STYLE.grouped = False
    assert grouped == [written(name) for name in names]


def test_commands_print_no_groups(on_screen, capsys):
    on_screen("en_US")
    assert main(["price", *(f"--{name}={value}" for name, value in LARGE.items())]) == 0
    assert "42185.3254" in capsys.readouterr().out  # the forward, 41350 × exp(0.02)
