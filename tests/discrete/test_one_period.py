import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from optiondesk.discrete.one_period import OnePeriodMarket, solve
from optiondesk.text.errors import InputError


def market_of(rows, claim=None):
    table = np.array(rows, dtype=float)
    names = tuple(f"asset {index}" for index in range(len(rows)))
    return OnePeriodMarket(names, table[:, 0], table[:, 1:], claim and np.array(claim, dtype=float))


def random_market(seed):
    """Small whole payoffs make ties, zeros and redundancy common."""
    random = np.random.default_rng(seed)
    assets, states = random.integers(1, 7, 2)
    payoffs = random.integers(-3, 8, (assets, states)) * (random.random((assets, states)) < 0.8)
    payoffs = payoffs.astype(float)
    if random.random() < 0.5:
        payoffs[0] = 1.05
    if assets > 2 and random.random() < 0.5:
        payoffs[-1] = 0.25 * payoffs[0] - 0.5 * payoffs[1]
    state_prices = random.uniform(0.05, 1, states)
    state_prices[random.integers(states)] *= (1, 1e-7, 0, -1e-5, 1)[seed % 5]
    prices = payoffs @ state_prices if seed % 5 < 4 else random.integers(-1, 6, assets) * 1.0
    claim = random.integers(0, 9, states) if seed % 3 else random.normal(size=assets) @ payoffs
    return OnePeriodMarket(tuple("abcdef"[:assets]), prices, payoffs, claim * 1.0)


def verify(solution):
    """Everything returned, by direct multiplication."""
    market = solution.market
    prices, payoffs, claim = market.prices, market.payoffs, market.claim
    assert (solution.arbitrage is None) != (solution.state_prices is None)
    if (units := solution.arbitrage) is not None:
        flows = np.column_stack([-prices, payoffs])
        gains, size = units @ flows, abs(units) @ abs(flows)
        assert (gains >= -1e-12 * size).all()
        assert (gains > 1e-11 * size).any()
        assert solution.bounds is None
        return
    psi = solution.state_prices
    assert (psi > 0).all()
    assert (abs(payoffs @ psi - prices) <= 1e-9 * (abs(payoffs) @ psi)).all()
    if claim is None:
        return
    lower, upper = solution.bounds
    hedges = ((0, solution.hedge, lower), (-1, solution.sub_hedge, lower))
    for side, units, cost in (*hedges, (1, solution.super_hedge, upper)):
        if units is not None:
            surplus = units @ payoffs - claim
            slack = 1e-9 * (abs(units) @ abs(payoffs) + abs(claim)).max()
            assert ((side * surplus if side else -abs(surplus)) >= -slack).all()
            assert units @ prices == pytest.approx(cost, abs=1e-9 * abs(units) @ abs(prices))
    assert solution.hedge is not None or lower < psi @ claim < upper


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_exactly_one_of_arbitrage_and_state_prices_and_it_verifies(first):
    verdicts = set()
    for seed in range(first, first + 50):
        verify(solution := solve(random_market(seed)))
        verdicts.add(solution.arbitrage is None)
        assert solution.arbitrage is None or seed % 5 > 1  # those were built free of it
    assert verdicts == {True, False}


def test_units_change_nothing():
    for seed in range(60):
        market, random = random_market(seed), np.random.default_rng(seed)
        lots = 10.0 ** random.choice([-6, 0, 9], market.prices.size)
        money = 10.0 ** random.uniform(-4, 4, market.claim.size)
        payoffs, claim = market.payoffs * lots[:, None] * money, market.claim * money * 1e-6
        scaled = solve(OnePeriodMarket(market.names, market.prices * lots, payoffs, claim))
        plain = solve(market)
        verify(scaled)
        assert (scaled.arbitrage is None, scaled.rank) == (plain.arbitrage is None, plain.rank)
        assert (scaled.hedge is None) == (plain.hedge is None)
        if plain.bounds:
            assert np.array(scaled.bounds) * 1e6 == pytest.approx(plain.bounds, 1e-7, 1e-7)


def test_prices_do_not_depend_on_the_numeraire():
    for seed in range(20):
        random = np.random.default_rng(seed)
        assets, states = random.integers(2, 6, 2)
        payoffs = random.uniform(0.1, 9, (assets, states))
        claim = random.normal(size=assets) @ payoffs
        prices = payoffs @ random.uniform(0.05, 0.4, states)
        solution = solve(market := OnePeriodMarket(tuple("abcde"[:assets]), prices, payoffs, claim))
        assert market.numeraires == list(range(assets))
        for unit in market.numeraires:
            chances = solution.probabilities(unit)
            assert chances.sum() == pytest.approx(1)
            assert prices[unit] * chances @ (claim / payoffs[unit]) == pytest.approx(solution.price)
            assert prices[unit] * (payoffs / payoffs[unit]) @ chances == pytest.approx(prices)
        counted = OnePeriodMarket(
            market.names, prices / prices[1], payoffs / payoffs[1], claim / payoffs[1]
        )
        assert solve(counted).price * prices[1] == pytest.approx(solution.price)


