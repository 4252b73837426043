"""Which contracts the engines can take in one batch, which costs far less than one by one."""

from collections.abc import Sequence

from optiondesk.engines.ticket import Batch, Single, stack


def pools(tickets: Sequence[Single]) -> list[list[int]]:
    """The places of the tickets, grouped. Each group starts with its longest."""
    kinds: dict[object, list[list[int]]] = {}
    for index in sorted(range(len(tickets)), key=lambda index: -tickets[index].years):
        ticket = tickets[index]
        alike = kinds.setdefault(_kind(ticket) or index, [])
        for pool in alike:
            if _shares_dates(ticket, tickets[pool[0]]):
                pool.append(index)
                break
        else:
            alike.append([index])
    return [pool for alike in kinds.values() for pool in alike]


def joined(batches: Sequence[Batch]) -> Batch:
    """Those of one pool, in its order. A smile is of one expiry, and their vols already hold it."""
    return batches[0] if len(batches) == 1 else stack(batches).replace(smile=None)


def _kind(ticket: Single) -> object:
    """What must be equal within a pool; None for a contract that is priced alone."""
    payoff = ticket.payoff
    usual = ticket.plain and ticket.model == "black-scholes"
    # A batch has one shape of forward vols, which rows at other vols would not keep over time.
    if usual and not (ticket.exercise_times or (ticket.curves and ticket.curves.vols)):
        return (*ticket.choices.values(), *ticket.counts.items(), *ticket.numbers)
    alone = not payoff.terminal or payoff.linear or ticket.smile
    return None if alone else repr(ticket.replace(strike=0))


def _shares_dates(ticket: Single, longest: Single) -> bool:
    paid = tuple(pair for pair in longest.dividends if pair[0] <= ticket.years)
    return ticket.dividends == paid and ticket.curves == longest.curves
