"""A view: a name, its controls, and the function that answers with pages."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optiondesk.desk.attaching import detach
from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.market.sources import SOURCE_KINDS
from optiondesk.risk.shock import SCENARIO
from optiondesk.terms.term import Term, is_blank
from optiondesk.text.language import _
from optiondesk.views.example_notes import example_notes
from optiondesk.views.figures import Action, Page, Sheet
from optiondesk.views.pins import check_pins, with_pins
from optiondesk.views.surfaces import turned

Settings = Mapping[str, Any]


class Stopwatch:
    """Stands in for `progress`, and times the work without its pauses for the window to draw."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._start = progress, time.perf_counter()

    def __call__(self, fraction: float) -> None:
        paused = time.perf_counter()
        self._progress(fraction)
        self._start += time.perf_counter() - paused

    def milliseconds(self) -> float:
        return 1e3 * (time.perf_counter() - self._start)


@dataclass(frozen=True)
class Imported:
    """What a view needs under "data" in its section."""

    read: Callable[[Any], object]  # raises if the data is damaged
    heading: str  # of the page in its absence
    missing: str  # under that heading: how to load some


@dataclass(frozen=True)
class View:
    name: str  # for `export --view`
    title: str
    # Runs on the worker. It may yield partial pages; each replaces the one before.
    compute: Callable[[Desk, Settings, Progress], Iterator[Page]]
    controls: tuple[Term, ...] = ()
    section: str = ""  # of the desk's settings, if not the view's name
    follows_terms: bool = True  # false if the input panel does not affect it
    sheet: Callable[[Desk], Sheet] | None = None  # runs on the GUI thread: no pricing
    # Reads the section as a workspace is opened, and raises if it is not as the view writes it.
    check: Callable[[Desk], object] | None = None
    imported: Imported | None = None
    notes_open: bool = False  # its notes are its answer or its lesson, and so start unfolded
    aside: tuple[str, ...] = ()  # the controls that go in the side panel, and not above the page
    stays_home: bool = False  # it keeps to the desk's own market while a book's row is on the panel
    patience: float = 0.1  # seconds for which a partial page waits for a fuller one

    @property
    def home(self) -> str:
        return self.section or self.name

    def section_of(self, term: Term) -> str:
        """Where a control's text is kept. The scenario's are shared between views."""
        return SCENARIO if term.group == SCENARIO else self.home

    def stored(self, desk: Desk) -> dict[str, Any]:
        shared = {t.name for t in self.controls if t.group == SCENARIO}
        moves = {name: text for name, text in desk.section(SCENARIO).items() if name in shared}
        return {**desk.section(self.home), **moves}

    def subject(self, desk: Desk) -> Desk:
        return desk.at_home() if self.stays_home else desk

    def shown_controls(self, desk: Desk) -> list[Term]:
        """A control's `when` may name the desk's choices or the view's other controls."""
        values = self.subject(desk).choices | {term.name: term.default for term in self.controls}
        values |= self.stored(desk)
        return [term for term in self.controls if term.applies(values)]

    def settings(self, desk: Desk) -> Settings:
        """The view's section, with each control's text parsed and its default filled in."""
        stored = self.stored(desk)
        parsed = {
            term.name: term.read(stored[term.name])
            for term in self.shown_controls(desk)
            if not is_blank(stored.get(term.name))
        }
        return {**stored, **{term.name: term.default for term in self.controls}, **parsed}

    def check_stored(self, desk: Desk) -> None:
        """A bad entry is the user's, to be marked where it stands; a bad structure raises."""
        stored = self.stored(desk)
        if any(
            not isinstance(stored.get(term.name, ""), str | int | float) for term in self.controls
        ):
            raise TypeError(self.name)
        if self.sheet and not all(isinstance(c, str) for row in self.sheet(desk).rows for c in row):
            raise TypeError(self.name)
        check_pins(desk, self.name)
        if self.check:
            self.check(desk)
        if self.imported and "data" in stored:
            self.imported.read(stored["data"])

    def pages(self, desk: Desk, progress: Progress = no_progress) -> Iterator[Page]:
        if self.imported and "data" not in desk.section(self.home):
            yield Page(notes=(_(self.imported.missing),), lacks=_(self.imported.heading))
        else:
            closing: tuple[Action, ...] = ()
            if self.home in SOURCE_KINDS and "data" in desk.section(self.home):
                hint = _("Take this file off its market.")
                closing = (Action(_("Close file"), detach(self.home), hint),)
            subject = self.subject(desk)
            for own in self.compute(subject, self.settings(desk), progress):
                page = turned(with_pins(own, subject, self.name), desk, self.name)
                if lesson := example_notes(desk, self.name):
                    page = replace(page, notes=(*lesson, *page.notes))
                yield replace(page, actions=(*page.actions, *closing)) if closing else page

    def page(self, desk: Desk, progress: Progress = no_progress) -> Page:
        """The finished page."""
        return deque(self.pages(desk, progress), maxlen=1)[0]
