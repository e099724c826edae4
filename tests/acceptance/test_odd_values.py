"""Every key with every kind of value that does not belong there."""

from experiment.test_bad_input import with_last_line

ODD = [
    "null",
    "0",
    "-1",
    "1e400",
    ".inf",
    ".nan",
    "abc",
    "''",
    "[]",
    "{}",
    "[[]]",
    "[1, a]",
    "{a: 1}",
    "[{a: 1}]",
    "true",
]


def test_no_odd_value_of_any_key_gives_a_traceback(rbf):
    from typer.testing import CliRunner

    from rbfcli.cli.app import app
    from rbfcli.cli.schema import ExperimentSchema

    for key in [*ExperimentSchema.model_fields, "experiments", "include", "defaults"]:
        for value in ODD:
            file = rbf.write(with_last_line(f"{key}: {value}")[0])
            result = CliRunner().invoke(app, ["run", file, "--dry-run"], catch_exceptions=False)
            assert result.exit_code in (0, 2), (key, value)
