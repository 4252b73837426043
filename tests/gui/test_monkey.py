from datetime import date

from optiondesk.desk.attaching import attach
from optiondesk.views.chain.example import made_up_chain
from tests.gui.monkey import Monkey


def test_random_use_raises_nothing_and_never_shows_a_wrong_price(desk):
    trader = desk()
    monkey = Monkey(trader.window, seed=1)
    monkey.walk(300)
    assert min(monkey.checked, monkey.compared) >= 5
    assert trader.crashes == []


def test_random_looks_at_a_chain_move_no_figure_of_the_position(desk):
    trader = desk(exercise="european")
    trader.window.model.apply(attach(made_up_chain(date.today())))
    trader.settle().show("strategy").click("Templates", "Iron condor")
    monkey, contracts = Monkey(trader.window, seed=2), set()
    for _ in range(10):
        monkey.check_looking()
        monkey.check_price()
        contracts.add(str(trader.window.model.desk.terms))
    assert min(monkey.looked, monkey.compared, len(contracts)) >= 5
