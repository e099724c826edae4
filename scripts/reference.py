"""Write docs/reference.md from the schema and the registries: python scripts/reference.py"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from rbfcli.cli.listing import TOPICS
from rbfcli.cli.schema import file_schema
from rbfcli.engine.formulas.formula_operations import FUNCTIONS

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
SECTIONS = {
    "Experiment": "An experiment",
    "Span": "`sweep`",
    "NodeSet": "`nodes` and `evaluate`",
    "RegionSpec": "`region`",
    "PolygonFile": "A file as `region.polygon`, or in `region.holes`",
    "SurfaceSpec": "`surface`",
    "ObservationSpec": "An entry of `observe`",
    "CentresSpec": "`centres`",
    "MethodSpec": "`method`",
    "DataSpec": "`data` and `test`",
    "EigenvaluesSpec": "`eigenvalues`",
    "NoiseSpec": "`noise`",
    "KernelSpec": "`kernel`",
    "ShapeSpec": "`shape`",
    "WeightsFile": "`shape.weights`",
    "ScaleSpec": "`scale`",
    "StencilSpec": "`stencil`",
    "SolverSpec": "`solver`",
    "AlphaSpec": "`solver.alpha`",
    "EquationSpec": "`equation`",
    "UnknownSpec": "`equation.unknowns`",
    "TimesSpec": "`equation.times`",
    "ConditionSpec": "`equation.conditions`",
    "QuantitySpec": "An entry of `quantities`",
    "TrainingSpec": "`training`",
    "InputSpec": "An entry of `inputs`",
    "Plot": "`plot`",
    "Expectation": "`expect`",
    "Quantity": "A quantity to compare with",
}
INTRODUCTION = f"""# File reference

`python scripts/reference.py` generates this page. `rbf schema` prints the same keys for an editor.

A file holds one experiment, or `experiments:` (a list) with optional `defaults:` and `include:`.
Paths are relative to the file that names them. Settings are laid over each other in this order:
defaults, the experiment, `quick`, `--set`, the variant, the sweep. Mappings merge, a dotted key
such as `nodes.n` reaches inside one, and `null` removes a key. Setting a swept key ends its sweep.
Names of kernels, rules, solvers, metrics and the like may be written in any letter case.

Wherever a case takes a number, a formula may stand. It may use `d` (the dimension), and the nodes'
`n`, `h` and `q` (their number, fill distance and separation distance).
Formulas take `+ - * / ^ **`, comparisons, `and`, `or`, `not`, `pi`, `e`,
`sum(term, k, first, last)`, `prod` likewise, `x[k]` for a coordinate, and:
{", ".join(sorted(FUNCTIONS))}. They are parsed, never run as code.
Signs that are pasted from a paper may stand too: − – × · ÷ π ² ⁻¹ √ ≤ ≥ ≠.
`==` holds within 1e-12, or that share of a larger number. `<=` and `>=` hold there too, and `<` and
`>` do not, so `x <= 0` takes in a node that was rounded to 4e-16. For these four, the tolerance is
at most 1e-9 of any number below 1 that is written in the comparison, and of each side's largest
value at the points in question, zeros aside. So `x <= 1e-13`, `x > 1 - 1e-12`, and `x <= 0` on a
tiny domain mean what they say. In a kernel, each r counts by itself, and `r > 0` is exact. `min`
and `max` have no tolerance, and nor have `<` and `>` in high precision.

At a corner or a jump, the derivative of a formula is that of the side on which the point falls; at
a tie, `min` and `max` take their second argument. A branch that is constant contributes zero at
every order, so all derivatives of `max(x, 0)^1.1` are 0 where x ≤ 0.
"""


def _table(header: list[str], rows: list[list[object]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        cells = (re.sub(r"[|*$]", r"\\\g<0>", " ".join(str(cell).split())) for cell in row)
        yield f"| {' | '.join(cells)} |"
    yield ""


def _meaning(field: dict) -> str:
    text, default = field["description"], field.get("default")
    shown = default not in (None, "", [], {}, False) and not isinstance(default, dict)
    if not shown or "efault" in text or default == float("inf"):
        return text
    return f"{text} Default `{json.dumps(default).strip(chr(34))}`."


def lines() -> Iterator[str]:
    yield INTRODUCTION
    definitions = file_schema()["$defs"]
    assert definitions.keys() == SECTIONS.keys()
    for name, title in SECTIONS.items():
        yield f"## {title}\n"
        keys = definitions[name]["properties"]
        if name == "CentresSpec":
            yield "The keys of `nodes`, for least squares; or `n` with:\n"
            keys = {"greedy": keys["greedy"]}
        yield from _table(["Key", "Meaning"], [[f"`{k}`", _meaning(f)] for k, f in keys.items()])
    for topic, listing in TOPICS.items():
        yield f"## {topic.capitalize()}\n"
        header, rows = listing()
        yield from _table([h.capitalize() for h in header], [[f"`{n}`", *r] for n, *r in rows])


if __name__ == "__main__":
    PAGE.write_text("\n".join(lines()), encoding="utf-8")
