"""Light and dark, as explicit palettes: Qt's own colour schemes do nothing on plain X11."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from optiondesk.text.language import RESOURCES
from optiondesk.views.figures import Colour


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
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
    window="#f3f5f8", base="#ffffff", ink="#1a2230", muted="#5d6878", faded="#b1b8c3",
    line="#cfd5de", grid="#e9ecf1", accent="#0b66c3", on_accent="#ffffff", gain="#00876c",
    loss="#d0500b", exercise="#e08a00", error="#bf2a1d",
    series=("#0b66c3", "#d55e00", "#009e73", "#bb5f9b", "#d99a00", "#3fa6df", "#6b5bb5", "#5d6878"),
)
DARK = Theme(
    window="#1b2029", base="#12161d", ink="#e4e8ef", muted="#98a3b3", faded="#525b69",
    line="#363f4d", grid="#232a35", accent="#4c9ff5", on_accent="#0b1017", gain="#2fc29b",
    loss="#f5864a", exercise="#f2a93b", error="#ff8577",
    series=("#4c9ff5", "#f5864a", "#2fc29b", "#dd8fc0", "#e8cf4a", "#8fd3f7", "#a797f0", "#98a3b3"),
)
# fmt: on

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
QToolTip {{ color: {ink}; background: {base}; border: 1px solid {line}; padding: 4px; }}
"""

_current: Theme | None = None


def current() -> Theme:
    return _current or LIGHT


def apply(application: QApplication, theme: Theme) -> None:
    global _current
    if theme is _current:
        return
    _current = theme
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, name in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.Base, role.ToolTipBase), theme.base),
        ((role.Button,), theme.base if theme is LIGHT else theme.grid),
        ((role.AlternateBase,), theme.window),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
        ((role.PlaceholderText,), theme.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(name))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faded))
    application.setPalette(palette)
    tick = (RESOURCES / "tick.svg").as_posix()
    application.setStyleSheet(_STYLE.format(**vars(theme), tick=tick))


def font(pixels: int = 12, *, bold: bool = False) -> QFont:
    """Sized in pixels, so that a chart's text keeps its proportions in every export."""
    chosen = QFont(QApplication.font())
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    chosen.setFeature(QFont.Tag("tnum"), 1)  # digits of equal width keep columns aligned
    return chosen
