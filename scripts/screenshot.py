"""Photograph the window at 1280×720 once it has finished computing.

python scripts/screenshot.py --view greeks -o greeks.png [--dark] [--set measure=gamma] [terms]
"""

import argparse
import json
import os
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEventLoop, QTimer, qInstallMessageHandler

from optiondesk.cli.desk_arguments import add_desk_arguments, workspace_from
from optiondesk.desk.workspace import Workspace
from optiondesk.gui.application import application, show_window, take_over_process
from optiondesk.text.language import set_language
from optiondesk.views.examples import EXAMPLES


def _wait(milliseconds: int) -> None:
    """QTest's wait holds the interpreter's lock, which starves the worker."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--view")
    parser.add_argument("-o", "--output", required=True)
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--table", action="store_true", help="show the table beside the chart")
    parser.add_argument("--settings", type=Path, help="a JSON file of the desk's settings")
    parser.add_argument("--example", choices=list(EXAMPLES), help="start from the Examples menu")
    parser.add_argument("--quote", help="enter this in the quote line")
    add_desk_arguments(parser)
    arguments = parser.parse_args()
    set_language()
    workspace = workspace_from(arguments)
    if example := EXAMPLES.get(arguments.example):
        workspace = Workspace(example.desk(), arguments.view or example.view)
    desk = workspace.desk
    if arguments.settings:
        for section, values in json.loads(arguments.settings.read_text()).items():
            desk = desk.with_settings(section, **values)
    qInstallMessageHandler(lambda _kind, _context, text: "SizeHints" in text or print(text))
    os.environ["OPTIONDESK_HOME"] = (home := TemporaryDirectory()).name  # not the user's own state
    application(offscreen=True)
    take_over_process()
    window = show_window(Workspace(desk, workspace.view))
    window.appearance.choose(theme="dark" if arguments.dark else "light")
    window.controller.crashed.connect(traceback.print_exception)
    window.tabs.pane.table_button.setChecked(arguments.table)
    if arguments.quote:
        window.quote_line.setText(arguments.quote)
        window.quote_line.entered.connect(window.quote_line.deselect)
        window.quote_line.enter()
    while not window.controller.idle:
        _wait(20)
    _wait(100)
    window.grab().save(arguments.output)
    window.close()
    home.cleanup()


if __name__ == "__main__":
    main()
