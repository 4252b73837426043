from itertools import product

import numpy as np
import pytest

import optiondesk
from optiondesk.discrete.event_tree import CellError
from optiondesk.discrete.one_period import OnePeriodMarket, solve
from optiondesk.discrete.tree_claims import PathMarket, solve_tree, vanilla_claim


def solved(paths, rate, claim=None):
    return solve_tree(
        PathMarket(np.array(paths, dtype=float), rate, claim and np.array(claim) * 1.0)
    )


def random_paths(random, periods, rate, sure=True):
    """One to four branches a node. If `sure`, they straddle the bank, so there is no arbitrage."""
    paths = [[100.0]]
    for _period in range(periods):
        longer = []
        for path in paths:
            moves = random.choice(np.arange(-20, 21), random.integers(1, 5), replace=False) / 100
            moves -= moves.mean() * (sure or random.random() < 0.8)
            longer += [[*path, path[-1] * (1 + rate + move)] for move in moves]
        paths = longer
    return random.permutation(np.array(paths))


def as_one_period(paths, rate, claim):
    """Each node's trade in the stock, financed by the bank, is an asset that costs nothing."""
    periods = paths.shape[1] - 1
    trades = []
    for time in range(periods):
        gains = paths[:, time + 1] - paths[:, time] * (1 + rate)
        gains[abs(gains) < 1e-9] = 0
        for past in np.unique(paths[:, : time + 1], axis=0):
            trades.append(gains * (paths[:, : time + 1] == past).all(axis=1))
    payoffs = np.array([np.full(len(paths), (1 + rate) ** periods), *trades])
    return solve(OnePeriodMarket(("",) * len(payoffs), np.eye(len(payoffs))[0], payoffs, claim))


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("seed", range(6))
def test_a_tree_built_from_a_binomial_tree_gives_its_values(seed, exercise):
    random = np.random.default_rng(seed)
    steps, kind = int(random.integers(2, 8)), ("put", "call")[seed % 2]
    up, down, rate, strike = random.uniform([1.08, 0.7, -0.02, 80], [1.3, 0.95, 0.06, 120])
    paths = 100 * np.cumprod([(1, *moves) for moves in product((up, down), repeat=steps)], axis=1)
    solution = solve_tree(PathMarket(paths, rate, vanilla_claim(paths, kind, strike, exercise)))
    tree = solution.tree
    terms = {"type": kind, "exercise": exercise, "strike": strike, "rate": rate, "up": up}
    terms |= {"down": down, "method": "custom", "compounding": "annual"}
    for time in range(steps):
        left, layer = steps - time, tree.layer(time)
        spots, first = np.unique(tree.price[layer].round(9), return_index=True)
        expected = optiondesk.price(spot=spots, years=left, steps=left, **terms)
        assert solution.value[layer][first] == pytest.approx(expected, abs=1e-8)
    delta = optiondesk.value(spot=100, years=steps, steps=steps, **terms).delta
    assert solution.upper.shares[0] == pytest.approx(delta)
    assert tree.conditional[2] == pytest.approx((1 + rate - down) / (up - down))
    assert tree.complete


