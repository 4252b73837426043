"""The window opens as large as it last was."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QGuiApplication

from optiondesk.files.preferences import Preferences
from optiondesk.gui.main_window import MainWindow


class SizeKeeper(QObject):
    def __init__(self, window: MainWindow, preferences: Preferences) -> None:
        super().__init__(window)
        size = QSize(*preferences.size)
        if QGuiApplication.platformName() != "offscreen":  # whose screen is a made-up small one
            size = size.boundedTo(window.screen().availableSize())
        window.resize(size)
        if preferences.maximised:
            window.setWindowState(Qt.WindowState.WindowMaximized)
        self._size, self._maximised = size, preferences.maximised
        window.installEventFilter(self)

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close and isinstance(window, MainWindow):
            window.removeEventFilter(self)
            maximised, size = window.isMaximized(), window.normalGeometry().size()
            size = self._size if size.isEmpty() else size
            # A size that was only made to fit this screen is no choice of the user's.
            resized = size not in (self._size, self._size.expandedTo(window.minimumSize()))
            if (resized or maximised != self._maximised) and not window.controller.closed:
                window.document.remember(size=(size.width(), size.height()), maximised=maximised)
        return False
