"""Users' code in a form that travels with the cases, so that a worker needs no shared disk."""

import ast
import builtins
import hashlib
import importlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib import metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from rbfcli.errors import InputError, Place
from rbfcli.plugins import KIND

Given = str | os.PathLike[str] | Callable[..., Any]  # a file, or a decorated function
_ENTRY_POINTS = "rbfcli.plugins"


class SourceFile(NamedTuple):
    module: str
    path: str  # as the user knows it
    content: bytes


class Bundle(NamedTuple):
    """A file with those beside it that it imports; or a pickled function; or a module's name."""

    label: str
    digest: str
    files: tuple[SourceFile, ...] = ()
    pickled: bytes = b""

    @property
    def functions(self) -> list[Callable[..., Any]]:
        """The decorated ones. The code is run once in each process."""
        return _load(self)


def bundles_of(given: Iterable[Given]) -> list[Bundle]:
    """Those that were asked for, after those of installed packages."""
    found = [*_installed(), *(_of_function(g) if callable(g) else _of_file(Path(g)) for g in given)]
    return list({bundle.digest: bundle for bundle in found}.values())


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:32]


def _of_file(path: Path) -> Bundle:
    files: dict[str, SourceFile] = {}
    waiting = [path]
    while waiting:
        if (own := waiting.pop()).stem in files:
            continue
        try:
            files[own.stem] = SourceFile(own.stem, str(own), own.read_bytes())
            tree = ast.parse(files[own.stem].content)
        except OSError as error:
            raise InputError(
                error.strerror or str(error), "Give a Python file.", Place(str(own))
            ) from None
        except (SyntaxError, ValueError) as error:
            place = Place(str(own), getattr(error, "lineno", None))
            raise InputError(
                f"this is not Python: {getattr(error, 'msg', error)}", "Correct it.", place
            ) from None
        waiting += [p for name in _imported(tree) if (p := own.with_name(f"{name}.py")).is_file()]
    return Bundle(path.name, _digest(f.content for f in files.values()), tuple(files.values()))


def _imported(tree: ast.AST) -> Iterator[str]:
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield statement.module


def _of_function(function: Callable[..., Any]) -> Bundle:
    """By value, with all that it uses of its own module, such as a notebook."""
    import cloudpickle

    name, module = getattr(function, "__name__", repr(function)), inspect.getmodule(function)
    if not hasattr(function, KIND):
        raise InputError(f"{name} is no plug-in", "Decorate it with one of `rbfcli.plugins`.")
    by_name = (
        module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    )
    if module and by_name:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker ({error})", "Put it in a file."
        ) from None
    finally:
        if module and by_name:
            cloudpickle.unregister_pickle_by_value(module)
    return Bundle(name, _digest([pickled]), pickled=pickled)


def _installed() -> Iterator[Bundle]:
    for entry in metadata.entry_points(group=_ENTRY_POINTS):
        try:
            spec = util.find_spec(entry.module)
            origin = Path(str(spec and spec.origin))
            sources = sorted(origin.parent.rglob("*.py")) if origin.stem == "__init__" else [origin]
            contents = [path.read_bytes() for path in sources]
        except (ImportError, OSError) as error:
            cause = f"the installed plug-in {entry.module} cannot be read ({error})"
            raise InputError(cause, "Install its package again, or remove it.") from None
        yield Bundle(
            entry.module, _digest([entry.dist.version.encode() if entry.dist else b"", *contents])
        )


@cache
def _load(bundle: Bundle) -> list[Callable[..., Any]]:
    try:
        if bundle.pickled:
            import cloudpickle

            return [cloudpickle.loads(bundle.pickled)]
        module = _run_files(bundle) if bundle.files else importlib.import_module(bundle.label)
    except (Exception, SystemExit) as error:
        place = place_of(error, {file.path for file in bundle.files}) or Place(bundle.label)
        raise InputError(f"loading it raised {describe(error)}", "Correct it.", place) from None
    found = [
        f for f in vars(module).values() if callable(f) and isinstance(getattr(f, KIND, None), str)
    ]
    if not found:
        remedy = "Put a decorator of `rbfcli.plugins`, such as @rule, above a function."
        raise InputError("there is no plug-in here", remedy, Place(bundle.label))
    return list(dict.fromkeys(found))


def _run_files(bundle: Bundle) -> ModuleType:
    """The files import each other from the bundle, under names that nothing else has."""
    files = {file.module: file for file in bundle.files}

    def module(name: str) -> ModuleType:
        if (private := f"rbf_plugin_{bundle.digest}_{name}") not in sys.modules:
            sys.modules[private] = made = ModuleType(private)
            vars(made).update(
                __file__=files[name].path, __builtins__=vars(builtins) | {"__import__": load}
            )
            try:
                exec(compile(files[name].content, files[name].path, "exec"), vars(made))
            except BaseException:
                del sys.modules[private]
                raise
        return sys.modules[private]

    def load(name: str, *arguments: Any, **keywords: Any) -> ModuleType:
        is_own = (
            name in files and name != bundle.files[0].module
        )  # a file may be named like a library
        return module(name) if is_own else builtins.__import__(name, *arguments, **keywords)

    return module(bundle.files[0].module)


def place_of(error: BaseException, paths: set[str]) -> Place | None:
    """The last line in one of the user's files that led to an error."""
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in paths
    ]
    return Place(frames[-1].filename, frames[-1].lineno) if frames else None


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".rstrip(": ")
