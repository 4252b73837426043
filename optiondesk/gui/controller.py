"""Keeps the results in step with the desk: the headline first, then the view on show."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import is_short, multiplier_text
from optiondesk.engines.engine import Cancelled, Progress
from optiondesk.gui.model import Model
from optiondesk.gui.worker import Publish, Task, Worker
from optiondesk.text.errors import InputError
from optiondesk.views.areas import MARKET, PORTFOLIO, POSITION, PRICE, tab_of
from optiondesk.views.inputs import origins
from optiondesk.views.portfolio.headline import portfolio_summary
from optiondesk.views.quoting.figures import edge_facts
from optiondesk.views.quoting.headline import quote_headline, quote_vols
from optiondesk.views.second_opinion import Opinion, second_opinion
from optiondesk.views.strategy import enter, waiting_rows
from optiondesk.views.summaries import market_summary, position_summary
from optiondesk.views.view import View

HEADLINE, IMPLIED, OPINION = ":headline", ":implied", ":opinion"  # a view's key is its name
ENTRY, ORIGINS, EDGE, _REQUEST = ":entry", ":origins", ":edge", ":request"
_SUMMARISE = {MARKET: market_summary, POSITION: position_summary, PORTFOLIO: portfolio_summary}
SUMMARIES = {name: ":" + name for name in _SUMMARISE}  # the keys of those headlines
_SLOW = 0.25  # seconds after which progress shows
_HEAD_START = 0.012  # seconds; less than a frame, and more than the headline's patience
_TICK, _QUIET = 50, 60  # ms


@dataclass(frozen=True)
class _Job:
    key: str
    inputs: object  # the result holds for as long as these stay equal
    work: Callable[[Progress, Publish], None]
    patience: float = 0.1


@dataclass(frozen=True, eq=False)
class _Request:
    work: Callable[[Desk, Progress], Change]
    on_done: Callable[[], None]
    on_refusal: Callable[[InputError], None]


class Controller(QObject):
    """Only the newest request counts: an older one is cancelled and its results are dropped."""

    desk_changed = Signal(object)
    stale = Signal(str)  # the result under this key no longer matches the desk
    answered = Signal(str, object)  # perhaps several times, each fuller than the last
    finished = Signal(str)  # the last answer was the whole of it
    failed = Signal(str, object)  # with an InputError, or Cancelled
    crashed = Signal(object)  # an exception that no input explains
    progressed = Signal(object)  # a fraction, or None when there is nothing slow to wait for

    def __init__(self, model: Model, parent: QObject) -> None:
        super().__init__(parent)
        self.model = model
        self._view: View | None = None
        self._pricing, self._files = Worker("pricing", self), Worker("files", self)
        self._saving = Worker("saving", self)  # so that it never waits for an import or a report
        self._settled: dict[str, object] = {}  # the inputs that each result answers
        self._running: tuple[_Job, Task] | None = None
        self._background: dict[Task, bool] = {}  # task: whether it may be cancelled
        self._requests: deque[_Request] = deque()
        self.closed = False
        self._ticker = QTimer(self, interval=_TICK)
        self._ticker.timeout.connect(self._report_progress)
        self._calendar = QTimer(self, interval=20_000)  # "today" moves under a dated contract
        self._calendar.timeout.connect(self.refresh)
        self._calendar.start()
        model.listen(self._follow)

    @property
    def idle(self) -> bool:
        return self._running is None and not self._background

    def show_view(self, view: View) -> None:
        self._view = view
        self.refresh()

    def request(
        self,
        work: Callable[[Desk, Progress], Change],
        on_done: Callable[[], None],
        on_refusal: Callable[[InputError], None],
    ) -> None:
        """An edit that needs the worker to be made. It goes ahead of everything else."""
        self._requests.append(_Request(work, on_done, on_refusal))
        self.refresh()

    def stand_aside(self) -> None:
        """Before heavy work on the GUI thread, which a busy worker would slow by half."""
        self._pricing.stand_aside()

    def refresh(self) -> None:
        if self.closed:
            return
        pending = [j for j in self._jobs() if self._settled.get(j.key, self) != j.inputs]
        for job in pending:
            if not self._is_running(job):
                self._settled.pop(job.key, None)
                self.stale.emit(job.key)
        # New legs are filled in the market in which they were added, whatever is edited meanwhile.
        entering = self._running and self._running[0].key == ENTRY and waiting_rows(self.model.desk)
        if entering or (pending and self._is_running(pending[0])):
            return
        self._abandon()
        if pending:
            job = pending[0]
            edits = {ENTRY: self.model.amend, _REQUEST: self.model.apply}
            answer = edits.get(job.key) or partial(self.answered.emit, job.key)
            self._running = job, Task(job.work, answer, partial(self._end, job), job.patience)
            self._pricing.submit(self._running[1])
            self._ticker.start()

    def recompute(self) -> None:
        self._abandon()
        self._settled.clear()
        self.refresh()

    def cancel(self) -> None:
        """Stop, and leave what is unfinished greyed until the desk changes."""
        for task, cancellable in list(self._background.items()):
            if cancellable:
                task.cancelled = True
                del self._background[task]
        self._requests.clear()
        for job in self._jobs():
            if self._settled.get(job.key, self) != job.inputs:
                self._settled[job.key] = job.inputs
                self.failed.emit(job.key, Cancelled())
        self._abandon()
        self.refresh()
        self._report_progress()

    def run_in_background(
        self,
        work: Callable[[Progress], Any],
        on_result: Callable[[Any], None],
        on_refusal: Callable[[InputError], None],
        *,
        cancellable: bool = True,
    ) -> Task:
        """Read or write a file on a thread of its own, where an edit does not cancel it."""

        def end(error: Exception | None) -> None:
            del self._background[task]
            if isinstance(error, InputError):
                on_refusal(error)
            elif error:
                self.crashed.emit(error)

        task = Task(lambda progress, publish: publish(work(progress)), on_result, end)
        self._background[task] = cancellable
        (self._files if cancellable else self._saving).submit(task)
        self._ticker.start()
        return task

    def run_unseen(
        self,
        work: Callable[[Progress], Any],
        on_result: Callable[[Any], None],
        on_end: Callable[[], None],
    ) -> None:
        """Reading that nobody asked for: no progress shows, Esc spares it, and `idle` holds."""

        def run(report: Progress, publish: Publish) -> None:
            def progress(fraction: float) -> None:
                if self.closed:
                    raise Cancelled
                report(fraction)

            publish(work(progress))

        def end(error: Exception | None) -> None:
            on_end()
            if error:
                self.crashed.emit(error)

        self._files.submit(Task(run, on_result, end))

    def close(self) -> None:
        """Abandon all computing, but let a write finish."""
        if not self.closed:
            self.cancel()
            self.closed = True
            self._ticker.stop()
            self._calendar.stop()
            self._pricing.close(0.5)
            self._files.close(0.3)
            self._saving.close(None)

    def _follow(self, desk: Desk) -> None:
        self.refresh()
        self.desk_changed.emit(desk)
        if self._running and self._running[0].key == HEADLINE:
            # Most prices come sooner than a grey one is painted, which would also slow them.
            self._running[1].reported.wait(_HEAD_START)

    def _jobs(self) -> Iterator[_Job]:
        desk = self.model.desk
        market = (desk.files.inputs, desk.now())
        contract = (desk.live_terms(), (desk.implies_vol or desk.structure) and desk.terms, market)
        size = (desk.terms.get("quantity"), multiplier_text(desk), is_short(desk))
        quote = (desk.terms, desk.assumed, size, market)
        headline = tab_of(self._view.name).headline if self._view else PRICE
        shown = [_view_job(self._view, desk, market)] if self._view else []
        if self._requests:
            yield _Job(_REQUEST, self._requests[0], partial(_publish, self._requests[0].work, desk))
        if waiting := waiting_rows(desk):
            yield _Job(ENTRY, (waiting, desk.markets), partial(_publish, enter, desk))
        if self._view and self._view.home == "chain" and desk.at_home().files.long_wait:
            yield shown.pop()  # the headline needs the whole fit, and the view can show a part
        if headline in SUMMARIES:  # the Price area's headline is out of sight, so it can wait
            summarise = partial(_publish, _SUMMARISE[headline], desk)
            yield _Job(SUMMARIES[headline], (desk, market), summarise)
            yield from shown
            shown = []
        asked = (contract, size, desk.choices["greeks"])
        yield _Job(HEADLINE, asked, partial(quote_headline, desk), patience=0.004)
        yield _Job(ORIGINS, (contract, desk.assumed), partial(_publish, origins, desk))
        yield _Job(IMPLIED, quote, partial(_publish, quote_vols, desk))
        yield _Job(EDGE, quote, partial(_publish, edge_facts, desk))
        yield from shown
        yield _Job(OPINION, contract, partial(_check_when_quiet, desk))

    def _abandon(self) -> None:
        if self._running:
            self._running[1].cancelled = True
            self._running = None

    def _is_running(self, job: _Job) -> bool:
        running = self._running and self._running[0]
        return running is not None and (running.key, running.inputs) == (job.key, job.inputs)

    def _end(self, job: _Job, error: Exception | None) -> None:
        self._running = None
        self._settled[job.key] = job.inputs
        if job.key == ENTRY and not waiting_rows(self.model.desk):
            del self._settled[ENTRY]  # or the same legs, added again after an undo, would wait
        if job.key == _REQUEST:
            request = self._requests.popleft()
            if isinstance(error, InputError):
                request.on_refusal(error)
            elif not error:
                request.on_done()
        if error:
            self.failed.emit(job.key, error)
            if not isinstance(error, InputError):
                self.crashed.emit(error)
        else:
            self.finished.emit(job.key)
        self.refresh()
        self._report_progress()

    def _report_progress(self) -> None:
        tasks = [task for task, cancellable in self._background.items() if cancellable]
        tasks += self._running[1:] if self._running else ()
        slow = [task for task in tasks if time.monotonic() - task.started > _SLOW]
        self.progressed.emit(slow[0].fraction if slow else None)
        if not tasks:
            self._ticker.stop()


def _view_job(view: View, desk: Desk, market: object) -> _Job:
    inputs: object = (desk, market) if view.follows_terms else desk.section(view.home)
    if view.home == "chain":  # its vols depend on the dividends and the curve
        inputs = (inputs, view.subject(desk).files.inputs)
    return _Job(view.name, inputs, partial(_publish_pages, view, desk), view.patience)


def _publish(
    compute: Callable[[Desk, Progress], object], desk: Desk, progress: Progress, publish: Publish
) -> None:
    """Worker thread."""
    publish(compute(desk, progress))


def _check_when_quiet(desk: Desk, progress: Progress, publish: Publish) -> None:
    """Worker thread. Waits first, or it would compete with the redraw and with the next key."""
    for _slice in range(_QUIET // 2):
        progress(0.0)
        time.sleep(0.002)
    publish(Opinion() if desk.structure else second_opinion(desk, progress))


def _publish_pages(view: View, desk: Desk, progress: Progress, publish: Publish) -> None:
    """Worker thread."""
    for page in view.pages(desk, progress):
        publish(page)
        progress(0.0)  # which sends it now if it is due, and not once the next is under way
