import json

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.cli.main import main
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.risk.reading import LegReader
from optiondesk.text.errors import InputError

CONVENTIONS = {
    "spot": ql.DeltaVolQuote.Spot,
    "forward": ql.DeltaVolQuote.Fwd,
    "spot-premium-adjusted": ql.DeltaVolQuote.PaSpot,
    "forward-premium-adjusted": ql.DeltaVolQuote.PaFwd,
}
MARKET = {"underlying": "fx", "spot": 17.2, "rate": 0.09, "foreign_rate": 0.04}
LONG = MARKET | {"vol": 0.28, "years": 5, "delta_convention": "forward-premium-adjusted"}


def random_terms(count=150):
    draw = np.random.default_rng(7).uniform
    return {
        "underlying": "fx",
        "spot": np.exp(draw(-2, 5, count)),
        "years": np.exp(draw(-5.5, 1, count)),
        "rate": draw(-0.01, 0.15, count),
        "foreign_rate": draw(-0.01, 0.1, count),
        "vol": draw(0.03, 0.35, count),
    }


def calculators(terms, kind, convention):
    columns = (terms[name] for name in ("spot", "years", "rate", "foreign_rate", "vol"))
    side = ql.Option.Call if kind == "call" else ql.Option.Put
    return [
        ql.BlackDeltaCalculator(
            side, CONVENTIONS[convention], spot, np.exp(-r * t), np.exp(-q * t), vol * t**0.5
        )
        for spot, t, r, q, vol in zip(*columns, strict=True)
    ]


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_strikes_and_deltas_agree_with_quantlib(kind, convention):
    terms = random_terms() | {"type": kind, "delta_convention": convention}
    peers = calculators(terms, kind, convention)
    deltas = np.random.default_rng(8).uniform(0.02, 0.3, len(peers)) * (1 if kind == "call" else -1)
    found = optiondesk.value(**terms, solve_for="strike", target_delta=deltas)
    strikes = [peer.strikeFromDelta(delta) for peer, delta in zip(peers, deltas, strict=True)]
    assert found.solved == pytest.approx(strikes, rel=1e-8)
    assert found.quoted_delta == pytest.approx(deltas, abs=1e-11)
    for rule, own in (("forward", "AtmFwd"), ("delta-neutral", "AtmDeltaNeutral")):
        found = optiondesk.value(**terms, atm=rule)
        strikes = [peer.atmStrike(getattr(ql.DeltaVolQuote, own)) for peer in peers]
        assert found.solved == pytest.approx(strikes, rel=1e-12)
        deltas = [peer.deltaFromStrike(k) for peer, k in zip(peers, strikes, strict=True)]
        assert found.quoted_delta == pytest.approx(deltas, abs=1e-11)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(
    "more",
    [
        {"compounding": "simple", "rate_day_count": "act/360"},
        {"rate": None, "rate_curve": "0.5:4%; 3:9%", "vol": None, "vol_curve": "1:20%; 3:25%"},
        {"events": "0.5:8%", "compounding": "annual"},
        {"exercise": "american"},
    ],
)
def test_a_quoted_delta_is_the_hedge_that_its_name_says(convention, more):
    terms = LONG | {"years": 2, "delta_convention": convention} | more
    found = optiondesk.value(**terms, solve_for="strike", target_delta=0.25)
    spots = 17.2 * np.array([0.9999, 1.0001])
    prices = optiondesk.price(**terms | {"spot": spots}, strike=found.solved)
    hedge = terms | {"spot": spots, "payoff": "forward", "exercise": None}
    slope = np.diff(prices)[0] / np.diff(spots)[0]
    if "adjusted" in convention:  # the value is counted in the foreign currency
        slope = 17.2 * np.diff(prices / spots)[0] / np.diff(spots)[0]
    if convention.startswith("forward"):
        slope /= np.diff(optiondesk.price(**hedge, strike=17))[0] / np.diff(spots)[0]
    assert slope == pytest.approx(0.25, abs=1e-5)


@pytest.mark.parametrize("more", [{}, {"method": "crr", "steps": 801}])
def test_of_two_strikes_with_one_adjusted_delta_the_higher_is_taken(more):
    found = optiondesk.value(**LONG, **more, solve_for="strike", target_delta=0.25)
    assert found.solved == pytest.approx(33.3695155, rel=3e-3 if more else 1e-8)


def test_an_unreachable_delta_is_refused_with_the_largest():
    deltas = optiondesk.value(**LONG, strike=np.linspace(5, 30, 20_001)).quoted_delta
    with pytest.raises(InputError, match=f"upper bound is {str(deltas.max())[:8]}"):
        optiondesk.value(**LONG, solve_for="strike", target_delta=0.6)


@pytest.mark.parametrize("name", ["vol", "foreign_rate"])
def test_an_at_the_money_strike_follows_the_input_that_is_implied(name):
    terms = LONG | {"atm": "delta-neutral", "years": 1}
    priced = optiondesk.value(**terms)
    found = optiondesk.value(**terms | {name: None}, solve_for=name, market_price=priced.price)
    assert (found.implied_vol or found.solved) == pytest.approx(terms[name])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"strike": 17}, "strike or atm, not both"),
        ({"vol": None}, "vol: Missing"),
        ({"payoff": "lookback"}, "no strike"),
        ({"model": "bachelier"}, "needs a Black-Scholes vol"),
        ({"solve_for": "strike", "target_delta": 0.2}, "neither can be solved"),
        ({"underlying": "stock", "foreign_rate": None, "delta_convention": None}, "only when"),
    ],
)
def test_an_at_the_money_rule_that_cannot_hold_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        optiondesk.value(**LONG | {"atm": "delta-neutral"} | more)


def test_legs_and_the_desk_take_the_same_strikes():
    neutral = optiondesk.value(**LONG, atm="delta-neutral").solved
    reader = LegReader.of(LONG | {"strike": 20})
    legs = (
        {"atm": "delta-neutral"},
        {"solve_for": "strike", "target_delta": 0.25},
        {},
    )
    strikes = [reader.leg({"type": "call"} | leg, no_progress).ticket.strike for leg in legs]
    assert strikes == pytest.approx([neutral, 33.3695155, 20])
    desk = opening_desk(LONG | {"atm": "delta-neutral"})
    assert desk.ticket().strike == pytest.approx(neutral)
    assert desk.with_terms(strike="18").ticket().strike == 18


def test_a_book_gives_each_pair_its_own_pips(tmp_path, capsys):
    path = tmp_path / "book.csv"
    path.write_text(
        "ticker,underlying,spot,strike,atm,years,vol,rate\n"
        "USDJPY,fx,150,,forward,1,0.1,0\nEURUSD,fx,1.1,,forward,1,0.1,0\nKELP,stock,80,80,,1,0.1,0\n"
    )
    assert main(["price", str(path), "--json"]) == 0
    yen, euro, stock = json.loads(capsys.readouterr().out)
    assert yen["premium_domestic_pips"] == pytest.approx(598.16418)
    assert euro["premium_domestic_pips"] == pytest.approx(438.65373)
    assert euro["premium_foreign_percent"] == pytest.approx(3.9877612)
    assert stock["quoted_delta"] is stock["premium_domestic_pips"] is None


def test_a_book_s_own_column_named_atm_passes_through(tmp_path, capsys):
    path = tmp_path / "book.csv"
    path.write_text("spot,strike,years,vol,rate,atm\n100,100,1,0.2,0.05,yes\n")
    assert main(["price", str(path), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["atm"] == "yes"
    assert "not read as the term atm" in printed.err
