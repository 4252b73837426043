"""The legs of the structure being quoted. The one picked is what Tree and Greeks show."""

import math
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QPushButton, QVBoxLayout, QWidget

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import quoted_legs, quoted_size, showing_leg, shown_place
from optiondesk.gui.model import Model
from optiondesk.gui.widgets.labels import tooltip
from optiondesk.quoting.describing import leg_title
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import signed
from optiondesk.text.language import _

_MOST_ROWS = 6


class LegList(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self._titles: list[str] = []
        self.list = QListWidget()
        self.list.setObjectName("structure")
        self.list.setAccessibleName(_("Legs"))
        self.list.setToolTip(tooltip(_("The views of one contract show the leg that you pick.")))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._pick)
        self.single_button = QPushButton(_("Keep only this leg"))
        self.single_button.clicked.connect(lambda: model.apply(Desk.without_structure))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.list)
        layout.addWidget(self.single_button)

    def show_desk(self, desk: Desk) -> None:
        side = 1.0
        with suppress(InputError):
            side = math.copysign(1.0, quoted_size(desk))
        titles = [f"{signed(side * leg.ratio)}  {leg_title(leg)}" for leg in quoted_legs(desk)]
        with QSignalBlocker(self.list):
            if titles != self._titles:
                self._titles = titles
                self.list.clear()
                self.list.addItems(titles)
                rows = min(len(titles), _MOST_ROWS)
                self.list.setFixedHeight(rows * self.list.sizeHintForRow(0) + 6)
            self.list.setCurrentRow(shown_place(desk))

    def _pick(self, row: int) -> None:
        if row >= 0:
            self._model.apply(partial(showing_leg, place=row))
