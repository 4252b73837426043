import pytest

from optiondesk.market.pairs import pair_of, usual_terms


@pytest.mark.parametrize("ticker", ["EURUSD", "EUR/USD", "eurusd=X", " eur-usd ", "EURUSD Curncy"])
def test_a_pair_is_known_however_it_is_written(ticker):
    assert pair_of(ticker) == ("EUR", "USD")


@pytest.mark.parametrize("ticker", ["", "SPY", "GOOGLE", "USDUSD", "EURUSDT", "BTCUSD", "EUR"])
def test_other_tickers_are_no_pairs(ticker):
    assert pair_of(ticker) is None


@pytest.mark.parametrize(
    ("ticker", "pips", "premium", "convention"),
    [
        ("EURUSD", 10_000, "USD", "spot"),
        ("AUDUSD", 10_000, "USD", "spot"),
        ("XAUUSD", 10_000, "USD", "spot"),
        ("USDJPY", 100, "USD", "spot-premium-adjusted"),
        ("EURJPY", 100, "EUR", "spot-premium-adjusted"),
        ("EURGBP", 10_000, "EUR", "spot-premium-adjusted"),
    ],
)
def test_the_market_s_conventions(ticker, pips, premium, convention):
    pair = pair_of(ticker)
    assert (pair.pips, pair.premium_currency) == (pips, premium)
    assert usual_terms(pair)["delta_convention"] == convention
