"""Boxes that pick one of several values."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate

from optiondesk.gui import theme
from optiondesk.terms.term import Term
from optiondesk.text.language import _

HEADING = "\0"  # which no real value starts with


def under_headings(groups: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """The translated choices of a long list, from its headings and their labels."""
    choices: dict[str, str] = {}
    for heading, group in groups.items():
        choices |= {HEADING + heading: _(heading)} | {key: _(text) for key, text in group.items()}
    return choices


class ChoiceBox(QComboBox):
    """Each item's data is its value. A heading has none, and cannot be picked."""

    def __init__(self) -> None:
        super().__init__()
        self._choices: Mapping[str, str] = {}
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(32)
        self.setItemDelegate(QStyledItemDelegate(self))  # the usual one ignores the style sheet
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)

    def show_choices(self, choices: Mapping[str, str], current: str | None) -> None:
        """Sends no signal: it reflects the desk, and is no edit."""
        with QSignalBlocker(self):
            if choices != self._choices:
                self._choices = dict(choices)
                self.clear()
                for value, label in choices.items():
                    self.addItem(label, "" if value.startswith(HEADING) else value)
                    if not self.itemData(self.count() - 1):
                        item = self.model().item(self.count() - 1)  # type: ignore[attr-defined]
                        item.setEnabled(False)
                        item.setFont(theme.font(11, bold=True))
            self.setCurrentIndex(max(self.findData(current), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the panel past a box must not change the contract."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class ChoiceField(ChoiceBox):
    def __init__(self, term: Term, edited: Callable[[str], None]) -> None:
        super().__init__()
        self.term = term
        self.choices: Mapping[str, str] = {key: _(label) for key, label in term.choices.items()}
        self.currentIndexChanged.connect(lambda _index: edited(self.currentData()))

    def show_text(self, stored: str) -> None:
        self.show_choices(self.choices, stored or self.term.default)


class SegmentedField(ChoiceField):
    """A few choices side by side, each one click away."""

    def sizeHint(self) -> QSize:
        return QSize(round(sum(self._widths(20))), super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(round(sum(self._widths(8))), super().sizeHint().height())

    def showPopup(self) -> None:
        self.setCurrentIndex((self.currentIndex() + 1) % self.count())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step:
            self.setCurrentIndex(min(max(self.currentIndex() + step, 0), self.count() - 1))
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, segment in enumerate(self._segments()):
            if segment.contains(QPointF(event.position().x(), segment.center().y())):
                self.setCurrentIndex(index)

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colours.colour("accent" if self.hasFocus() else "line"))
            painter.setBrush(colours.colour("base"))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            for index, segment in enumerate(self._segments()):
                if chosen := index == self.currentIndex():
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(colours.colour("accent"))
                    painter.drawRoundedRect(segment.adjusted(2, 2, -2, -2), 3, 3)
                painter.setPen(colours.colour("on_accent" if chosen else "ink"))
                painter.drawText(segment, Qt.AlignmentFlag.AlignCenter, self.itemText(index))

    def _widths(self, padding: float) -> list[float]:
        measure = self.fontMetrics().horizontalAdvance
        return [measure(self.itemText(index)) + padding for index in range(self.count())]

    def _segments(self) -> list[QRectF]:
        left, segments = 0.0, []
        for width in self._widths((self.width() - sum(self._widths(0))) / max(self.count(), 1)):
            segments.append(QRectF(left, 0, width, self.height()))
            left += width
        return segments
