"""What a contract pays. A payoff is one class, and other code asks it rather than test its name.

Each field is named for its term. A number may be an array, for many contracts of one kind.
"""

from collections.abc import Iterator, Mapping

from optiondesk.contracts.payoffs import assets, barriers, paths, stages, terminal
from optiondesk.contracts.payoffs.base import SAME_TIME, Payoff, Trigger, refuse

__all__ = ["PAYOFFS", "SAME_TIME", "Payoff", "Trigger", "refuse"]


def _named(*modules: object) -> Iterator[type[Payoff]]:
    for module in modules:
        for kind in vars(module).values():
            if isinstance(kind, type) and issubclass(kind, Payoff) and "name" in vars(kind):
                yield kind


PAYOFFS: Mapping[str, type[Payoff]] = {
    payoff.name: payoff for payoff in _named(terminal, barriers, paths, stages, assets)
}
