"""The quote line, and the reading that it spells out under itself as the user types."""

import html
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QFocusEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLabel, QLineEdit, QWidget

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import is_building, quoted
from optiondesk.desk.recent import recents
from optiondesk.gui import theme
from optiondesk.gui.controller import Controller
from optiondesk.gui.widgets.labels import tooltip
from optiondesk.gui.wording import failure_text
from optiondesk.quoting.quote import Quote, QuoteError
from optiondesk.quoting.writing import write_quote
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.quoting.entering import enter_quotes, is_table, read_lines, spelled_out
from optiondesk.views.strategy.adding import add_to_position

_MOST_SHOWN = 8  # readings of pasted lines
_CONTEXT = 60  # characters shown on each side of a word at fault


class QuoteLine(QLineEdit):
    entered = Signal(int)  # with the number of quotes
    added = Signal(int)  # with the number of legs; 0 if what is being quoted cannot be read

    def __init__(self, controller: Controller, overlay_on: QWidget) -> None:
        super().__init__()
        self._controller, self._model = controller, controller.model
        self._edited = False  # it holds text that has not been entered
        self._refused = False  # so a reading that comes late must not replace the reason
        self._mirrored: Quote | None = None  # the quote that its text stands for
        self._recalled = -1  # the place of its text among the recent quotes
        self.setObjectName("quote_line")
        self.setAccessibleName(_("Quote line"))
        self.setAcceptDrops(False)  # a dropped file is for the window
        self.setFont(theme.font(14))
        example = _("KELP Mar31 80P 3.40/3.60 vs 84.37")
        self.setPlaceholderText(
            _("Type or paste a quote, such as {example}").format(example=example)
        )
        about = _("Enter prices it, and Ctrl+Enter adds it to the position. ↑ recalls the last.")
        self.setToolTip(tooltip(about))
        self.reading = QLabel(overlay_on, textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.reading.setObjectName("quote_reading")
        self.reading.setProperty("role", "popup")
        self.reading.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.reading.hide()
        self.textChanged.connect(self._spell_out)
        controller.desk_changed.connect(self._follow)
        self._follow(self._model.desk)

    def enter(self, *, adding: bool = False) -> None:
        """A line that cannot be read changes nothing."""
        text, held = self.text(), len(self._model.desk.trades)
        try:
            quotes = read_lines(text, self._model.desk.ticker)
        except QuoteError as error:
            self._refuse(text, error)
            return

        def done() -> None:
            self._mirrored = _current(self._model.desk)
            if self.text() == text:
                self._settle(text)
                self.selectAll()
            self.entered.emit(len(quotes))
            if adding:
                self.added.emit(len(self._model.desk.trades) - held)

        if quotes:
            self._edited = True
            self._controller.request(
                partial(enter_quotes, quotes, adding=adding), done, partial(self._refuse, text)
            )

    def add(self) -> None:
        """To the position: the new text or all the pasted lines, or else what is being quoted."""
        held = len(self._model.desk.trades)
        if self._edited or "\n" in self.text().strip():
            self.enter(adding=True)
        else:
            self._model.apply(add_to_position)
            self.added.emit(len(self._model.desk.trades) - held)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            adding = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            (self.add if adding else self.enter)()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._recall(1 if key == Qt.Key.Key_Up else -1)
        elif key == Qt.Key.Key_Escape:
            self._settle("")
        else:
            super().keyPressEvent(event)
            if event.matches(QKeySequence.StandardKey.Paste) and "\n" in self.text().strip():
                self.enter()

    def event(self, event: QEvent) -> bool:
        """It leaves the window a pasted table, and undo unless there is typing to undo."""
        if isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            history = event.matches(keys.Undo) or event.matches(keys.Redo)
            table = event.matches(keys.Paste) and is_table(QGuiApplication.clipboard().text())
            exporting = event.keyCombination() == Qt.KeyboardModifier.ControlModifier | Qt.Key.Key_E
            if table or exporting or (history and not self._edited):
                event.ignore()
                return False
            if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_Escape:
                event.setAccepted(self._edited)
                return True
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.reading.hide()

    def _follow(self, desk: Desk) -> None:
        """It shows a structure as that changes, and never a quote that has left the panel."""
        if (current := _current(desk)) != self._mirrored:
            self.reading.hide()
            self._mirrored = current
            if not self._edited:
                shown = desk.structure or is_building(desk)
                self._settle(_written(current) if current and shown else "")

    def _settle(self, text: str) -> None:
        """Show text that needs no entering."""
        self.blockSignals(True)
        self.setText(text)
        self.blockSignals(False)
        self._edited, self._recalled = False, -1
        self.reading.hide()

    def _recall(self, step: int) -> None:
        held = recents(self._model.desk)
        place = min(max(self._recalled + step, -1), len(held) - 1)
        self.setText(write_quote(held[place].quote) if place >= 0 else "")
        self._recalled = place

    def _spell_out(self, text: str) -> None:
        self._edited, self._recalled, self._refused = bool(text.strip()), -1, False
        try:
            quotes = read_lines(text, self._model.desk.ticker)
        except QuoteError as error:
            self._show(_pointing(text, error, "muted"))  # it may only be unfinished
            return
        if not quotes:
            self.reading.hide()
            return

        def show(lines: list[str]) -> None:
            if self._edited and self.text() == text and not self._refused:
                shown = [*lines[:_MOST_SHOWN], *["…"] * (len(lines) > _MOST_SHOWN)]
                self._show("<br>".join(map(html.escape, shown)))

        desk = self._model.desk
        self._controller.run_in_background(
            lambda _progress: spelled_out(quotes, desk),
            show,
            lambda error: show([failure_text(error)]),
        )

    def _refuse(self, text: str, error: InputError) -> None:
        if self.text() == text:
            self._refused = True
            self._show(_pointing(text, error, "error"))
            if isinstance(error, QuoteError):
                self.setSelection(error.start, error.end - error.start)

    def _show(self, markup: str) -> None:
        self.reading.setText(markup)
        if overlaid := self.reading.parentWidget():
            self.reading.move(self.mapTo(overlaid, QPoint(0, self.height() + 2)))
        self.reading.resize(self.width(), self.reading.heightForWidth(self.width()))
        self.reading.show()
        self.reading.raise_()


def _current(desk: Desk) -> Quote | None:
    with suppress(InputError):
        return quoted(desk)
    return None


def _written(quote: Quote) -> str:
    """Without the terms that its market would give it anyway."""
    with suppress(InputError):
        terms = {k: v for k, v in quote.terms.items() if k not in ("exercise", "multiplier")}
        return write_quote(replace(quote, terms=terms))
    return ""


def _pointing(text: str, error: InputError, role: str) -> str:
    """The reason, under the line with the word at fault underlined."""
    colours = theme.current()
    reason = (
        f'<span style="color:{getattr(colours, role)}">{html.escape(failure_text(error))}</span>'
    )
    if not isinstance(error, QuoteError) or error.start == error.end:
        return reason
    before = text[: error.start].rpartition("\n")[2][-_CONTEXT:]
    after = text[error.end :].partition("\n")[0][:_CONTEXT]
    word = html.escape(text[error.start : error.end][: 2 * _CONTEXT])
    marked = f'<u><b style="color:{colours.error}">{word}</b></u>'
    return f"{html.escape(before)}{marked}{html.escape(after)}<br>{reason}"
