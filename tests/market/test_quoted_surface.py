import json
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.cli.main import main
from optiondesk.engines.engine import no_progress
from optiondesk.engines.reading import read_terms
from optiondesk.risk.reading import LegReader
from optiondesk.risk.shock import read_shock
from optiondesk.terms.smile_quotes import joined, read_smile, rows_of, write_smile
from optiondesk.text.errors import InputError

SMILE = "1m: 7.5 -0.3 0.2; 3m: 7.8 -0.4 0.25 -0.7 0.8; 1y: 8.4 -0.6 0.3 -1.1 1.05"
ROWS = (("1m", 7.5, -0.3, 0.2), ("3m", 7.8, -0.4, 0.25, -0.7, 0.8))
MARKET = {
    "ticker": "EURUSD",
    "underlying": "fx",
    "spot": 1.085,
    "rate": 0.045,
    "foreign_rate": 0.03,
    "valuation_date": "2031-01-07",
    "vol_smile": SMILE,
}
CONVENTIONS = {
    "spot": ql.DeltaVolQuote.Spot,
    "forward": ql.DeltaVolQuote.Fwd,
    "spot-premium-adjusted": ql.DeltaVolQuote.PaSpot,
    "forward-premium-adjusted": ql.DeltaVolQuote.PaFwd,
}
SIDES = {"call": 1, "put": -1}


def random_quotes(draw):
    """From a quiet major to a skewed emerging currency, in vol points."""
    atm = draw(4, 25)
    reversal = atm * draw(-0.25, 0.25)
    butterfly = atm * draw(0.015, 0.045)
    return atm, reversal, butterfly, reversal * draw(1.75, 1.95), butterfly * draw(3, 3.7)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("butterfly", ["market", "smile"])
def test_a_smile_gives_back_its_own_quotes(butterfly, convention):
    draw = np.random.default_rng(len(butterfly + convention)).uniform
    for count in (3, 5) * 4:
        years, quotes = float(np.exp(draw(-5, 0.7))), random_quotes(draw)[:count]
        rate, foreign = draw(-0.01, 0.12), draw(-0.01, 0.06)
        rule = "forward" if draw() < 0.3 else "delta-neutral"
        terms = MARKET | {"years": years, "rate": rate, "foreign_rate": foreign}
        terms |= {"delta_convention": convention, "butterfly": butterfly, "smile_atm": rule}
        terms["vol_smile"] = [(years, *quotes)]
        atm, *wings = np.array(quotes) / 100
        assert optiondesk.value(**terms, atm=rule).pricing_vol == pytest.approx(atm, abs=1e-12)
        discounts = np.exp(-rate * years), np.exp(-foreign * years)
        for delta, reversal, fly in zip((0.25, 0.1), wings[::2], wings[1::2], strict=False):
            vols, strangle, on_smile = [], 0.0, 0.0
            for kind, side in SIDES.items():
                own = terms | {"type": kind}
                found = optiondesk.value(**own, solve_for="strike", target_delta=side * delta)
                vols.append(found.pricing_vol)
                peer, broker = (
                    ql.BlackDeltaCalculator(
                        side, CONVENTIONS[convention], 1.085, *discounts, vol * years**0.5
                    )
                    for vol in (found.pricing_vol, atm + fly)
                )
                assert peer.deltaFromStrike(found.solved) == pytest.approx(side * delta, abs=1e-10)
                strike, width = broker.strikeFromDelta(side * delta), (atm + fly) * years**0.5
                strangle += ql.blackFormula(side, strike, found.forward, width, discounts[0])
                on_smile += optiondesk.price(**own, strike=strike)
            assert vols[0] - vols[1] == pytest.approx(reversal, abs=1e-11)
            if butterfly == "market":
                assert on_smile == pytest.approx(strangle, rel=1e-8)
            else:
                assert np.mean(vols) - atm == pytest.approx(fly, abs=1e-11)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"day_count": "bus/252", "rate_day_count": "act/360", "compounding": "simple"},
        {"day_count": "30/360", "delta_convention": "spot-premium-adjusted"},
        {"rate": None, "rate_curve": "0.1:3%; 2:6%"},
    ],
)
def test_an_option_of_a_quoted_tenor_has_that_tenor_s_quotes_on_any_clock(more):
    terms = MARKET | {"expiry": "3m"} | more
    call, put = (optiondesk.value(**terms, type=kind, strike="25d") for kind in SIDES)
    assert call.pricing_vol - put.pricing_vol == pytest.approx(-0.004, abs=1e-11)
    assert optiondesk.value(**terms, atm="delta-neutral").pricing_vol == pytest.approx(0.078)
    assert "market strangles" in call.notes[0]


def test_between_and_beyond_the_tenors_there_is_no_arbitrage():
    market = read_terms(MARKET | {"strike": 1, "years": 1}).market
    years, k = np.geomspace(0.002, 3, 60)[:, None], np.linspace(-0.6, 0.6, 601)
    strikes = market.forward(years) * np.exp(k)
    assert (np.diff(market.variance(strikes, years), axis=0) > 0).all()
    prices = optiondesk.price(**MARKET, strike=strikes, years=years)
    assert np.diff(np.diff(prices) / np.diff(strikes)).min() > -1e-11
    halfway = optiondesk.value(**MARKET, atm="delta-neutral", days=(90 + 365) / 2)
    assert halfway.pricing_vol**2 * 455 == pytest.approx(0.078**2 * 90 + 0.084**2 * 365)


