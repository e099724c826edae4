import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from rbfcli.cli import examples
from rbfcli.cli.app import PURPOSES, app

FOLDER = Path(__file__).parents[2] / "examples"


def test_the_examples_are_all_files_of_their_folder_under_distinct_names():
    shipped = [file for name in examples.examples() for file in examples.example_files(name)]
    present = [p for p in FOLDER.rglob("*.*") if "__pycache__" not in p.parts]
    present = [p for p in present if "results" not in p.parts[-4:-1]]
    # The package may be an installed one, whose examples are copies.
    assert sorted((p.name, p.read_bytes()) for p in shipped) == sorted(
        (p.name, p.read_bytes()) for p in present
    )


@pytest.mark.parametrize("name", examples.examples())
def test_an_example_is_written_with_all_that_it_reads(rbf, name):
    command, *arguments = shlex.split(rbf("init", "my work", "--example", name).split(": rbf")[1])
    assert command == "run"
    assert Path(arguments[0]).read_text("utf-8") == examples.examples()[name].read_text("utf-8")
    settings = re.sub(r"#.*", "", Path(arguments[0]).read_text("utf-8"))
    for file in re.findall(r"file: ([^,}\s]+)", settings):
        assert Path("my work", file).is_file()
    assert "cases" in rbf("list", *arguments).lower()


def test_an_installed_package_has_the_examples_inside(rbf, monkeypatch, tmp_path):
    rbf.write("function: x", "rbfcli/examples/equations/own.yaml")
    monkeypatch.setattr(examples, "_PACKAGE", tmp_path / "rbfcli")
    assert rbf("init", "--example", "own") == "wrote own.yaml\nNext: rbf run own.yaml\n"


@pytest.mark.parametrize("name", ["Plate", "plate.yaml", "examples/equations/plate.yaml"])
def test_an_example_may_be_named_as_its_file(rbf, name):
    assert "wrote plate.yaml" in rbf("init", "--example", name)


def test_an_example_overwrites_nothing_unless_forced(rbf):
    data = Path(rbf.write("mine", "soil.csv"))
    assert "soil.csv: this file already exists" in rbf("init", "--example", "soil", code=2)
    assert list(Path().iterdir()) == [data]
    assert data.read_text() == "mine"
    rbf("init", "--example", "soil", "--force")
    assert data.read_text().startswith("x,y,zinc")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--example", "soyl"], "Did you mean 'soil'?"),
        (["--example", ""], "Choose from: boundary-layer"),
        (["--example", "soil", "--papers"], "--papers and --example exclude each other"),
        (["--example", "soil", "--plugin"], "--plugin and --example exclude each other"),
        (["--example", "soil", "mine.yaml"], "Give a folder"),
    ],
)
def test_a_bad_request_for_an_example_writes_nothing(rbf, arguments, message):
    assert message in rbf("init", *arguments, code=2)
    assert not list(Path().iterdir())


def test_help_lists_each_command_once_under_its_purpose(rbf):
    sections = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", rbf("--help"), re.MULTILINE))
    del sections["Options"]
    listed = {k: tuple(re.findall(r"^  (\w+)", text, re.MULTILINE)) for k, text in sections.items()}
    assert list(listed.items()) == list(PURPOSES.items())
    assert sorted(sum(listed.values(), ())) == sorted(get_command(app).commands)
