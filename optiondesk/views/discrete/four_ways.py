"""One European on the binomial tree, priced four ways that share only the tree's moves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import betainc

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.table import METHODS
from optiondesk.engines.trees import RULES
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.rollback import expiry_layer, roll_back
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Page, Series
from optiondesk.views.inputs import describe_inputs
from optiondesk.views.tree.choice import desk_lattice
from optiondesk.views.view import Settings, View

MAX_STEPS = 10_000
_MOST_EXPONENT = 600  # of the highest and lowest nodes, short of overflow
_CHECKPOINTS = 120


def by_rollback(lattice: Lattice, progress: Progress) -> float:
    def whole(step: int) -> tuple[int, int]:
        return 0, step

    today = next(roll_back(lattice, expiry_layer(lattice, whole), [0], whole, progress))
    return float(today.values[0])


def by_formula(lattice: Lattice, payoffs: Array) -> float:
    """Cox, Ross and Rubinstein (1979): a share term and a cash term, each a binomial tail."""
    ticket, moves, steps = lattice.ticket, lattice.moves, lattice.steps
    paying = int(np.count_nonzero(payoffs))  # nodes, all at one end
    up, down = moves.probability, 1 - moves.probability

    def tail(up: float, down: float) -> float:
        if ticket.payoff.linear or paying > steps:
            return 1.0
        chance = (up if ticket.sign > 0 else down) / (up + down)
        return float(betainc(steps - paying + 1, paying, chance)) if paying else 0.0

    share = lattice.start * math.exp(-ticket.carry_yield * ticket.years)
    share *= tail(up * moves.up, down * moves.down)
    cash = math.exp(-ticket.rate * ticket.years) * tail(up, down)
    shares = ticket.payoff.delivery[0]
    strikes = 0.0 if ticket.payoff.digital else -shares
    return float(shares * share + (strikes * ticket.strike + ticket.payoff.cash) * cash)


def arrow_debreu_prices(lattice: Lattice, progress: Progress) -> Array:
    """At expiry, rolled forward from 1 at the root."""
    prices, weights = np.ones(1), lattice.discount * lattice.chances
    for step in range(lattice.steps):
        progress(step / lattice.steps)
        prices = np.convolve(prices, weights)
        prices[prices < 1e-300] = 0.0  # smaller numbers are slow, and count for nothing
    return prices


def simulate(lattice: Lattice, paths: int, seed: int, progress: Progress) -> tuple[Array, Array]:
    """Growing numbers of paths, and for each how many of them have ended at each node."""
    random = np.random.default_rng(seed)
    totals = np.unique(np.geomspace(min(100, paths), paths, _CHECKPOINTS).round()).astype(int)
    counts = []
    for index, more in enumerate(np.diff(totals, prepend=0).tolist()):
        progress(index / totals.size)
        ups = random.binomial(lattice.steps, lattice.moves.probability, more)
        counts.append(np.bincount(ups, minlength=lattice.steps + 1))
    return totals.astype(float), np.cumsum(counts, axis=0, dtype=float)


def _european_lattice(desk: Desk, depth: int, progress: Progress) -> tuple[Lattice, str, list[str]]:
    lattice, name, notes = desk_lattice(desk, depth, progress)
    ticket, moves = lattice.ticket, lattice.moves
    if ticket.exercise != "european":
        notes.append(_("Here the contract is taken as European, with no early exercise."))
    if moves.per_step > 1:
        notes.append(_("Each trinomial step is taken as two binomial steps."))
    moves = replace(moves, steps=moves.steps * moves.per_step, per_step=1)
    if moves.steps > MAX_STEPS:
        raise InputError(_("This view takes at most {limit} steps.").format(limit=MAX_STEPS))
    if moves.steps * max(abs(moves.log_up), abs(moves.log_down)) > _MOST_EXPONENT:
        raise InputError(_("The tree's outer nodes are too extreme to list. Use fewer steps."))
    return Lattice(ticket.replace(exercise="european", exercise_times=()), moves), name, notes


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    lattice, name, notes = _european_lattice(desk, settings["depth"], progress)
    levels = np.arange(lattice.steps + 1.0)
    spots, payoffs = lattice.spot(lattice.steps, levels), lattice.payoff(lattice.steps, levels)
    rolled = by_rollback(lattice, portion(progress, 0, 3))
    state_prices = arrow_debreu_prices(lattice, portion(progress, 1, 3))
    totals, counts = simulate(lattice, settings["paths"], settings["seed"], portion(progress, 2, 3))
    discount, seen = math.exp(-lattice.ticket.rate * lattice.ticket.years), counts[-1] > 0
    shares, paid = counts[:, seen] / totals[:, None], discount * payoffs[seen]
    means = shares @ paid
    errors = 3 * np.sqrt((shares * (paid - means[:, None]) ** 2).sum(axis=1) / (totals - 1))
    prices = {
        _("Rollback"): rolled,
        _("Binomial formula"): by_formula(lattice, payoffs),
        _("Arrow-Debreu prices"): float(state_prices @ payoffs),
        _("Simulation"): float(means[-1]),
    }
    summary = (
        Column(_("Way"), list(prices)),
        Column(_("Price"), list(prices.values()), 10),
        Column(_("Difference"), [price - rolled for price in prices.values()], scientific=True),
    )
    simulated = discount * counts[-1] / totals[-1]
    nodes = (
        Column(_("Up moves"), levels.astype(int).tolist()),
        Column(_("Spot"), spots),
        Column(_("Payoff"), payoffs),
        Column(_("Arrow-Debreu price"), state_prices),
        Column(_("Payoff × price"), state_prices * payoffs),
        Column(_("Simulated price"), simulated),
    )
    node_table = Table(_("Nodes at expiry"), nodes)
    charts = (
        _node_chart(name, state_prices, simulated, payoffs, node_table),
        _simulation_chart(totals, means, errors, rolled),
    )
    facts = [Fact(way, price, decimals=8) for way, price in prices.items()]
    facts.append(Fact(_("3 standard errors"), float(errors[-1])))
    yield Page(
        charts,
        (Table(_("Four ways"), summary), node_table),
        tuple(facts),
        (_agreement(list(prices.values()), float(errors[-1])), *notes),
        inputs=describe_inputs(desk.with_terms(exercise="european")),
    )


def _agreement(prices: list[float], error: float) -> str:
    exact, miss = prices[:3], abs(prices[3] - prices[0])
    message = (
        _("The three exact ways differ by {gap}; the simulation by {miss}, within its error.")
        if miss <= error + 1e-12 * abs(prices[0])
        else _(
            "The three exact ways differ by {gap}; the simulation by {miss}, which is beyond its "
            "error. Use more paths, or another seed."
        )
    )
    return message.format(gap=format_short(max(exact) - min(exact), 1), miss=format_number(miss))


def _node_chart(name: str, prices: Array, simulated: Array, payoffs: Array, table: Table) -> Chart:
    shown = np.flatnonzero((prices > 1e-5 * prices.max()) | (prices.size <= 31))
    ups, pays = shown.astype(float), payoffs[shown] != 0
    series = (
        Series(_("Option pays"), ups, np.where(pays, prices[shown], np.nan), "bars"),
        Series(_("Pays nothing"), ups, np.where(pays, np.nan, prices[shown]), "bars", "muted"),
        Series(_("Simulated"), ups, simulated[shown], "points", 1),
    )
    return Chart(
        _("Arrow-Debreu prices: {tree}, {steps} steps").format(tree=name, steps=prices.size - 1),
        Axis(_("Up moves by expiry"), whole=True, span=(ups[0] - 0.7, ups[-1] + 0.7)),
        Axis(_("Price of 1 (money)")),
        series,
        data=table,
    )


def _simulation_chart(totals: Array, means: Array, errors: Array, exact: float) -> Chart:
    series = (
        Series(_("3 standard errors"), totals, means + errors, "band", 1, means - errors),
        Series(_("Simulation"), totals, means, "line", 1),
        Series(_("The three exact ways"), totals, np.full(totals.size, exact), "dashed", "ink"),
    )
    x = Axis(_("Paths (log scale)"), log=True, whole=True)
    return Chart(_("The simulation closes in"), x, Axis(_("Price (money)")), series)


# fmt: off
VIEW = View("four-ways", N_("Four ways"), _pages, (
    Term("depth", N_("Steps"), N_("The depth drawn while the method is not a tree."), "integer",
         low=1, high=MAX_STEPS, default=12,
         when={"method": tuple(method for method in METHODS if method not in RULES)}),
    Term("paths", N_("Paths"), N_("The number of simulated paths."), "integer", low=200,
         high=2_000_000, default=100_000),
    Term("seed", N_("Seed"), N_("The same seed gives the same paths."), "integer", low=0,
         high=2**53, default=1),
), notes_open=True)
# fmt: on
