"""`rbfcli.run`."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.experiment.load import load
from rbfcli.figures.loading import using_style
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
    path: str | os.PathLike[str] | Mapping[str, Any],
    *names: str,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    quick: bool = False,
    jobs: int | None = None,
    plugins: Iterable[Given] | Given = (),
    style: str | os.PathLike[str] | None = None,
) -> dict[str, dict[str, dict[str, Array]]]:
    """Do what `rbf run` does, and return the tables. Bad input raises `ValueError`.

    Parameters
    ----------
    path : str, path-like or mapping
        An experiment file, or what it would hold. A mapping without `name` is called "experiment".
    *names : str
        Experiments, by name or glob. By default, all.
    overrides : mapping, optional
        Settings to change, as with ``--set``. A key may be dotted, as in ``{"nodes.n": 50}``.
    out : str or path-like, optional
        The results folder. By default ``results``, or ``results/quick``.
    quick : bool
        Apply each experiment's `quick` overrides.
    jobs : int, optional
        Worker processes. By default, and at most, the CPUs granted.
    plugins : list of paths or functions
        Python files, or functions under a decorator of `rbfcli.plugins`, as from a notebook.
    style : str or path-like, optional
        A Matplotlib style for the figures: a file or a name.

    Returns
    -------
    dict
        ``tables[experiment][table][column]`` is an array with one entry for each row. The main
        table is called "table". A case that failed is a row with that status.

    See Also
    --------
    solve : Solves one case, writes nothing, and gives a function.

    Examples
    --------
    >>> import rbfcli
    >>> line = {"function": "x", "nodes": [0, 1], "kernel": "cubic", "plot": []}
    >>> print(rbfcli.run(line, overrides={"kernel": "linear"})["experiment"]["table"]["status"])
    ['ok']
    """
    folder = runner.results_folder(None if out is None else Path(out), quick)
    with using_plugins(plugins), using_style(style):
        experiments = load(
            path if isinstance(path, Mapping) else Path(path), names, quick, overrides or {}
        )
        works = [runner.prepare(each, folder) for each in experiments]
        with LocalExecutor(jobs) as executor:
            outcomes = runner.run(works, executor)
    for text in (text for outcome in outcomes for text in outcome.warnings):
        warnings.warn(text, stacklevel=2)
    return {
        outcome.name: {
            name: {column: _column(table, column) for column in table.columns}
            for name, table in read_tables(outcome.folder, read_record(outcome.folder)).items()
        }
        for outcome in outcomes
    }