def test_bounds_are_the_extremes_over_the_vertices_of_the_state_prices():
    for seed in range(15):
        random = np.random.default_rng(seed)
        payoffs, claim = random.uniform(0.1, 9, (3, 6)), random.uniform(-2, 9, 6)
        prices = payoffs @ random.uniform(0.05, 0.3, 6)
        corners = [
            psi @ claim[states]
            for states in map(list, combinations(range(6), 3))
            if (psi := np.linalg.solve(payoffs[:, states], prices)).min() >= 0
        ]
        solution = solve(OnePeriodMarket(tuple("abc"), prices, payoffs, claim))
        assert solution.bounds == pytest.approx((min(corners), max(corners)), abs=1e-10)


@pytest.mark.parametrize(
    ("rows", "arbitrage"),
    [
        ([[1, 1.05]], False),
        ([[0, 0, 0]], False),
        ([[1, 0, 0]], True),
        ([[0, 1, 0]], True),
        ([[-1, -2, -1]], False),
        ([[0, 1, -1]], False),
        ([[1, 1.05], [100, 106]], True),
        ([[1, 1.05, 1.05], [100, 105, 110]], True),
        ([[1, 1.05, 1.05], [100, 105.000001, 110]], True),
        ([[1, 1.05, 1.05], [100, 104.999999, 110]], False),
        ([[1, 1, 1], [0.3, 0.1 + 0.2, 0.3]], False),
        ([[1, 1, 1], [2, 3, 1], [3.000001, 4, 2]], True),
        ([[1, 1, 1], [1e-14, 0, 1]], False),
        ([[1, 1, 1], [1e-12, 0, 1], [2e-12, 0, 1]], True),
        ([[1, 1, 1], [4 + 3e-8, 4, 7], [1e-8, 0, 1]], False),
    ],
)
def test_edges(rows, arbitrage):
    verify(solution := solve(market_of(rows, [1.0] * (len(rows[0]) - 1))))
    assert (solution.arbitrage is not None) == arbitrage


def test_weak_arbitrage_is_in_whole_units():
    solution = solve(market_of([[2, 5, 1], [1, 3, 0.5]]))  # Gómez-Sellés (2019)
    assert solution.arbitrage.tolist() == [-1, 2]
    assert not solution.near_boundary


def test_a_verdict_that_hangs_on_the_tenth_digit_says_so():
    for low in (104.99999999, 104.9999999999):
        solution = solve(market_of([[1, 1.05, 1.05], [100, low, 110]]))
        assert solution.near_boundary
        assert "near the boundary" in solution.notes()[0]


def test_a_verdict_that_does_not_verify_is_never_returned(monkeypatch):
    from optiondesk.discrete import arbitrage

    monkeypatch.setattr(arbitrage, "_arbitrages", lambda *_given: [np.array([1.0, 0.0])])
    with pytest.raises(InputError, match="too near the boundary"):
        solve(market_of([[2, 5, 1], [1, 3, 0.5]]))


def test_a_claim_that_nothing_covers_has_no_upper_bound():
    solution = solve(market_of([[1, 2, 0]], [4, 1]))
    assert solution.bounds == (2, math.inf)
    assert solution.super_hedge is None


def test_a_claim_just_outside_the_span_is_not_given_a_price():
    market = market_of([[1, 1.1, 1.1, 1.1], [100, 130, 110, 80]], [150, 110, 50])
    assert solve(market).hedge.tolist() == [-100, 2]
    verify(solution := solve(replace(market, claim=market.claim + np.array([0, 1e-5, 0]))))
    assert solution.price is None
    assert solution.bounds == pytest.approx((100, 100 + 1e-5 / 1.1), abs=1e-11)


def test_a_free_butterfly_is_found_among_state_prices_near_zero():
    spots = np.linspace(20, 300, 200)
    psi = np.exp(-(np.log(spots / 100) ** 2) / 0.18)
    psi[60:80] = 0
    calls = np.maximum(spots - np.linspace(spots[1], spots[-2], 30)[:, None], 0)
    payoffs = np.vstack([np.ones(200), spots, calls])
    verify(solution := solve(OnePeriodMarket(("",) * 32, payoffs @ psi / psi.sum(), payoffs)))
    assert solution.arbitrage is not None


def test_a_ladder_of_calls_recovers_state_prices_twelve_orders_apart():
    steps = 40
    psi = np.array([math.comb(steps, k) for k in range(steps + 1)]) / 2.0**steps
    spots = 100 * 1.03 ** np.arange(-steps, steps + 1, 2)
    calls = np.maximum(spots - spots[20:-1, None], 0)
    puts = np.maximum(spots[1:21, None] - spots, 0)
    payoffs = np.vstack([np.ones(steps + 1), spots, calls, puts])
    verify(solution := solve(OnePeriodMarket(("",) * len(payoffs), payoffs @ psi, payoffs)))
    assert solution.state_prices == pytest.approx(psi, rel=1e-8, abs=0)
