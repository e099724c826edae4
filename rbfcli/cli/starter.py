"""`rbf init`."""

from pathlib import Path

from rbfcli.data.files import write_text
from rbfcli.errors import InputError, Place

_PACKAGE = Path(__file__).parents[1]


def write_starter(path: Path | None, papers: bool, plugin: bool, force: bool) -> None:
    """Write the starter file, or the papers' files and one that includes them."""
    if papers and plugin:
        raise InputError("--papers and --plugin exclude each other", "Give one.")
    flags = " --quick" if papers else ""
    if papers:
        folder = path or Path()
        sources = sorted((_PACKAGE / "papers").glob("*.yaml"))
        main = folder / "experiments.yaml"
        files = {folder / "papers" / file.name: file.read_text("utf-8") for file in sources}
        files[main] = "include:\n" + "".join(f"  - papers/{file.name}\n" for file in sources)
    else:
        main = path or Path()
        main = main / "experiment.yaml" if main.is_dir() else main
        files = {main: (_PACKAGE / "cli" / "starter.yaml").read_text("utf-8")}
    if plugin:
        code = main.with_name(f"{main.stem}_plugin.py")
        text, flags = (
            (_PACKAGE / "cli" / "starter_plugin.yaml").read_text("utf-8"),
            f" --plugin {code}",
        )
        files[main] = text.replace("experiment.yaml", main.name).replace(
            "experiment_plugin.py", code.name
        )
        files[code] = (_PACKAGE / "cli" / "starter_plugin.py").read_text("utf-8")
    for target in files:
        if target.exists() and not force:
            remedy = "Give another path, or --force to overwrite it."
            raise InputError("this file already exists", remedy, Place(str(target)))
    for target, text in files.items():
        write_text(target, text)
        print(f"wrote {target}")
    print(f"Next: rbf run {main}{flags}")
