"""The input for a term. Each speaks stored text: a decimal point, and % on a percentage."""

import re
from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import (
    QFontMetrics,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSlider, QWidget

from optiondesk.desk.expiry import is_worded
from optiondesk.gui import theme
from optiondesk.gui.widgets.choices import ChoiceField, SegmentedField
from optiondesk.gui.widgets.labels import button_text, plain_label, tooltip
from optiondesk.terms.nudging import nudged
from optiondesk.terms.reading import read_field
from optiondesk.terms.smile_quotes import joined, rows_of
from optiondesk.terms.term import Term, is_blank
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import (
    format_short,
    local_dates,
    local_decimals,
    stored_dates,
    swap_marks,
)
from optiondesk.text.language import _
from optiondesk.text.parsing import is_amount, parse_number
from optiondesk.views.schedule import SCHEDULE_KINDS, in_percent

Edited = Callable[[str], None]
_SLIDER_STEPS = 100
_ORIGIN_SIZE = 11  # pixels


class TextField(QLineEdit):
    """Takes either decimal mark, shows its unit, and is nudged by the arrow keys."""

    def __init__(self, term: Term, edited: Edited) -> None:
        super().__init__()
        self._stored = ""
        self._edited = edited
        self.origin = ""  # a word on where its value comes from
        self._overrides = False
        self.setAcceptDrops(False)  # a dropped file is for the window
        self.setMaxLength(1_000_000)  # the default would cut a long list of dates silently
        self.setProperty("invalid", False)
        self.set_term(term)
        self.textChanged.connect(self._typed)

    def set_term(self, term: Term) -> None:
        self.term = term
        self._make_room()
        if term.kind in ("number", "integer", "move"):
            self.setAlignment(Qt.AlignmentFlag.AlignRight)
        if term.default not in (None, (), ""):
            self.setPlaceholderText(self._shown(term.write(term.default)))
        with QSignalBlocker(self):
            self.setText(self._shown(self._stored))

    def show_text(self, stored: str) -> None:
        if stored != self._stored:
            self._stored = stored
            with QSignalBlocker(self):
                self.setText(self._shown(stored))
            self.setCursorPosition(0)
            self._make_room()

    @property
    def unit(self) -> str:
        """An expiry such as 3m has a unit of its own."""
        if self.term.percent:
            return "%"
        return (
            ""
            if self.term.is_expiry and is_worded(self.term.name, self._stored)
            else _(self.term.unit)
        )

    def stand_for(self, stored: str, otherwise: str) -> None:
        """Show in grey what the field means while it is empty."""
        self.setPlaceholderText(self._shown(stored) or otherwise)

    def show_origin(self, origin: str, overrides: bool = False) -> None:
        if (origin, overrides) != (self.origin, self._overrides):
            self.origin, self._overrides = origin, overrides
            self._make_room()
            self.update()

    def problem(self) -> str:
        """Why the text cannot be read, if it cannot."""
        try:
            if not is_blank(self._stored):
                read_field(self.term, self._stored)
        except InputError as error:
            return error.reason
        return ""

    def mark(self, problem: str) -> None:
        self.setAccessibleDescription(problem)
        if bool(problem) != self.property("invalid"):
            self.setProperty("invalid", bool(problem))
            self.style().polish(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        sizes = {
            Qt.Key.Key_Up: 1,
            Qt.Key.Key_Down: -1,
            Qt.Key.Key_PageUp: 10,
            Qt.Key.Key_PageDown: -10,
        }
        plain = not event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if (size := sizes.get(Qt.Key(event.key()))) and plain:
            with suppress(InputError, ArithmeticError):
                self._nudge(size)
        elif event.matches(QKeySequence.StandardKey.Paste) and self.term.kind in SCHEDULE_KINDS:
            self._paste_list(QGuiApplication.clipboard().text())
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and self._is_for_the_window(event):
            event.ignore()
            return False
        return super().event(event)

    def _is_for_the_window(self, event: QKeyEvent) -> bool:
        """Its history covers every input, it imports tables, and X11 would take its Ctrl+E."""
        keys = QKeySequence.StandardKey
        if event.matches(keys.Paste):
            return self.term.kind == "number" and "\n" in QGuiApplication.clipboard().text().strip()
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_E:
            return event.modifiers() == Qt.KeyboardModifier.ControlModifier
        return event.matches(keys.Undo) or event.matches(keys.Redo)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(theme.current().colour("muted"))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), right, self.unit)
            painter.setFont(theme.font(_ORIGIN_SIZE))
            painter.setPen(theme.current().colour("error" if self._overrides else "accent"))
            painter.drawText(
                self.rect().adjusted(6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self.origin
            )

    def _make_room(self) -> None:
        origin = QFontMetrics(theme.font(_ORIGIN_SIZE)).horizontalAdvance(self.origin)
        unit = self.fontMetrics().horizontalAdvance(f" {self.unit}") - 2
        self.setTextMargins(origin and origin + 2, 0, unit, 0)

    def _shown(self, stored: str) -> str:
        if self.term.is_expiry:
            return swap_marks(stored) if is_amount(stored) else local_dates(stored)
        if self.term.is_size and re.fullmatch(r"-?[1-9]\d{6,11}", stored):
            return swap_marks(f"{int(stored):,}")  # fewer digits, as in 1,000, could be misread
        if self.term.kind in ("moment", "text"):
            return local_dates(stored) if self.term.kind == "moment" else stored
        if self.term.kind == "number" and self.term.percent and not stored.endswith("%"):
            with suppress(InputError):
                stored = self.term.write(parse_number(stored))
        return swap_marks(stored.removesuffix("%") if self.term.percent else local_dates(stored))

    def _typed(self, text: str) -> None:
        worded = (
            not is_amount(text) if self.term.is_expiry else self.term.kind in ("moment", "text")
        )
        text = text.strip() if worded else swap_marks(text.strip())
        text = text if self.term.kind == "text" else in_percent(self.term, stored_dates(text))
        self._stored = text + "%" * (self.term.percent and bool(text) and not text.endswith("%"))
        self._make_room()
        self._edited(self._stored)

    def _paste_list(self, text: str) -> None:
        """A spreadsheet's rows are the items, and its two columns a dividend's date and amount."""
        if self.term.kind == "smile":
            if block := "\n" in text.strip():  # a whole smile takes the place of the old one
                self.selectAll()
            self.insert(joined(rows_of(text)) if block or "\t" in text else text.strip())
            return
        between_cells = {"pairs": ":", "assets": " ", "correlation": " "}.get(self.term.kind, "; ")
        rows = filter(None, map(str.strip, text.splitlines()))
        self.insert("; ".join(row.replace("\t", between_cells) for row in rows))

    def _nudge(self, size: int) -> None:
        stored = self._stored
        if not stored and self.term.kind != "moment":  # from what the empty field stands for
            stored = swap_marks(self.placeholderText() or "0") + "%" * self.term.percent
        self.setText(self._shown(nudged(self.term, stored, size)))


class FlagField(QCheckBox):
    def __init__(self, term: Term, edited: Edited) -> None:
        super().__init__(button_text(_(term.label)))
        self.term = term
        self.toggled.connect(lambda checked: edited("yes" if checked else "no"))

    def show_text(self, stored: str) -> None:
        with QSignalBlocker(self):
            self.setChecked(self.term.read(stored) if stored else bool(self.term.default))


class SliderField(QWidget):
    def __init__(self, term: Term, edited: Edited) -> None:
        super().__init__()
        self.term = term
        self._step = (term.high - term.low) / _SLIDER_STEPS
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_SLIDER_STEPS)
        self.slider.setMinimumWidth(70)
        self.slider.setMaximumWidth(110)
        self.slider.setAccessibleName(_(term.label))
        self.slider.valueChanged.connect(
            lambda place: edited(term.write(round(term.low + place * self._step, 10)))
        )
        self._reading = plain_label()
        self._reading.setFixedWidth(self.fontMetrics().horizontalAdvance("-00.0%" + _(term.unit)))
        self.setFocusProxy(self.slider)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slider)
        layout.addWidget(self._reading)

    def show_text(self, stored: str) -> None:
        value = self.term.default or 0.0
        with suppress(InputError):
            value = self.term.read(stored)
        with QSignalBlocker(self.slider):
            self.slider.setValue(round((value - self.term.low) / self._step))
        shown = self.term.show(value) if self.term.percent else format_short(value, 3)
        self._reading.setText(f"{shown} {_(self.term.unit)}".strip())


Field = TextField | ChoiceField | FlagField | SliderField


def make_field(term: Term, edited: Edited, *, segmented: bool = False) -> Field:
    field: Field
    if term.kind == "choice":
        field = (SegmentedField if segmented else ChoiceField)(term, edited)
    elif term.kind == "flag":
        field = FlagField(term, edited)
    else:
        field = (SliderField if term.slider else TextField)(term, edited)
    field.setObjectName(term.name)
    describe(field, term)
    return field


def describe(widget: QWidget, term: Term, more: str = "") -> None:
    unit = _("In percent.") if (term.item or term).percent else ""
    widget.setToolTip(tooltip(f"{local_decimals(_(term.meaning or term.label))} {unit} {more}"))
    widget.setAccessibleName(_(term.label))
