"""Read a plug-in's file, with the modules and packages beside it that it imports."""

import ast
import sys
from collections.abc import Iterator
from importlib import util
from pathlib import Path
from typing import NamedTuple

from rbfcli.errors import InputError, Place

MAIN = "__plugin__.py"  # the user's name for the file need not be a module's


class SourceFile(NamedTuple):
    """A Python file of a user."""

    name: str  # its path from the plug-in's folder, or `MAIN`
    path: str  # as the user knows it
    content: bytes


def read_sources(path: Path) -> tuple[SourceFile, ...]:
    """Read the plug-in's file, which comes first, and all that it imports from its folder."""
    files, waiting = [], [(MAIN, path)]
    seen = {path.stem, "rbfcli"}  # a plug-in may be named like a library that it imports
    while waiting:
        name, own = waiting.pop()
        try:
            files.append(SourceFile(name, str(own), own.read_bytes()))
        except OSError as error:
            cause = error.strerror or str(error)
            raise InputError(cause, "Give a Python file.", Place(str(own))) from None
        for module in sorted(set(_imported(files[-1])) - seen):
            seen.add(module)
            found = _files_of(module, path.parent)
            waiting += [(each.relative_to(path.parent).as_posix(), each) for each in found]
    return tuple(files)


def _imported(file: SourceFile) -> Iterator[str]:
    """Yield the top-level modules that a file names."""
    try:
        tree = ast.parse(file.content)
    except (SyntaxError, ValueError) as error:
        if "/" in file.name:  # a package may hold files that nothing imports
            return
        cause = f"this is not Python: {getattr(error, 'msg', error)}"
        place = Place(file.path, getattr(error, "lineno", None))
        raise InputError(cause, "Correct it.", place) from None
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
            yield statement.module.partition(".")[0]


def _files_of(module: str, folder: Path) -> list[Path]:
    """List a module's files in a folder. A subfolder yields to an installed package of its name."""
    if (single := folder / f"{module}.py").is_file():
        return [single]
    if not (package := folder / module).is_dir() or module in sys.stdlib_module_names:
        return []
    installed = util.find_spec(module)
    if (
        installed
        and installed.origin
        and Path(installed.origin).resolve().parent != package.resolve()
    ):
        return []
    return sorted(package.rglob("*.py"))
