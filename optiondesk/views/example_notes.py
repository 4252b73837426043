"""What an example assumes and leaves out. It is shown while the contract is of that kind."""

from collections.abc import Mapping
from typing import NamedTuple

from optiondesk.desk.desk import Desk
from optiondesk.text.language import N_, _

SECTION = "example"


class Lesson(NamedTuple):
    choices: Mapping[str, str]  # of the contract that it speaks of
    texts: tuple[str, ...]


_CALL = {"payoff": "vanilla", "type": "call", "underlying": "stock"}
# fmt: off
LESSONS = {
    "employee": Lesson(_CALL | {"exercise": "bermudan"}, (
        N_("An employee option: it vests on the first exercise date, and the later ones are its "
           "trading windows. For a large grant, give its dilution too, as for a warrant."),
        N_("Left out: forfeiture, taxes, and early exercise by staff who leave or cannot sell. So "
           "this is an upper bound on its cost."),
    )),
    "real": Lesson(_CALL | {"exercise": "american"}, (
        N_("An option to defer a project: spot is the present value of its cash flows, the strike "
           "its cost, and the yield the cash flow forgone each year of waiting. Invest once that "
           "value reaches the boundary."),
        N_("It assumes that the project's risk could be hedged in markets. Left out: rivals, the "
           "time to build, and any change in the cost."),
    )),
}
# fmt: on


def example_notes(desk: Desk, view: str) -> tuple[str, ...]:
    """For the view that the desk's example opened on, in the market that it came with."""
    stored = desk.section(SECTION)
    lesson = LESSONS.get(str(stored.get("name")))
    if lesson is None or stored.get("view") != view or desk.ticker:
        return ()
    return tuple(map(_, lesson.texts)) if lesson.choices.items() <= desk.choices.items() else ()
