"""A chain's volume and open interest."""

import numpy as np
import pytest

from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import open_reader
from optiondesk.files.tables.source import load_file
from optiondesk.fitting.chain import Chain

DATES = {"expiry": "2030-04-19", "valuation_date": "2030-01-14"}


def read(write, *lines):
    chain = CHAIN.read(open_reader(load_file(write("chain.csv", *lines)), CHAIN, DATES))
    return Chain.from_json(chain.to_json())


@pytest.mark.parametrize(
    "lines",
    [
        (
            "Open Int,Volume,Bid,Ask,Strike,Bid,Ask,Volume,Open Int",
            '"12,000",N/A,8.05,8.20,95,1.95,2.05,7,1.5K',
            '0,"1,250",4.85,4.95,100,3.70,3.80,oops,3',
        ),
        (
            "Posición abierta;Volumen;Compra;Venta;Strike;Compra;Venta;Volumen;Posición abierta",
            "12.000;-;8,05;8,20;95;1,95;2,05;7;1.500",
            "0;1.250;4,85;4,95;100;3,70;3,80;;3",
        ),
        (
            "type,strike,bid,ask,vol,openInterest",
            *("call,95,8.05,8.20,,12000", "put,95,1.95,2.05,7.0,1500"),
            *("call,100,4.85,4.95,1250.0,0", "put,100,3.70,3.80,,3"),
        ),
    ],
)
def test_each_option_keeps_its_own_counts(write, lines):
    chain = read(write, *lines)
    assert chain.sign.tolist() == [1, -1, 1, -1]
    np.testing.assert_array_equal(chain.volume, [np.nan, 7, 1250, np.nan])
    assert chain.open_interest.tolist() == [12_000, 1500, 0, 3]


def test_a_lone_vol_is_no_volume(write):
    chain = read(write, "type,strike,bid,ask,vol", "call,95,8.05,8.20,21", "put,95,1.95,2.05,22")
    assert chain.volume is None
