"""Labels that show text as text, whatever markup it holds."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QVBoxLayout, QWidget

from optiondesk.gui import theme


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


class Figure(QWidget):
    """A value under its caption."""

    def __init__(self, caption: str = "", pixels: int = 14) -> None:
        super().__init__()
        self.caption, self.value = plain_label(caption, "caption"), plain_label()
        self.caption.setFont(theme.font(11))
        self.value.setFont(theme.font(pixels))
        self.value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.value.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.caption)
        layout.addWidget(self.value)