def test_digitals_and_local_vol_follow_it():
    terms = MARKET | {"expiry": "6m", "strike": 1.12}
    spread = optiondesk.price(**terms | {"strike": np.array([1.11999, 1.12001])})
    digital = optiondesk.price(**terms, payoff="cash-digital")
    assert digital == pytest.approx(-np.diff(spread)[0] / 2e-5, rel=1e-6)
    remote = {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 0.6}
    local = optiondesk.price(**terms, **remote, model="local-vol")
    assert local == pytest.approx(optiondesk.price(**terms), abs=2e-6)


def test_it_follows_spot_in_arrays_books_and_scenarios(tmp_path, capsys):
    terms, spots = MARKET | {"expiry": "3m", "strike": 1.1}, [1.05, 1.085, 1.12]
    each = [optiondesk.price(**terms | {"spot": spot}) for spot in spots]
    assert optiondesk.price(**terms | {"spot": spots}) == pytest.approx(each)
    wings = optiondesk.value(**terms | {"spot": spots, "strike": "25d"}).pricing_vol
    assert np.ptp(wings) < 1e-12
    rows = [terms | {"spot": spot} for spot in spots] + [terms | {"rate": 0.01}]
    (path := tmp_path / "book.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert main(["price", str(path), "--json"]) == 0
    prices = [row["price"] for row in json.loads(capsys.readouterr().out)]
    assert prices == pytest.approx([*each, optiondesk.price(**rows[-1])])
    reader = LegReader.of(terms)
    position = reader.position([reader.leg({"type": "call"}, no_progress).trade])
    moved, held = (
        position.profit(no_progress, read_shock(words, position))
        for words in ("spot=1.12", "spot=1.12 smile=sticky-strike")
    )
    assert moved == pytest.approx(each[2] - each[1])
    flat = terms | {"vol_smile": None, "vol": optiondesk.value(**terms).pricing_vol, "spot": 1.12}
    assert held == pytest.approx(optiondesk.price(**flat) - each[1])


@pytest.mark.parametrize(
    "text",
    [
        "1m: 7.5 -0.3 0.2; 3m: 7.8 -0.4 0.25 -0.7 0.8",
        "1M 7,5 −0,3 0,2\n3M 7,8 -0,4 0,250 -0,7 0,8",
        "1m: 7.5, -0.3, 0.2; 3m: 7.8, -0.4, 0.25, -0.7, 0.8;",
        "1m;7,5;-0,3;0,2\r\n3m;7,8;-0,4;0,25;-0,7;0,8\r\n",
        "tenor,atm,rr25,bf25,rr10,bf10\n1m,7.5,-0.3,0.2,,\n3m,7.8,-0.4,0.25,-0.7,0.8",
        "\tATM\t25D RR\t10D RR\t25D BF\t10D BF\n1M\t7.5%\t-0.3%\t\t0.2%\t\n"
        "3M\t7.8%\t-0.4%\t-0.7%\t0.25%\t0.8%\n",
        '[["1m", 7.5, -0.3, 0.2], ["3m", 7.8, -0.4, 0.25, -0.7, 0.8]]',
    ],
)
def test_a_smile_reads_the_same_however_it_is_written(text):
    assert read_smile(text) == read_smile(write_smile(ROWS)) == ROWS
    assert text.startswith("[") or read_smile(joined(rows_of(text))) == ROWS


def test_a_dated_tenor_drops_out_once_it_is_past():
    rows = [(date(2030, 1, 1), 20, 0, 0), (date(2031, 6, 2), 9, 0, 0)]
    found = optiondesk.value(**MARKET | {"vol_smile": rows}, strike=1.2, years=0.1)
    assert found.pricing_vol == pytest.approx(0.09)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"vol": 0.1}, "vol or vol_smile, not both"),
        ({"vol_curve": "1:9%"}, "vol_curve or vol_smile, not both"),
        ({"vol_smile": "1m: 7.5 -0.3"}, "not a row of a smile"),
        ({"vol_smile": "1m\t7.5\t\t\t-0.6\t0.7"}, "not a row of a smile"),
        ({"vol_smile": "T ATM 35RR 35BF\n1m 7.5 -0.3 0.2"}, "not a row of a smile"),
        ({"vol_smile": "1m: 0.075 -0.003 0.002"}, "Write 7.5, or 0.075%"),
        ({"vol_smile": "1m: 15 0 0.2; 2m: 7 0 0.2"}, "must be at least 10.88"),
        ({"vol_smile": "12m: 7 0 0.2; 1y: 7 0 0.2"}, "same day"),
        ({"vol_smile": "1m: 7 -19 0.2", "butterfly": "smile"}, "no smile has these quotes"),
        ({"vol_smile": "30y: 9 0 0.2"}, "forward deltas"),
        ({"rate": [0.01, 0.02]}, "not arrays"),
        ({"rate": None, "solve_for": "rate", "market_price": 0.02}, "Type a vol"),
    ],
)
def test_a_smile_that_cannot_hold_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        optiondesk.price(**MARKET | more, strike=1.1, years=0.25)


@pytest.mark.parametrize(
    ("smile", "words"),
    [
        ("3m: 8 0 1.5 0 1.6", "butterfly arbitrage at 3m"),
        ("2m: 8 0 1; 3m: 6.8 0 0.1", "on the way to 3m"),
        ("3m: 7.8 -0.4 -0.7 0.25 0.8", "At 3m the 10-delta quotes are smaller"),
    ],
)
def test_doubtful_quotes_are_noted(smile, words):
    notes = optiondesk.value(**MARKET | {"vol_smile": smile}, strike=1.1, years=0.25).notes
    assert any(words in note for note in notes), notes
