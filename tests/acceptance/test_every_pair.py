"""Every pair of settings against the reference in tests/reference."""

import pytest

from reference import covering, judge

PARTS = 16


@pytest.mark.parametrize("part", range(PARTS))
def test_each_case_agrees_or_is_not_ok_or_is_refused_by_both_keys(generated_files, part):
    judge.require_sound(covering.read_cases()[part::PARTS])
