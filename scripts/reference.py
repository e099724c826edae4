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
    "CentresSpec": "`centres`",
    "MethodSpec": "`method`",
    "DataSpec": "`data` and `test`",
    "NoiseSpec": "`noise`",
    "KernelSpec": "`kernel`",
    "ShapeSpec": "`shape`",
    "WeightsFile": "`shape.weights`",
    "ScaleSpec": "`scale`",
    "StencilSpec": "`stencil`",
    "SolverSpec": "`solver`",
    "AlphaSpec": "`solver.alpha`",
    "EquationSpec": "`equation`",
    "ConditionSpec": "`equation.conditions`",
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

Wherever a case takes a number, a formula in `n` (the number of nodes) and `d` (the dimension) may
stand. Formulas take `+ - * / ^ **`, comparisons, `and`, `or`, `not`, `pi`, `e`,
`sum(term, k, first, last)`, `prod` likewise, `x[k]` for a coordinate, and:
{", ".join(sorted(FUNCTIONS))}. They are parsed, never run as code.
Signs that are pasted from a paper may stand too: − – × · ÷ π ² ⁻¹ √ ≤ ≥ ≠.
`==` holds within 1e-12, or that share of a larger number.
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
