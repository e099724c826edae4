"""The table `weights`: the quadrature rule that a fit implies, beside its `integral_error`."""

from collections.abc import Sequence

from rbfcli.engine.analysis.measures import INTEGRAL
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import describe, first_cause, note
from rbfcli.studies.computed import Computed
from rbfcli.studies.error_integral import integral_error
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.study import CaseRows, Columns


def weight_columns(scheme: Scheme, names: Sequence[str]) -> Columns:
    """Name the table's columns, if the case measures the integral of u by a rule of its data."""
    case, d = scheme.setting.case, scheme.setting.samples.numbers.d
    is_linear = Capability.WEIGHTS in scheme.offers and case.constraint == "none"
    if INTEGRAL not in names or not is_linear or case.measured_operator:
        return {}
    return {"weights": [*(f"x{axis + 1}" for axis in range(d)), "operator", "weight"]}


def with_weights(rows: CaseRows, computed: Computed) -> CaseRows:
    """Add the weights; or a note, if they are in doubt and the case's row is not."""
    setting, rule = computed.setting, integral_error(computed.truth, computed.solution).value[1]
    weights, findings = computed.solution.quadrature_weights(*rule)
    if first_cause(findings) and not first_cause(rows.findings):
        left_out = note(f"the weights are left out: {describe(findings)}")
        return rows._replace(findings=rows.findings + left_out)
    nodes, names = setting.samples.nodes, ["u"] * len(weights)
    if own := setting.observations:
        nodes, names = own.centres, own.by_row([part.spec.operator for part in own.parts]).tolist()
    table = [[*x, *rest] for x, *rest in zip(nodes.tolist(), names, weights, strict=True)]
    return rows._replace(tables=rows.tables | {"weights": table})
