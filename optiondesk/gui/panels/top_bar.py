"""The bar along the top of the window: the quote line, and the switch between the areas."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from optiondesk.gui import theme
from optiondesk.gui.controller import Controller
from optiondesk.gui.panels.quote_line import QuoteLine
from optiondesk.gui.widgets.choices import SegmentedField
from optiondesk.gui.widgets.labels import tooltip
from optiondesk.terms.term import Term
from optiondesk.text.language import N_, _
from optiondesk.views.areas import AREAS, PRICE

_AREA = Term("area", N_("Area"), kind="choice", default=PRICE, choices=AREAS)


class TopBar(QWidget):
    def __init__(
        self, controller: Controller, parent: QWidget, show_area: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self.line = QuoteLine(controller, parent)
        self.add_button = QPushButton(_("Add to position"))
        self.add_button.setObjectName("add_to_position")
        self.add_button.setToolTip(tooltip(_("Add what is being quoted.") + " (Ctrl+Enter)"))
        self.add_button.clicked.connect(self.line.add)
        self.areas = SegmentedField(_AREA, show_area)
        self.areas.setObjectName(_AREA.name)
        self.areas.setAccessibleName(_(_AREA.label))
        self.areas.setToolTip(tooltip("Ctrl+1 … Ctrl+4"))
        self.areas.setFont(theme.font(13, bold=True))
        self.areas.setMinimumWidth(340)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 12, 5)
        layout.setSpacing(8)
        layout.addWidget(self.line, 1)
        for widget in (self.add_button, self.areas):
            widget.setFixedHeight(self.line.sizeHint().height())
            layout.addWidget(widget)
