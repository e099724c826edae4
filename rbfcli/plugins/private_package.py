"""Import a plug-in's files as a package that no other code, and no other version of them, shares.

The files are copied to a folder that is named by their content. So any process that a plug-in
starts, as joblib does, can import them, and what Numba caches beside them never outlives an edit.
"""

import builtins
import hashlib
import importlib
import os
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from rbfcli.engine.runtime.user_cache import private_folder
from rbfcli.plugins.source_files import MAIN, SourceFile

_INIT = "from rbfcli.plugins.private_package import serve\n\nserve(__name__, {!a})\n"
_users_paths: dict[str, str] = {}  # for each copy that has run


def import_sources(files: Sequence[SourceFile]) -> ModuleType:
    """Run the first of some files, which may import the others, and give its module."""
    package = "rbf_plugin_" + hashlib.sha256(ascii(files).encode()).hexdigest()[:32]
    root, init = private_folder("plugins"), _INIT.format({file.name: file.path for file in files})
    for name, _, content in [*files, SourceFile("__init__.py", "", init.encode())]:
        _write(root / package / name, content)
    if str(root) not in sys.path:
        sys.path.append(str(root))
    importlib.invalidate_caches()
    return importlib.import_module(f"{package}.{Path(MAIN).stem}")


def users_path(path: str) -> str:
    """Give the user's name for a file that runs from a copy; any other path stays as it is."""
    return _users_paths.get(path, path)


def _write(path: Path, content: bytes) -> None:
    """Write atomically, since workers do so at once; and only if need be, to keep Numba's cache."""
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.urandom(8).hex()}")
        partial.write_bytes(content)
        partial.replace(path)


def serve(package: str, paths: dict[str, str]) -> None:
    """Let a package's modules import each other by their plain names. Its `__init__` calls this."""
    sys.meta_path.insert(0, _PackageFinder(package, paths))


class _PackageFinder(MetaPathFinder):
    """Finds the modules of one package. `paths` gives the user's path for each of its files."""

    def __init__(self, package: str, paths: dict[str, str]) -> None:
        self._package, self._folder = package, Path(sys.modules[package].__path__[0])
        self._own = {name.partition("/")[0].removesuffix(".py") for name in paths}
        _users_paths.update({str(self._folder / name): path for name, path in paths.items()})

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(f"{self._package}."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin in _users_paths:
            spec.loader = _CopyLoader(name, spec.origin, self._import)
            if spec.submodule_search_locations:  # for its data files and compiled modules
                spec.submodule_search_locations.append(str(Path(users_path(spec.origin)).parent))
        return spec

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        if level or (first := name.partition(".")[0]) not in self._own:
            return builtins.__import__(name, globals, locals, fromlist, level)
        found = builtins.__import__(f"{self._package}.{name}", globals, locals, fromlist)
        return found if fromlist else sys.modules[f"{self._package}.{first}"]


class _CopyLoader(SourceFileLoader):
    """Runs a copy with the user's own `__file__`, and with another meaning of `import`."""

    def __init__(self, name: str, path: str, importer: Any) -> None:
        super().__init__(name, path)
        self._builtins = vars(builtins) | {"__import__": importer}

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(__file__=users_path(self.path), __builtins__=self._builtins)
        super().exec_module(module)
