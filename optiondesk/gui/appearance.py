"""The language, theme and decimals, which all the windows of a process share."""

from PySide6.QtCore import QLibraryInfo, QLocale, QObject, Qt, QTranslator, Signal
from PySide6.QtWidgets import QApplication

from optiondesk.files.preferences import Preferences
from optiondesk.gui import lifetime, theme
from optiondesk.text.language import set_language
from optiondesk.text.style import WINDOW_STYLE, styled


class Appearance(QObject):
    reworded = Signal()  # every widget's text is out of date
    restyled = Signal()  # only the results are

    def __init__(self, application: QApplication) -> None:
        super().__init__(application)
        self._application = application
        self.owns_application = False  # a host's translators are not ours to change
        self._translator = QTranslator(self)  # for Qt's own dialogs and menus
        self.chosen: dict[str, str | int] = {}
        self.recent: tuple[str, ...] = ()
        application.styleHints().colorSchemeChanged.connect(self._follow_desktop)

    def adopt(self, preferences: Preferences) -> None:
        self.recent = preferences.recent
        self.choose(
            language=preferences.language, theme=preferences.theme, decimals=preferences.decimals
        )

    def choose(self, **choices: str | int) -> None:
        changed = {name for name, value in choices.items() if self.chosen.get(name) != value}
        self.chosen |= choices
        if "language" in choices:
            with styled(WINDOW_STYLE):
                language = set_language(str(choices["language"]), QLocale.system().uiLanguages())
            if self.owns_application:
                self._translate_qt(language)
        WINDOW_STYLE.decimals = int(self.chosen["decimals"])
        self._apply_theme()
        if changed:
            (self.reworded if "language" in changed else self.restyled).emit()

    def _translate_qt(self, language: str) -> None:
        folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
        self._application.removeTranslator(self._translator)
        if language != "en" and self._translator.load(f"qtbase_{language}", folder):
            self._application.installTranslator(self._translator)

    def _follow_desktop(self, _scheme: Qt.ColorScheme) -> None:
        self._apply_theme()
        self.restyled.emit()

    def _apply_theme(self) -> None:
        scheme = self._application.styleHints().colorScheme()
        desktop = (
            self._application.palette().window().color().lightness() < 128
            if scheme == Qt.ColorScheme.Unknown
            else scheme == Qt.ColorScheme.Dark
        )
        dark = {"light": False, "dark": True}.get(str(self.chosen.get("theme")), desktop)
        theme.choose(theme.DARK if dark else theme.LIGHT, lifetime.open_windows())
