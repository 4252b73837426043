"""The replicating portfolio carried along one path of a binomial tree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.trees.nodes import SolvedTree


@dataclass(frozen=True)
class Entry:
    """One step: what came in since the last, then the trade, then what is held."""

    step: int
    level: int
    spot: float
    value: float  # of the option, from the tree
    interest: float
    income: float  # dividends, foreign interest, storage, or a future's margin
    bought: float
    shares: float
    cash: float
    portfolio: float


def replicate(tree: SolvedTree, ups: Sequence[bool], progress: Progress) -> list[Entry]:
    """Only the premium is put in. It ends, all in cash, at expiry or on early exercise."""
    lattice, ticket = tree.lattice, tree.lattice.ticket
    levels = np.cumsum([0, *ups])
    nodes = tree.figures({step: levels[step : step + 1] for step in range(levels.size)}, progress)
    escrows = lattice.escrow(np.arange(levels.size)).tolist()
    growth, future = 1 / lattice.discount, ticket.choices["underlying"] == "future"
    shares, cash = 0.0, float(nodes["value"][0])
    entries: list[Entry] = []
    for step, (spot, escrow) in enumerate(zip(nodes["spot"].tolist(), escrows, strict=True)):
        interest = income = 0.0
        if step:
            interest = cash * (growth - 1)
            if future:
                income = shares * (spot - entries[-1].spot)
            else:  # the yield is on the part that moves; a cash dividend earns interest once paid
                earned = (spot - escrow) * math.expm1(ticket.carry_yield * lattice.step_years)
                paid = escrows[step - 1] * growth - escrow
                income = shares * (earned + (paid if abs(paid) > 1e-12 * escrow else 0.0))
        over = step == lattice.steps or bool(nodes["exercised"][step])
        # The tree's shares allow for a yield of r, which a future does not pay.
        wanted = 0.0 if over else float(nodes["shares"][step]) * (growth if future else 1.0)
        price = 0.0 if future else spot
        bought, shares = wanted - shares, wanted
        cash += interest + income - bought * price
        value, worth = float(nodes["value"][step]), cash + shares * price
        level = int(levels[step])
        entries.append(
            Entry(step, level, spot, value, interest, income, bought, shares, cash, worth)
        )
        if over:
            break
    return entries
