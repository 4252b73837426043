"""What stands in front of a page that is out of date, or in place of one that needs a file."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from optiondesk.gui import theme
from optiondesk.gui.widgets.labels import plain_label
from optiondesk.text.language import _

_CENTRE = Qt.AlignmentFlag.AlignCenter
_TEXT_WIDTH = 480  # pixels


class Veil(QWidget):
    """Greys a page that no longer matches the inputs, and says why if it will not be replaced."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.message = plain_label(wrap=True)
        self.message.setFont(theme.font(14))
        self.message.setAlignment(_CENTRE)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(90, 0, 90, 0)
        layout.addWidget(self.message)
        self.hide()

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            strength = 0.9 if self.message.text() else 0.6
            painter.fillRect(self.rect(), theme.current().colour("base", strength))


class Invitation(QWidget):
    """Names the file that a view needs, in a frame that it may be dropped on."""

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.message = plain_label(), plain_label(role="caption", wrap=True)
        self.heading.setFont(theme.font(20, bold=True))
        self.message.setFont(theme.font(13))
        self.message.setAlignment(_CENTRE)
        self.message.setFixedWidth(_TEXT_WIDTH)
        self.open_button = QPushButton(_("Open a file…"))
        layout = QVBoxLayout(self)
        layout.setSpacing(14)
        layout.addStretch(4)
        layout.addWidget(self.heading, 0, _CENTRE)
        layout.addWidget(self.message, 0, _CENTRE)
        layout.addWidget(self.open_button, 0, _CENTRE)
        layout.addStretch(5)

    def invite(self, heading: str, message: str) -> None:
        self.heading.setText(heading)
        self.message.setText(message)
        self.message.setMinimumHeight(self.message.heightForWidth(_TEXT_WIDTH))

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colours.colour("line"), 1.5, Qt.PenStyle.DashLine))
            painter.setBrush(colours.colour("window", 0.6))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 3, -1, -8), 10, 10)
