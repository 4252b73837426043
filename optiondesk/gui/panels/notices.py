"""Words about the result: warnings under the price, and notes and progress in the status bar."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QPushButton, QStatusBar

from optiondesk.gui.controller import HEADLINE, IMPLIED, OPINION, SUMMARIES, Controller
from optiondesk.gui.widgets.labels import ElidedLabel
from optiondesk.gui.wording import failure_text
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.areas import PRICE
from optiondesk.views.headline import Headline, Implied
from optiondesk.views.second_opinion import Opinion
from optiondesk.views.summaries import Summary

_KEYS = (HEADLINE, IMPLIED, OPINION)
_MESSAGE_TIME, _GRACE = 8000, 150  # ms


class Warnings(QLabel):
    """What a trader must not miss: a quote that fits nothing, or methods that disagree."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("warnings")
        self.setProperty("role", "error")
        self._texts: dict[str, str] = {}
        # Cleared at once, a quote's warning would make the views jump at every key.
        self._outdated = QTimer(self, singleShot=True, interval=_GRACE)
        self._outdated.timeout.connect(lambda: self._set(IMPLIED, ""))
        self.hide()
        controller.stale.connect(self._mark_stale)
        controller.answered.connect(self._show)
        controller.failed.connect(self._show)

    def report(self, text: str) -> None:
        """A file that could not be read or written. It stays until the next edit."""
        self._set("", text)

    def warn_of_loss(self, text: str) -> None:
        """Unlike a report it outlasts edits, each of which would only raise it again."""
        self._set(":loss", text)

    def _mark_stale(self, key: str) -> None:
        if key == IMPLIED:
            self._set("", "")
            if not self._outdated.isActive():
                self._outdated.start()
        elif key == OPINION:
            self._set(key, "")

    def _show(self, key: str, answer: object) -> None:
        if key == IMPLIED:
            self._outdated.stop()
        if isinstance(answer, Implied):
            errors = (InputError(reason, name) for name, reason in answer.errors.items())
            self._set(key, "  ".join(map(failure_text, errors)))
        elif isinstance(answer, Opinion):
            self._set(key, answer.warning)
        elif key == IMPLIED:  # a fault in the contract itself is marked at its own field
            own = isinstance(answer, InputError) and answer.term in ("market_price", "solve_for")
            self._set(key, failure_text(answer) if own and isinstance(answer, InputError) else "")

    def _set(self, key: str, text: str) -> None:
        self._texts[key] = text
        self.setText("  ".join(filter(None, self._texts.values())))
        self.setVisible(bool(self.text()))


class StatusBar(QStatusBar):
    def __init__(self, controller: Controller) -> None:
        super().__init__(sizeGripEnabled=False)
        self._texts = dict.fromkeys(("", *_KEYS, *SUMMARIES.values()), "")
        self._summary = ""  # the key of the headline on show, outside the Price area
        self.notes, self._message = ElidedLabel(12, "caption"), ElidedLabel(12, "caption")
        self.notes.setObjectName("notes")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(140, 10)
        self.progress.setAccessibleName(_("Progress"))
        self.cancel_button = QPushButton(_("Cancel"))
        self.cancel_button.setObjectName("cancel")
        self.cancel_button.clicked.connect(controller.cancel)
        self._expiry = QTimer(self, singleShot=True, interval=_MESSAGE_TIME)
        self._expiry.timeout.connect(lambda: self._set("", ""))
        for label in (self.notes, self._message):
            label.setContentsMargins(10, 0, 0, 0)
            label.setMinimumHeight(self.cancel_button.sizeHint().height())
            self.addWidget(label, 1)
        self.addPermanentWidget(self.progress)
        self.addPermanentWidget(self.cancel_button)
        self._show_progress(None)
        controller.stale.connect(self._show)
        controller.answered.connect(self._show)
        controller.failed.connect(self._show)
        controller.progressed.connect(self._show_progress)

    def announce(self, text: str) -> None:
        self._set("", text)
        self._expiry.start()

    def show_area(self, area: str) -> None:
        """The notes on what is being quoted would mislead under another area's headline."""
        self._summary = SUMMARIES.get(area, "")
        self.notes.setVisible(area == PRICE)
        self._message.setVisible(area != PRICE)
        self._set("", self._texts[""])

    def _show(self, key: str, answer: object = None) -> None:
        if isinstance(answer, Headline | Implied | Opinion | Summary):
            self._set(key, "  ".join(answer.notes))
        elif key in self._texts:
            failed = key == HEADLINE and isinstance(answer, Exception)
            self._set(key, failure_text(answer) if failed and isinstance(answer, Exception) else "")

    def _set(self, key: str, text: str) -> None:
        self._texts[key] = text
        for label, keys in ((self.notes, _KEYS), (self._message, (self._summary,))):
            texts = (self._texts.get(name) for name in dict.fromkeys(("", *keys)))
            label.setText("  ".join(filter(None, texts)))

    def _show_progress(self, fraction: float | None) -> None:
        self.progress.setValue(round(100 * min(fraction or 0.0, 1.0)))
        self.progress.setVisible(fraction is not None)
        self.cancel_button.setVisible(fraction is not None)
