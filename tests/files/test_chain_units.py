"""Parity shows when prices and strikes are counted in different units."""

import pytest

from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import open_reader, remarks
from optiondesk.files.tables.source import load_text

FORWARD = 60_000
PUTS = {50_000: 600, 55_000: 1500, 60_000: 3300, 65_000: 6600, 70_000: 10_800}


def read(unit):
    rows = [f"{k},{(put + FORWARD - k) / unit},{put / unit}" for k, put in PUTS.items()]
    reader = open_reader(load_text("\n".join(["K,C,P", *rows])), CHAIN, {})
    return CHAIN.read(reader), " ".join(remarks(reader))


@pytest.mark.parametrize("unit", [1, FORWARD])
def test_prices_in_a_coin_that_nothing_names(unit):
    chain, said = read(unit)
    assert chain.last[chain.sign < 0] == pytest.approx(list(PUTS.values()))
    assert ("converted" in said) == (unit > 1)
    assert "same units" not in said


@pytest.mark.parametrize("unit", [100, 0.01])
def test_other_units_are_pointed_out(unit):
    assert "not in the same units" in read(unit)[1]
