"""Which of a date's option roots a contract is: SPX settles in the morning, and SPXW at the close.

`settlement` is am, pm or auto, as the contract's term is.
"""

from functools import cached_property

from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.market.exchanges import exchange_of
from optiondesk.market.tickers import underlying_of

_SAME_DAYS = 1e-3


class Roots:
    def __init__(self, smiles: Smiles) -> None:
        self._smiles = smiles

    def on(self, days: float) -> list[Smile]:
        return [one for one in self._smiles.expiries if abs(one.days - days) < _SAME_DAYS]

    def named(self, days: float, settlement: str) -> Smile | None:
        """With auto it is the standard root, such as SPX beside SPXW or AAPL beside AAPL1."""
        suited = [
            one
            for one in self.on(days)
            if settlement == "auto" or self.session(one) in (settlement, "auto")
        ]
        return min(suited, key=self._rank, default=None)

    def session(self, smile: Smile) -> str:
        """It is auto unless the chain has roots of both sessions, as only then do names tell."""
        return self._sessions.get(self._smiles.chain.root[smile.rows[0]], "auto")

    def term(self, smile: Smile) -> str:
        """The settlement that tells it from the other roots of its date."""
        return self.session(smile) if smile.root else "auto"

    def is_named(self, smile: Smile) -> bool:
        """Whether any contract's terms lead to it. None lead to an adjusted root such as AAPL1."""
        return not smile.root or self.named(smile.days, self.term(smile)) is smile

    def stand_in(self, smile: Smile | None) -> str:
        """The other root whose forward and smile price this one; empty if it has its own."""
        if not (smile and smile.root):
            return ""
        fitted = (one for one in self._smiles.fits if one.days == smile.days and one is not smile)
        return next((one.root for one in fitted), "")

    def _rank(self, smile: Smile) -> tuple[bool, bool, int]:
        return (
            self.session(smile) != "am",
            smile.root != underlying_of(smile.root),
            -smile.rows.size,
        )

    @cached_property
    def _sessions(self) -> dict[str, str]:
        roots = set(self._smiles.chain.root)
        found = {root: "am" if exchange_of(root).mornings else "pm" for root in roots}
        return found if len(set(found.values())) > 1 else {}
