"""The names that Windows cannot give to a file or a folder.

They are refused only there. Elsewhere they work, and files from earlier releases may use them.
"""

import re
from pathlib import PurePath, PureWindowsPath

from rbfcli.engine.runtime import operating_system
from rbfcli.errors import InputError, Place

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?", re.I | re.S)
_FORBIDDEN = re.compile(r'[<>:"|?*\\/\x00-\x1f]')


def windows_objection(name: str) -> str:
    """Say why Windows cannot hold a file or folder of this name, or nothing if it can."""
    if device := _DEVICE.fullmatch(name):
        return f"Windows keeps the name {device[1].upper()} for a device, whatever its ending"
    if character := _FORBIDDEN.search(name):
        return f"Windows allows no {character[0]!r} in a name"
    if name.endswith((".", " ")):
        return "Windows drops a dot or a space from the end of a name"
    return ""


def require_possible(path: PurePath) -> None:
    """Refuse to write to a path that this system would reject, or would take for another."""
    if not operating_system.IS_WINDOWS:
        return
    own = PureWindowsPath(path)
    for name in own.parts[bool(own.anchor) :]:
        if name != ".." and (objection := windows_objection(name)):
            cause = f"'{name}' cannot name a file or folder: {objection}"
            raise InputError(cause, "Use another name.", Place(str(path)))
