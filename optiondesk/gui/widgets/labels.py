"""Labels that show text as text, whatever markup it holds."""

import html
from collections.abc import Sequence
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from optiondesk.gui import theme
from optiondesk.text.tables import Fact


def plain_label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is one of the theme's: caption, heading or error."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    label.setProperty("role", role)
    return label


def tooltip(text: str) -> str:
    """Tooltips guess at markup. Escaped rich text stays literal, and wraps."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def button_text(text: str) -> str:
    """A lone ampersand would become a keyboard mnemonic."""
    return text.replace("&", "&&")


def rule(*, vertical: bool = False) -> QFrame:
    line = QFrame()
    line.setProperty("role", "rule")
    (line.setFixedWidth if vertical else line.setFixedHeight)(1)
    return line


class SteadyLabel(QLabel):
    """Keeps its size as its digits change, so that typing does not lay out the window again."""

    def __init__(self, pixels: int, role: str = "", *, bold: bool = False, least: int = 0) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._least = least
        self.setProperty("role", role)
        self.setFont(theme.font(pixels, bold=bold))
        self.setFixedSize(least, self.fontMetrics().height())

    def setText(self, text: str) -> None:
        needed = max(self.fontMetrics().horizontalAdvance(text) + 2, self._least)
        if not needed <= self.width() <= needed + 20:
            self.setFixedWidth(needed)
        super().setText(text)


class Figure(QWidget):
    """A value under its caption, or `inline` after it."""

    def __init__(self, pixels: int = 12, least: int = 0, *, inline: bool = False) -> None:
        super().__init__()
        self.caption = SteadyLabel(pixels if inline else 11, "caption")
        self.value = SteadyLabel(pixels, least=least)
        self.value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.value.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QHBoxLayout(self) if inline else QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4 if inline else 1)
        for label in (self.caption, self.value):
            layout.addWidget(label, 0, Qt.AlignmentFlag.AlignLeft)


def fill_figures(figures: Sequence[Figure], facts: Sequence[Fact]) -> None:
    """A fact in each, and those left over hidden."""
    for figure, fact in zip_longest(figures, facts):
        if fact:
            figure.caption.setText(fact.label)
            figure.value.setText(fact.text)
            figure.value.setAccessibleName(fact.label)
        figure.value.setObjectName(fact.key if fact else "")
        figure.setVisible(bool(fact))


class ElidedLabel(QLabel):
    """One line that takes the room it is given. Its tooltip has the whole."""

    def __init__(self, pixels: int, role: str = "", *, bold: bool = False) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.whole = ""
        self.setProperty("role", role)
        self.setFont(theme.font(pixels, bold=bold))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        self.whole, room = text, self.contentsRect().width()
        shown = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        self.setToolTip(tooltip(text))
        super().setText(shown)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setText(self.whole)
