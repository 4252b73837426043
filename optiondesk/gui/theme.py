"""Light and dark, as explicit palettes: Qt's own colour schemes do nothing on plain X11."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QPalette
from PySide6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleFactory, QWidget

from optiondesk.text.language import RESOURCES
from optiondesk.views.figures import Colour


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    button: str
    ink: str
    muted: str
    faded: str  # stale results
    line: str
    grid: str
    accent: str
    on_accent: str
    gain: str
    loss: str
    exercise: str
    error: str
    series: tuple[str, ...]  # after Okabe and Ito (2008), safe for colour-blind readers

    def colour(self, colour: Colour | str, alpha: float = 1.0) -> QColor:
        name = self.series[colour % len(self.series)] if isinstance(colour, int) else None
        found = QColor(name or getattr(self, str(colour)))
        found.setAlphaF(alpha)
        return found


# fmt: off
LIGHT = Theme(
    window="#f3f5f8", base="#ffffff", button="#ffffff", ink="#1a2230", muted="#5d6878",
    faded="#b1b8c3", line="#cfd5de", grid="#e9ecf1", accent="#0b66c3", on_accent="#ffffff",
    gain="#00876c", loss="#d0500b", exercise="#e08a00", error="#bf2a1d",
    series=("#0b66c3", "#d55e00", "#009e73", "#bb5f9b", "#d99a00", "#3fa6df", "#6b5bb5", "#5d6878"),
)
DARK = Theme(
    window="#1b2029", base="#12161d", button="#232a35", ink="#e4e8ef", muted="#98a3b3",
    faded="#525b69", line="#363f4d", grid="#232a35", accent="#4c9ff5", on_accent="#0b1017",
    gain="#2fc29b", loss="#f5864a", exercise="#f2a93b", error="#ff8577",
    series=("#4c9ff5", "#f5864a", "#2fc29b", "#dd8fc0", "#e8cf4a", "#8fd3f7", "#a797f0", "#98a3b3"),
)
# fmt: on

# A host's style sheet cascades into the window. This undoes its colours and boxes.
_RESET = """
QWidget {{ background: transparent; border: none; margin: 0; padding: 0; }}
"""

# Under a style sheet a palette does not reach a window's children, so every colour is here too.
_BASE = """
QWidget {{ color: {ink}; selection-color: {on_accent}; selection-background-color: {accent};
    placeholder-text-color: {muted}; accent-color: {accent}; }}
QWidget:disabled {{ color: {faded}; }}
QMainWindow, QDialog, QMenuBar, QHeaderView, QScrollArea, QScrollArea > QWidget > QWidget {{
    background: {window}; }}
QToolTip {{ font-size: 12px; }}
QTabBar::tear {{ width: 0; }}
QAbstractItemView, QPlainTextEdit {{ background: {base}; alternate-background-color: {window}; }}
QAbstractScrollArea::corner {{ background: {window}; border: none; }}
QPushButton, QToolButton, QComboBox {{ background: {button}; border: 1px solid {line};
    border-radius: 4px; }}
QPushButton {{ padding: 3px 10px; outline: none; }}
QDialog QPushButton {{ min-width: 58px; }}
QToolButton {{ padding: 1px 2px; outline: none; }}
QToolButton[autoRaise="true"] {{ background: transparent; border-color: transparent; }}
QTabBar QToolButton {{ background: {window}; border: none; border-radius: 0; }}
QPushButton:hover, QToolButton:hover, QComboBox:hover {{ border-color: {muted}; }}
QPushButton:pressed, QPushButton:checked, QToolButton:pressed {{ background: {line}; }}
QPushButton:focus, QToolButton:focus, QComboBox:focus {{ border-color: {accent}; }}
QPushButton:focus {{ color: {accent}; }}
QPushButton:default:enabled {{ color: {on_accent}; background: {accent}; border-color: {accent}; }}
QPushButton:default:focus {{ border-color: {ink}; }}
QPushButton:disabled, QComboBox:disabled {{ background: {window}; }}
QComboBox {{ padding: 2px 2px 2px 6px; combobox-popup: 0; }}
QComboBox::drop-down {{ border: none; width: 18px; }}
QComboBox::down-arrow {{ image: url("{chevron}"); width: 10px; height: 10px; }}
QComboBox QFrame {{ background: {base}; }}
QComboBox QAbstractItemView, QMenu {{ background: {base}; border: 1px solid {faded};
    outline: none; }}
