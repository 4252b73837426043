from tests.gui.monkey import Monkey


def test_random_use_raises_nothing_and_never_shows_a_wrong_price(desk):
    trader = desk()
    monkey = Monkey(trader.window, seed=1)
    monkey.walk(300)
    assert monkey.checked >= 5
    assert trader.crashes == []
