"""Every pair of settings against the reference in tests/reference."""

import pytest

from reference import covering, judge

PARTS = 16


@pytest.mark.parametrize("part", range(PARTS))
def test_each_case_agrees_or_is_not_ok_or_is_refused_by_both_keys(generated_files, part):
    judge.require_sound(covering.read_cases()[part::PARTS])


@pytest.mark.parametrize("part", range(4))
def test_so_do_the_cases_with_more_digits_if_limbs_take_even_small_jobs(
    generated_files, always_in_limbs, part
):
    cases = [
        case
        for case in covering.read_cases()
        if len(case) > 2 and ("precision" in case or case.get("shape", "").startswith("flat"))
    ]
    judge.require_agreement(cases[part::4])
