"""The Python functions give the commands' numbers and warnings, from a path or a DataFrame."""

import json
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import optiondesk
from optiondesk import InputError, InputWarning
from optiondesk.cli.main import main
from tests.chains import quotes, spread, whole_file

pytestmark = pytest.mark.filterwarnings("ignore::optiondesk.InputWarning")

PUT = {"type": "put", "strike": 97, "expiry": "2025-04-03"}
DATED = {"valuation_date": "2025-01-02"}
CURVE = ("tenor,zero rate", "1M,4.4%", "6M,4.2%", "2Y,3.9%")
POSITIONS = (
    "ticker,type,exercise,strike,expiry,quantity,multiplier,spot,mark,cost,currency",
    "SPX,put,european,96,2025-04-03,-4,100,100,2.15,2.6,USD",
    "FERN,stock,,,,400,1,50,50,45,USD",
    "MOSS,put,european,200,2025-01-10,-3,100,,0.75,,EUR",
)


@pytest.fixture
def command(capsys):
    """Its JSON and its warnings."""

    def run(*words, **flags):
        flagged = (word for name, x in flags.items() for word in ("--" + name.replace("_", "-"), x))
        main([*map(str, (*words, *flagged)), "--json"])
        out, said = capsys.readouterr()
        return json.loads(out), [line.removeprefix("optiondesk: ") for line in said.splitlines()]

    return run


@pytest.fixture
def paths(write):
    return {"chain": write("whole.csv", *whole_file()), "curve": write("zeros.csv", *CURVE)}


@pytest.fixture
def market(paths):
    return [optiondesk.read_chain(paths["chain"]), optiondesk.read_curve(str(paths["curve"]))]


def test_importing_and_reading_need_no_pandas(paths):
    code = (
        "import sys; sys.modules['pandas'] = None; import optiondesk\n"
        "print('optiondesk.files' in sys.modules)\n"
        "curve = optiondesk.read_curve(sys.argv[1])\n"
        "print(optiondesk.price(market=curve, spot=1, strike=0, years=2, payoff='forward'))\n"
        "try: curve.to_frame()\n"
        "except ImportError as error: print(error)"
    )
    said = subprocess.check_output([sys.executable, "-c", code, paths["curve"]], text=True)
    assert said.splitlines() == ["False", "1.0", "A DataFrame needs pandas: pip install pandas"]


def test_a_market_and_typed_terms_give_what_the_flags_do(command, paths, market):
    for typed in ({}, {"spot": 102, "vol": 0.3, "strike": 130}, {"dividends": "2025-02-14:0.5"}):
        [row], _said = command("price", **paths, **PUT | typed)
        found = optiondesk.value(market=market, **PUT | typed)
        for key in ("price", "delta", "vega", "rho", "forward", "pricing_vol"):
            assert getattr(found, key) == pytest.approx(row[key], rel=1e-12), (typed, key)
        assert set(row["notes"]) <= set(found.notes)
    vol = optiondesk.implied_vol(market=market, **PUT | typed, market_price=found.price)
    assert vol == pytest.approx(found.pricing_vol)


def test_what_a_chain_lacks_is_given_as_it_is_read(command, write):
    path = write("bare.csv", *quotes("expiry,type,strike,bid,ask"), "Downloaded today")
    with pytest.raises(InputError, match="valuation_date=DATE"):
        optiondesk.read_chain(path)
    with pytest.raises(InputError, match="Give that to read_chain"):
        optiondesk.price(market=optiondesk.read_chain(path, **DATED), **PUT, spot=100.4)
    [row], said = command("price", chain=path, spot=100.4, **DATED, **PUT)
    with pytest.warns(InputWarning) as heard:
        found = optiondesk.value(market=optiondesk.read_chain(path, spot=100.4, **DATED), **PUT)
    assert found.price == pytest.approx(row["price"], rel=1e-12)
    assert [str(one.message) for one in heard] == said == found.notes
    assert said
    assert {one.filename for one in heard} == {__file__}


def test_calls_alone_need_a_rate_or_a_curve(write, market):
    path = write("calls.csv", *quotes("expiry,type,strike,bid,ask", lambda q: q["type"] == "call"))
    chain = optiondesk.read_chain(path, spot=100, dividend_yield=0.015, **DATED)
    call = {"strike": 100, "expiry": "2025-04-03"}
    with pytest.raises(InputError, match="imply no rate"):
        optiondesk.price(market=chain, **call)
    assert optiondesk.price(market=[chain, market[1]], **call) == spread(1)


def test_a_price_outside_its_market_warns(market):
    with pytest.warns(InputWarning, match="extrapolated"):
        optiondesk.price(market=market, **PUT | {"strike": 150})


def test_a_chain_s_frame_is_the_command_s_and_reprices(command, paths, market):
    listed = pd.DataFrame(command("chain", paths["chain"])[0]["quotes"])
    frame = market[0].to_frame()
    assert list(frame) == list(listed)
    np.testing.assert_allclose(frame.fitted_vol, listed.fitted_vol.astype(float), rtol=1e-12)
    some = frame.dropna(subset="fitted_vol").iloc[::-7]
    found = optiondesk.value(market=market[0], **some[["type", "strike", "expiry"]]).to_frame()
    pd.testing.assert_series_equal(found.pricing_vol, some.fitted_vol, check_names=False)


