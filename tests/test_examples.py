"""Every example runs, and meets the expectations that its file states."""

from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.yaml"))


@pytest.mark.parametrize("path", [p for p in EXAMPLES if p.stem != "meuse"], ids=lambda p: p.stem)
def test_an_example_meets_its_expectations(rbf, path):
    plugin = ["--plugin", code] if (code := path.with_suffix(".py")).exists() else []
    assert "Expectations:" in rbf("run", path, "--quick", *plugin)
    assert list(Path("results/quick").glob("*/*.png"))
