"""Worked examples, each with two sentences on what to notice."""

from optiondesk.text.language import N_
from optiondesk.views.discrete.stored_sheet import Example

_BANK, _STOCK, _CALL = N_("Bank"), N_("Stock"), N_("Call")
_THREE_STATES = ((_BANK, 1, 1.1, 1.1, 1.1), (_STOCK, 100, 130, 110, 80))
_TWO_STATES = ((_BANK, 1, 1.05, 1.05), (_STOCK, 280, 320, 260))  # Musiela and Rutkowski
_TWO_PERIODS = ((5, 8, 9), (5, 8, 6), (5, 4, 6), (5, 4, 3))  # Pliska (1997)

# fmt: off
# Rows are a name, a price and the payoffs. The row with no price is the claim.
ONE_PERIOD = {
    "replication": Example(
        N_("A call, replicated"),
        N_("Two thirds of a share and a loan pay just what the call pays, so the call must cost "
           "what they cost. Nobody had to say how likely either state is."),
        (*_TWO_STATES, (_CALL, "", 40, 0)), display={"show": "claim"}),
    "numeraire": Example(
        N_("A change of numeraire"),
        N_("Counting in shares moves probability to the state where the stock is high. "
           "The state prices do not move, so neither does the call's price."),
        (*_TWO_STATES, (_CALL, "", 40, 0)), display={"show": "probabilities", "second": "1"}),
    "mispriced": Example(
        N_("A mispriced call"),
        N_("The call trades at 25, but the bank and the stock copy it for 21.59. "
           "Selling it and buying the copy pays today and owes nothing later."),
        (*_TWO_STATES, (_CALL, 25, 40, 0))),
    "weak": Example(  # Gómez-Sellés (2019), like the next
        N_("A weak arbitrage"),
        N_("Two of B cost the same as one of A, and pay as much in one state and more in the "
           "other. The gain is not certain, yet it is free, and that is enough."),
        (("A", 2, 5, 1), ("B", 1, 3, 0.5))),
    "no-bank": Example(
        N_("No bank account"),
        N_("Neither asset is safe, yet together they can pay anything, a sure 1 included. "
           "Its price is the sum of the state prices."),
        (("A", 3, 10, 1), ("B", 3.01, 11, 1), (N_("Sure 1"), "", 1, 1)),
        display={"show": "state-prices"}),
    "incomplete": Example(
        N_("An incomplete market"),
        N_("Two assets cannot match the call in three states. Its price lies between the dearest "
           "portfolio that never pays more and the cheapest that never pays less."),
        (*_THREE_STATES, (_CALL, "", 30, 10, 0)), display={"show": "claim"}),
    "attainable": Example(
        N_("Incomplete, yet replicable"),
        N_("The market is incomplete, but a forward is only a share and a loan. "
           "Every choice of state prices gives it the same price."),
        (*_THREE_STATES, (N_("Forward"), "", 30, 10, -20)), display={"show": "claim"}),
    "redundant": Example(
        N_("Completed by an option"),
        N_("A traded call completes the market, and fixes the digital's price. "
           "The put adds nothing, because put-call parity already replicates it."),
        (*_THREE_STATES, (_CALL, 8, 20, 0, 0), (N_("Put"), 8, 0, 0, 30),
         (N_("Digital"), "", 1, 1, 0)), display={"show": "state-prices"}),
}


def _paths(*paths: tuple[float, ...]) -> list[tuple[str | float, ...]]:
    return [("", *path) for path in paths]


def _option(rate: str, kind: str, strike: str, exercise: str = "european") -> dict[str, str]:
    return {"rate": rate, "claim": kind, "strike": strike, "exercise": exercise}


# Rows are what a typed claim pays, then the path.
EVENT_TREES = {
    "two-periods": Example(
        N_("A call over two periods"),
        N_("Each node is a one-period market with probabilities of its own. The hedge changes "
           "from node to node, yet never needs new money."),
        _paths(*_TWO_PERIODS), _option("10%", "call", "5")),
    "arbitrage": Example(
        N_("An arbitrage at one node"),
        N_("At 15% the bank turns 8 into 9.2, which beats the stock on both branches. "
           "Nothing is amiss today: the strategy is to wait, and sell if the stock reaches 8."),
        _paths(*_TWO_PERIODS), _option("15%", "call", "5")),
    "american": Example(
        N_("An American put"),
        N_("The Snell envelope is the larger of exercising and holding on. After a first fall "
           "the put pays 20 at once, more than waiting is worth, so the holder stops there."),
        _paths((100, 120, 144), (100, 120, 96), (100, 80, 96), (100, 80, 64)),
        _option("5%", "put", "100", "american")),
    "lookback": Example(
        N_("A claim on the whole path"),
        N_("This lookback pays the highest price so far less the last. Two paths end at 96 and "
           "pay different amounts, which is why the tree must not recombine."),
        ((0, 100, 120, 144), (24, 100, 120, 96), (4, 100, 80, 96), (36, 100, 80, 64)),
        {"rate": "5%", "claim": "typed"}),
    "three-branches": Example(
        N_("Three branches"),
        N_("A share and a loan cannot match three branches, so today's price is only bounded. "
           "One period on there are two branches, and the value is exact again."),
        _paths((100, 120, 140), (100, 120, 110), (100, 100, 115), (100, 100, 90), (100, 80, 95),
               (100, 80, 65)),
        _option("2%", "call", "100")),
}
# fmt: on
