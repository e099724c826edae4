"""`rbf init`."""

import shlex
from pathlib import Path
from typing import NamedTuple

from rbfcli.cli.examples import example_files
from rbfcli.data.files import write_text
from rbfcli.errors import InputError, Place

_PACKAGE = Path(__file__).parents[1]


class Start(NamedTuple):
    """The texts of the files to write, and the arguments of `rbf run` that use them."""

    files: dict[Path, str]
    arguments: list[str | Path]


def write_starter(
    path: Path | None, papers: bool, plugin: bool, example: str | None, force: bool
) -> None:
    """Write the starter file, a plug-in, the papers' files or an example."""
    wanted = {"--papers": papers, "--plugin": plugin, "--example": example is not None}
    if len(given := [flag for flag in wanted if wanted[flag]]) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other", "Give one.")
    path = path or Path()
    if example is not None:
        start = _example(path, example)
    elif papers:
        start = _papers(path)
    else:
        main = path / "experiment.yaml" if path.is_dir() else path
        start = _plugin(main) if plugin else Start({main: _template("starter.yaml")}, [main])
    for target in start.files:
        if target.exists() and not force:
            remedy = "Give another path, or --force to overwrite it."
            raise InputError("this file already exists", remedy, Place(str(target)))
    for target, text in start.files.items():
        write_text(target, text)
        print(f"wrote {target}")
    print("Next: rbf run", *map(_for_shell, start.arguments))


def _for_shell(argument: str | Path) -> str:
    return shlex.quote(Path(argument).as_posix())


def _template(name: str) -> str:
    return (_PACKAGE / "cli" / name).read_text("utf-8")


def _papers(folder: Path) -> Start:
    sources = sorted((_PACKAGE / "papers").glob("*.yaml"))
    main = folder / "experiments.yaml"
    files = {folder / "papers" / file.name: file.read_text("utf-8") for file in sources}
    files[main] = "include:\n" + "".join(f"  - papers/{file.name}\n" for file in sources)
    return Start(files, [main, "--quick"])


def _plugin(main: Path) -> Start:
    code = main.with_name(f"{main.stem}_plugin.py")
    text = _template("starter_plugin.yaml").replace("experiment.yaml", main.name)
    files = {
        main: text.replace("experiment_plugin.py", code.name),
        code: _template("starter_plugin.py"),
    }
    return Start(files, [main, "--plugin", code])


def _example(folder: Path, name: str) -> Start:
    sources = example_files(name)
    if folder.is_file() or (folder.suffix in (".yaml", ".yml") and not folder.is_dir()):
        remedy = "Give a folder, or no path for the current one."
        raise InputError("an example's files keep their own names", remedy, Place(str(folder)))
    files = {folder / file.name: file.read_text("utf-8") for file in sources}
    main, *others = files
    plugins: list[str | Path] = [file for file in others if file.suffix == ".py"]
    return Start(files, [main, "--plugin", *plugins] if plugins else [main])
