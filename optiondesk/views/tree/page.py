"""The Tree view's page: the drawing, the selected node's figures, and the moves."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.table import METHODS
from optiondesk.engines.trees import RULES
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.nodes import DRAWN_TAIL, WHOLE_TREE_STEPS, level_range, solved
from optiondesk.terms.term import Term
from optiondesk.text.formatting import format_amount, format_number
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Action, Axis, Chart, Colour, Marker, Page
from optiondesk.views.tree import drawing
from optiondesk.views.tree.choice import desk_lattice
from optiondesk.views.tree.drawing import LABELS, Window
from optiondesk.views.view import Settings, View


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    lattice, name, notes = desk_lattice(desk, settings["depth"], progress)
    with np.errstate(all="ignore"):  # the corners of an extreme tree overflow, and are left blank
        page = _page(lattice, name, notes, settings, progress)
    yield page


def _page(
    lattice: Lattice, name: str, notes: list[str], settings: Settings, progress: Progress
) -> Page:
    tree = solved(lattice, portion(progress, 0, 1.25))
    rest = portion(progress, 4, 5)
    window, label = _window(lattice, settings), settings["label"]
    step, level = _nearest(lattice, settings["step"], settings["level"])
    chosen = {k: float(v[0]) for k, v in tree.figures({step: np.array([level])}, rest).items()}
    listed = drawing.levels_in(lattice, window)
    found = None if listed is None else tree.figures(listed, rest)
    title = _("{tree}, {steps} steps") if lattice.steps > 1 else _("{tree}, 1 step")
    title = title.format(tree=name, steps=lattice.steps)
    limits = drawing.pan_limits(lattice)
    chart = partial(
        Chart,
        x=Axis(_("Step"), whole=True, span=window[0], limits=limits[0]),
        y=Axis(_("Spot (price, log scale)"), log=True, span=window[1], limits=limits[1]),
        on_click=partial(_select, lattice),
        on_zoom=partial(_zoom, lattice),
    )
    key: dict[str, Colour] = {}
    if lattice.ticket.exercise != "european":
        key = {_("Exercise early"): "exercise"}
    if found is not None and found["step"].size <= drawing.MOST_DRAWN:
        nodes = drawing.draw_nodes(lattice, found, label, {(step, level)})
        words = _(LABELS[label])
        words = words.lower() if words[1:].islower() else words  # but not people's names
        title += " · " + _("spot over {label}").format(label=words)
        drawn = chart(
            title,
            nodes=nodes,
            key=key,
            data=drawing.node_table(_("Nodes in view"), found, lattice.ticket),
        )
    else:
        field, boundary, sample = drawing.draw_field(tree, window, label, rest)
        heading = _("Nodes in view") if found else _("A sample of the nodes in view")
        table = drawing.node_table(heading, found or sample, lattice.ticket)
        marker = Marker("", step, chosen["spot"], "ink")
        drawn = chart(
            title, series=(boundary,), markers=(marker,), heat_map=field, key=key, data=table
        )
    if lattice.steps > WHOLE_TREE_STEPS:
        note = _("Nodes over {count} standard deviations out are not drawn.")
        notes.append(note.format(count=format_amount(DRAWN_TAIL)))
    if lattice.moves.per_step > 1:
        notes.append(_("Shares and cash match only the outer two of the three branches."))
    close_up = _close_up(lattice, step, level)
    actions = (
        Action(
            _("Zoom to node"), _zoom(lattice, close_up), _("Show the selected node's neighbours.")
        ),
        Action(_("Whole tree"), _zoom(lattice, None)),
    )
    return Page(
        (drawn,),
        facts=_node_facts(chosen),
        notes=(_moves_line(lattice), *notes),
        actions=actions,
        hint="" if drawn.nodes else _("Zoom in to see single nodes."),
    )


def _node_facts(node: dict[str, float]) -> tuple[Fact, ...]:
    place = _("Node {step}, {level}").format(step=int(node["step"]), level=int(node["level"]))
    verdict = (
        _("Expiry")
        if math.isnan(node["continuation"])
        else _("Exercise now")
        if node["exercised"]
        else _("Hold")
    )
    tiny = {key for key in ("probability", "state_price") if node[key] < 1e-6}
    return (
        Fact(place, verdict),
        Fact(_("Spot"), node["spot"]),
        *(
            Fact(_(name), format_amount(node[key], 4) if key in tiny else node[key])
            for key, name in LABELS.items()
        ),
    )


def _moves_line(lattice: Lattice) -> str:
    moves, count = lattice.moves, lattice.moves.per_step
    decimals = 6 if lattice.steps <= 1000 else 9
    chances = " / ".join(
        format_number(chance, decimals) for chance in lattice.chances[::-1][: 2 * count - 1]
    )
    return _("u = {up}, d = {down}, p = {chances}, discount per step = {discount}.").format(
        up=format_number(moves.up**count, decimals),
        down=format_number(moves.down**count, decimals),
        chances=chances,
        discount=format_number(lattice.discount, decimals),
    )


def _nearest(lattice: Lattice, step: float, level: float) -> tuple[int, int]:
    column = min(max(round(step), 0), lattice.steps)
    low, high = level_range(lattice, column)
    return column, min(max(round(level), low), high)


def _select(lattice: Lattice, x: float, spot: float) -> Change:
    step, _level = _nearest(lattice, x, 0)
    step, level = _nearest(lattice, step, float(drawing.level_at(lattice, step, spot)))
    return lambda desk: desk.with_settings("tree", step=str(step), level=str(level))


def _zoom(lattice: Lattice, window: Window | None) -> Change:
    stored = None if window is None else [lattice.steps, *window[0], *window[1]]
    return lambda desk: desk.with_settings("tree", window=stored)


def _window(lattice: Lattice, settings: Settings) -> Window:
    """The stored window, while it is for this many steps and still holds some of the tree."""
    match settings.get("window"):
        case [lattice.steps, float(left), float(right), float(bottom), float(top)]:
            (first, last), (lowest, highest) = drawing.pan_limits(lattice)
            if (
                first - 1 <= left < right <= last + 1
                and 0 < bottom < min(top, highest)
                and top > lowest
            ):
                return (left, right), (bottom, top)
    return drawing.whole_window(lattice)


def _close_up(lattice: Lattice, step: int, level: int) -> Window:
    left = max(min(step - 4, lattice.steps - 8), 0) - 0.6
    spot, room = float(lattice.spot(step, level)), math.exp(min(4.2 * lattice.spacing, 50))
    return (left, min(left + 9.2, lattice.steps + 0.6)), (spot / room, spot * room)


# fmt: off
VIEWS = (
    View("tree", N_("Tree"), _pages, (
        Term("label", N_("Label"), N_("What each node shows under its spot."), "choice",
             default="value", choices=LABELS),
        Term("depth", N_("Steps"), N_("The depth drawn while the method is not a tree."),
             "integer", low=1, high=1_000_000, default=8,
             when={"method": tuple(method for method in METHODS if method not in RULES)}),
        Term("step", N_("Node at step"), N_("The selected node's step. A click selects too."),
             "integer", low=0, high=1_000_000, default=0),
        Term("level", N_("level"), N_("The selected node's place, counted from the bottom."),
             "integer", low=0, high=2_000_000, default=0),
    ), notes_open=True),
)
# fmt: on
