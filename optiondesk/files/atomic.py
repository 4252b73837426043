"""Writes that leave either the old file or the new one, never a part."""

import errno
import os
import secrets
import shutil
from pathlib import Path

from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _

_REASONS = {
    errno.ENOENT: N_("no such file or folder"),
    errno.EACCES: N_("permission denied"),
    errno.ENOSPC: N_("the disk is full"),
    errno.EISDIR: N_("it is a folder"),
    errno.EROFS: N_("the disk is read-only"),
}


def reason_for(error: OSError) -> str:
    """The usual reasons in the user's language; the system's own words are always English."""
    return _(_REASONS.get(error.errno or 0, "")) or error.strerror or str(error)


def write_atomically(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            try:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
                file.close()
                if target.is_file():
                    shutil.copymode(target, draft)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        message = _("Could not write {path}: {reason}. Any earlier file is unchanged.")
        raise InputError(message.format(path=path, reason=reason_for(error))) from None
