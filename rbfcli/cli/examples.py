"""The examples that ship with the package."""

from pathlib import Path

from rbfcli.errors import InputError, choices, listed_as

_PACKAGE = Path(__file__).parents[1]
_COMPANIONS = (".py", ".csv")  # an example's plug-in and its data have its name


def examples() -> dict[str, Path]:
    """Find each example's YAML file: in the package if it is installed, or beside it in a clone."""
    installed = _PACKAGE / "examples"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "examples"
    return dict(sorted((path.stem, path) for path in folder.rglob("*.yaml")))


def example_files(name: str) -> list[Path]:
    """Give an example's YAML file, and then any plug-in and data that it needs."""
    known = examples()
    main = known.get(listed_as(Path(name).name.removesuffix(".yaml"), known))
    if main is None:
        raise InputError(f"there is no example '{name}'", choices(name, known))
    return [main, *(file for end in _COMPANIONS if (file := main.with_suffix(end)).exists())]
