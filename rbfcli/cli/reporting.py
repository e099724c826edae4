"""`rbf plot` and `rbf report`: the commands that work on saved tables."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from rbfcli.cli.flags import Selection
from rbfcli.cli.running import conclude, experiments, folder_of, require_output
from rbfcli.cli.terminal import say
from rbfcli.data.files import write_text
from rbfcli.errors import InputError, Place
from rbfcli.experiment.load import Experiment, load
from rbfcli.figures.gallery import Entry, sections
from rbfcli.figures.report import html_page, markdown_pages
from rbfcli.runner.provenance import read_record
from rbfcli.runner.results_folder import redraw


def result_folders(root: Path, names: Sequence[str] | None = None) -> list[Path]:
    """The experiments' folders in a results folder, which may itself be one."""
    records = [root / "run.json"] if (root / "run.json").exists() else root.glob("*/run.json")
    folders = [
        p.parent for p in records if any(fnmatchcase(p.parent.name, n) for n in names or "*")
    ]
    if not folders:
        raise InputError(
            "there are no such results here", "`rbf run` writes them.", Place(str(root))
        )
    return sorted(folders)


def _with_overrides(folders: Sequence[Path], overrides: list[str]) -> Sequence[Experiment | None]:
    """Apply `--set` to the plots that each folder's last run drew."""
    for text in (text for text in overrides if not text.startswith("plot")):
        raise InputError(
            "only a plot can change without computing", "Use `rbf run`.", Place(f"--set {text}")
        )
    listed = [{"name": folder.name, "plot": read_record(folder)["plots"]} for folder in folders]
    return load({"experiments": listed}, overrides=overrides)


def plot(chosen: Selection, verbose: bool) -> None:
    if chosen.file.is_dir():
        folders = result_folders(chosen.file, chosen.names)
        changed = (
            _with_overrides(folders, chosen.overrides)
            if chosen.overrides
            else [None] * len(folders)
        )
        conclude(list(map(redraw, folders, changed)), verbose)
    else:
        conclude(
            [redraw(folder_of(chosen) / each.name, each) for each in experiments(chosen)], verbose
        )


def report(root: Path, out: Path | None, markdown: bool) -> None:
    papers = sections([Entry(folder, read_record(folder)) for folder in result_folders(root)])
    pages = {out or root / "report.html": html_page(papers)}
    if markdown:
        pages |= {root / name: lines for name, lines in markdown_pages(papers, root).items()}
    for path, lines in pages.items():
        require_output(path)
        write_text(path, "\n".join(lines))
        say(f"wrote {path}")
