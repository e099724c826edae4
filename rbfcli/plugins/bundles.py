"""Users' code in a form that travels with the cases, so that a worker needs no shared disk."""

import hashlib
import importlib
import inspect
import os
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any, NamedTuple

from rbfcli.errors import InputError, Place
from rbfcli.plugins import KIND
from rbfcli.plugins.private_package import import_sources, users_path
from rbfcli.plugins.source_files import SourceFile, read_sources

Given = str | os.PathLike[str] | Callable[..., Any]  # a file, or a decorated function
_ENTRY_POINTS = "rbfcli.plugins"


class Bundle(NamedTuple):
    """A file with those beside it that it imports; or a pickled function; or a module's name."""

    label: str
    digest: str
    files: tuple[SourceFile, ...] = ()
    pickled: bytes = b""

    @property
    def functions(self) -> list[Callable[..., Any]]:
        """The decorated functions. The code is run once in each process."""
        return _load(self)


def bundles_of(given: Iterable[Given]) -> list[Bundle]:
    """Bundle the plug-ins of installed packages, and then those that were asked for."""
    found = [*_installed(), *(_of_function(g) if callable(g) else _of_file(Path(g)) for g in given)]
    return list({bundle.digest: bundle for bundle in found}.values())


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:32]


def _of_file(path: Path) -> Bundle:
    files = read_sources(path)
    return Bundle(path.name, _digest(os.fsencode(f.name) + f.content for f in files), files)


def _of_function(function: Callable[..., Any]) -> Bundle:
    """Pickle a function with all that it uses of its own module, such as a notebook."""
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
        module = (
            import_sources(bundle.files) if bundle.files else importlib.import_module(bundle.label)
        )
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


def place_of(error: BaseException, paths: set[str]) -> Place | None:
    """Find the last line in one of the user's files that led to an error."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [Place(users_path(frame.filename), frame.lineno) for frame in frames]
    return next((place for place in reversed(places) if place.source in paths), None)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".rstrip(": ")
