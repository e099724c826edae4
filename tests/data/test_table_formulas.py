"""Formulas of a results table's columns, as plots and expectations use them."""

import pytest

from rbfcli.data.results import Table


@pytest.mark.parametrize("tiny", ["1e-40", "1e-400"])
def test_comparisons_take_tiny_results_as_they_are(tiny):
    table = Table(["v"], [["50.0"], [tiny], ["0.0"], [f"-{tiny}"], ["-3.0"]])
    counts = {
        sign: int(float(table.numbers(f"v {sign} 0").sum())) for sign in ("<", "<=", ">", ">=")
    }
    assert counts == {"<": 2, "<=": 3, ">": 2, ">=": 3}
