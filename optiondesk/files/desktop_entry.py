"""Put optiondesk in a Linux desktop's menu of applications."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from optiondesk.files.atomic import write_atomically
from optiondesk.text.language import RESOURCES


def install_desktop_entry() -> Path:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    entry = data / "applications/optiondesk.desktop"
    python = re.sub(r'(["`$\\])', r"\\\\\1", sys.executable).replace("%", "%%")
    text = (RESOURCES / entry.name).read_text(encoding="utf-8")
    text = text.replace("Exec=optiondesk", f'Exec="{python}" -m optiondesk')
    text = text.replace("Icon=optiondesk", f"Icon={RESOURCES / 'optiondesk.svg'}")
    with suppress(OSError):  # the write below says what is wrong
        entry.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(entry, text.encode())
    return entry
