"""`rbfcli.run`."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.experiment.load import load
from rbfcli.plugins.bundles import Given
from rbfcli.runner import run as runner
from rbfcli.runner.plugin_loading import using_plugins
from rbfcli.runner.process_executor import LocalExecutor
from rbfcli.runner.provenance import read_record
from rbfcli.runner.results_folder import read_tables


def _column(table: Table, name: str) -> Array:
    is_text = name in ("variant", "status", "message", "cause") or not table.is_numeric(name)
    return np.array(table.cells(name), dtype=str) if is_text else table.numbers(name)


def run(
    path: str | os.PathLike[str],
    *names: str,
    out: str | os.PathLike[str] | None = None,
    quick: bool = False,
    jobs: int | None = None,
    plugins: Iterable[Given] | Given = (),
) -> dict[str, dict[str, dict[str, Array]]]:
    """Do what `rbf run` does, and return the tables. Bad input raises `ValueError`.

    Parameters
    ----------
    path : str or path-like
        An experiment file.
    *names : str
        Experiments, by name or glob. By default, all.
    out : str or path-like, optional
        The results folder. By default ``results``, or ``results/quick``.
    quick : bool
        Apply each experiment's `quick` overrides.
    jobs : int, optional
        Worker processes. By default, and at most, the CPUs granted.
    plugins : list of paths or functions
        Python files, or functions under a decorator of `rbfcli.plugins`, as from a notebook.

    Returns
    -------
    dict
        ``tables[experiment][table][column]`` is an array with one entry for each row. The main
        table is called "table". A case that failed is a row with that status.

    Examples
    --------
    >>> import pathlib, rbfcli
    >>> _ = pathlib.Path("line.yaml").write_text("{function: x, nodes: [0, 1], kernel: linear}")
    >>> print(rbfcli.run("line.yaml")["line"]["table"]["status"])
    ['ok']
    """
    folder = runner.results_folder(None if out is None else Path(out), quick)
    with using_plugins(
        [plugins] if callable(plugins) or isinstance(plugins, str | os.PathLike) else plugins
    ):
        works = [runner.prepare(each, folder) for each in load(Path(path), names, quick)]
        with LocalExecutor(jobs) as executor:
            outcomes = runner.run(works, executor)
    return {
        outcome.name: {
            name: {column: _column(table, column) for column in table.columns}
            for name, table in read_tables(outcome.folder, read_record(outcome.folder)).items()
        }
        for outcome in outcomes
    }
