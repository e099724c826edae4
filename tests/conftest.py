import csv
import os
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

from rbfcli.cli.app import app
from rbfcli.engine import limbs
from rbfcli.runner.batches import Finished
from rbfcli.runner.plugin_loading import using_plugins
from rbfcli.studies import compute
from reference.generator import write_files

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("RBF_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
threadpool_limits(1)  # the test processes share the CPUs


class InProcess:
    """Stands in for the worker pool in tests that are not about it, and saves its start-up."""

    def __init__(self, *args):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *args):
        pass

    def run(self, batches):
        for batch in batches:
            for key, text, trial in batch.tasks:
                yield Finished(batch.experiment, key, compute(text, trial, batch.files))


class Project:
    """An empty folder in which to use the real command line."""

    def __call__(self, *arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    def write(self, text, name="study.yaml"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return name

    def rows(self, path="results/study/table.csv"):
        with Path(path).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))

    def run(self, text, *arguments, code=0):
        """The table of an experiment. It draws nothing unless the text asks for a plot."""
        silent = [] if "plot:" in text else ["--set", "plot=[]"]
        self.output = self("run", self.write(text), *silent, *arguments, code=code)
        return self.rows()

    def refuse(self, text, *arguments):
        """The message for a bad experiment, which must leave no trace."""
        message = self("run", self.write(text), *arguments, code=2)
        assert not Path("results").exists()
        return message


@pytest.fixture
def with_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project()


@pytest.fixture
def rbf(with_workers, monkeypatch):
    monkeypatch.setattr("rbfcli.cli.running.LocalExecutor", InProcess)
    return with_workers


@pytest.fixture
def generated_files(tmp_path, monkeypatch):
    """A folder with the files and the plug-in that the reference's cases name."""
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)
    with using_plugins("shepard.py"):
        yield


@pytest.fixture
def public_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture
def always_in_limbs(monkeypatch):
    """Give limbs the small jobs too, which FLINT would do."""
    monkeypatch.setattr(limbs, "are_worthwhile", lambda values, digits: digits <= limbs.MOST_DIGITS)