def test_it_agrees_with_one_linear_programme_over_all_strategies():
    verdicts = set()
    for seed in range(40):
        random = np.random.default_rng(seed)
        paths = random_paths(random, int(random.integers(1, 4)), 0.03, sure=seed % 2)
        claim = np.maximum(paths.max(axis=1) - 105, 0) if seed % 3 else paths[:, -1] - paths[:, 1]
        solution = solve_tree(PathMarket(paths, 0.03, claim))
        tree, other = solution.tree, as_one_period(paths, 0.03, claim)
        assert (tree.arbitrage_node is None) == (other.arbitrage is None)
        verdicts.add((tree.arbitrage_node is None, bool(solution.unique[0])))
        if other.bounds:
            bounds = (solution.lower.value[0], solution.upper.value[0])
            assert bounds == pytest.approx(other.bounds, abs=1e-8)
            assert (tree.complete, solution.unique[0]) == (other.complete, other.price is not None)
            assert tree.path_probabilities.min() > 0
            gains = other.market.payoffs @ tree.path_probabilities / tree.bank[-1]
            assert gains == pytest.approx(other.market.prices, abs=1e-10)
    assert verdicts == {(True, True), (True, False), (False, False)}


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_hedges_finance_themselves_and_cover_the_claim(exercise):
    for seed in range(20):
        paths = random_paths(np.random.default_rng(seed), 4, 0.02)
        solution = solve_tree(PathMarket(paths, 0.02, vanilla_claim(paths, "put", 108, exercise)))
        tree = solution.tree
        parents, prices = tree.parent[1:], tree.price[1:]
        cover = solution.cash[parents] * 1.02 + solution.upper.shares[parents] * prices
        under = solution.lower_cash[parents] * 1.02 + solution.lower.shares[parents] * prices
        assert (cover >= solution.upper.value[1:] - 1e-9).all()
        assert (under <= solution.lower.value[1:] + 1e-9).all()
        exact = (solution.unique & ~solution.exercised & ~solution.undecided)[parents]
        assert cover[exact] == pytest.approx(solution.value[1:][exact], abs=1e-9)


def test_the_stopping_nodes_earn_the_snell_envelope():
    paths = 100 * np.cumprod([(1, *moves) for moves in product((1.2, 0.85), repeat=6)], axis=1)
    solution = solve_tree(PathMarket(paths, 0.04, vanilla_claim(paths, "put", 105, "american")))
    tree, stops = solution.tree, solution.stops
    assert (stops[tree.node_at].sum(axis=1) == 1).all()
    assert tree.time[stops].min() < 6
    earned = (tree.probability * solution.payoff / tree.bank)[stops].sum()
    assert earned == pytest.approx(solution.value[0])


def test_an_american_claim_in_an_incomplete_tree():
    paths = np.array([[100.0, 120], [100, 100], [100, 80]])

    def put(strike):
        return solve_tree(PathMarket(paths, 0.05, vanilla_claim(paths, "put", strike, "american")))

    undecided, certain = put(105), put(130)
    assert (undecided.lower.value[0], undecided.undecided[0]) == (5, True)
    assert undecided.upper.value[0] == pytest.approx(25 * 15 / 40 / 1.05)
    assert (certain.value[0], certain.stops[0]) == (30, True)


def test_a_deep_arbitrage_is_found_at_its_node():
    paths = [[8, 12, 14, 16], [8, 12, 14, 12], [8, 12, 9, 9], [8, 4, 4, 4], [8, 4, 4, 5]]
    tree = solved(paths, 0.0).tree
    assert tree.history(tree.arbitrage_node).tolist() == [8, 4, 4]
    assert tree.free_lunch[tree.arbitrage_node] == 1


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_one_branch_must_earn_the_rate(scale):
    fair = solved([scale * np.array([100, 110, 121, 133.1])], 0.1, [1.331])
    assert (fair.value[0], fair.tree.complete) == (pytest.approx(1), True)
    assert not fair.tree.near_boundary
    assert solved([scale * np.array([100, 110, 121.0001])], 0.1).tree.arbitrage_node == 1
    assert solved([scale * np.array([100, 110, 121.00000001])], 0.1).tree.near_boundary


def test_repeated_paths_are_one_state_unless_the_claim_tells_them_apart():
    paths = [[4, 6], [4, 6], [4, 2]]
    same, different = solved(paths, 0.0, [2, 2, 0]), solved(paths, 0.0, [2, 4, 0])
    assert (same.value[0], same.tree.complete) == (1, True)
    assert same.tree.path_probabilities.tolist() == [0.25, 0.25, 0.5]
    assert (different.lower.value[0], different.upper.value[0]) == (1, 2)
    assert not different.tree.complete


def test_rounding_does_not_split_a_node():
    assert solved([[0.3, 0.4], [0.1 + 0.2, 0.2]], 0.0).tree.size == 3


def test_a_payoff_may_not_know_the_future():
    with pytest.raises(CellError, match="path 1") as caught:
        solved([[4, 6], [4, 2]], 0.0, [[0, 0], [1, 2]])
    assert (caught.value.path, caught.value.time) == (1, 0)
