"""A page's notes. Cautions come first and in full; the rest fold into what is left of the line."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QResizeEvent, QTextLayout
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QToolButton, QWidget

from optiondesk.gui import theme
from optiondesk.gui.widgets.labels import tooltip
from optiondesk.text.errors import Caution
from optiondesk.text.language import _

_BETWEEN = " \N{NO-BREAK SPACE}"  # two spaces, which markup would otherwise merge
_SLACK, _LEAST_ROOM = 16, 90  # pixels


class Notes(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._cautions = self._others = ""
        self._roomy = False
        self._chosen: bool | None = None  # whether the user has unfolded them
        self._drawn: object = None
        self.shown = ""  # the part that can be read now
        self._label = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self._label.setProperty("role", "caption")
        self._label.setFont(theme.font(12))
        self._label.setMinimumWidth(1)
        self.more_button = QToolButton(autoRaise=True)
        self.more_button.setFont(theme.font(12))
        self.more_button.setFixedSize(self._button_width(), self._label.fontMetrics().height() + 2)
        self.more_button.setAccessibleName(_("Show or fold the notes"))
        self.more_button.clicked.connect(self._turn)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._label, 1)
        layout.addWidget(self.more_button, 0, Qt.AlignmentFlag.AlignBottom)
        policy = self.more_button.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or the text would fit, and the button flicker
        self.more_button.setSizePolicy(policy)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_notes(self, notes: Sequence[str]) -> None:
        notes = [note for note in dict.fromkeys(notes) if note]
        self._cautions = _BETWEEN.join(note for note in notes if isinstance(note, Caution))
        self._others = _BETWEEN.join(note for note in notes if not isinstance(note, Caution))
        self.setToolTip("".join(map(tooltip, notes)))
        self.setAccessibleDescription(self.text())
        self._draw()

    def set_roomy(self, roomy: bool) -> None:
        """With room to spare they are unfolded, unless the user has said otherwise."""
        self._roomy = roomy
        self._draw()

    def text(self) -> str:
        """All of them, folded or not."""
        return _BETWEEN.join(filter(None, [self._cautions, self._others]))

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._draw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.EnabledChange):
            self._draw()

    @property
    def _unfolded(self) -> bool:
        return self._roomy if self._chosen is None else self._chosen

    def _button_width(self) -> int:
        measure = self.more_button.fontMetrics().horizontalAdvance
        return max(map(measure, (_("More") + " ▴", _("Less") + " ▾"))) + 16

    def _turn(self) -> None:
        self._chosen = not self._unfolded
        self._draw()

    def _draw(self) -> None:
        width = max(self.width() - self.more_button.width(), 100)
        colours = theme.current()
        state = self._cautions, self._others, self._unfolded, width, colours, self.isEnabled()
        if state == self._drawn:
            return
        self._drawn = state
        cautions = f"⚠ {self._cautions}{_BETWEEN}" if self._cautions else ""
        room = width - self._last_line(cautions, width) - _SLACK
        elided = self._label.fontMetrics().elidedText(
            self._others, Qt.TextElideMode.ElideRight, room if room >= _LEAST_ROOM else 0
        )
        others = self._others if self._unfolded else elided
        self.shown = cautions + others
        sign, ink = (colours.exercise, colours.ink) if self.isEnabled() else (colours.faded,) * 2
        self._label.setText(
            _span(cautions[:1], sign) + _span(cautions[1:], ink) + html.escape(others)
        )
        self.more_button.setText(_("Less") + " ▾" if self._unfolded else _("More") + " ▴")
        self.more_button.setVisible(elided != self._others)
        self.setFixedHeight(max(self._label.heightForWidth(width), self.more_button.height()))

    def _last_line(self, text: str, width: int) -> int:
        """The pixels that the last line of the text takes, once wrapped."""
        layout, taken = QTextLayout(text, self._label.font()), 0.0
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            taken = line.naturalTextWidth()
        layout.endLayout()
        return round(taken)


def _span(text: str, colour: str) -> str:
    return f'<span style="color:{colour}">{html.escape(text)}</span>'
