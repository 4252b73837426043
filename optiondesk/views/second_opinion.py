"""Check the price against an independent method."""

from dataclasses import dataclass

from optiondesk.desk.desk import Desk
from optiondesk.engines.dynamics import dynamics, typical_vol
from optiondesk.engines.engine import Engine, Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import capable_engines, engine_for
from optiondesk.engines.ticket import Single
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import _
from optiondesk.views.exercise import exercise_advice

# A check that runs after every edit must be quick. Three standard errors are also exceeded by
# chance now and then, so a simulation that disagrees is run again, larger and with another seed.
_SIMULATIONS = ({"paths": 4096, "seed": 11}, {"paths": 65_536, "seed": 12})


@dataclass(frozen=True)
class Opinion:
    warning: str = ""
    notes: tuple[str, ...] = ()


def disagree(first: dict[str, float], second: dict[str, float]) -> bool:
    allowed = first["error_estimate"] + second["error_estimate"]
    return abs(first["price"] - second["price"]) > allowed


def independent(first: Engine, second: Engine) -> bool:
    """An approximation's estimate is its distance from `auto`, so it can confirm nothing."""
    own_estimates = not (first.approximate or second.approximate)
    return (
        own_estimates and "" not in (first.family, second.family) and first.family != second.family
    )


def second_opinion(desk: Desk, progress: Progress) -> Opinion:
    ticket = desk.ticket(progress)
    if engine_for(ticket).approximate:
        ticket = smooth(ticket)
    advice = exercise_advice(smooth(ticket), portion(progress, 0, 3))
    check = _check(ticket, progress) if ticket.years and typical_vol(ticket) != 0 else Opinion()
    return Opinion(check.warning, (*filter(None, [advice]), *check.notes))


def _beside_process(ticket: Single, progress: Progress) -> Opinion:
    """A formula that defines its price cannot be wrong, but it can be far from its model."""
    try:
        trial = ticket.replace(method="mc", counts={"paths": 16_384})
        found = evaluate_one(trial, ["error_estimate"], portion(progress, 2, 3))
    except InputError:
        return Opinion()
    note = _(
        "The price is the formula's, by definition. A simulation of the process that it "
        "approximates gives {price} ± {error}."
    )
    price, error = format_number(found["price"]), format_short(found["error_estimate"], 2)
    return Opinion(notes=(note.format(price=price, error=error),))


def _check(ticket: Single, progress: Progress) -> Opinion:
    engine = engine_for(ticket)
    if not dynamics(ticket.model).exact:
        return _beside_process(ticket, progress) if engine.family == "formula" else Opinion()
    others = [other for other in capable_engines(ticket) if independent(engine, other)]
    own = evaluate_one(ticket, ["error_estimate"], portion(progress, 1, 3)) if others else {}
    for other in others:
        try:
            for counts in _SIMULATIONS if "paths" in other.settings else ({},):
                trial = ticket.replace(method=other.method, counts=counts)
                theirs = evaluate_one(trial, ["error_estimate"], portion(progress, 2, 3))
                if not disagree(own, theirs):
                    gap = format_short(abs(own["price"] - theirs["price"]), 1)
                    note = _(
                        "Checked: {first} and {second} differ by {gap}, within their estimates."
                    )
                    return Opinion(
                        notes=(note.format(first=engine.method, second=other.method, gap=gap),)
                    )
        except InputError:
            continue
        warning = _(
            "Methods disagree by more than their estimates allow: {first} gives {price} and "
            "{second} gives {other}. See Models."
        )
        prices = {
            "price": format_number(own["price"], 6),
            "other": format_number(theirs["price"], 6),
        }
        return Opinion(warning.format(first=engine.method, second=other.method, **prices))
    return Opinion()
