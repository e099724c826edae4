"""A sample of the generated cases against the reference. The acceptance tests run all of them."""

import mpmath as mp
import pytest

from reference import covering, judge, metrics, product
from reference.generator import settings_of
from reference.studied import Studied

PARTS, EVERY = 2, 30


@pytest.mark.parametrize("part", range(PARTS))
def test_each_case_agrees_or_is_not_ok_or_is_refused_by_both_keys(generated_files, part):
    judge.require_sound(covering.read_cases()[5 + EVERY * part :: EVERY * PARTS])


def test_the_observed_order(rbf):
    rows = rbf.run("""
        function: 2 + sin(3*x)
        domain: [0, 1]
        nodes.type: chebyshev
        evaluate: {points: [[0.13], [0.41], [0.77]]}
        kernel: cubic
        metrics: [rms_error, order]
        sweep: {nodes.n: [6, 11]}
    """)
    cases = []
    for n in (6, 11):
        settings = settings_of({"kernel": "cubic", "dimension": "1"})
        settings |= {
            "nodes": {"type": "chebyshev", "n": n},
            "evaluate": {"points": [[0.13], [0.41], [0.77]]},
        }
        cases.append(Studied(settings, product.left_to_chance(settings)))
    with mp.workdps(50):
        errors, spacings = (list(map(metrics.METRICS[m], cases)) for m in ("rms_error", "spacing"))
        assert float(rows[1]["order"]) == pytest.approx(metrics.observed_order(errors, spacings))
