"""Tables of vols, in the layouts that desks keep them in."""

import numpy as np
import pytest

from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import detect, open_reader
from optiondesk.files.tables.source import load_text
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.smiles import analyse
from optiondesk.text.errors import InputError

MARKET = {"spot": "250", "rate": "4%", "valuation_date": "2031-01-06"}
PLAIN = "Tenor,200,250,300\n1M,27.5,22,19.25\n6M,26,22.5,20\n2Y,25,23,21.5"
VOLS = [0.275, 0.22, 0.1925, 0.26, 0.225, 0.2, 0.25, 0.23, 0.215]


def read(text, **answers):
    source = load_text(text)
    assert detect(source) is CHAIN
    return CHAIN.read(open_reader(source, CHAIN, MARKET | answers))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "KELP vols\n\n" + PLAIN + "\nSource: the desk",
        PLAIN.replace(",", ";").replace(".", ",").replace("Tenor", "Plazo").replace("2Y", "2 años"),
        ",80%,ATM,120%\n1M,27.5%,22%,19.25%\n6M,26%,22.5%,20%\n2Y,25%,23%,21.5%",
        ",Months,0.8,1,1.2\n,1,0.275,0.22,0.1925\n,6,0.26,0.225,0.2\n,24,0.25,0.23,0.215",
        "Moneyness\t80\t100\t120\n1m\t27.5\t22\t19.25\n6m\t26\t22.5\t20\n24m\t25\t23\t21.5",
        "Strike,1M,6M,2Y\n200,27.5,26,25\n250,22,22.5,23\n300,19.25,20,21.5",
    ],
)
def test_each_layout_gives_the_same_vols(text):
    chain = Chain.from_json(read(text).to_json())
    order = np.lexsort((chain.strike, chain.days))
    assert chain.vol[order] == pytest.approx(VOLS)
    assert chain.strike[order] == pytest.approx([200, 250, 300] * 3)
    assert chain.days[order] == pytest.approx(np.repeat([1 / 12, 0.5, 2], 3) * 365)


def test_the_surface_passes_through_the_table_and_over_its_gaps():
    found = analyse(read("Expiry,200,225,250,300\n2031-03-21,27,24,22,19\n2031-12-19,26,n/a,23,21"))
    assert found.fitted_vol == pytest.approx([0.27, 0.24, 0.22, 0.19, 0.26, 0.23, 0.21], abs=5e-5)
    late = found.fits[1]
    assert (late.days, 0.23 < late.vol(np.log(225 / late.forward)) < 0.26) == (347, True)


def test_strikes_may_be_shares_of_the_forward():
    chain = read("K/F,0.9,1,1.1\n1Y,24,22,21", dividend_yield="1%")
    assert chain.strike == pytest.approx(250 * np.exp(0.03) * np.array([0.9, 1, 1.1]))


@pytest.mark.parametrize(
    ("text", "answers", "reason"),
    [
        (PLAIN, {"spot": ""}, "needs a spot and a rate"),
        (PLAIN, {"spot": "25"}, "nowhere near"),
        (PLAIN.replace("22.5", "-22.5"), {}, "Line 3: A vol must be above zero"),
        (PLAIN.replace("22.5", "high"), {}, "Line 3: “high” is not a number"),
        (PLAIN.replace("2Y", "6M"), {}, "Line 4: This tenor and strike have a vol already"),
        (PLAIN + ",20", {}, "Line 4: “” is not a strike"),
    ],
)
def test_a_fault_is_named(text, answers, reason):
    with pytest.raises(InputError, match=reason):
        read(text, **answers)


def test_dated_rows_of_numbers_are_not_taken_for_vols():
    curve = "Date,1,2,5,10\n2031-01-06,4.1,4.2,4.3,4.4\n2031-01-07,4.1,4.2,4.3,4.5"
    assert detect(load_text(curve)) is not CHAIN