def frames_of_chain():
    header, *rows = (line.split(",") for line in quotes("expiry,type,strike,bid,ask"))
    texts = pd.DataFrame(rows, columns=header)
    typed = texts.astype({"strike": float, "bid": "float32", "ask": "Float64"})
    typed["expiry"] = pd.to_datetime(typed.expiry)
    yield texts
    yield typed.assign(volume=np.nan).iloc[::-1]
    yield typed.set_index(["expiry", "strike"])
    yield pd.DataFrame([header, *rows])
    wide = typed.pivot(index=["expiry", "strike"], columns="type")
    wide.columns = [f"{side} {price}" for price, side in wide.columns]
    yield wide


@pytest.mark.parametrize("frame", list(frames_of_chain()))
def test_a_frame_reads_as_its_file_does(frame, write):
    def read(source):
        data = optiondesk.read_chain(source, spot=100, **DATED)._data
        return sorted(zip(data.days, data.strike, data.sign, data.bid, data.ask, strict=True))

    assert read(frame) == read(write("bare.csv", *quotes("expiry,type,strike,bid,ask")))


def test_headings_that_pandas_renamed_read_as_written(write):
    rows = (f"{105.2 - k},{105.4 - k},{k},0.{k},1.{k}," for k in (90, 95))
    path = write("sides.csv", "Bid,Ask,Strike,Bid,Ask,", *rows)
    terms = DATED | {"days": 30, "spot": 105}
    by_path, by_frame = (optiondesk.read_chain(x, **terms) for x in (path, pd.read_csv(path)))
    assert by_frame.n_quotes == 4
    pd.testing.assert_frame_equal(by_frame.to_frame(), by_path.to_frame())


def test_a_curve_by_date_takes_its_last_row_and_passes_over_gaps():
    days = pd.DatetimeIndex(["2025-01-02", "2025-01-03"], name="Date")
    frame = pd.DataFrame({"3M": [4.0, 4.1], "1Y": [4.2, np.nan], "2Y": [4.3, 4.4]}, days)
    curve = optiondesk.read_curve(frame, quoted_as="zero-annual")
    assert str(curve.date) == "2025-01-03"
    expected = [[0.25, 0.041, np.log(1.041)], [2, 0.044, np.log(1.044)]]
    np.testing.assert_allclose(curve.to_frame(), expected)


def test_a_portfolio_has_the_command_s_keys_and_numbers(command, write, paths, market):
    path, shock = write("positions.csv", *POSITIONS), "spot=-3% vol=+4 days=7"
    flags = {"spot": "MOSS=210", "beta": "FERN=0.5", "rate": "MOSS=2%", "currency": "USD"}
    expected, _said = command(
        "portfolio", path, "--stress", shock=shock, exchange_rate="EUR=1.1", **flags | paths | DATED
    )
    found = optiondesk.value_portfolio(
        optiondesk.read_statement(pd.read_csv(path, parse_dates=["expiry"]), **DATED),
        market=market,
        shock=shock,
        stress=True,
        spot={"MOSS": 210},
        beta=pd.Series({"FERN": 0.5}),
        rate={"MOSS": 0.02},
        currency="USD",
        exchange_rate={"EUR": 1.1},
    )
    as_json = json.loads(json.dumps(vars(found), default=lambda day: str(day.date())))
    assert set(expected.pop("notes")) <= set(as_json.pop("notes"))
    assert as_json == expected
    assert found.to_frame().scenario_pnl.tolist() == [p["scenario_pnl"] for p in found.positions]
    assert found.to_frame("stress").loc[0.0, 0.0] == 0
    assert "positions" not in repr(found)


def test_what_a_portfolio_leaves_out_is_a_warning_in_python_s_words(write):
    statement = optiondesk.read_statement(write("positions.csv", *POSITIONS), **DATED)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        found = optiondesk.value_portfolio(statement, currency="USD")
    said = " ".join(str(one.message) for one in heard)
    for words in ("No rate", 'spot={"MOSS": PRICE}', 'exchange_rate={"EUR": RATE}'):
        assert words in said
        assert words in " ".join(found.notes)
    assert found.left_out["value"] == 1
    assert statement.to_frame().quantity.tolist() == [-4, 400, -3]


def test_what_is_no_market_or_statement_is_refused(write, market):
    statement = optiondesk.read_statement(write("positions.csv", *POSITIONS), **DATED)
    spotless = write("bare.csv", *quotes("root,expiry,type,strike,bid,ask"))
    bare = optiondesk.read_chain(spotless, **DATED)
    for term, call in (
        ("spot", lambda: optiondesk.value_portfolio(statement, market=bare)),
        ("market", lambda: optiondesk.price(market="chain.csv", **PUT)),
        ("market", lambda: optiondesk.price(market=[market[0]] * 2, **PUT)),
        ("market", lambda: optiondesk.price(market=[market[1]] * 2, **PUT)),
        ("source", lambda: optiondesk.read_curve({"1Y": 4})),
        ("statement", lambda: optiondesk.value_portfolio("positions.csv")),
        ("strike", lambda: optiondesk.value_portfolio(statement, strike=5)),
        ("spot", lambda: optiondesk.value_portfolio(statement, spot={"KELP": 5})),
    ):
        with pytest.raises(InputError) as refusal:
            call()
        assert refusal.value.term == term