QComboBox QAbstractItemView::item {{ height: 20px; padding: 0 3px; }}
QComboBox QAbstractItemView::item:disabled {{ color: {muted}; background: {window}; }}
QComboBox QAbstractItemView::item:selected {{ color: {on_accent}; background: {accent}; }}
QMenu {{ padding: 3px 0; }}
QMenu::item {{ padding: 3px 22px 3px 12px; }}
QMenu::item:disabled {{ color: {faded}; }}
QMenu::item:selected:enabled {{ color: {on_accent}; background: {accent}; }}
QMenu::indicator {{ width: 12px; height: 12px; left: 8px; border-radius: 3px; }}
QMenu::indicator:checked {{ background: {accent}; image: url("{tick}"); }}
QMenu::separator {{ height: 1px; background: {line}; margin: 3px 8px; }}
QMenuBar::item {{ background: transparent; padding: 2px 8px; border-radius: 4px; }}
QMenuBar::item:selected {{ background: {line}; }}
QScrollBar {{ background: {window}; border: none; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar::handle {{ background: {faded}; border-radius: 3px; margin: 3px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::handle:hover, QScrollBar::handle:pressed {{ background: {muted}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSlider::groove:horizontal {{ height: 4px; background: {line}; border-radius: 2px; }}
QSlider::handle:horizontal {{ width: 10px; margin: -4px 0; background: {button};
    border: 1px solid {muted}; border-radius: 6px; }}
QSlider::handle:horizontal:focus {{ background: {accent}; border-color: {accent}; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QSplitter::handle {{ background: transparent; }}
QCheckBox {{ outline: none; }}
QCheckBox:focus {{ color: {accent}; }}
"""

_STYLE = """
QLineEdit {{ background: {base}; border: 1px solid {line}; border-radius: 4px; padding: 3px 4px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QLineEdit[invalid="true"] {{ border: 1px solid {error}; }}
QLabel[role="caption"] {{ color: {muted}; }}
QLabel[role="heading"] {{ color: {accent}; font-weight: 600; }}
QLabel[role="error"] {{ color: {error}; }}
QLabel:disabled {{ color: {faded}; }}
QFrame[role="rule"] {{ background: {line}; border: none; }}
QWidget[role="card"] {{ background: {base}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {line}; background: {base}; top: -1px; }}
QTabBar::tab {{ color: {muted}; padding: 6px 8px; border: none;
    border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {ink}; }}
QTabBar::tab:selected {{ color: {ink}; border-bottom-color: {accent}; }}
QTabBar::tab:selected:focus {{ color: {accent}; }}
QCheckBox::indicator {{ background: {base}; border: 1px solid {faded}; border-radius: 3px;
    width: 12px; height: 12px; }}
QCheckBox::indicator:checked {{ background: {accent}; border-color: {accent};
    image: url("{tick}"); }}
QTableView {{ border: 1px solid {line}; gridline-color: {grid}; }}
QHeaderView::section {{ background: {window}; color: {muted}; border: none; padding: 3px 6px;
    border-bottom: 1px solid {line}; }}
QTableCornerButton::section {{ background: {window}; border: none; }}
QStatusBar {{ border-top: 1px solid {line}; }}
QStatusBar::item {{ border: none; }}
QLabel[role="popup"] {{ background: {base}; border: 1px solid {accent}; border-radius: 4px;
    padding: 5px 7px; }}
QToolButton[role="heading"] {{ color: {accent}; font-weight: 600; border: none; background: none;
    padding: 5px 0 0 0; }}
QToolButton[role="heading"]:focus {{ text-decoration: underline; }}
QListWidget {{ border: 1px solid {line}; border-radius: 4px; }}
QToolTip {{ color: {ink}; background: {base}; border: 1px solid {faded}; padding: 4px; }}
"""

_current = LIGHT


def current() -> Theme:
    return _current


def choose(theme: Theme, windows: Iterable[QWidget]) -> None:
    global _current
    if theme is not _current:
        _current = theme
        for window in windows:
            _colour(window, theme)


def dress(window: QWidget) -> None:
    """Give a window, and all that it comes to hold, our look. The application keeps its own."""
    window.setStyle(_fusion())  # it reaches the children through the style sheet
    window.setFont(font())
    _colour(window, _current)


class _FusionInOurFont(QProxyStyle):
    """Under a style sheet a window's font does not reach its children, so each is given it."""

    def polish(self, target: Any) -> Any:
        if isinstance(target, QWidget) and not target.testAttribute(Qt.WidgetAttribute.WA_SetFont):
            target.setFont(font())
        return super().polish(target)


def _fusion() -> QStyle:
    """Shared by the windows, and the application's to delete, since it must outlive them."""
    plain = QFontInfo(QApplication.font()).pixelSize() == font().pixelSize()
    name = f"optiondesk {plain}"
    if not (style := _application().findChild(QStyle, name)):
        style = QStyleFactory.create("Fusion") if plain else _FusionInOurFont("Fusion")
        style.setObjectName(name)
        style.setParent(_application())
    return style


def _application() -> QApplication:
    return cast(QApplication, QApplication.instance())


def _colour(window: QWidget, theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, name in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.Base, role.ToolTipBase), theme.base),
        ((role.Button,), theme.button),
        ((role.AlternateBase,), theme.window),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
        ((role.PlaceholderText,), theme.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(name))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faded))
    window.setPalette(palette)
    icons = {name: (RESOURCES / f"{name}.svg").as_posix() for name in ("tick", "chevron")}
    sheet = _RESET * bool(_application().styleSheet()) + _BASE + _STYLE
    window.setStyleSheet(sheet.format(**vars(theme), **icons))


def font(pixels: int = 12, *, bold: bool = False) -> QFont:
    """Sized in pixels, so that a chart's text keeps its proportions in every export."""
    chosen = QFont(QApplication.font())
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    chosen.setFeature(QFont.Tag("tnum"), 1)  # digits of equal width keep columns aligned
    chosen.setFeature(QFont.Tag("liga"), 0)  # a PDF could not be searched for "profit"
    return chosen
